//go:build unix

package faults

import (
	"net/http"
	"regexp"
	"sync"
	"testing"

	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// wantNoAnswers asks replica 0 all that could let somebody in on old data.
func wantNoAnswers(t *testing.T, f *fleet, user string) {
	t.Helper()
	var asking sync.WaitGroup
	for path, body := range map[string]mfatest.M{
		"/v1/users/lookup":  {"user": user},
		"/v1/signin":        {"user": user},
		"/v1/authorize":     {"user": user, "min_role": "viewer"},
		"/v1/devices/list":  {"user": user},
		"/v1/events/search": {"user": user},
	} {
		asking.Go(func() {
			if got := (mfatest.M{}); f.post(0, f.key, path, body, &got) {
				t.Errorf("%s answered: %v", path, got)
			}
		})
	}
	asking.Wait()
	f.client(0).Do(http.MethodGet, "/readyz", nil).Want(http.StatusServiceUnavailable)
}

// A primary that slept through a failover wakes up believing in itself. Its
// writes wait for a standby that has left, but nothing holds its reads back.
func TestDeposedPrimaryIsNotBelieved(t *testing.T) {
	t.Parallel()
	primary := startCluster(t, map[string]string{"fsync": "off"})
	standby := startStandby(t, primary)
	f := newFleet(t, &mfatest.Database{URL: primary.URL, MasterKey: keyring.NewMasterKey()}, 2)
	f.serve(0)
	f.client(0).Lookup("ann")

	mfatest.Check(t, standby.Promote(t.Context()))
	f.db = &mfatest.Database{URL: standby.URL, MasterKey: f.db.MasterKey}
	f.serve(1)
	f.client(1).Enroll("ann")
	wantNoAnswers(t, f, "ann")
}

// The URL's prefer-standby stands for a pooler, behind which the check of a new
// connection says nothing of where a later transaction runs.
func TestStandbyIsNotBelieved(t *testing.T) {
	t.Parallel()
	primary := startCluster(t, map[string]string{"fsync": "off"})
	standby, p := startStandby(t, primary), startProxy(t, primary.Addr)
	f := startFleet(t, &mfatest.Database{
		URL:       "postgres://postgres@" + p.addr + "/postgres?sslmode=disable&target_session_attrs=prefer-standby",
		MasterKey: keyring.NewMasterKey(),
	}, 1)
	f.client(0).Lookup("ann")

	p.target.Store(standby.Addr)
	primary.Stop()
	wantNoAnswers(t, f, "ann")

	mfatest.Check(t, standby.Promote(t.Context()))
	mfatest.Eventually(t, "the server is ready", func() bool { return ready(t, f.url(0)) })
}

func TestReadsWriteNothingWithoutAStandby(t *testing.T) {
	t.Parallel()
	db := &mfatest.Database{URL: startCluster(t, map[string]string{"fsync": "off"}).URL, MasterKey: keyring.NewMasterKey()}
	c, conn := startFleet(t, db, 1).client(0), db.SQL(t)
	c.Enroll("ann")
	nextTransaction := func() (id int) {
		mfatest.Check(t, conn.QueryRowContext(t.Context(), "SELECT txid_snapshot_xmax(txid_current_snapshot())").Scan(&id))
		return id
	}
	const lookups = 50 // far more than the server's own upkeep writes meanwhile
	before := nextTransaction()
	for range lookups {
		c.Lookup("ann")
		c.Lookup("nobody")
	}
	if n := nextTransaction() - before; n >= lookups {
		t.Errorf("%d transactions wrote", n)
	}
}

// Some providers keep the function with which a read waits for the standby.
func TestReadThatMayNotAskTheStandbySaysWhatToGrant(t *testing.T) {
	t.Parallel()
	primary := startCluster(t, map[string]string{"fsync": "off"})
	db := &mfatest.Database{URL: primary.URL, MasterKey: keyring.NewMasterKey()}
	var functions string
	mfatest.Check(t, db.SQL(t).QueryRowContext(t.Context(),
		"SELECT string_agg(oid::regprocedure::text, ', ') FROM pg_proc WHERE proname = 'pg_logical_emit_message'",
	).Scan(&functions))
	db.Exec(t, "REVOKE ALL ON FUNCTION "+functions+" FROM PUBLIC")
	f := startFleet(t, db, 1)
	f.client(0).Enroll("ann") // With no standby it is not needed.

	startStandby(t, primary)
	var cure []string
	mfatest.Eventually(t, "the log has the cure", func() bool {
		cure = regexp.MustCompile("run `(GRANT [^`]+)`").FindStringSubmatch(f.replicas[0].Load().Stderr.String())
		return cure != nil
	})
	wantNoAnswers(t, f, "ann")
	db.Exec(t, cure[1])
	mfatest.Eventually(t, "the server is ready", func() bool { return ready(t, f.url(0)) })
	f.client(0).Lookup("ann")
}
