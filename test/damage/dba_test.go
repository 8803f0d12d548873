package damage

import (
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// A dba looks after one database. In their SQL, $db is its name, $owner the login that
// migrates, $login the one that serves, $runtime the role that requests run as, and
// $reports a role that has nothing to do with mfad.
type dba struct {
	t                    *testing.T
	admin, owner, server *mfatest.Database
	// migration is the arguments with which the owner migrates.
	migration []string
	names     *strings.Replacer
}

// The ways to serve from PostgreSQL.
const (
	asSuperuser = "a superuser"
	asOwner     = "the owner"
	asOwnLogin  = "a login of its own"
)

func sqliteDBA(t *testing.T) *dba {
	db := mfatest.SQLite(t)
	return &dba{t: t, admin: db, owner: db, server: db, migration: []string{"migrate"}, names: strings.NewReplacer()}
}

func postgresDBA(t *testing.T, way string) *dba {
	t.Helper()
	id := strings.ToLower(rand.Text())
	owner, server, reports := "owner_"+id, "server_"+id, "reports_"+id
	password := rand.Text()
	// Cleanups run backwards, so these roles go after the database.
	var cluster *mfatest.Database
	t.Cleanup(func() { dropRoles(t, cluster, owner, server, reports) })
	db := mfatest.Postgres(t)
	cluster = &mfatest.Database{URL: os.Getenv(mfatest.PostgresVariable)}
	u, err := url.Parse(db.URL)
	mfatest.Check(t, err)
	as := func(role string) *mfatest.Database {
		theirs := *u
		theirs.User = url.UserPassword(role, password)
		return &mfatest.Database{URL: theirs.String(), MasterKey: db.MasterKey}
	}
	d := &dba{t: t, admin: db, owner: as(owner), server: as(owner), migration: []string{"migrate"}}
	powers, login, runtime := "CREATEROLE", owner, "mfad_runtime_"+u.Path[1:]
	switch way {
	case asSuperuser:
		powers = "SUPERUSER"
	case asOwnLogin:
		powers, login, runtime = "", server, server
		d.server, d.migration = as(server), []string{"migrate", "--runtime-role", server}
	}
	d.names = strings.NewReplacer(
		"$db", u.Path[1:], "$owner", owner, "$login", login, "$runtime", runtime, "$reports", reports)
	d.do("CREATE ROLE $owner LOGIN PASSWORD '"+password+"' "+powers,
		"CREATE ROLE "+server+" LOGIN PASSWORD '"+password+"'", "CREATE ROLE $reports", "ALTER DATABASE $db OWNER TO $owner")

	// What the administrator sets for the database must not get in their own way.
	query := u.Query()
	for name, value := range map[string]string{
		"search_path": "public", "statement_timeout": "0", "standard_conforming_strings": "on", "row_security": "on",
	} {
		query.Set(name, value)
	}
	if db.Count(t, "pg_settings WHERE name = 'transaction_timeout'") > 0 {
		query.Set("transaction_timeout", "0")
	}
	admin := *u
	admin.RawQuery = query.Encode()
	db.URL = admin.String()
	return d
}

func dropRoles(t *testing.T, cluster *mfatest.Database, roles ...string) {
	if cluster == nil {
		return
	}
	conn, list := cluster.SQL(t), strings.Join(roles, ", ")
	defer conn.Close()
	//nolint:noctx // The test's context has ended.
	if _, err := conn.Exec("DROP OWNED BY " + list + "; DROP ROLE " + list); err != nil {
		t.Error(err)
	}
}

func (d *dba) do(statements ...string) {
	d.t.Helper()
	for _, statement := range statements {
		d.admin.Exec(d.t, d.names.Replace(statement))
	}
}

// reconnect ends mfad's connections, as only new ones take up a role's settings.
func (d *dba) reconnect() {
	d.t.Helper()
	d.do("SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE usename = '$login'")
}

// start migrates, and then serves.
func (d *dba) start() *mfatest.Server {
	d.t.Helper()
	d.owner.Run(d.t, d.migration...)
	return mfatest.Start(d.t, d.server)
}

// restoreRelease fills the database with the store that a release left.
func (d *dba) restoreRelease(release string) {
	d.t.Helper()
	name := filepath.Join(mfatest.Root(), "test", "compat", "testdata", release, "sqlite")
	if d.admin.IsPostgres() {
		name = filepath.Join(filepath.Dir(name), "postgres")
	}
	dump, err := os.ReadFile(name + ".sql")
	mfatest.Check(d.t, err)
	d.owner.Exec(d.t, strings.Replace(string(dump), "SET row_security = off;", "", 1))
	held, err := os.ReadFile(name + ".json")
	mfatest.Check(d.t, err)
	var keys struct{ MasterKey string }
	mfatest.Check(d.t, json.Unmarshal(held, &keys))
	d.owner.MasterKey, d.server.MasterKey = keys.MasterKey, keys.MasterKey
}

// wantAllServed takes a new user through their whole life, on a server that is ready.
func wantAllServed(t *testing.T, s *mfatest.Server) {
	t.Helper()
	c, name := mfatest.NewClient(t, s.URL, s.Token, s.Clock), rand.Text()
	if r := c.Do(http.MethodGet, "/readyz", nil); r.Status != http.StatusOK {
		t.Fatalf("the server is not ready: %v", s.App.Ledger.Check(t.Context()))
	}
	c.Post("/v1/signin", mfatest.M{"user": name}).Want(http.StatusOK)
	user := c.Enroll(name)
	c.Verify(name, user.Next(), mfatest.M{"client_ip": "203.0.113.9"}).Want(http.StatusOK)
	c.Verify(name, user.RecoveryCodes[0]).Want(http.StatusOK)
	c.Post("/v1/users/roles", mfatest.M{"user": name, "roles": []string{"viewer"}}).Want(http.StatusOK)
	if len(c.Events(mfatest.M{"user": name})) == 0 {
		t.Error("the user has no events")
	}
	c.Do(http.MethodGet, "/v1/apikeys", nil).Want(http.StatusOK)
	c.Do(http.MethodGet, "/v1/webhooks", nil).Want(http.StatusOK)
	c.Post("/v1/users/stats", mfatest.M{}).Want(http.StatusOK)
	c.Post("/v1/users/delete", mfatest.M{"user": name}).Want(http.StatusOK)
}
