package damage

import (
	"context"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// Each change stays in place for those after it.
var harmlessToEither = []string{
	"CREATE TABLE members_bak AS SELECT * FROM members",
	"CREATE TABLE devices (tenant_id text, model text)", // The first release had a table of this name.
	"CREATE INDEX members_by_epoch ON members (epoch)",
	"CREATE VIEW enrolled_members AS SELECT id, tenant_id FROM members WHERE enrolled",
	"ALTER TABLE tenants ADD billing_code text",
	"ALTER TABLE api_keys ADD note text",
	"ALTER TABLE members ADD note text",
	"ALTER TABLE users ADD note text",
	"ALTER TABLE events ADD note text",
	"ALTER TABLE settings ADD note text",
	"ALTER TABLE webhooks ADD note text",
	"ALTER TABLE keyring ADD note text",
	"ANALYZE",
	"VACUUM",
}

var harmlessToSQLite = []string{
	"CREATE TRIGGER stamp BEFORE INSERT ON devices BEGIN SELECT raise(IGNORE); END",
	"CREATE TRIGGER through INSTEAD OF DELETE ON enrolled_members BEGIN SELECT 1; END",
	"CREATE TRIGGER watch AFTER UPDATE ON members BEGIN INSERT INTO devices VALUES (new.tenant_id, 'changed'); END",
	"create trigger if not exists main.\"before \"\"x\"\"\" /* BEFORE */ -- it\n after insert on USERS begin select 1; end",
	"PRAGMA user_version = 7; PRAGMA wal_checkpoint(FULL)",
	"PRAGMA user_version = 0; PRAGMA wal_checkpoint(TRUNCATE)",
	"REINDEX",
	"PRAGMA optimize",
	"PRAGMA integrity_check",
	"PRAGMA application_id = 7; PRAGMA wal_checkpoint(RESTART)",
}

var harmlessToPostgres = []string{
	"GRANT ALL ON members_bak, devices TO $runtime",
	`CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
		CREATE TRIGGER skip BEFORE INSERT ON members_bak FOR EACH ROW EXECUTE FUNCTION skip();
		CREATE RULE skip AS ON DELETE TO members_bak DO INSTEAD NOTHING`,
	"GRANT SELECT ON ALL TABLES IN SCHEMA public TO $reports",
	"CREATE POLICY reports ON members FOR SELECT TO $reports USING (true)",
	"CREATE POLICY reports ON users AS RESTRICTIVE TO $reports USING (false)",
	"ALTER TABLE roles ENABLE ROW LEVEL SECURITY; CREATE POLICY everybody ON roles USING (true)",
	"COMMENT ON TABLE members IS 'Ask before touching'; COMMENT ON POLICY tenant_wall ON members IS 'Keep'",
	"CREATE SCHEMA app; CREATE TABLE app.members (tenant_id uuid); GRANT ALL ON app.members TO $runtime",
	"CREATE PUBLICATION everything FOR ALL TABLES",
	`CREATE TABLE app.changes (at timestamptz);
		CREATE FUNCTION app.note() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
			AS 'BEGIN INSERT INTO app.changes VALUES (now()); RETURN NULL; END';
		CREATE TRIGGER note AFTER INSERT OR UPDATE OR DELETE ON members FOR EACH ROW EXECUTE FUNCTION app.note()`,
	"CREATE TRIGGER guard BEFORE TRUNCATE ON members EXECUTE FUNCTION skip()",
	"CREATE MATERIALIZED VIEW event_types AS SELECT tenant_id, type FROM events",
	"CREATE STATISTICS members_shape ON status, enrolled FROM members",
	"ALTER TABLE members SET (fillfactor = 70, autovacuum_vacuum_scale_factor = 0.01), REPLICA IDENTITY FULL",
	"REVOKE ALL ON DATABASE $db FROM PUBLIC; GRANT CONNECT ON DATABASE $db TO $login",
	"REVOKE ALL ON SCHEMA public FROM PUBLIC",
	"VACUUM FULL members",
	"CLUSTER members USING members_pkey",
	"REINDEX TABLE members",
}

func TestHarmlessChangesAreServed(t *testing.T) {
	t.Parallel()
	try := func(t *testing.T, d *dba, changes []string) {
		s := d.start()
		ada := s.Enroll("ada")
		wantAllServed(t, s)
		for _, change := range slices.Concat(harmlessToEither, changes) {
			t.Log(change)
			// The server's upkeep may hold a lock, or be chosen over this in a deadlock.
			mfatest.Eventually(t, "the change is made", func() bool { return d.tryTo(change) })
			wantAllServed(t, s)
		}
		d.owner.Run(t, d.migration...)
		d.server.Run(t, "repair")
		d.server.Run(t, "copy", "--keep-source", "--to-data-dir", filepath.Join(t.TempDir(), "copy"))
		wantAllServed(t, s)
		if strings.Contains(s.Log.String(), "cannot be trusted") {
			t.Error("the server raised an alarm")
		}
		s = s.Restart()
		wantAllServed(t, s)
		s.Verify("ada", ada.Next()).Want(http.StatusOK)
	}
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		try(t, sqliteDBA(t), harmlessToSQLite)
	})
	for _, way := range []string{asSuperuser, asOwnLogin} {
		t.Run("postgres/"+way, func(t *testing.T) {
			t.Parallel()
			try(t, postgresDBA(t, way), harmlessToPostgres)
		})
	}
}

