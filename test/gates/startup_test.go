package gates

import (
	"crypto/rand"
	"net/url"
	"strings"
	"testing"

	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// newLogin makes a role, and returns it with db as seen through it.
func newLogin(t *testing.T, db *mfatest.Database, options string) (string, *mfatest.Database) {
	t.Helper()
	role, password := "login_"+strings.ToLower(rand.Text()), rand.Text()
	db.Exec(t, "CREATE ROLE "+role+" LOGIN PASSWORD '"+password+"' "+options)
	admin := db.SQL(t)
	t.Cleanup(func() {
		//nolint:noctx // The test's context has ended.
		if _, err := admin.Exec("REASSIGN OWNED BY " + role + " TO CURRENT_USER; DROP OWNED BY " + role + "; DROP ROLE " + role); err != nil {
			t.Error(err)
		}
	})
	u := parseURL(t, db)
	u.User = url.UserPassword(role, password)
	return role, &mfatest.Database{URL: u.String(), MasterKey: db.MasterKey}
}

// newOwner is newLogin for the database's owner.
func newOwner(t *testing.T, db *mfatest.Database, options string) (string, *mfatest.Database) {
	t.Helper()
	role, login := newLogin(t, db, options)
	name := parseURL(t, db).Path[1:]
	db.Exec(t, "ALTER DATABASE "+name+" OWNER TO "+role)
	return role, login
}

func parseURL(t *testing.T, db *mfatest.Database) *url.URL {
	t.Helper()
	u, err := url.Parse(db.URL)
	mfatest.Check(t, err)
	return u
}

func runtimeRole(t *testing.T, db *mfatest.Database) string {
	t.Helper()
	return "mfad_runtime_" + parseURL(t, db).Path[1:]
}

// wantRefusal starts on a database, which must fail with this in its message.
func wantRefusal(t *testing.T, db *mfatest.Database, message string) {
	t.Helper()
	s, err := store.OpenPostgres(t.Context(), db.URL)
	if err == nil {
		t.Errorf("it started, instead of saying %q", message)
		mfatest.Check(t, s.Close())
	} else if !strings.Contains(err.Error(), message) {
		t.Errorf("it said %q, want %q", err, message)
	}
}

// wantServesAs runs the main job, and has PostgreSQL note which role did it.
func wantServesAs(t *testing.T, admin, login *mfatest.Database, role string) {
	t.Helper()
	mfatest.Start(t, login).Stop()
	admin.Exec(t, "ALTER TABLE events ADD COLUMN written_by name DEFAULT current_user")
	admin.Exec(t, "DELETE FROM events")

	s := mfatest.Start(t, login)
	ada := s.Enroll("ada")
	s.Verify("ada", ada.Next()).Want(200)
	s.Verify("ada", ada.RecoveryCodes[0], M{"client_ip": "203.0.113.9"}).Want(200)
	s.Post("/v1/users/delete", M{"user": "ada"}).Want(200)
	if n := admin.Count(t, "events WHERE ip_hash IS NOT NULL"); n != 0 {
		t.Errorf("%d events keep a deleted user's address", n)
	}
	mfatest.Check(t, s.App.Upkeep.Purge(t.Context()))

	if roles := list(t, admin.SQL(t), "SELECT DISTINCT written_by::text FROM events"); len(roles) != 1 || roles[0] != role {
		t.Errorf("requests ran as %q, want %s", roles, role)
	}
}

func TestSuperuserDropsToTheRuntimeRole(t *testing.T) {
	t.Parallel()
	db := mfatest.Postgres(t)
	wantServesAs(t, db, db, runtimeRole(t, db))
}

func TestOwnerWithCreateroleDropsToTheRuntimeRole(t *testing.T) {
	t.Parallel()
	db := mfatest.Postgres(t)
	_, owner := newOwner(t, db, "CREATEROLE")
	wantServesAs(t, db, owner, runtimeRole(t, db))
}

func TestMigrateGrantsToANamedLogin(t *testing.T) {
	t.Parallel()
	db := mfatest.Postgres(t)
	_, owner := newOwner(t, db, "")
	role, server := newLogin(t, db, "")
	wantRefusal(t, server, "mfad migrate --runtime-role")
	if out, err := server.Command(t, "migrate").CombinedOutput(); err == nil || !strings.Contains(string(out), "give the owner's URL") {
		t.Errorf("migrating as the servers' login: %v: %s", err, out)
	}
	wantRefusal(t, owner, "give this login CREATEROLE")

	owner.MasterKey = "" // Whoever migrates need not be trusted with it.
	owner.Run(t, "migrate", "--runtime-role", role)
	wantServesAs(t, db, server, role)
}

func TestMemberOfTheRuntimeRoleServes(t *testing.T) {
	t.Parallel()
	db := mfatest.Postgres(t)
	_, owner := newOwner(t, db, "CREATEROLE")
	if out := owner.Run(t, "migrate"); !strings.Contains(out, runtimeRole(t, db)) {
		t.Fatalf("migrate did not name the role: %s", out)
	}
	role, server := newLogin(t, db, "IN ROLE "+runtimeRole(t, db))
	wantServesAs(t, db, server, role)
}

func TestMigrateGrantsOnlyToARoleThatRowSecurityHolds(t *testing.T) {
	t.Parallel()
	db := mfatest.Postgres(t)
	ownerRole, owner := newOwner(t, db, "")
	bypasser, _ := newLogin(t, db, "BYPASSRLS")
	for role, message := range map[string]string{"public": "there is no role", ownerRole: "owner's rights", bypasser: "BYPASSRLS"} {
		if _, err := store.MigratePostgres(t.Context(), owner.URL, role); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("granting to %s: %v, want %q", role, err, message)
		}
	}
	if tables := readCatalog(t, db); len(tables) > 0 {
		t.Errorf("a refused migration left %v", tables)
	}
}

