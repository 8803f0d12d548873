package mfatest

import (
	"crypto/rand"
	"database/sql"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/keyring"
)

// A Database is an empty store that lasts as long as its test.
type Database struct {
	URL       string // of a superuser, for PostgreSQL
	Dir       string // for SQLite
	MasterKey string
	// Binary, if set, is run in place of the working tree's.
	Binary string
	// MoreEnv is for every command that is run on it.
	MoreEnv []string
}

// EachStore runs a test on SQLite and on PostgreSQL.
func EachStore(t *testing.T, test func(*testing.T, *Database)) {
	t.Helper()
	t.Run("sqlite", func(t *testing.T) { test(t, SQLite(t)) })
	t.Run("postgres", func(t *testing.T) { test(t, Postgres(t)) })
}

// SQLite returns a new data directory.
func SQLite(t testing.TB) *Database {
	return &Database{Dir: t.TempDir(), MasterKey: keyring.NewMasterKey()}
}

// Postgres returns a new database in the test cluster.
func Postgres(t testing.TB) *Database {
	t.Helper()
	Long(t)
	cluster := os.Getenv(PostgresVariable)
	if cluster == "" {
		Skip(t, "PostgreSQL ("+PostgresVariable+")")
	}
	admin := (&Database{URL: cluster}).SQL(t)
	admin.SetMaxIdleConns(0)
	name := "test_" + strings.ToLower(rand.Text())
	_, err := admin.ExecContext(t.Context(), "CREATE DATABASE "+name)
	Check(t, err)
	t.Cleanup(func() {
		for _, drop := range []string{"DROP DATABASE " + name + " WITH (FORCE)", "DROP ROLE IF EXISTS mfad_runtime_" + name} {
			if _, err := admin.Exec(drop); err != nil { //nolint:noctx // The test's context has ended.
				t.Error(err)
			}
		}
	})
	u, err := url.Parse(cluster)
	Check(t, err)
	u.Path = "/" + name
	return &Database{URL: u.String(), MasterKey: keyring.NewMasterKey()}
}

// IsPostgres tells the two kinds apart.
func (db *Database) IsPostgres() bool { return db.URL != "" }

// SQL connects behind mfad's back, as the URL's login. Both engines take
// parameters as $1.
func (db *Database) SQL(t testing.TB) *sql.DB {
	t.Helper()
	driver, source := "pgx", db.URL
	if !db.IsPostgres() {
		driver, source = "sqlite", filepath.Join(db.Dir, app.DatabaseFile)+"?_pragma=busy_timeout(5000)"
	}
	conn, err := sql.Open(driver, source)
	Check(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// allRows is SQL on which a statement fails if row security would hide rows from it.
// Otherwise a test with a lesser login would count nothing, or change nothing, and pass.
func (db *Database) allRows(t testing.TB) *sql.DB {
	t.Helper()
	if !db.IsPostgres() {
		return db.SQL(t)
	}
	config, err := pgx.ParseConfig(db.URL)
	Check(t, err)
	config.RuntimeParams["row_security"] = "off"
	conn := stdlib.OpenDB(*config)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// Exec runs one statement behind mfad's back.
func (db *Database) Exec(t testing.TB, statement string, args ...any) {
	t.Helper()
	conn := db.allRows(t)
	_, err := conn.ExecContext(t.Context(), statement, args...)
	Check(t, err)
	Check(t, conn.Close())
}

// Count counts the rows of a table, which a WHERE clause may follow.
func (db *Database) Count(t testing.TB, from string, args ...any) (n int) {
	t.Helper()
	conn := db.allRows(t)
	Check(t, conn.QueryRowContext(t.Context(), "SELECT count(*) FROM "+from, args...).Scan(&n))
	Check(t, conn.Close())
	return n
}

// Env is the environment that points the binary at this database.
func (db *Database) Env() []string {
	return append([]string{"MFAD_DATABASE_URL=" + db.URL, "MFAD_DATA_DIR=" + db.Dir, "MFAD_MASTER_KEY=" + db.MasterKey}, db.MoreEnv...)
}
