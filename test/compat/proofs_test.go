package compat

import (
	"strings"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

const secondRelease recording = "v2"

// stallProofs stops the keyed step in the last tenant, once its members have their proofs.
func stallProofs(t *testing.T, db *mfatest.Database) (release func()) {
	const lastTenant = "(SELECT id FROM tenants ORDER BY name DESC LIMIT 1)"
	if !db.IsPostgres() {
		db.Exec(t, `CREATE TRIGGER stall AFTER DELETE ON member_counts WHEN old.tenant_id = `+lastTenant+` BEGIN
			SELECT count(*) FROM events a, events b, events c, events d, events e, events f, events g; END`)
		return func() { db.Exec(t, "DROP TRIGGER stall") }
	}
	db.Run(t, "migrate")
	tx, err := db.SQL(t).BeginTx(t.Context(), nil)
	mfatest.Check(t, err)
	_, err = tx.ExecContext(t.Context(), "SELECT FROM member_counts WHERE tenant_id = "+lastTenant+" FOR UPDATE")
	mfatest.Check(t, err)
	return func() { mfatest.Check(t, tx.Rollback()) }
}

func TestKeyedStepThatIsKilledResumes(t *testing.T) {
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		h := secondRelease.restore(t, db)
		release := stallProofs(t, db)
		opening := db.Command(t, "tenant", "list")
		mfatest.Check(t, opening.Start())
		mfatest.Eventually(t, "the members have their proofs", func() bool {
			return db.Count(t, "schema_versions WHERE version_id = 3") > 0 &&
				db.Count(t, mfatest.RealMembers+" AND proof IS NULL") == 0
		})
		_ = opening.Process.Kill() // It may have given up on the lock.
		_ = opening.Wait()
		release()

		if done, left := db.Count(t, "tenants WHERE proof IS NOT NULL"), db.Count(t, "tenants WHERE proof IS NULL"); done == 0 || left != 1 {
			t.Fatalf("%d tenants were finished and %d not", done, left)
		}
		secondRelease.wantWhole(t, db, h)
	})
}

func TestNoSQLLeadsBackToRowsWithoutProofs(t *testing.T) {
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		h := secondRelease.restore(t, db)
		options := mfatest.Options{Clock: mfatest.NewClock(h.At)}
		mfatest.Start(t, db, options).Stop()
		db.Exec(t, `DELETE FROM witnesses; DELETE FROM event_logs; DELETE FROM event_seals;
			UPDATE members SET proof = NULL; UPDATE api_keys SET proof = NULL; UPDATE staff SET proof = NULL;
			UPDATE tenants SET proof = NULL; UPDATE member_counts SET sealed_digest = NULL`)
		if p, err := db.TryServe(t); err == nil {
			mfatest.NewClient(t, p.URL, h.Second.Key, nil).Post("/v1/signin", M{"user": "slow"}).WantError(api.Unavailable)
		}
		out, err := db.Command(t, "repair", "--accept-loss").CombinedOutput()
		if err == nil || !strings.Contains(string(out), "restore") {
			t.Errorf("repair: %v: %s", err, out)
		}
		if n := db.Count(t, "members WHERE proof IS NOT NULL"); n > 0 {
			t.Errorf("%d members were vouched for", n)
		}
	})
}