func TestInstallationsInOneClusterCannotReachEachOther(t *testing.T) {
	t.Parallel()
	ours, theirs := mfatest.Postgres(t), mfatest.Postgres(t)
	ourServer, theirServer := mfatest.Start(t, ours), mfatest.Start(t, theirs)
	ada := theirServer.Enroll("ada")
	ourServer.Verify("ada", ada.Next()).Want(422)
	theirServer.Verify("ada", ada.Code(0)).Want(200)

	// Any login may connect to any database, unless the operator revokes that.
	_, visitor := newLogin(t, theirs, "IN ROLE "+runtimeRole(t, ours))
	conn := visitor.SQL(t)
	for table := range readCatalog(t, theirs) {
		wantDenied(t, conn, "SELECT FROM "+table)
	}
	wantDenied(t, conn, "SELECT auth.lookup_user_by_login_hash('')")
	wantDenied(t, conn, "SET ROLE "+runtimeRole(t, theirs))
	wantRefusal(t, visitor, "can neither read")
}

func TestStartUpRefusesAnyGapInTheWall(t *testing.T) {
	t.Parallel()
	db := migrated(t, mfatest.Postgres(t))
	role, server := newLogin(t, db, "IN ROLE "+runtimeRole(t, db))
	stranger, _ := newLogin(t, db, "")
	const (
		tenant      = "nullif(current_setting('app.current_tenant_id', true), '')::uuid"
		remake      = "DROP POLICY IF EXISTS tenant_wall ON members; CREATE POLICY tenant_wall ON members "
		wall        = "USING (tenant_id = (SELECT " + tenant + "))"
		notOurs     = "table members has policy tenant_wall, which is not as mfad made it"
		notEnforced = "table members does not force row security"
	)
	names := strings.NewReplacer("$role", role, "$stranger", stranger)
	for _, gap := range []struct{ open, mend, message string }{
		{"ALTER ROLE $role BYPASSRLS", "ALTER ROLE $role NOBYPASSRLS", "has BYPASSRLS"},
		{"ALTER TABLE members DISABLE ROW LEVEL SECURITY", "ALTER TABLE members ENABLE ROW LEVEL SECURITY", notEnforced},
		{"ALTER TABLE members NO FORCE ROW LEVEL SECURITY", "ALTER TABLE members FORCE ROW LEVEL SECURITY", notEnforced},
		{"ALTER TABLE users DISABLE ROW LEVEL SECURITY", "ALTER TABLE users ENABLE ROW LEVEL SECURITY", "table users does not force"},
		{
			"ALTER TABLE members OWNER TO $stranger, DISABLE ROW LEVEL SECURITY",
			"ALTER TABLE members OWNER TO CURRENT_USER, ENABLE ROW LEVEL SECURITY", notEnforced,
		},
		{"ALTER TABLE members OWNER TO $role", "ALTER TABLE members OWNER TO CURRENT_USER", "owns or can truncate members"},
		{"GRANT TRUNCATE ON members TO PUBLIC", "REVOKE ALL ON members FROM PUBLIC", "owns or can truncate members"},
		{"GRANT DELETE ON events TO $role", "REVOKE ALL ON events FROM $role", "can edit audit events"},
		{"GRANT UPDATE (actor) ON events TO $role", "REVOKE ALL ON events FROM $role", "can edit audit events"},
		{"GRANT pg_write_all_data TO $role", "REVOKE pg_write_all_data FROM $role", "can edit audit events"},
		{
			"ALTER TABLE members OWNER TO $stranger; GRANT $stranger TO $role",
			"ALTER TABLE members OWNER TO CURRENT_USER; REVOKE $stranger FROM $role", "owns or can truncate",
		},
		{"DROP POLICY tenant_wall ON members", remake + wall, "table members has lost its policy"},
		{remake + "USING (true)", remake + wall, notOurs},
		{remake + "USING (tenant_id = coalesce(" + tenant + ", tenant_id))", remake + wall, notOurs},
		{remake + wall + " WITH CHECK (true)", remake + wall, notOurs},
		{"CREATE POLICY reports ON members FOR SELECT USING (true)", "DROP POLICY reports ON members", "has policy reports"},
		// These hide rows, which would report an enrolled user as not enrolled.
		{remake + "TO $stranger " + wall, remake + wall, notOurs},
		{"CREATE POLICY narrow ON members AS RESTRICTIVE USING (canary)", "DROP POLICY narrow ON members", "has policy narrow"},
		{"DROP POLICY lookup_function ON users", "", "lost its policy lookup_function"},
	} {
		s, err := store.OpenPostgres(t.Context(), server.URL)
		if err != nil {
			t.Fatalf("before %s: %v", gap.open, err)
		}
		mfatest.Check(t, s.Close())

		db.Exec(t, names.Replace(gap.open))
		wantRefusal(t, server, gap.message)
		if gap.mend != "" {
			db.Exec(t, names.Replace(gap.mend))
		}
	}
}

func TestStartUpRefusesARuntimeRoleThatWasGivenPowers(t *testing.T) {
	t.Parallel()
	db := migrated(t, mfatest.Postgres(t))
	db.Exec(t, "ALTER ROLE "+runtimeRole(t, db)+" SUPERUSER")
	wantRefusal(t, db, "is a superuser")
}
