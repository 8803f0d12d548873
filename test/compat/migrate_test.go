package compat

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

const first recording = "v1"

// stallLastStep makes a migration stop at its last statement, the one that
// records the new version.
func stallLastStep(t *testing.T, db *mfatest.Database) (reached func() bool, release func()) {
	if db.IsPostgres() {
		tx, err := db.SQL(t).BeginTx(t.Context(), nil)
		mfatest.Check(t, err)
		_, err = tx.ExecContext(t.Context(), "LOCK schema_versions IN SHARE MODE")
		mfatest.Check(t, err)
		return func() bool {
			return db.Count(t, "pg_locks WHERE relation = 'schema_versions'::regclass AND NOT granted") > 0
		}, func() { mfatest.Check(t, tx.Rollback()) }
	}
	// The ballast outgrows the page cache, so the migration's pages reach the disk.
	db.Exec(t, `CREATE TABLE ballast (b blob); CREATE TRIGGER stall AFTER INSERT ON schema_versions BEGIN
		INSERT INTO ballast SELECT zeroblob(100000) FROM events a, events b LIMIT 1000;
		SELECT count(*) FROM events a, events b, events c, events d, events e, events f, events g; END`)
	return func() bool {
		log, err := os.Stat(filepath.Join(db.Dir, app.DatabaseFile+"-wal"))
		return err == nil && log.Size() > 10<<20
	}, func() { db.Exec(t, "DROP TRIGGER stall; DROP TABLE ballast") }
}

func TestKilledMigrationLosesNothingAndFinishesWhenRunAgain(t *testing.T) {
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		h := first.restore(t, db)
		factors := db.Count(t, "factors")
		reached, release := stallLastStep(t, db)
		migration := db.Command(t, "migrate")
		mfatest.Check(t, migration.Start())
		mfatest.Eventually(t, "the migration is at its last step", reached)
		mfatest.Check(t, migration.Process.Kill())
		_ = migration.Wait() // It says only that it was killed.
		release()

		if db.Count(t, "factors") != factors || db.Count(t, "schema_versions WHERE version_id > 1") > 0 {
			t.Fatal("the store is no longer as it was")
		}
		first.wantWhole(t, db, h)
	})
}

var crowdSize = flag.Int("users", 20_000, "the users of the store that BenchmarkMigration migrates")

// addCrowd adds copies of a user with an authenticator and ten recovery codes to
// a store of the first release. Their seeds do not open, being bound to that user.
func addCrowd(b *testing.B, db *mfatest.Database, n int) {
	id, hash := "unhex(printf('ffffffff0000400080%014x', i))", "lower(hex(randomblob(32)))"
	if db.IsPostgres() {
		id, hash = "('ffffffff0000400080' || lpad(to_hex(i), 14, '0'))::uuid", "encode(sha256(int4send(i)), 'hex')"
	}
	const model = "(SELECT membership_id FROM member_states WHERE totp_locks > 0)"
	conn := db.SQL(b)
	for _, from := range []string{
		"users WHERE id = (SELECT user_id FROM tenant_memberships WHERE id = " + model + ")", "tenant_memberships WHERE id = " + model,
		"member_states WHERE membership_id = " + model, "factors WHERE membership_id = " + model, "code_sets WHERE membership_id = " + model,
	} {
		rows, err := conn.QueryContext(b.Context(), "SELECT * FROM "+from)
		mfatest.Check(b, err)
		columns, err := rows.Columns()
		mfatest.Check(b, errors.Join(err, rows.Err(), rows.Close()))
		for i, column := range columns {
			columns[i] = cmp.Or(map[string]string{
				"id": id, "user_id": id, "membership_id": id, "login_identifier_hash": hash, "totp_locks": "0", "totp_locked_until": "NULL",
			}[column], column)
		}
		db.Exec(b, fmt.Sprintf(`INSERT INTO %s WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d),
			model AS MATERIALIZED (SELECT * FROM %s) SELECT %s FROM model, n`, strings.Fields(from)[0], n, from, strings.Join(columns, ", ")))
	}
	mfatest.Check(b, conn.Close())
	db.Exec(b, "ANALYZE")
}

// BenchmarkMigration times the upgrade of a store of the first release: the schema, and then the
// proofs, which are all but a moment of an upgrade from the second. Run it with -benchtime 1x.
func BenchmarkMigration(b *testing.B) {
	for name, open := range map[string]func(testing.TB) *mfatest.Database{"sqlite": mfatest.SQLite, "postgres": mfatest.Postgres} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				db := open(b)
				first.restore(b, db)
				addCrowd(b, db, *crowdSize)
				master, err := keyring.ParseMaster(db.MasterKey)
				mfatest.Check(b, err)
				b.StartTimer()
				var proving time.Time
				a, err := app.Open(b.Context(), app.Options{
					DatabaseURL: db.URL, DataDir: db.Dir, Master: master, Policy: policy.Default(), Now: time.Now,
					Proving: func() { proving = time.Now() },
				})
				mfatest.Check(b, err)
				b.ReportMetric(time.Since(proving).Seconds(), "proofs-s")
				b.StopTimer()
				counting := time.Now()
				mfatest.Check(b, errors.Join(a.Ledger.RequireSound(b.Context()), a.Close()))
				b.ReportMetric(time.Since(counting).Seconds(), "census-s")
				if n := db.Count(b, "members WHERE enrolled"); n < *crowdSize {
					b.Fatalf("%d enrolled members arrived", n)
				}
				b.StartTimer()
			}
		})
	}
}
