package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/mfad/mfad/internal/scalar"
)

// A server, a database or a role can give any setting another default. So each
// transaction sets those that mfad relies on. They are local to it: a connection
// carries nothing over, and a pooler may hand it to anybody.

// pins pair each setting with SQL for its value. The parameters are the role, the
// tenant, the two time limits, how to cache plans, and whether to allow scans.
var pins = [][2]string{
	{"role", "$1"},
	{"app.current_tenant_id", "$2"},
	{"app.current_user_id", "''"},
	{"row_security", "'on'"},

	// How SQL is read, and how the catalog prints it back.
	{"search_path", "'public'"},
	{"standard_conforming_strings", "'on'"},
	{"quote_all_identifiers", "'off'"},

	// A transaction's context limits it, if anything should.
	{"statement_timeout", "'0'"},
	{"lock_timeout", "$3"},
	{"idle_in_transaction_session_timeout", "$4"},
	// Deleting a user recovers from an error.
	{"exit_on_error", "'off'"},

	// A commit waits for the disk and the standby, and warns if it gave up on the standby.
	{"synchronous_commit", "replace(replace(current_setting('synchronous_commit'), 'off', 'on'), 'local', 'on')"},
	{"client_min_messages", "'warning'"},

	// These keep a cached plan on its indexes. One made while the tables were empty
	// would otherwise scan them for as long as it lived. A batch's statements are all
	// index probes, and cost less to run than to plan afresh.
	{"jit", "'off'"},
	{"plan_cache_mode", "$5"},
	{"enable_seqscan", "$6"},
	{"enable_hashjoin", "$6"},
	{"enable_mergejoin", "$6"},
	{"enable_indexscan", "'on'"},
	{"enable_indexonlyscan", "'on'"},
	{"enable_bitmapscan", "'on'"},
	{"enable_nestloop", "'on'"},
}

// pinning is the statement that sets the pins on this version of PostgreSQL. It has
// one column, which means nothing.
func pinning(version int) string {
	mayReplicate := "has_parameter_privilege('session_replication_role', 'SET')"
	if version < 15_00_00 {
		mayReplicate = "current_setting('is_superuser') = 'on'"
	}
	calls := []string{
		// A replica's session enforces no foreign key. Few logins may change that, and
		// only before they drop to the runtime role.
		`CASE WHEN current_setting('session_replication_role') = 'replica' AND ` + mayReplicate + `
			THEN set_config('session_replication_role', 'origin', true) END`,
		// This is null before PostgreSQL 17.
		`CASE WHEN current_setting('transaction_timeout', true) <> '0'
			THEN set_config('transaction_timeout', '0', true) END`,
	}
	for _, pin := range pins {
		calls = append(calls, "set_config('"+pin[0]+"', "+pin[1]+", true)")
	}
	return "SELECT num_nulls(" + strings.Join(calls, ", ") + ")"
}

// A greeting is what a first connection learns of the database.
type greeting struct {
	version int
	login   string
	pooled  bool
}

// greet connects once, and then fits config to what it has found.
func greet(ctx context.Context, config *pgx.ConnConfig) (g greeting, err error) {
	// PgBouncer passes these two on, and they hold outside transactions too. Without
	// the first, text would arrive in the database's encoding, whatever that is.
	config.RuntimeParams["client_encoding"] = "UTF8"
	config.RuntimeParams["standard_conforming_strings"] = "on"
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return g, err
	}
	defer func() { _ = conn.Close(ctx) }()
	var backend uint32
	err = conn.QueryRow(ctx, "SELECT pg_backend_pid(), current_setting('server_version_num')::int, session_user",
		pgx.QueryExecModeSimpleProtocol).Scan(&backend, &g.version, &g.login)
	if err != nil {
		return g, err
	}
	// A pooler gives itself away by making up the process id that it greets a client with.
	g.pooled = backend != conn.PgConn().PID()
	if g.pooled || config.DefaultQueryExecMode != pgx.QueryExecModeCacheStatement {
		// The next transaction may run on a backend that lacks a named statement.
		config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	if !g.pooled {
		// A very short limit could end the statement that lifts it. A pooler would refuse these.
		config.RuntimeParams["statement_timeout"] = "0"
		if g.version >= 17_00_00 {
			config.RuntimeParams["transaction_timeout"] = "0"
		}
	}
	return g, nil
}

type pinningConnector struct {
	driver.Connector
	pinning string
}

func (c pinningConnector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	// The driver has no other kind.
	return &pinnedConn{Conn: conn.(*stdlib.Conn), pinning: c.pinning, described: map[string]bool{}}, nil
}

// A pinnedConn runs the statements of a transaction under the pins.
type pinnedConn struct {
	*stdlib.Conn
	pinning string
	// described is SQL that is still in pgx's cache.
	described map[string]bool
}

// maxDescribed leaves half of that cache to GORM.
const maxDescribed = 256

// BeginTx pins the transactions that are not a Tx, such as goose's. They keep the
// login's role, and may take any time.
func (c *pinnedConn) BeginTx(ctx context.Context, opts driver.TxOptions) (driver.Tx, error) {
	opts.Isolation = driver.IsolationLevel(sql.LevelReadCommitted)
	tx, err := c.Conn.BeginTx(ctx, opts)
	if err != nil {
		return nil, err
	}
	if _, err := c.Conn.Conn().Exec(ctx, c.pinning, nil, scalar.ID{}.String(), "0", "0", "auto", "on"); err != nil {
		return nil, errors.Join(err, tx.Rollback())
	}
	return tx, nil
}

// openingStatements are BEGIN and the pins.
const openingStatements = 2

// send runs statements, in one round trip if it can. pgx has the server parse all new
// SQL before it runs any, which at the start of a transaction would be under the
// login's own search path and role. So then the opening goes ahead by itself.
func (c *pinnedConn) send(ctx context.Context, statements []statement) (err error) {
	if len(c.described) > maxDescribed {
		clear(c.described)
	}
	known := len(c.described)
	for _, s := range statements {
		c.described[s.sql] = true
	}
	if len(c.described) > known && strings.HasPrefix(statements[0].sql, "BEGIN") {
		err = c.Conn.Conn().SendBatch(ctx, batchOf(statements[:openingStatements])).Close()
		statements = statements[openingStatements:]
	}
	if err == nil {
		err = c.Conn.Conn().SendBatch(ctx, batchOf(statements)).Close()
	}
	if err != nil {
		clear(c.described) // pgx forgets every statement of a batch that failed.
	}
	return err
}
