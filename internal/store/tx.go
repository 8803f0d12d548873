package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"gorm.io/gorm"

	"github.com/mfad/mfad/internal/scalar"
)

// A Tx is a transaction within one tenant at a time.
//
// It holds back statements until an answer is needed or it commits, so that
// PostgreSQL gets them in one round trip. A method that returns no error has
// only been queued: its failure surfaces later, and fails the transaction.
type Tx struct {
	ctx    context.Context
	store  *Store
	mode   txMode
	conn   *sql.Conn
	tenant scalar.ID
	queued []statement
	prover Prover
	// These are room for spelling rows out.
	text  []byte
	cells row

	receipt  Receipt
	onCommit func(Receipt)

	// What every transaction reads first.
	keyring []WrappedKey
	closed  string
	// replicated is set if the database has a synchronous standby.
	replicated bool

	// answered is set once the database has answered. lostBeforeStart means that
	// the connection was dead before that, with no commit on its way.
	answered, lostBeforeStart bool
}

// closedSetting, unless it is missing or empty, says why no transaction may use the store.
const closedSetting = "closed"

// isClosed is the condition for that row. The migration that brought proofs leaves
// a notice in it which is meant only for the release before.
const isClosed = "name = '" + closedSetting + "' AND value <> '' AND value NOT LIKE 'a newer mfad has upgraded %'"

// A ClosedError is the ErrDamaged of a store that has been moved, in its own words.
type ClosedError string

func (e ClosedError) Error() string { return string(e) }

func (ClosedError) Unwrap() error { return ErrDamaged }

type statement struct {
	sql  string
	args []any
	// each is called for every row of the result, with a function to read it.
	each func(scan func(...any) error) error
}

// Tenant is the tenant that the transaction is in.
func (tx *Tx) Tenant() scalar.ID { return tx.tenant }

// Enter moves the transaction to another tenant.
func (tx *Tx) Enter(tenant scalar.ID) {
	if tenant != tx.tenant && tx.postgres() {
		tx.queue("SELECT set_config('app.current_tenant_id', $1, true)", tenant.String())
	}
	tx.tenant = tenant
}

func (tx *Tx) postgres() bool {
	_, ok := tx.store.engine.(*postgres)
	return ok
}

// on picks between the SQL of the two engines.
func (tx *Tx) on(postgres, sqlite string) string {
	if tx.postgres() {
		return postgres
	}
	return sqlite
}

func (tx *Tx) queue(sql string, args ...any) {
	tx.queued = append(tx.queued, statement{sql: sql, args: args})
}

func (tx *Tx) query(each func(scan func(...any) error) error, sql string, args ...any) {
	tx.queued = append(tx.queued, statement{sql: sql, args: args, each: each})
}

// into reads a result of one row.
func into(dest ...any) func(scan func(...any) error) error {
	return func(scan func(...any) error) error { return scan(dest...) }
}

// appendTo reads a result of one column.
func appendTo[T any](list *[]T) func(scan func(...any) error) error {
	return func(scan func(...any) error) error {
		*list = append(*list, *new(T))
		return scan(&(*list)[len(*list)-1])
	}
}

// Flush sends what has been queued, and so completes every query.
func (tx *Tx) Flush() error { return tx.flush() }

func (tx *Tx) flush() error {
	if len(tx.queued) == 0 {
		return nil
	}
	batch, first := tx.queued, !tx.answered
	tx.queued = nil
	if err := tx.store.engine.send(tx, batch); err != nil {
		why := tx.explain(err)
		tx.lostBeforeStart = first && tx.postgres() && batch[len(batch)-1].sql != "COMMIT" && connectionLost(why)
		return err
	}
	tx.answered = true
	if first && tx.closed != "" {
		return ClosedError(tx.closed)
	}
	return nil
}

func connectionLost(err error) bool {
	return errors.Is(err, ErrUnavailable) && !errors.Is(err, ErrBusy) && !errors.Is(err, ErrDamaged)
}

// orm returns GORM on this transaction, after all that was queued.
func (tx *Tx) orm() *gorm.DB {
	db := tx.store.orm.Session(&gorm.Session{NewDB: true, Context: tx.ctx})
	db.Statement.ConnPool = tx.store.engine.orm(tx.conn)
	db.Error = tx.flush()
	return db
}

// own is orm for the tenant's rows. SQLite has no row security, so every query
// carries this filter. Conditions are SQL text throughout: GORM would drop the
// zero fields of a struct condition, and match every row.
func (tx *Tx) own() *gorm.DB { return tx.orm().Where("tenant_id = ?", tx.tenant) }

// first returns the query's first row, or nil.
func first[T any](query *gorm.DB) (*T, error) {
	var rows []T
	if err := query.Limit(1).Find(&rows).Error; err != nil || len(rows) == 0 {
		return nil, err
	}
	return &rows[0], nil
}

func (tx *Tx) run(fn func(*Tx) error) (err error) {
	committed := false
	defer func() {
		err = tx.explain(err)
		tx.release(committed, err)
	}()
	if err := tx.store.engine.begin(tx); err != nil {
		return err
	}
	tx.queueKeyring()
	tx.query(into(&tx.closed), "SELECT value FROM settings WHERE "+isClosed)
	// A batch sends these with its own first questions, and saves a round trip.
	if tx.mode != readingBatch && tx.mode != writingBatch {
		if err := tx.flush(); err != nil {
			return err
		}
	}
	if err := fn(tx); err != nil {
		return err
	}
	tx.queueConfirmation()
	tx.queue("COMMIT")
	err = tx.flush()
	committed = err == nil
	if committed && tx.receipt.event != 0 && tx.onCommit != nil {
		tx.onCommit(tx.receipt)
	}
	return err
}

// explain wraps a driver's error in the kind that callers branch on.
func (tx *Tx) explain(err error) error {
	if err == nil || errors.Is(err, ErrUnavailable) {
		return err
	}
	if contradicted(err) {
		return ErrOlderCopy
	}
	kind := tx.store.engine.classify(err)
	if _, network := errors.AsType[net.Error](err); kind == nil && (network || tx.ctx.Err() != nil ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) ||
		errors.Is(err, driver.ErrBadConn) || errors.Is(err, sql.ErrConnDone)) {
		kind = ErrUnavailable
	}
	if kind == nil {
		return err
	}
	return fmt.Errorf("%w: %w", kind, err)
}

// release returns the connection to the pool, outside any transaction, or
// else closes it. One that failed may lead to a server that is no longer the
// primary, so it is not kept either.
func (tx *Tx) release(committed bool, cause error) {
	if tx.conn == nil {
		return
	}
	keep := committed
	if !committed && !connectionLost(cause) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(tx.ctx), time.Second)
		defer cancel()
		_, err := tx.conn.ExecContext(ctx, "ROLLBACK")
		keep = err == nil
	}
	if !keep {
		_ = tx.conn.Raw(func(any) error { return driver.ErrBadConn })
	}
	_ = tx.conn.Close()
	tx.conn, tx.queued = nil, nil
}
