//go:build unix

package faults

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/testkit/pgtest"
)

func wantUnavailable(t *testing.T, r *mfatest.Reply) {
	t.Helper()
	if r.WantError(api.Unavailable); r.Header.Get("Retry-After") == "" {
		t.Error("the 503 has no Retry-After")
	}
}

func TestCutCommitIsReportedAndNeverRepeated(t *testing.T) {
	p, db := proxied(t)
	c := startFleet(t, db, 1).client(0)
	for name, kind := range map[string]cut{"lost": loseCommit, "applied": loseReply} {
		u := c.Enroll(name)
		code := u.Code(1)
		p.next.Store(int32(kind))
		wantUnavailable(t, c.Verify(name, code))
		if again := c.Verify(name, code); kind == loseCommit {
			again.Want(http.StatusOK)
		} else {
			again.WantError(api.CodeAlreadyUsed)
		}
		if passes := c.Events(mfatest.M{"user": name, "type": api.EventVerifySucceeded}); len(passes) != 1 {
			t.Errorf("%s: %d passes in the log, want 1", name, len(passes))
		}
	}
}

func TestSilentDatabaseGives503UntilItReturns(t *testing.T) {
	t.Parallel()
	p, db := proxied(t)
	f := startFleet(t, db, 1)
	u := f.client(0).Enroll("ann")
	tr := startTraffic(f)
	tr.flow(20)

	p.silent.Store(true)
	var asking sync.WaitGroup
	for i := range 50 { // more than there are connections
		asking.Go(func() {
			path, body := "/v1/verify", mfatest.M{"user": u.Name, "code": u.Code(1)}
			if i%2 == 0 {
				path, body = "/v1/users/lookup", mfatest.M{"user": u.Name}
			}
			if reply := (mfatest.M{}); f.post(0, f.key, path, body, &reply) {
				t.Errorf("%s answered with no database: %v", path, reply)
			}
		})
	}
	for path, want := range map[string]int{"/readyz": http.StatusServiceUnavailable, "/healthz": http.StatusOK} {
		if status, text := get(t, f.url(0)+path); status != want {
			t.Errorf("%s: %d %s, want %d", path, status, text, want)
		}
	}
	asking.Wait()

	p.silent.Store(false)
	tr.flow(20)
	tr.check()
}

func TestSilentPrimaryIsLeftForThePromotedStandby(t *testing.T) {
	t.Parallel()
	primary := startCluster(t, nil)
	standby, p := startStandby(t, primary), startProxy(t, primary.Addr)
	f := startFleet(t, &mfatest.Database{
		URL:       "postgres://postgres@" + p.addr + "," + standby.Addr + "/postgres?sslmode=disable",
		MasterKey: keyring.NewMasterKey(),
	}, 1)
	tr := startTraffic(f)
	tr.flow(50)
	p.silent.Store(true) // as when its machine loses power: no connection is ever closed
	primary.Stop()
	mfatest.Check(t, standby.Promote(t.Context()))
	mfatest.Eventually(t, "a request fails", func() bool { return tr.unknown.Load() > 0 })
	tr.flow(100)
	tr.check()
}

// PostgreSQL reports success for a commit whose wait for the standby is
// cancelled, though a failover could still undo it.
func TestCommitThatTheStandbyLacksIsNoPass(t *testing.T) {
	primary := startCluster(t, nil)
	standby := startStandby(t, primary)
	db := &mfatest.Database{URL: primary.URL, MasterKey: keyring.NewMasterKey()}
	// One would hide PostgreSQL's warning, and the other skip the wait.
	db.Exec(t, "ALTER ROLE postgres SET client_min_messages = error; ALTER ROLE postgres SET synchronous_commit = local")
	c := startFleet(t, db, 1).client(0)
	u := c.Enroll("ann")
	standby.Stop()

	replied := make(chan *mfatest.Reply, 1)
	go func() { replied <- c.Verify(u.Name, u.Code(1)) }()
	mfatest.Eventually(t, "the commit's wait is cancelled", func() bool {
		db.Exec(t, "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'")
		return len(replied) > 0
	})
	wantUnavailable(t, <-replied)
}

// lockMember holds a member's row, as a forgotten psql session might.
func lockMember(t *testing.T, db *mfatest.Database, id string) (release func()) {
	t.Helper()
	outside, err := db.SQL(t).BeginTx(t.Context(), nil)
	mfatest.Check(t, err)
	mfatest.Check(t, outside.QueryRowContext(t.Context(), "SELECT id FROM members WHERE id = $1 FOR UPDATE", id).Scan(&id))
	return func() { mfatest.Check(t, outside.Rollback()) }
}