// tryTo reports false if the statement met a lock.
func (d *dba) tryTo(statement string) bool {
	d.t.Helper()
	conn := d.admin.SQL(d.t)
	defer conn.Close()
	_, err := conn.ExecContext(d.t.Context(), d.names.Replace(statement))
	if err != nil && (strings.Contains(err.Error(), "deadlock") || strings.Contains(err.Error(), "locked")) {
		return false
	}
	mfatest.Check(d.t, err)
	return true
}

// As when the file is on another disk.
func TestSQLiteFileBehindALinkIsServed(t *testing.T) {
	t.Parallel()
	db, elsewhere := mfatest.SQLite(t), filepath.Join(t.TempDir(), "elsewhere.db")
	mfatest.Start(t, db).Stop()
	mfatest.Check(t, os.Rename(filepath.Join(db.Dir, app.DatabaseFile), elsewhere))
	mfatest.Check(t, os.Symlink(elsewhere, filepath.Join(db.Dir, app.DatabaseFile)))
	wantAllServed(t, mfatest.Start(t, db))
}

// An operator may move or copy the file alone once mfad has stopped.
func TestStoppingDuringACheckLeavesTheSQLiteFileWhole(t *testing.T) {
	t.Parallel()
	db := mfatest.SQLite(t)
	mfatest.Start(t, db).Stop()
	master, err := keyring.ParseMaster(db.MasterKey)
	mfatest.Check(t, err)
	for i := range 20 {
		a, err := app.Open(t.Context(), app.Options{DataDir: db.Dir, Master: master, Policy: policy.Default(), Now: time.Now})
		mfatest.Check(t, err)
		impatient, cancel := context.WithTimeout(t.Context(), time.Duration(i)*50*time.Microsecond)
		_ = a.Ledger.Check(impatient)
		cancel()
		mfatest.Check(t, a.Close())
		if _, err := os.Stat(filepath.Join(db.Dir, app.DatabaseFile+"-wal")); !errors.Is(err, os.ErrNotExist) {
			t.Fatalf("the log is still there: %v", err)
		}
	}
}

func TestDefaultPrivilegesDoNotWidenTheRuntimeRole(t *testing.T) {
	t.Parallel()
	for _, release := range []string{"", "v1"} {
		d := postgresDBA(t, asOwnLogin)
		for _, objects := range []string{"TABLES", "SEQUENCES", "FUNCTIONS", "SCHEMAS"} {
			d.do("ALTER DEFAULT PRIVILEGES FOR ROLE $owner GRANT ALL ON " + objects + " TO $login, $reports")
		}
		if release != "" {
			d.restoreRelease(release)
		}
		wantAllServed(t, d.start())
	}
}
