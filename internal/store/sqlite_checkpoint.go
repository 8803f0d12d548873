package store

import (
	"context"
	"database/sql"
	"sync"
	"sync/atomic"
)

// checkpointAfter is a number of statements, each of which logs a page or so.
const checkpointAfter = 4000

// A checkpointer copies the write-ahead log into the file while the writer goes on.
// Left to itself, the writer would copy 200 MB at once, with every sign-in waiting.
// It still makes that checkpoint, which lets the log start again, but finds little
// left to do. Even that takes a tenth of a second, which is why the log may grow so long.
// Nothing depends on these: a commit is durable once it is in the log.
type checkpointer struct {
	db *sql.DB
	// conn stays open for as long as the store does. SQLite removes the log only when
	// its last connection closes, so whoever else removes it is not SQLite.
	conn       *sql.Conn
	statements atomic.Int64
	running    sync.Mutex
}

// committed notes a commit of so many statements.
func (lite *sqlite) committed(statements int) {
	c := &lite.checkpointer
	if c.statements.Add(int64(statements)) < checkpointAfter || !c.running.TryLock() {
		return
	}
	c.statements.Store(0)
	go func() {
		defer c.running.Unlock()
		if lite.checkFiles() == nil {
			c.run() // The writer meets whatever is wrong here too, and reports it.
		}
	}()
}

// connect opens conn, and has it open the log.
func (c *checkpointer) connect(ctx context.Context) (err error) {
	if c.conn, err = c.db.Conn(ctx); err != nil {
		return err
	}
	_, err = c.conn.ExecContext(ctx, "PRAGMA schema_version")
	return err
}

// run waits for nobody, and reports whether the file now has all that is in the log.
// The caller holds running.
func (c *checkpointer) run() (complete bool) {
	var busy, logged, copied int
	err := c.conn.QueryRowContext(context.Background(), "PRAGMA wal_checkpoint(PASSIVE)").Scan(&busy, &logged, &copied)
	return err == nil && busy == 0 && copied == logged
}

func (c *checkpointer) close() error {
	c.running.Lock()
	defer c.running.Unlock()
	if c.conn != nil {
		_ = c.conn.Close() // That only hands it back to db.
	}
	return c.db.Close()
}
