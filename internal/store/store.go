// Package store keeps mfad's data in SQLite or PostgreSQL. It maps the model to
// rows: it holds all the SQL and none of the rules, and sees only what is
// already sealed or hashed.
//
// Everything happens in a Tx. Ordinary queries go through GORM. Those behind a
// sign-in serve many users at once, and go to the driver directly.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	gormpostgres "gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"

	"github.com/mfad/mfad/internal/scalar"
)

var (
	// ErrUnavailable means that the database could not be reached in time, or
	// is full. What was being written may have been committed.
	ErrUnavailable = errors.New("the database is unavailable")
	// ErrBusy is the ErrUnavailable of a transaction that waited too long for
	// a lock. It committed nothing.
	ErrBusy = fmt.Errorf("%w: a lock was held for too long", ErrUnavailable)
	// ErrDamaged is the ErrUnavailable of a database that answers, but whose
	// answers may leave somebody out. It lasts until an operator acts.
	ErrDamaged = fmt.Errorf("%w: it cannot be trusted", ErrUnavailable)
	// ErrConflict means that a write collided with another row or transaction,
	// and committed nothing.
	ErrConflict = errors.New("conflict with another write")
)

// Damaged returns an ErrDamaged. The text gives the cause, and then its cure.
func Damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrDamaged, fmt.Errorf(format, args...))
}

const (
	// txTimeout turns a database that has gone silent into a prompt error.
	txTimeout = 4 * time.Second
	// Two transactions that create the same row cannot lock it first. The
	// loser starts again, and finds it.
	conflictTries = 5
)

// An engine is what differs between the two databases.
type engine interface {
	// begin gives tx a connection, and queues what opens its transaction.
	begin(tx *Tx) error
	send(tx *Tx, batch []statement) error
	// orm adapts a transaction's connection to GORM.
	orm(*sql.Conn) gorm.ConnPool
	// insert, update and remove queue the writes of rows.go.
	insert(tx *Tx, table string, rows []row)
	update(tx *Tx, table string, keys int, rows []row)
	remove(tx *Tx, table string, keys []row)
	// anyOf is a condition to follow a column, with its argument, $2.
	anyOf(ids []scalar.ID) (string, any)
	// tableOf is a table of ids, in the column asked, with its argument, $2.
	tableOf(ids []scalar.ID) (string, any)
	// inspect returns ErrDamaged if the database is set up so as to hide rows.
	inspect(tx *Tx) error
	// classify returns ErrUnavailable, one of its kinds, ErrConflict, another
	// cause in plain words, or nil.
	classify(err error) error
	close() error
}

// A Store is an open database.
type Store struct {
	engine engine
	pool   *sql.DB // the pool that writes
	orm    *gorm.DB

	background backgroundShare
}

// newStore uses GORM's PostgreSQL dialect for both engines. SQLite reads all of
// it but row locks, and has no need of those.
func newStore(e engine, pool *sql.DB) (*Store, error) {
	orm, err := gorm.Open(gormpostgres.New(gormpostgres.Config{Conn: pool}), &gorm.Config{
		Logger:                 logger.Discard, // it would print the values in each query
		SkipDefaultTransaction: true,
		DisableAutomaticPing:   true,
	})
	if err != nil {
		return nil, fmt.Errorf("opening the database: %w", err)
	}
	if _, ok := e.(*sqlite); ok {
		orm.ClauseBuilders[clause.Locking{}.Name()] = func(clause.Clause, clause.Builder) {}
	}
	s := &Store{engine: e, pool: pool, orm: orm}
	s.background = newBackgroundShare(s.Concurrency())
	return s, nil
}

// Close closes the database.
func (s *Store) Close() error { return s.engine.close() }

// Pool describes the connection pool.
func (s *Store) Pool() sql.DBStats { return s.pool.Stats() }

