package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
	"github.com/pressly/goose/v3"
	"gorm.io/gorm"
)

// sqliteReaders is how many connections read for shared transactions. As many
// again serve all other reads.
const sqliteReaders = 2

type sqlite struct {
	path         string
	writer       *sql.DB // one connection
	readers      *sql.DB
	checkpointer checkpointer
	// SQLite hands its write lock to whoever asks at the right instant, so a
	// busy process can starve another for ever. A process holds the turnstile
	// while it waits for that lock, which stops the last holder coming straight back.
	turnstile *flock.Flock

	file  *fileWatch
	stamp uint32
	log   logWatch
}

// OpenSQLite opens the database at path, creating and migrating it if need be.
func OpenSQLite(ctx context.Context, path string) (*Store, error) {
	s, err := openSQLite(ctx, path)
	if err != nil {
		return nil, err
	}
	if err := refuseMarked(ctx, s.pool, markedSQLite); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func openSQLite(ctx context.Context, path string) (*Store, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if err := createPrivate(path); err != nil {
		return nil, fmt.Errorf("creating the database: %w", err)
	}
	lite := &sqlite{path: path, turnstile: flock.New(path + "-lock")}
	if lite.file, err = watchFile(path); err != nil {
		return nil, err
	}
	lite.writer, err = lite.openPool(1,
		"journal_mode(WAL)", "synchronous(FULL)", "foreign_keys(ON)", "secure_delete(FAST)",
		"cache_size(-8000)", "wal_autocheckpoint(48000)", "journal_size_limit(268435456)")
	if err == nil {
		lite.readers, err = lite.openPool(2*sqliteReaders+2, "query_only(ON)")
	}
	if err == nil {
		lite.checkpointer.db, err = lite.openPool(1, "synchronous(FULL)")
	}
	if err != nil {
		return nil, errors.Join(err, lite.file.close())
	}
	s, err := newStore(lite, lite.writer)
	if err == nil {
		err = lite.inTurn(ctx, func() (err error) {
			if err := lite.file.refuseForeignLog(ctx); err != nil {
				return err
			}
			if err := migrate(ctx, goose.DialectSQLite3, lite.writer); err != nil {
				return err
			}
			if lite.stamp, err = lite.file.ensureStamp(ctx, lite.writer); err != nil {
				return err
			}
			if err := lite.checkpointer.connect(ctx); err != nil {
				return err
			}
			return lite.log.open(lite.file.resolved)
		})
	}
	if err != nil {
		return nil, errors.Join(err, lite.close())
	}
	return s, nil
}

// createPrivate makes the file before SQLite can, which gives its journal the
// same mode. It never opens one that exists: closing a file drops every lock
// that this process holds on it.
func createPrivate(path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, os.ErrExist) {
		return nil
	} else if err != nil {
		return err
	}
	return file.Close()
}

func (lite *sqlite) inTurn(ctx context.Context, fn func() error) error {
	if _, err := lite.turnstile.TryLockContext(ctx, time.Millisecond); err != nil {
		return fmt.Errorf("waiting for another mfad process: %w", err)
	}
	return errors.Join(fn(), lite.turnstile.Unlock())
}

func (lite *sqlite) begin(tx *Tx) (err error) {
	if err := lite.checkAndRescue(); err != nil {
		return err
	}
	if !tx.mode.writes() {
		tx.queue("BEGIN")
		tx.conn, err = lite.readers.Conn(tx.ctx)
		return err
	}
	if tx.conn, err = lite.writer.Conn(tx.ctx); err != nil {
		return err
	}
	return lite.inTurn(tx.ctx, func() error { return lite.send(tx, []statement{{sql: "BEGIN IMMEDIATE"}}) })
}

func (lite *sqlite) send(tx *Tx, statements []statement) error {
	// The driver starts a goroutine for each statement that can be cancelled,
	// and these are all short.
	ctx := context.WithoutCancel(tx.ctx)
	for _, s := range statements {
		if s.sql == "COMMIT" && tx.mode.writes() {
			if err := lite.file.check(lite.stamp); err != nil {
				return err
			}
		}
		if err := runStatement(ctx, tx.conn, s); err != nil {
			return err
		}
	}
	if tx.mode.writes() && statements[len(statements)-1].sql == "COMMIT" {
		lite.committed(len(statements))
		// A commit is durable only if the log that took it is still the file's.
		return lite.checkAndRescue()
	}
	return nil
}

func (*sqlite) orm(conn *sql.Conn) gorm.ConnPool { return conn }

func runStatement(ctx context.Context, conn *sql.Conn, s statement) error {
	if s.each == nil {
		_, err := conn.ExecContext(ctx, s.sql, s.args...)
		return err
	}
	rows, err := conn.QueryContext(ctx, s.sql, s.args...)
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }()
	scan := func(dest ...any) error { return rows.Scan(fromSQLite(dest)...) }
	for rows.Next() {
		if err := s.each(scan); err != nil {
			return err
		}
	}
	return rows.Err()
}

// A sqliteBool takes any number but 0 as true, as SQL does. A bool would refuse a 2.
type sqliteBool bool

func (b *sqliteBool) Scan(src any) error {
	number, _ := src.(int64)
	*b = number != 0
	return nil
}

// fromSQLite changes dest, in place, to scan into the same fields.
func fromSQLite(dest []any) []any {
	for i, field := range dest {
		if b, ok := field.(*bool); ok {
			dest[i] = (*sqliteBool)(b)
		}
	}
	return dest
}

func (lite *sqlite) close() error {
	// The last connection to close writes the log into the file, whosever that is now.
	if err := lite.checkAndRescue(); err != nil {
		return err
	}
	return errors.Join(lite.log.close(), lite.checkpointer.close(), lite.readers.Close(), lite.writer.Close(),
		lite.file.close())
}
