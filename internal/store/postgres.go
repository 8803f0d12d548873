package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/mfad/mfad/internal/scalar"
)

// Advisory locks, always held by a transaction so that they pass through
// PgBouncer. The numbers spell "mfad" and then count.
const (
	keyringLock   = 0x6d666164_0001
	migrationLock = 0x6d666164_0002
)

const connectTimeout = 2 * time.Second

// unreplicated marks a connection whose wait for the synchronous standby was
// cancelled. PostgreSQL then warns, and reports success for a commit that a
// failover could undo.
const unreplicated = "unreplicated"

// loginRole is how PostgreSQL spells the login itself, where it expects a role.
const loginRole = "none"

type postgres struct {
	greeting
	pool    *sql.DB
	workers int
	// role is what each transaction runs as.
	role string
	// opening is the statement that follows each BEGIN.
	opening string
}

// OpenPostgres connects to a database. If the login owns it, OpenPostgres
// migrates it and drops to a role that row security applies to. It fails
// unless that security is in force.
func OpenPostgres(ctx context.Context, url string) (*Store, error) {
	pg, err := connectPostgres(ctx, url)
	if err != nil {
		return nil, err
	}
	s, err := newStore(pg, pg.pool)
	if err == nil {
		// A prepared SELECT * fails once somebody has added a column.
		s.orm.QueryFields = true
		err = refuseMarked(ctx, pg.pool, markedPostgres)
	}
	if err == nil {
		err = pg.prepare(ctx)
	}
	if err == nil && pg.role != loginRole {
		err = pg.checkEngine(ctx) // The role may lack what the login has.
	}
	if err == nil {
		err = s.Read(ctx, scalar.ID{}, requireWall)
	}
	if err != nil {
		return nil, errors.Join(err, pg.close())
	}
	return s, nil
}

func connectPostgres(ctx context.Context, url string) (*postgres, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		// The cause quotes the URL, and cannot always find the password to hide it.
		return nil, errors.New("the database URL is not valid; it looks like postgres://user:password@host:5432/database")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	if config.ValidateConnect == nil {
		// Of several hosts, take the primary, whichever that is by now.
		config.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	}
	config.OnNotice = func(conn *pgconn.PgConn, notice *pgconn.Notice) {
		// The routine's name, unlike the message, is never translated.
		if notice.Routine == "SyncRepWaitForLSN" {
			conn.CustomData()[unreplicated] = true
		}
	}
	greeted, err := greet(ctx, config)
	if err != nil {
		return nil, fmt.Errorf("connecting to PostgreSQL: %w", err)
	}
	pin := pinning(greeted.version)
	pg := &postgres{
		greeting: greeted,
		pool:     sql.OpenDB(pinningConnector{stdlib.GetConnector(*config), pin}),
		// Fewer workers make larger batches, which is where the speed comes from.
		workers: min(max(runtime.GOMAXPROCS(0), 2), 8),
		role:    loginRole,
		opening: pin + ", " + standing,
	}
	pg.pool.SetMaxOpenConns(2*pg.workers + 6)
	pg.pool.SetMaxIdleConns(2*pg.workers + 6)
	pg.pool.SetConnMaxIdleTime(5 * time.Minute)
	if err := pg.checkEngine(ctx); err != nil {
		return nil, errors.Join(err, pg.close())
	}
	return pg, nil
}

func (pg *postgres) begin(tx *Tx) (err error) {
	if tx.conn, err = pg.pool.Conn(tx.ctx); err != nil {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	isolation, lockTimeout, idleTimeout, plans, scans := "READ COMMITTED", "1500ms", "10s", "auto", "off"
	lock := "SELECT pg_advisory_xact_lock_shared($1)"
	switch tx.mode {
	case reading, writing:
	case writingExclusive:
		lock = "SELECT pg_advisory_xact_lock($1)"
	case readingLong: // It may take minutes, and must not hold up a rotation.
		lock, idleTimeout, scans = "", "0", "on"
	case counting, readingSnapshot:
		lock, isolation, idleTimeout, scans = "", "REPEATABLE READ, READ ONLY", "0", "on"
	case moving:
		lock, lockTimeout, idleTimeout, scans = "SELECT pg_advisory_xact_lock($1)", "10s", "0", "on"
	case readingBatch: // Its snapshot holds the keys and the rows of one moment.
		lock, isolation, plans = "", "REPEATABLE READ, READ ONLY", "force_generic_plan"
	case writingBatch:
		lockTimeout, plans = "200ms", "force_generic_plan"
	}
	tx.queue("BEGIN ISOLATION LEVEL " + isolation)
	tx.query(pg.checkStanding(tx), pg.opening, pg.role, tx.tenant.String(), lockTimeout, idleTimeout, plans, scans)
	if tx.mode == moving || tx.mode == readingSnapshot {
		// Keepalives end the transaction of a copy whose machine has vanished.
		tx.queue(`SELECT set_config('tcp_keepalives_idle', '30', true),
			set_config('tcp_keepalives_interval', '10', true), set_config('tcp_keepalives_count', '6', true)`)
	}
	if lock != "" {
		tx.queue(lock, keyringLock)
	}
	return nil
}

func batchOf(statements []statement) *pgx.Batch {
	var batch pgx.Batch
	for _, s := range statements {
		queued := batch.Queue(s.sql, toPostgres(s.args)...)
		if s.each != nil {
			queued.Query(func(rows pgx.Rows) error {
				scan := func(dest ...any) error { return rows.Scan(fromPostgres(dest)...) }
				for rows.Next() {
					if err := s.each(scan); err != nil {
						return err
					}
				}
				return rows.Err()
			})
		}
	}
	if statements[len(statements)-1].sql == "COMMIT" {
		// PostgreSQL answers the COMMIT of a failed transaction without an error.
		batch.QueuedQueries[len(statements)-1].Exec(func(tag pgconn.CommandTag) error {
			if tag.String() != "COMMIT" {
				return pgx.ErrTxCommitRollback
			}
			return nil
		})
	}
	return &batch
}

func (*postgres) send(tx *Tx, statements []statement) error {
	return tx.conn.Raw(func(driverConn any) error {
		pinned := driverConn.(*pinnedConn) // The pool holds no other kind.
		err := pinned.send(tx.ctx, statements)
		conn := pinned.Conn.Conn()
		if conn.PgConn().CustomData()[unreplicated] != nil {
			return fmt.Errorf("%w: the standby has not confirmed the commit", ErrUnavailable)
		}
		if err != nil && conn.IsClosed() {
			return fmt.Errorf("%w: %w", ErrUnavailable, err)
		}
		return err
	})
}

func (pg *postgres) close() error { return pg.pool.Close() }