// Concurrency is how many shared transactions are worth running at once, of
// those that read and of those that write.
func (s *Store) Concurrency() (readers, writers int) {
	if pg, ok := s.engine.(*postgres); ok {
		return pg.workers, pg.workers
	}
	return sqliteReaders, 1
}

type txMode int

const (
	reading txMode = iota
	writing
	writingExclusive
	readingLong
	counting // readingLong, of a single moment
	readingBatch
	writingBatch
	// A copy's transactions have no time limit. One sees a single moment, and the
	// other keeps out every writer, as writingExclusive does.
	readingSnapshot
	moving
)

func (m txMode) long() bool { return m == readingLong || m == counting }

func (m txMode) writes() bool {
	return m == writing || m == writingExclusive || m == writingBatch || m == moving
}

// Read runs fn in a transaction that only reads. With the zero tenant it sees
// only the tables that belong to none.
func (s *Store) Read(ctx context.Context, tenant scalar.ID, fn func(*Tx) error) error {
	return s.transact(ctx, reading, tenant, fn)
}

// ReadLong is Read for whole tables: it has no time limit.
func (s *Store) ReadLong(ctx context.Context, tenant scalar.ID, fn func(*Tx) error) error {
	return s.transact(ctx, readingLong, tenant, fn)
}

// ReadSnapshot is ReadLong that sees a single moment.
func (s *Store) ReadSnapshot(ctx context.Context, tenant scalar.ID, fn func(*Tx) error) error {
	return s.transact(ctx, counting, tenant, fn)
}

// Write runs fn in a transaction, and returns nil once that is durable. After
// a conflict fn runs again, so it must have no effect but on tx and its results.
func (s *Store) Write(ctx context.Context, tenant scalar.ID, fn func(*Tx) error) error {
	return s.transact(ctx, writing, tenant, fn)
}

// WriteExclusive is Write for changing what every transaction relies on, such as the
// keyring. It waits for the writers in progress and holds back new ones, on
// every replica, so that none ever runs with keys that are out of date.
func (s *Store) WriteExclusive(ctx context.Context, fn func(*Tx) error) error {
	return s.transact(ctx, writingExclusive, scalar.ID{}, fn)
}

// ReadBatch is Read for a transaction that many requests share. It sees one
// snapshot, and takes no lock.
func (s *Store) ReadBatch(ctx context.Context, tenant scalar.ID, fn func(*Tx) error) error {
	return s.transact(ctx, readingBatch, tenant, fn)
}

// WriteBatch is Write for a transaction that many requests share. For their sake
// it gives up on a lock, with ErrBusy, much sooner.
func (s *Store) WriteBatch(ctx context.Context, tenant scalar.ID, fn func(*Tx) error) error {
	return s.transact(ctx, writingBatch, tenant, fn)
}

func (s *Store) transact(ctx context.Context, mode txMode, tenant scalar.ID, fn func(*Tx) error) error {
	if !mode.long() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, txTimeout)
		defer cancel()
	}
	return s.background.within(ctx, mode, func() error { return s.retry(ctx, mode, tenant, fn) })
}

// retry runs a transaction until it commits, or fails in a way that another try would not mend.
func (s *Store) retry(ctx context.Context, mode txMode, tenant scalar.ID, fn func(*Tx) error) error {
	for conflicts, dead := 0, 0; ; {
		tx := &Tx{ctx: ctx, store: s, mode: mode, tenant: tenant}
		switch err := tx.run(fn); {
		case errors.Is(err, ErrConflict) && conflicts+1 < conflictTries:
			conflicts++
			time.Sleep(rand.N(time.Duration(conflicts) * time.Millisecond)) //nolint:gosec // Jitter.
		case tx.lostBeforeStart && dead < s.pool.Stats().MaxOpenConnections && ctx.Err() == nil:
			// After a restart or failover the pool is full of dead connections.
			// Nothing has been done yet, so it is safe to move on to the next.
			dead++
		default:
			return err
		}
	}
}
