package gates

import (
	"crypto/rand"
	"database/sql"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// wantDenied runs a statement that privileges or row security must refuse.
func wantDenied(t *testing.T, db querier, statement string, args ...any) {
	t.Helper()
	if tx, ok := db.(*sql.Tx); ok {
		query(t, tx, "SAVEPOINT attempt")
		defer query(t, tx, "ROLLBACK TO attempt")
	}
	const insufficientPrivilege = "42501"
	_, err := tryQuery(t, db, statement, args...)
	if failure, ok := errors.AsType[*pgconn.PgError](err); !ok || failure.Code != insufficientPrivilege {
		t.Errorf("%s: %v, want it denied", statement, err)
	}
}

func wantRows(t *testing.T, db querier, want []string, statement string, args ...any) {
	t.Helper()
	if got := list(t, db, statement, args...); !slices.Equal(got, want) {
		t.Errorf("%s gave %q, want %q", statement, got, want)
	}
}

// A wall is two tenants with rows in every table, and one connection, that of
// the runtime role.
type wall struct {
	admin, runtime *sql.DB
	tables         []string
	a, b           string // the tenants' ids
}

// eachWall runs a test under both kinds of owner. The definer functions run as
// that owner, and row security holds one kind and not the other.
func eachWall(t *testing.T, test func(*testing.T, wall)) {
	t.Helper()
	for _, options := range []string{"SUPERUSER", "CREATEROLE"} {
		t.Run(options, func(t *testing.T) {
			t.Parallel()
			db := mfatest.Postgres(t)
			_, owner := newOwner(t, db, options)
			s := mfatest.Start(t, owner, mfatest.Options{Policy: mfatest.Policy(allowLoopback)})
			endpoint := newEndpoint(t)
			for name, app := range map[string]*mfatest.Client{"ada": s.Client, "bob": s.Tenant("other", tenant.Settings{})} {
				proof := app.Verify(name, app.Enroll(name).Next(), M{"want_proof": true, "client_ip": "203.0.113.9"}).Want(200).String("proof")
				app.Verify("nobody", "123456", M{"client_ip": "203.0.113.9"}).Want(422)
				app.Post("/v1/users/roles", M{"user": name, "roles": []string{"viewer"}}).Want(200)
				mfatest.NewAuthenticator(t, s.URL).Register(app, name, M{"proof": proof}).Want(200)
				app.Post("/v1/passkeys/verify/begin", M{"user": name}).Want(200)
				app.Post("/v1/groups/set", M{"group": "acme"}).Want(200)
				app.Post("/v1/webhooks", M{"url": endpoint}).Want(201)
			}
			s.Invite(tenant.Default, "desk", "viewer")
			s.Invite("other", "desk", "viewer")
			fillBackgroundTables(t, s)
			s.Stop()
			db.Exec(t, "INSERT INTO event_erasures SELECT id, id, 1, 1, '' FROM tenants")
			db.Exec(t, "INSERT INTO outbox SELECT id, id, id, 'email', '', 0, 0, now(), now() FROM tenants")
			db.Exec(t, "INSERT INTO send_counts SELECT id, id, 1, now() FROM tenants")

			_, login := newLogin(t, db, "IN ROLE "+runtimeRole(t, db))
			w := wall{admin: db.SQL(t), runtime: login.SQL(t), tables: readCatalog(t, db).tenantTables()}
			w.runtime.SetMaxOpenConns(1)
			ids := list(t, w.admin, "SELECT id FROM tenants ORDER BY name")
			w.a, w.b = ids[0], ids[1]
			for _, table := range w.tables {
				wantRows(t, w.admin, []string{"2"}, "SELECT count(DISTINCT tenant_id) FROM "+table)
			}
			if t.Failed() {
				t.Fatal("the tests of the wall need a row of each tenant in every table")
			}
			test(t, w)
		})
	}
}

// in runs fn in a transaction of a tenant's, and commits.
func (w wall) in(t *testing.T, tenantID string, fn func(*sql.Tx)) {
	t.Helper()
	tx, err := w.runtime.BeginTx(t.Context(), nil)
	mfatest.Check(t, err)
	query(t, tx, "SELECT set_config('app.current_tenant_id', $1, true)", tenantID)
	fn(tx)
	mfatest.Check(t, tx.Commit())
}

// member returns the ids of a tenant's one real membership, and of its user.
func (w wall) member(t *testing.T, tenantID string) (membership, user string) {
	t.Helper()
	ids := list(t, w.admin, "SELECT id, user_id FROM tenant_memberships JOIN members USING (id, tenant_id) WHERE tenant_id = $1 AND NOT canary", tenantID)
	return ids[0], ids[1]
}

func TestRuntimeRoleInPlainSQL(t *testing.T) {
	t.Parallel()
	eachWall(t, func(t *testing.T, w wall) {
		t.Run("no tenant shows no rows", w.showsNothing)
		t.Run("a tenant cannot read or write another's rows", w.keepsTenantsApart)
		t.Run("users shows only the current user", w.showsOnlySelf)
		t.Run("the lookup takes only an exact hash", w.looksUpExactly)
		t.Run("a reused connection carries nothing over", w.carriesNothingOver)
		t.Run("the wall cannot be taken down", w.staysUp)
		t.Run("events cannot be edited", w.keepsEvents)
		t.Run("forget_subject spares members and other tenants", w.forgetsOnlyTheGone)
		t.Run("purge_events spares the last day and other tenants", w.purgesOnlyTheOld)
	})
}

// Column defaults record the state of mfad's own connections as it writes events.
func TestServerLeavesNoUserOnItsConnections(t *testing.T) {
	t.Parallel()
	db := migrated(t, mfatest.Postgres(t))
	db.Exec(t, `ALTER TABLE events ADD backend integer DEFAULT pg_backend_pid(),
		ADD acting_as text DEFAULT nullif(current_setting('app.current_user_id', true), '')`)
	s := mfatest.Start(t, db)
	const failures = "events WHERE type = 'verify.failed' AND "
	mfatest.Eventually(t, "a stranger's attempt reuses a connection that had a user", func() bool {
		s.Begin(rand.Text())
		s.Verify(rand.Text(), "123456").Want(422)
		return db.Count(t, failures+`backend IN (SELECT backend FROM events earlier
			WHERE earlier.id < events.id AND acting_as IS NOT NULL)`) > 0
	})
	if n := db.Count(t, failures+"acting_as IS NOT NULL"); n > 0 {
		t.Errorf("%d attempts ran as an earlier request's user", n)
	}
}

func (w wall) showsNothing(t *testing.T) {
	for _, table := range append(w.tables, "users") {
		wantRows(t, w.runtime, nil, "SELECT 1 FROM "+table)
	}
}

func (w wall) keepsTenantsApart(t *testing.T) {
	w.in(t, w.a, func(tx *sql.Tx) {
		for _, table := range w.tables {
			wantRows(t, tx, []string{w.a}, "SELECT DISTINCT tenant_id FROM "+table)
			theirs := list(t, w.admin, "SELECT to_json(r)::text FROM "+table+" r WHERE tenant_id = $1", w.b)[0]
			wantDenied(t, tx, "INSERT INTO "+table+" OVERRIDING SYSTEM VALUE SELECT * FROM json_populate_record(NULL::"+table+", $1)", theirs)
			wantDenied(t, tx, "UPDATE "+table+" SET tenant_id = $1", w.b)
			if table != "events" {
				wantRows(t, tx, nil, "UPDATE "+table+" SET tenant_id = $1 WHERE tenant_id = $2 RETURNING 1", w.a, w.b)
			}
			if table != "events" && table != "api_keys" && table != "staff" {
				wantRows(t, tx, nil, "DELETE FROM "+table+" WHERE tenant_id = $1 RETURNING 1", w.b)
			}
		}
	})

	// Foreign keys ignore row security, so try a row of ours on a member of theirs.
	bob, _ := w.member(t, w.b)
	w.in(t, w.a, func(tx *sql.Tx) {
		query(t, tx, "SAVEPOINT attempt")
		defer query(t, tx, "ROLLBACK TO attempt")
		_, err := tryQuery(t, tx, "UPDATE credential_owners SET membership_id = $1", bob)
		if err == nil || !strings.Contains(err.Error(), "foreign key") {
			t.Errorf("giving a credential to another tenant's member: %v", err)
		}
	})
}

func (w wall) showsOnlySelf(t *testing.T) {
	_, ada := w.member(t, w.a)
	_, bob := w.member(t, w.b)
	w.in(t, w.a, func(tx *sql.Tx) {
		wantRows(t, tx, nil, "SELECT id FROM users")
		query(t, tx, "SELECT set_config('app.current_user_id', $1, true)", ada)
		wantRows(t, tx, []string{ada}, "SELECT id FROM users")
		wantRows(t, tx, nil, "UPDATE users SET updated_at = now() WHERE id = $1 RETURNING 1", bob)
		wantRows(t, tx, nil, "DELETE FROM users WHERE id = $1 RETURNING 1", bob)
		wantDenied(t, tx, "INSERT INTO users VALUES (gen_random_uuid(), repeat('0', 64), now(), now())")

		// The lookup function's flag is of no use to anybody else.
		query(t, tx, "SELECT set_config('app.looking_up', 'on', true)")
		wantRows(t, tx, []string{ada}, "SELECT id FROM users")
	})
}

func (w wall) looksUpExactly(t *testing.T) {
	const lookup = "SELECT user_id FROM auth.lookup_user_by_login_hash($1::text)"
	_, ada := w.member(t, w.a)
	hash := list(t, w.admin, "SELECT login_identifier_hash FROM users WHERE id = $1", ada)[0]
	w.in(t, w.a, func(tx *sql.Tx) {
		wantRows(t, tx, []string{ada}, lookup, hash)
		for _, near := range []any{"%", hash[:32], hash[:32] + "%", "", nil} {
			wantRows(t, tx, nil, lookup, near)
		}
		wantRows(t, tx, nil, "SELECT id FROM users")
	})
	wantRows(t, w.admin, nil, `SELECT proname::text FROM pg_proc WHERE prosecdef AND pronamespace <> 'pg_catalog'::regnamespace
		AND (proconfig IS DISTINCT FROM '{"search_path=pg_catalog, pg_temp"}' OR has_function_privilege('public', oid, 'EXECUTE'))`)
}

func (w wall) carriesNothingOver(t *testing.T) {
	_, ada := w.member(t, w.a)
	var backend []string
	w.in(t, w.a, func(tx *sql.Tx) {
		backend = list(t, tx, "SELECT pg_backend_pid()")
		query(t, tx, "SELECT set_config('app.current_user_id', $1, true)", ada)
		wantRows(t, tx, []string{ada}, "SELECT user_id FROM tenant_memberships JOIN users u ON u.id = user_id")
	})
	w.showsNothing(t)
	w.in(t, w.b, func(tx *sql.Tx) {
		wantRows(t, tx, backend, "SELECT pg_backend_pid()")
		wantRows(t, tx, []string{w.b}, "SELECT DISTINCT tenant_id FROM members")
		wantRows(t, tx, nil, "SELECT id FROM users")
	})
}

func (w wall) staysUp(t *testing.T) {
	owner := list(t, w.admin, "SELECT tableowner::text FROM pg_tables WHERE tablename = 'users'")[0]
	for _, statement := range []string{
		"ALTER TABLE members DISABLE ROW LEVEL SECURITY", "DROP POLICY tenant_wall ON members", "TRUNCATE members",
		"CREATE POLICY gap ON members USING (true)", "SET ROLE " + owner, "DELETE FROM keyring", "DELETE FROM schema_versions",
		"CREATE FUNCTION auth.gap() RETURNS int LANGUAGE sql AS 'SELECT 1'", "ALTER FUNCTION auth.purge_events RESET ALL",
	} {
		wantDenied(t, w.runtime, statement)
	}
	w.in(t, w.a, func(tx *sql.Tx) {
		query(t, tx, "SET LOCAL row_security = off")
		wantDenied(t, tx, "SELECT FROM members")
	})
}

func (w wall) keepsEvents(t *testing.T) {
	w.in(t, w.a, func(tx *sql.Tx) {
		for _, statement := range []string{
			"UPDATE events SET actor = 'nobody'", "DELETE FROM events", "TRUNCATE events",
			"INSERT INTO events OVERRIDING SYSTEM VALUE SELECT * FROM events ON CONFLICT (tenant_id, id) DO UPDATE SET actor = 'nobody'",
		} {
			wantDenied(t, tx, statement)
		}
	})
}

func (w wall) forgetsOnlyTheGone(t *testing.T) {
	const (
		forget     = "SELECT auth.forget_subject($1, $2, ARRAY(SELECT generate_series(1, 10000)::bigint))"
		everything = "SELECT e::text FROM events e ORDER BY id"
	)
	ada, _ := w.member(t, w.a)
	bob, _ := w.member(t, w.b)
	before := list(t, w.admin, everything)
	w.in(t, w.a, func(tx *sql.Tx) {
		// A table of the caller's own must not stand in for the real one.
		query(t, tx, "CREATE TEMPORARY TABLE tenant_memberships (id uuid) ON COMMIT DROP")
		for _, subject := range []any{ada, bob, nil} {
			query(t, tx, forget, subject, true)
			query(t, tx, forget, subject, false)
		}
	})
	w.in(t, w.a, func(tx *sql.Tx) {
		query(t, tx, "DELETE FROM tenant_memberships")
		query(t, tx, forget, ada, false)
		query(t, tx, forget, ada, nil)
	})
	wantRows(t, w.admin, before, everything)

	const kept = "SELECT id, at, type, actor, subject_id FROM events ORDER BY id"
	before = list(t, w.admin, kept)
	w.in(t, w.a, func(tx *sql.Tx) { query(t, tx, forget, ada, true) })
	wantRows(t, w.admin, nil, "SELECT id FROM events WHERE subject_id = $1 AND ip_hash IS NOT NULL", ada)
	wantRows(t, w.admin, before, kept)
}

func (w wall) purgesOnlyTheOld(t *testing.T) {
	query(t, w.admin, "UPDATE events SET at = now() - interval '23 hours' WHERE type = 'verify.failed'")
	spared := list(t, w.admin, "SELECT id FROM events WHERE tenant_id = $1 OR type = 'verify.failed' ORDER BY id", w.b)
	if _, err := tryQuery(t, w.runtime, "SELECT auth.purge_events('infinity', NULL)"); err == nil {
		t.Error("it ran with no tenant")
	}
	w.in(t, w.a, func(tx *sql.Tx) {
		query(t, tx, "SELECT auth.purge_events('infinity', NULL), auth.purge_events(NULL, 1000)")
	})
	wantRows(t, w.admin, spared, "SELECT id FROM events ORDER BY id")
}
