package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

var errNotSQLite = errors.New("backup copies a SQLite store; " +
	"for PostgreSQL use `mfad copy --keep-source --to-data-dir DIR`, pg_dump or pg_basebackup")

// CanBackUp says why Backup would refuse to write to path.
func (s *Store) CanBackUp(path string) error {
	if _, ok := s.engine.(*sqlite); !ok {
		return errNotSQLite
	}
	return refuseTaken(path)
}

func refuseTaken(path string) error {
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%s exists already; choose another name", path)
	}
	return nil
}

// Backup writes one consistent moment of a SQLite store to a new file, without
// holding up its writers. The file appears whole or not at all.
func (s *Store) Backup(ctx context.Context, path string) error {
	lite, ok := s.engine.(*sqlite)
	if !ok {
		return errNotSQLite
	}
	return Place{Path: lite.path}.Backup(ctx, path)
}

// Backup is Store.Backup for a store that is not open, and so leaves its schema as it is.
func (p Place) Backup(ctx context.Context, path string) error {
	if p.URL != "" {
		return errNotSQLite
	}
	if err := refuseTaken(path); err != nil {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".backup-*") // mode 0600
	if err != nil {
		return fmt.Errorf("creating the backup in %s: %w", filepath.Dir(path), errors.Unwrap(err))
	}
	defer func() { _ = os.Remove(draft.Name()) }()
	source, err := openPool(p.Path, "rw")
	if err == nil {
		_, err = source.ExecContext(ctx, "VACUUM INTO $1", draft.Name())
		err = errors.Join(err, source.Close())
	}
	if err == nil {
		err = removeStamp(draft)
	}
	if err = errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return fmt.Errorf("writing the backup: %w", err)
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return fmt.Errorf("naming the backup: %w", err)
	}
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync() // Or a power cut could lose the name. Windows cannot, and has no need to.
		_ = dir.Close()
	}
	return nil
}
