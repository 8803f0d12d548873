package damage

import (
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

var offered = regexp.MustCompile("run `([^`]+)`")

// follow does all that a message says to run, which must name the cause. SQL is for
// the administrator, and a command for the owner.
func (d *dba) follow(message, cause string) {
	d.t.Helper()
	cures := offered.FindAllStringSubmatch(message, -1)
	if !strings.Contains(message, d.names.Replace(cause)) || len(cures) == 0 {
		d.t.Fatalf("want %q and a cure, got: %s", cause, message)
	}
	for _, cure := range cures {
		if command, ok := strings.CutPrefix(cure[1], "mfad "); ok {
			d.owner.Run(d.t, strings.Fields(command)...)
		} else {
			mfatest.Eventually(d.t, "the cure is applied", func() bool { return d.tryTo(cure[1]) })
		}
	}
}

// refusal runs a command that must fail, and returns what it said.
func refusal(t *testing.T, db *mfatest.Database, args ...string) string {
	t.Helper()
	out, err := db.Command(t, args...).CombinedOutput()
	if err == nil {
		t.Fatalf("mfad %s went ahead: %s", args[0], out)
	}
	return string(out)
}

// An ailment is SQL that stops a server. Each of the causes is in one message, whose
// cure leads to the next.
type ailment struct {
	do     string
	causes []string
}

func ails(do string, causes ...string) ailment { return ailment{do, causes} }

const swallowing = "CREATE OR REPLACE FUNCTION swallow() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';"

var ailmentsOfPostgres = []ailment{
	ails("ALTER ROLE $runtime BYPASSRLS", "has BYPASSRLS"),
	ails("ALTER ROLE $runtime SUPERUSER", "is a superuser"),
	ails("GRANT ALL ON ALL TABLES IN SCHEMA public TO $runtime", "can edit audit events"),
	ails("GRANT TRUNCATE ON members, users TO PUBLIC", "can truncate members, users"),
	ails("GRANT UPDATE (actor) ON events TO $reports; GRANT $reports TO $runtime", "can edit audit events"),
	ails("REVOKE $reports FROM $runtime; GRANT pg_write_all_data TO $runtime", "has the rights of pg_write_all_data"),
	ails("ALTER TABLE members OWNER TO $runtime", "owns or can truncate members", "permission denied for table members"),
	ails("ALTER TABLE events DISABLE ROW LEVEL SECURITY", "table events does not force"),
	ails("ALTER TABLE tenants ENABLE ROW LEVEL SECURITY", "table tenants has row security"),
	ails("DROP POLICY tenant_wall ON members", "lost its policy tenant_wall"),
	ails("DROP POLICY self_only ON users; DROP POLICY lookup_function ON users", "lost its policy lookup_function"),
	ails("ALTER POLICY tenant_wall ON members TO $reports", "not as mfad made it"),
	ails(`CREATE POLICY "All Rows" ON members FOR SELECT USING (true)`, "has policy All Rows"),
	ails("CREATE POLICY reports ON members TO $reports USING (true); GRANT $reports TO $runtime", "has policy reports"),
	ails("CREATE POLICY narrow ON users AS RESTRICTIVE TO $owner USING (false)", "has policy narrow"),
	ails("ALTER FUNCTION auth.lookup_user_by_login_hash OWNER TO $reports", "have different owners"),
	ails(swallowing+"CREATE TRIGGER swallow BEFORE UPDATE ON members FOR EACH ROW EXECUTE FUNCTION swallow()",
		"the trigger swallow"),
	ails("CREATE RULE swallow AS ON UPDATE TO members DO INSTEAD NOTHING", "the rule swallow"),
	ails("REVOKE SELECT ON keyring FROM $runtime", "permission denied for table keyring"),
	ails("REVOKE ALL ON SCHEMA auth FROM $runtime", "permission denied for schema auth"),
	ails("REVOKE ALL ON SCHEMA public FROM PUBLIC, $runtime", "may not use the schema public"),
	ails("REVOKE SELECT ON pg_policy FROM PUBLIC", "mfad needs pg_policy"),
}

var ailmentsOfSQLite = []ailment{
	ails("CREATE TRIGGER swallow BEFORE UPDATE ON members BEGIN SELECT raise(IGNORE); END", "the trigger swallow"),
	// A trigger that names no time runs before.
	ails(`CREATE TRIGGER "run AFTER" /* AFTER */ DELETE ON API_KEYS BEGIN SELECT raise(IGNORE); END`, "trigger run AFTER"),
	ails("CREATE TRIGGER hereafter INSERT ON events BEGIN SELECT raise(IGNORE); END", "the trigger hereafter"),
}

func TestEachCureBringsAServerBack(t *testing.T) {
	t.Parallel()
	try := func(t *testing.T, d *dba, ailments []ailment) {
		s := d.start()
		for _, a := range ailments {
			t.Log(a.do)
			mfatest.Eventually(t, "the harm is done", func() bool { return d.tryTo(a.do) })
			for _, cause := range a.causes {
				// A check that was under way may have missed it.
				var err error
				mfatest.Eventually(t, "the server notices", func() bool {
					err = s.App.Ledger.Check(t.Context())
					return err != nil && strings.Contains(err.Error(), d.names.Replace(cause))
				})
				d.follow(err.Error(), cause)
			}
			mfatest.Eventually(t, "the server is sound", func() bool { return s.App.Ledger.RequireSound(t.Context()) == nil })
			wantAllServed(t, s)
		}
	}
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		try(t, sqliteDBA(t), ailmentsOfSQLite)
	})
	for _, way := range []string{asOwner, asOwnLogin} {
		t.Run("postgres/"+way, func(t *testing.T) {
			t.Parallel()
			try(t, postgresDBA(t, way), ailmentsOfPostgres)
		})
	}
}

