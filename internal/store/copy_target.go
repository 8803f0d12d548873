package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"

	"github.com/pressly/goose/v3"
)

// markTable is the first thing that a copy makes in its target, and the last
// thing that it does is to drop it. No store opens while it is there. Once the
// target is full, its one row holds the source's farewell.
const (
	markTable  = "unfinished_copy"
	createMark = "CREATE TABLE IF NOT EXISTS " + markTable + " (farewell text NOT NULL)"

	markedPostgres = "SELECT EXISTS (SELECT " + inPublic + "'" + markTable + "')"
	markedSQLite   = "SELECT EXISTS (SELECT 1 FROM sqlite_schema WHERE name = '" + markTable + "')"
)

var (
	errHoldsData  = errors.New("it already holds data, and nothing was changed; copy into a new database or directory")
	errUnfinished = errors.New("this is the target of a copy that has not finished, and may lack users; " +
		"run the same `mfad copy` again")
)

func refuseMarked(ctx context.Context, db *sql.DB, query string) error {
	var marked bool
	if err := db.QueryRowContext(ctx, query).Scan(&marked); err != nil {
		return fmt.Errorf("inspecting the database: %w", err)
	} else if marked {
		return errUnfinished
	}
	return nil
}

func (p Place) unmark(ctx context.Context, db *sql.DB) error {
	if _, err := execAlone(ctx, db, "DROP TABLE "+markTable); err != nil {
		return fmt.Errorf("opening the target: %w", err)
	}
	return nil
}

// execAlone gives a statement a transaction, and so the pins. It returns how many rows changed.
func execAlone(ctx context.Context, db *sql.DB, statement string) (int64, error) {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return 0, err
	}
	defer func() { _ = tx.Rollback() }()
	result, err := tx.ExecContext(ctx, statement)
	if err != nil {
		return 0, err
	}
	rows, err := result.RowsAffected()
	return rows, errors.Join(err, tx.Commit())
}

// A Place is where a store is, or is to be: at a PostgreSQL URL, or else in the
// SQLite file at an absolute path.
type Place struct{ URL, Path string }

// connect opens a database that exists, whatever state it is in.
func (p Place) connect(ctx context.Context) (*sql.DB, error) {
	if p.URL != "" {
		pg, err := connectPostgres(ctx, p.URL)
		if err != nil {
			return nil, err
		}
		return pg.pool, nil
	}
	return openPool(p.Path, "rw", "synchronous(FULL)")
}

// A Target is an empty store that cannot be opened until a copy has filled it.
type Target struct {
	place Place
	store *Store
}

// Close closes the database.
func (t *Target) Close() error { return t.store.Close() }

// NewTarget makes a target of a place that holds no data. On PostgreSQL it needs
// the database's owner.
func (p Place) NewTarget(ctx context.Context) (*Target, error) {
	if p.URL == "" {
		if err := p.markSQLite(ctx); err != nil {
			return nil, err
		}
		s, err := openSQLite(ctx, p.Path)
		return &Target{p, s}, err
	}
	pg, err := connectPostgres(ctx, p.URL)
	if err != nil {
		return nil, err
	}
	s, err := newStore(pg, pg.pool)
	if err == nil {
		err = pg.explainMigration(ctx, pg.prepareTarget(ctx))
	}
	if err != nil {
		return nil, errors.Join(err, pg.close())
	}
	return &Target{p, s}, nil
}

func (p Place) markSQLite(ctx context.Context) error {
	if err := createPrivate(p.Path); err != nil {
		return fmt.Errorf("creating the database: %w", err)
	}
	// A connection that could write would apply the log of whatever is there.
	db, err := openPool(p.Path, "ro")
	if err != nil {
		return err
	}
	var fit bool
	err = db.QueryRowContext(ctx, markedSQLite+" OR NOT EXISTS (SELECT 1 FROM sqlite_schema)").Scan(&fit)
	if err = errors.Join(err, db.Close()); err != nil {
		return err
	} else if !fit {
		return errHoldsData
	}
	if db, err = p.connect(ctx); err != nil {
		return err
	}
	_, err = db.ExecContext(ctx, createMark)
	return errors.Join(err, db.Close())
}

func (pg *postgres) prepareTarget(ctx context.Context) error {
	if owner, err := pg.isOwner(ctx); err != nil {
		return err
	} else if !owner {
		return errors.New("this login does not own the database; give the owner's URL")
	}
	if err := pg.mark(ctx); err != nil {
		return err
	}
	// After `mfad migrate --runtime-role`, the owner need not be able to make a role.
	var granted bool
	err := pg.pool.QueryRowContext(ctx, `SELECT EXISTS (SELECT FROM pg_class, aclexplode(relacl)
		WHERE oid = to_regclass('public.members') AND grantee <> relowner
			AND has_schema_privilege(grantee, to_regnamespace('auth'), 'USAGE'))`).Scan(&granted)
	if err != nil {
		return fmt.Errorf("inspecting the database: %w", err)
	} else if granted {
		return migrate(ctx, goose.DialectPostgres, pg.pool)
	}
	_, err = pg.migrate(ctx, "")
	return err
}

func (pg *postgres) mark(ctx context.Context) error {
	guard, err := pg.lockMigrations(ctx)
	if err != nil {
		return fmt.Errorf("waiting for a turn to migrate: %w", err)
	}
	defer func() { _ = guard.Rollback() }()
	if err := refuseOccupied(ctx, guard); err != nil {
		return err
	}
	var used bool
	if err = guard.QueryRowContext(ctx, "SELECT "+madeByMfad).Scan(&used); used {
		err = guard.QueryRowContext(ctx, "SELECT EXISTS (SELECT FROM public.keyring) OR EXISTS (SELECT FROM public.tenants)").Scan(&used)
	}
	if err != nil {
		return fmt.Errorf("inspecting the database: %w", err)
	} else if used {
		return errHoldsData
	}
	if _, err := guard.ExecContext(ctx, createMark); err != nil {
		return err
	}
	return guard.Commit()
}

// FinishCopy opens the place if it was filled from the store that closed with
// this error, by a copy that went no further. It reports whether it did.
func (p Place) FinishCopy(ctx context.Context, source ClosedError) (finished bool, err error) {
	if _, err := os.Stat(p.Path); p.URL == "" && errors.Is(err, os.ErrNotExist) {
		return false, nil
	}
	db, err := p.connect(ctx)
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	if err := refuseMarked(ctx, db, p.on(markedPostgres, markedSQLite)); !errors.Is(err, errUnfinished) {
		return false, err
	}
	err = db.QueryRowContext(ctx, "SELECT count(*) > 0 FROM "+p.qualify(markTable)+" WHERE farewell = $1", string(source)).Scan(&finished)
	if err != nil || !finished {
		return false, err
	}
	return true, p.unmark(ctx, db)
}

// Reopen lets a store that a copy closed serve again, and reports whether it was closed.
func (p Place) Reopen(ctx context.Context) (wasClosed bool, err error) {
	db, err := p.connect(ctx)
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	// The runtime role may not delete a setting.
	n, err := execAlone(ctx, db, "UPDATE settings SET value = '' WHERE "+isClosed)
	return n > 0, err
}

func (p Place) on(postgres, sqlite string) string {
	if p.URL != "" {
		return postgres
	}
	return sqlite
}

// qualify names a table for a statement outside a transaction, which has any search path.
func (p Place) qualify(table string) string { return p.on("public.", "") + table }