func TestLockedRowFailsOnlyItsOwnUser(t *testing.T) {
	db := mfatest.Postgres(t)
	f := startFleet(t, db, 1)
	u := f.client(0).Enroll("ann")
	release := lockMember(t, db, u.UserID)

	const insistent = 40 // more than there are connections
	ctx, stop := context.WithCancel(t.Context())
	var asking sync.WaitGroup
	var refused atomic.Int64
	defer asking.Wait()
	defer stop()
	for range insistent {
		asking.Go(func() {
			for ; ctx.Err() == nil; refused.Add(1) {
				if reply := (mfatest.M{}); f.post(0, f.key, "/v1/verify", mfatest.M{"user": u.Name, "code": u.Code(1)}, &reply) {
					t.Errorf("an answer in spite of the lock: %v", reply)
					return
				}
			}
		})
	}
	tr := startTraffic(f)
	mfatest.Eventually(t, "the locked user is refused", func() bool { return refused.Load() >= insistent })
	tr.flow(200)
	stop()
	asking.Wait()
	tr.check()
	tr.wantNoOutage()

	release()
	f.client(0).Verify(u.Name, u.Code(1)).Want(http.StatusOK)
}

// behindPgBouncer returns an empty database that is reached in transaction
// mode, with fewer backends than mfad has connections.
func behindPgBouncer(t *testing.T) (through, direct *mfatest.Database) {
	t.Helper()
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin") // where Debian puts it
	program := mfatest.Tool(t, "pgbouncer")
	cluster, addr := startCluster(t, map[string]string{"fsync": "off"}), freeAddr(t)
	dir, err := pgtest.TempDir()
	mfatest.Check(t, err)
	t.Cleanup(func() { mfatest.Check(t, os.RemoveAll(dir)) })
	_, serverPort, _ := net.SplitHostPort(cluster.Addr)
	_, port, _ := net.SplitHostPort(addr)
	mfatest.Check(t, os.WriteFile(filepath.Join(dir, "pgbouncer.ini"), fmt.Appendf(nil, `[databases]
postgres = host=127.0.0.1 port=%s user=postgres
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %s
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 5
server_round_robin = 1
`, serverPort, port), 0o644))
	cmd, err := pgtest.Command(t.Context(), dir, program, "pgbouncer.ini")
	mfatest.Check(t, err)
	mfatest.Check(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // The end of the test's context has killed it.
	awaitListener(t, addr)
	key := keyring.NewMasterKey()
	return &mfatest.Database{URL: "postgres://postgres@" + addr + "/postgres", MasterKey: key}, &mfatest.Database{URL: cluster.URL, MasterKey: key}
}

func TestEverythingWorksThroughPgBouncer(t *testing.T) {
	db, direct := behindPgBouncer(t)
	startTogether(t, db, direct)
	db.Run(t, "migrate")
	var keys []string
	for _, tenant := range []string{"north", "south"} {
		db.Run(t, "tenant", "create", tenant, "--origin", appOrigin)
		keys = append(keys, db.Run(t, "apikey", "create", "--role", "owner", "--tenant", tenant))
	}
	tr := startTraffic(startFleet(t, db, 2), keys...)
	tr.flow(150)
	db.Run(t, "keyring", "rotate")
	tr.flow(150)
	tr.check()
	tr.wantNoOutage()
	if n := direct.Count(t, "(SELECT DISTINCT tenant_id FROM members WHERE NOT canary) AS tenants"); n != 3 {
		t.Errorf("%d tenants have members, want 3", n)
	}
}

// PgBouncer passes on few start-up parameters, so here the pins alone must do.
func TestSettingsOfARoleChangeNothingThroughPgBouncer(t *testing.T) {
	db, direct := behindPgBouncer(t)
	direct.URL += "?standard_conforming_strings=on&search_path=public"
	// The first migration, and adding a tenant, each take longer than any of the limits.
	direct.Exec(t, `CREATE SCHEMA app; CREATE TABLE app.keyring (); CREATE TABLE app.settings ();
		CREATE FUNCTION app.slow_ddl() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(1.2); END';
		CREATE FUNCTION public.slow() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(1.2); RETURN NULL; END';
		CREATE EVENT TRIGGER slow ON ddl_command_start WHEN TAG IN ('CREATE SCHEMA') EXECUTE FUNCTION app.slow_ddl()`)
	settings := []string{
		"search_path = app", "standard_conforming_strings = off", "quote_all_identifiers = on", "row_security = off",
		"statement_timeout = '1s'", "idle_in_transaction_session_timeout = '1s'", "session_replication_role = replica",
	}
	if direct.Count(t, "pg_settings WHERE name = 'transaction_timeout'") > 0 {
		settings = append(settings, "transaction_timeout = '1s'")
	}
	direct.Exec(t, "ALTER ROLE postgres SET "+strings.Join(settings, "; ALTER ROLE postgres SET "))

	f := startFleet(t, db, 1)
	direct.Exec(t, "CREATE TRIGGER slow AFTER INSERT ON tenants EXECUTE FUNCTION slow()")
	db.Run(t, "tenant", "create", "north")
	tr := startTraffic(f)
	tr.flow(50)
	tr.check()
	tr.wantNoOutage()
	db.Run(t, "copy", "--keep-source", "--to-data-dir", filepath.Join(t.TempDir(), "copy"))
}
