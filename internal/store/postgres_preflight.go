package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// probeLock is only ever shared, so that probes do not wait for each other.
const probeLock = 0x6d666164_00ff

// needs are what mfad relies on beyond plain SQL, in the order of one transaction.
// Other engines speak PostgreSQL's protocol, and some accept these statements and
// do nothing. So each is tried, rather than inferred from a version.
var needs = []struct{ what, probe string }{
	{"PostgreSQL 14 or later", "SELECT current_setting('server_version_num')::int >= 140000"},
	{"settings that are local to a transaction, which tell row security the tenant",
		"SELECT set_config('app.probe', 'on', true) = 'on' AND current_setting('app.probe', true) = 'on'"},
	{"advisory locks, which keep a rotation of keys apart from sign-ins",
		fmt.Sprintf("SELECT pg_try_advisory_xact_lock_shared(%d)", probeLock)},
	{"the catalog pg_policy, by which it checks row security",
		"SELECT count(*) >= 0 FROM pg_catalog.pg_policy"},
	// The last probe's lock on its table lasts as long as the transaction.
	{"a view pg_locks that shows its locks, without which readers of the audit log would miss events",
		`SELECT count(DISTINCT locktype) = 2 FROM pg_locks WHERE pid = pg_backend_pid() AND granted AND virtualtransaction IS NOT NULL
			AND (locktype = 'advisory' OR locktype = 'relation' AND relation = 'pg_catalog.pg_policy'::regclass)`},
}

// checkEngine refuses a database that lacks one of the needs, for pg.role.
func (pg *postgres) checkEngine(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, txTimeout+connectTimeout)
	defer cancel()
	tx, err := pg.pool.BeginTx(ctx, nil)
	if err != nil {
		return fmt.Errorf("inspecting the database: %w", err)
	}
	defer func() { _ = tx.Rollback() }()
	if pg.role != loginRole {
		if _, err := tx.ExecContext(ctx, "SELECT set_config('role', $1, true)", pg.role); err != nil {
			return fmt.Errorf("taking the runtime role: %w", err)
		}
	}
	for _, need := range needs {
		var works sql.NullBool
		err := tx.QueryRowContext(ctx, need.probe).Scan(&works)
		if err != nil && !refusedByServer(err) {
			return fmt.Errorf("inspecting the database: %w", err)
		} else if works.Bool {
			continue
		}
		cure := "use PostgreSQL itself"
		if failure, ok := errors.AsType[*pgconn.PgError](err); ok && failure.Code == denied {
			cure = pg.regrant(failure)
		}
		return errors.Join(fmt.Errorf("refusing to use this database: mfad needs %s; %s", need.what, cure), err)
	}
	return nil
}

// refusedByServer tells a statement that was turned down from a failure that may pass.
func refusedByServer(err error) bool {
	failure, ok := errors.AsType[*pgconn.PgError](err)
	return ok && !strings.HasPrefix(failure.Code, "08") && !strings.HasPrefix(failure.Code, "5")
}

// taken lists what bears one of mfad's names in a database that holds no store. A
// first migration that was cut short leaves goose's table, which is no obstacle.
const taken = `SELECT string_agg(what, ', ' ORDER BY what) FROM (
	SELECT 'the schema auth' AS what FROM pg_namespace WHERE nspname = 'auth'
	UNION SELECT 'public.' || typname FROM pg_type WHERE typnamespace = to_regnamespace('public') AND typname = ANY ($1::text[])
	UNION SELECT 'public.' || relname FROM pg_class c WHERE relnamespace = to_regnamespace('public') AND (relname = ANY ($1::text[])
		OR relname = '` + versionTable + `' AND NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = 'is_applied'))
	) found WHERE NOT ` + madeByMfad

// refuseOccupied keeps the first migration out of another program's database,
// before goose has left its own table there.
func refuseOccupied(ctx context.Context, tx *sql.Tx) error {
	var found sql.NullString
	if err := tx.QueryRowContext(ctx, taken, relationNames()).Scan(&found); err != nil {
		return fmt.Errorf("inspecting the database: %w", err)
	} else if found.Valid {
		return fmt.Errorf("this database holds no mfad store, but already has %s, which mfad would need to create; "+
			"nothing was changed: give mfad a database of its own, with CREATE DATABASE", found.String)
	}
	return nil
}