// logged waits for the last line of the log that has this text.
func logged(t *testing.T, s *mfatest.Server, text string) (found string) {
	t.Helper()
	mfatest.Eventually(t, "the log has "+text, func() bool {
		for line := range strings.Lines(s.Log.String()) {
			if strings.Contains(line, text) {
				found = line
			}
		}
		return found != ""
	})
	return found
}

func TestTriggerThatFailsIsNamedWithItsCure(t *testing.T) {
	t.Parallel()
	const trigger = `CREATE FUNCTION audit.note() RETURNS trigger LANGUAGE plpgsql
			AS 'BEGIN INSERT INTO %s VALUES (now()); RETURN NULL; END';
		CREATE TRIGGER note AFTER INSERT ON events FOR EACH ROW EXECUTE FUNCTION audit.note()`
	for table, cause := range map[string]string{
		"audit.changes": "audit.note(), which mfad did not make, lacks a privilege",
		"changes":       "audit.note(), which mfad did not make, fails",
	} {
		t.Run(table, func(t *testing.T) {
			t.Parallel()
			d := postgresDBA(t, asOwnLogin)
			s := d.start()
			ada := s.Enroll("ada")
			d.do("CREATE SCHEMA audit; CREATE TABLE audit.changes (at timestamptz)", strings.Replace(trigger, "%s", table, 1))
			s.Verify("ada", ada.Next()).WantError(api.Unavailable)
			s.Lookup("ada")
			d.follow(logged(t, s, "the trigger function"), cause)
			wantAllServed(t, s)
		})
	}
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		d := sqliteDBA(t)
		s := d.start()
		ada := s.Enroll("ada")
		for _, body := range []string{"INSERT INTO dropped VALUES (1)", "SELECT raise(ABORT, 'frozen')"} {
			d.do("CREATE TRIGGER note AFTER INSERT ON events BEGIN " + body + "; END")
			s.Verify("ada", ada.Next()).WantError(api.Unavailable)
			d.follow(refusal(t, d.server, "user", "unlock", "ada"), "a trigger that mfad did not make has failed")
			d.do("DROP TRIGGER note")
			wantAllServed(t, s)
		}
	})
}

