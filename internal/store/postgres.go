package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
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

var errEncoding = errors.New("the database's encoding cannot hold this text; " +
	"leave out such characters, or use a database with ENCODING 'UTF8'")

type postgres struct {
	pool    *sql.DB
	workers int
	// inspected is the policyVersions with which the catalog was last found sound.
	inspected atomic.Pointer[string]
	// role is what each transaction runs as; "none" keeps the login itself.
	role string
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
		err = refuseMarked(ctx, pg.pool, markedPostgres)
	}
	if err == nil {
		err = pg.prepare(ctx)
	}
	if err == nil && pg.role != "none" {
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
	// Otherwise text would arrive in the database's encoding, whatever that is.
	config.RuntimeParams["client_encoding"] = "UTF8"
	config.OnNotice = func(conn *pgconn.PgConn, notice *pgconn.Notice) {
		// The routine's name, unlike the message, is never translated.
		if notice.Routine == "SyncRepWaitForLSN" {
			conn.CustomData()[unreplicated] = true
		}
	}
	if config.DefaultQueryExecMode, err = execMode(ctx, config); err != nil {
		return nil, fmt.Errorf("connecting to PostgreSQL: %w", err)
	}
	// Fewer workers make larger batches, which is where the speed comes from.
	pg := &postgres{pool: stdlib.OpenDB(*config), workers: min(max(runtime.GOMAXPROCS(0), 2), 8), role: "none"}
	pg.pool.SetMaxOpenConns(2*pg.workers + 6)
	pg.pool.SetMaxIdleConns(2*pg.workers + 6)
	pg.pool.SetConnMaxIdleTime(5 * time.Minute)
	if err := pg.checkEngine(ctx); err != nil {
		return nil, errors.Join(err, pg.close())
	}
	return pg, nil
}

// execMode avoids named prepared statements behind a pooler, where the next
// transaction may run on another backend. A pooler gives itself away by
// making up the process id that it greets a client with.
func execMode(ctx context.Context, config *pgx.ConnConfig) (pgx.QueryExecMode, error) {
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return 0, err
	}
	defer func() { _ = conn.Close(ctx) }()
	var backend uint32
	if err := conn.QueryRow(ctx, "SELECT pg_backend_pid()", pgx.QueryExecModeSimpleProtocol).Scan(&backend); err != nil {
		return 0, err
	}
	if backend != conn.PgConn().PID() || config.DefaultQueryExecMode != pgx.QueryExecModeCacheStatement {
		return pgx.QueryExecModeCacheDescribe, nil
	}
	return pgx.QueryExecModeCacheStatement, nil
}

// Every setting is local to the transaction, so a connection carries nothing
// over, and a pooler may hand it to anybody.
//
// The planner settings keep a cached plan on its indexes. One made while the
// tables were empty would otherwise scan them for as long as it lived. A batch's
// statements are all index probes, and cost less to run than to plan afresh.
const beginSettings = `SELECT
	set_config('role', $1, true),
	set_config('app.current_tenant_id', $2, true),
	set_config('search_path', 'public', true),
	set_config('lock_timeout', $3, true),
	set_config('idle_in_transaction_session_timeout', $4, true),
	set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), true),
	set_config('jit', 'off', true),
	set_config('plan_cache_mode', $5, true),
	set_config('enable_seqscan', $6, true),
	set_config('enable_hashjoin', $6, true),
	set_config('enable_mergejoin', $6, true)`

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
	case readingSnapshot:
		lock, isolation, idleTimeout, scans = "", "REPEATABLE READ, READ ONLY", "0", "on"
	case moving:
		lock, lockTimeout, idleTimeout, scans = "SELECT pg_advisory_xact_lock($1)", "10s", "0", "on"
	case readingBatch: // Its snapshot holds the keys and the rows of one moment.
		lock, isolation, plans = "", "REPEATABLE READ, READ ONLY", "force_generic_plan"
	case writingBatch:
		lockTimeout, plans = "200ms", "force_generic_plan"
	}
	tx.queue("BEGIN ISOLATION LEVEL " + isolation)
	tx.queue(beginSettings, pg.role, tx.tenant.String(), lockTimeout, idleTimeout, plans, scans)
	tx.queueStanding()
	if tx.mode == moving || tx.mode == readingSnapshot {
		// Keepalives end the transaction of a copy whose machine has vanished.
		tx.queue(`SELECT set_config('statement_timeout', '0', true), set_config('tcp_keepalives_idle', '30', true),
			set_config('tcp_keepalives_interval', '10', true), set_config('tcp_keepalives_count', '6', true)`)
	}
	if lock != "" {
		tx.queue(lock, keyringLock)
	}
	return nil
}

func (*postgres) send(tx *Tx, statements []statement) error {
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
	return tx.conn.Raw(func(driverConn any) error {
		conn := driverConn.(*stdlib.Conn).Conn() // The pool holds no other kind.
		err := conn.SendBatch(tx.ctx, &batch).Close()
		if conn.PgConn().CustomData()[unreplicated] != nil {
			return fmt.Errorf("%w: the standby has not confirmed the commit", ErrUnavailable)
		}
		if err != nil && conn.IsClosed() {
			return fmt.Errorf("%w: %w", ErrUnavailable, err)
		}
		return err
	})
}

func (*postgres) classify(err error) error {
	failure, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return nil
	}
	switch code := failure.Code; code {
	case "23505", "23503", "40001", "40P01": // unique key, foreign key, serialization, deadlock
		return ErrConflict
	case "55P03":
		return ErrBusy
	case "25006", "25P03": // a standby; left idle for too long
		return ErrUnavailable
	case "22P05":
		return errEncoding
	case "42501": // privilege
		return Damaged("a privilege has been revoked; grant them all afresh by running `mfad migrate` as the database's owner")
	case "42P01", "42703", "42883", "3F000", "42704", "22023", "0A000", "42804", "XX001", "XX002": // missing or changed; corrupt
		return Damaged("a table, function or role is not as mfad made it; " +
			"if a backup was restored, run `mfad migrate`, and otherwise restore one")
	default:
		switch code[:min(2, len(code))] {
		case "08", "53", "57", "58": // connection, resources, shutdown, I/O
			return ErrUnavailable
		}
		return nil
	}
}

func (pg *postgres) close() error { return pg.pool.Close() }
