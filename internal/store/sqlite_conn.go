package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"

	modernc "modernc.org/sqlite"
)

// maxPrepared bounds the statements that one connection keeps. Only a search can
// make up new ones without end.
const maxPrepared = 128

// openPool opens a file that exists, with one connection. mode is SQLite's: ro or rw.
func openPool(path, mode string, pragmas ...string) (*sql.DB, error) {
	return openGuardedPool(func() error { return nil }, path, mode, 1, pragmas...)
}

// openPool is for the store's own connections. A new one would begin another log in the place of
// one that is missing, and a transaction that has passed its check may yet be waiting for one.
func (lite *sqlite) openPool(size int, pragmas ...string) (*sql.DB, error) {
	return openGuardedPool(lite.checkFiles, lite.path, "rw", size, pragmas...)
}

func openGuardedPool(guard func() error, path, mode string, size int, pragmas ...string) (*sql.DB, error) {
	dsn := url.URL{
		Scheme:   "file",
		Path:     "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: url.Values{"mode": {mode}, "_pragma": append([]string{"busy_timeout(3000)"}, pragmas...)}.Encode(),
	}
	connector, err := modernc.NewConnector(dsn.String())
	if err != nil {
		return nil, fmt.Errorf("opening the database: %w", err)
	}
	pool := sql.OpenDB(preparingConnector{connector, guard})
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	return pool, nil
}

type preparingConnector struct {
	driver.Connector
	guard func() error
}

func (c preparingConnector) Connect(ctx context.Context) (driver.Conn, error) {
	if err := c.guard(); err != nil {
		return nil, err
	}
	conn, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return &preparingConn{driverConn: conn.(driverConn), prepared: map[string]driverStmt{}}, nil // The driver has no other kind.
}

type driverConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.SessionResetter
	driver.Validator
}

type driverStmt interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
}

// A preparingConn parses each statement once, where the driver by itself would
// do so every time. So finish reading a query's rows before running another.
type preparingConn struct {
	driverConn
	prepared map[string]driverStmt
}

func (c *preparingConn) statement(ctx context.Context, query string) (driverStmt, error) {
	if stmt, ok := c.prepared[query]; ok {
		return stmt, nil
	}
	// A pragma may act as it is prepared, and must be prepared every time.
	if strings.HasPrefix(query, "PRAGMA") {
		return nil, driver.ErrSkip
	}
	if len(c.prepared) == maxPrepared {
		if err := c.closeStatements(); err != nil {
			return nil, err
		}
	}
	stmt, err := c.PrepareContext(ctx, query)
	if err != nil {
		return nil, err
	}
	c.prepared[query] = stmt.(driverStmt) // The driver has no other kind.
	return c.prepared[query], nil
}

func (c *preparingConn) ExecContext(
	ctx context.Context, query string, args []driver.NamedValue,
) (driver.Result, error) {
	stmt, err := c.statement(ctx, query)
	if err != nil {
		return nil, err
	}
	return stmt.ExecContext(ctx, args)
}

func (c *preparingConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	stmt, err := c.statement(ctx, query)
	if err != nil {
		return nil, err
	}
	return stmt.QueryContext(ctx, args)
}

func (c *preparingConn) closeStatements() (err error) {
	for _, stmt := range c.prepared {
		err = errors.Join(err, stmt.Close())
	}
	clear(c.prepared)
	return err
}

func (c *preparingConn) Close() error { return errors.Join(c.closeStatements(), c.driverConn.Close()) }