func TestEachCureLetsAStoreBeMade(t *testing.T) {
	t.Parallel()
	const providers = "ALTER SCHEMA public OWNER TO $reports; "
	for name, a := range map[string]ailment{
		"a provider owns public": ails(providers, "may not create tables in the schema public"),
		"and lets nobody use it": ails(providers+"REVOKE ALL ON SCHEMA public FROM PUBLIC", "may not create tables"),
		"or lets only the owner": ails(providers+"REVOKE ALL ON SCHEMA public FROM PUBLIC; GRANT ALL ON SCHEMA public TO $owner",
			"role $runtime may not use the schema public"),
		"public is gone":      ails("DROP SCHEMA public", "has no schema public"),
		"no temporary tables": ails("REVOKE TEMPORARY ON DATABASE $db FROM PUBLIC, $owner", "needs temporary tables"),
		"no advisory locks": ails("REVOKE ALL ON FUNCTION pg_try_advisory_xact_lock(bigint) FROM PUBLIC",
			"mfad needs pg_try_advisory_xact_lock"),
	} {
		t.Run(name+"/migrate", func(t *testing.T) {
			t.Parallel()
			d := postgresDBA(t, asOwnLogin)
			d.do(a.do)
			d.follow(refusal(t, d.owner, d.migration...), a.causes[0])
			wantAllServed(t, d.start())
		})
		t.Run(name+"/copy", func(t *testing.T) {
			t.Parallel()
			d, source := postgresDBA(t, asOwner), mfatest.SQLite(t)
			source.MasterKey = d.server.MasterKey
			source.Run(t, "apikey", "create", "--role", "app")
			d.do(a.do)
			d.follow(refusal(t, source, "copy", "--to-database-url", d.owner.URL), a.causes[0])
			source.Run(t, "copy", "--to-database-url", d.owner.URL)
			wantAllServed(t, mfatest.Start(t, d.server))
		})
	}
}

func TestEachCureLetsAServerStart(t *testing.T) {
	t.Parallel()
	d := postgresDBA(t, asOwnLogin)
	wantRefusal := func(cause string) {
		t.Helper()
		_, err := d.server.TryServe(t)
		if err == nil {
			t.Fatalf("it started, instead of saying %q", cause)
		}
		d.follow(err.Error(), cause)
	}
	// mfad takes nothing from a role that it was not told about.
	d.do("GRANT $reports TO $login", "ALTER DEFAULT PRIVILEGES FOR ROLE $owner GRANT ALL ON TABLES TO $reports")
	wantRefusal("can neither read mfad's tables nor create them")
	wantRefusal("can edit audit events")
	d.do("REVOKE SELECT ON pg_locks FROM PUBLIC")
	wantRefusal("mfad needs pg_locks")
	d.do("REVOKE ALL ON FUNCTION pg_advisory_xact_lock_shared(bigint) FROM PUBLIC")
	wantRefusal("mfad needs pg_advisory_xact_lock_shared")
	wantAllServed(t, mfatest.Start(t, d.server))
}

func TestWhatStopsAMigrationIsNamed(t *testing.T) {
	t.Parallel()
	d := postgresDBA(t, asOwner)
	d.restoreRelease("v1")
	d.do("CREATE VIEW phones AS SELECT type FROM factors", "CREATE TABLE staff ()")
	for _, obstacle := range []struct{ message, cure string }{
		{"view phones depends on table factors; drop what depends on it", "DROP VIEW phones"},
		{`"staff" already exists (SQLSTATE 42P07); mfad needs that name, so rename`, "ALTER TABLE staff RENAME TO employees"},
	} {
		if out := refusal(t, d.owner, "migrate"); !strings.Contains(out, obstacle.message) {
			t.Fatalf("want %q, got: %s", obstacle.message, out)
		}
		d.do(obstacle.cure)
	}
	wantAllServed(t, d.start())
}

func TestCopyLeavesNoValueBehindUnsaid(t *testing.T) {
	t.Parallel()
	try := func(t *testing.T, d *dba) {
		s := d.start()
		d.do("ALTER TABLE api_keys ADD note text DEFAULT 'for billing'")
		args := []string{"copy", "--keep-source", "--to-data-dir", filepath.Join(t.TempDir(), "copy")}
		d.follow(refusal(t, d.server, args...), "api_keys has a column note")
		d.server.Run(t, args...)
		s.Do(http.MethodGet, "/readyz", nil).Want(http.StatusOK)
	}
	t.Run("sqlite", func(t *testing.T) { try(t, sqliteDBA(t)) })
	t.Run("postgres", func(t *testing.T) { try(t, postgresDBA(t, asOwnLogin)) })
}
