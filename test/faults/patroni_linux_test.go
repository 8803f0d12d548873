package faults

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/testkit/patronitest"
	"github.com/mfad/mfad/internal/testkit/pgtest"
)

// stroll is the pause of each user while the cluster mends itself. Full speed
// would starve Patroni on a small machine, and prove no more.
const stroll = 150 * time.Millisecond

// A drill is traffic on the documented cluster.
type drill struct {
	*traffic
	cluster         *patronitest.Cluster
	leader, standby *patronitest.Node // before the fault
}

func startDrill(t *testing.T) *drill {
	t.Helper()
	mfatest.Tool(t, "patroni")
	mfatest.Tool(t, "etcd")
	if _, err := pgtest.Bin("initdb"); err != nil {
		mfatest.Skip(t, "the PostgreSQL server")
	}
	mfatest.SQLite(t).Run(t, "version") // Compiling would slow the cluster's start.
	cluster, err := patronitest.Start(t.Context())
	mfatest.Check(t, err)
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(cluster.Logs())
		}
		mfatest.Check(t, cluster.Close())
	})
	(&mfatest.Database{URL: cluster.OwnerURL}).Run(t, "migrate", "--runtime-role", "mfad_server")
	f := startFleet(t, &mfatest.Database{URL: cluster.ServerURL, MasterKey: keyring.NewMasterKey()}, 2)
	return &drill{traffic: startTraffic(f), cluster: cluster}
}

func TestHistoryHoldsOnTheDocumentedCluster(t *testing.T) {
	t.Parallel()
	d := startDrill(t)
	faults := []struct {
		name   string
		inject func()
	}{
		{"switchover", d.switchOver},
		{"killed leader", d.killLeader},
		{"frozen leader", d.freezeLeader},
		{"lost etcd", d.loseEtcd},
	}
	refused := map[string][]time.Duration{}
	d.heal()
	// A frozen leader puts this to the test only if it happens to stop within the
	// few milliseconds between reading its lock and renewing it.
	if holder, err := d.leader.LockHolderAfterPause(t.Context()); holder != "successor" {
		t.Fatalf("once a leader had slept through a failover, its lock was held by %q: %v", holder, err)
	}
	for first, length := true, soakLength(t); first || time.Since(d.began) < length && !t.Failed(); first = false {
		for _, i := range rand.Perm(len(faults)) {
			d.longestSilence()
			faults[i].inject()
			d.heal()
			refused[faults[i].name] = append(refused[faults[i].name], d.longestSilence().Round(100*time.Millisecond))
		}
	}
	d.awaitVariety()
	d.check()
	for _, fault := range faults {
		t.Logf("%s: nobody could sign in for %v", fault.name, slices.Sorted(slices.Values(refused[fault.name])))
	}
}

// heal waits until the cluster can take another fault, and users sign in.
func (d *drill) heal() {
	d.t.Helper()
	d.pause.Store(int64(stroll))
	var err error
	d.leader, d.standby, err = d.cluster.AwaitHealthy(d.t.Context())
	mfatest.Check(d.t, err)
	d.flow(5)
}

// atFullSpeed makes sure that a fault meets commits on their way.
func (d *drill) atFullSpeed(fault func()) {
	d.t.Helper()
	d.pause.Store(0)
	d.flow(20)
	fault()
	d.pause.Store(int64(stroll))
}

func (d *drill) awaitSuccessor() {
	d.t.Helper()
	mfatest.Check(d.t, d.cluster.AwaitSuccessor(d.t.Context(), d.leader))
	d.flow(5)
}

func (d *drill) switchOver() {
	d.atFullSpeed(func() {
		// Patroni stops waiting for the outcome sooner than a busy machine may need.
		if err := d.leader.SwitchOver(d.t.Context(), d.standby); err != nil {
			d.t.Log(err)
		}
	})
	d.awaitSuccessor()
}

func (d *drill) killLeader() {
	d.atFullSpeed(d.leader.Kill)
	d.awaitSuccessor()
	mfatest.Check(d.t, d.leader.Start())
}

// freezeLeader takes the worst case. A replica on the same machine sleeps through
// the failover, with its connections open, and Patroni is the last to wake.
func (d *drill) freezeLeader() {
	sleeper := &fleet{t: d.t, db: d.db, key: d.key, config: d.config, replicas: make([]atomic.Pointer[replica], 1)}
	sleeper.serve(0)
	process := sleeper.replicas[0].Load()
	defer process.Kill()
	sleeper.post(0, d.key, "/v1/users/lookup", mfatest.M{"user": "nobody"}, new(api.User))
	d.atFullSpeed(func() {
		mfatest.Check(d.t, process.Cmd.Process.Signal(syscall.SIGSTOP))
		d.leader.Freeze()
	})
	d.awaitSuccessor()
	newcomer := d.enrollNewcomer()

	d.leader.WakePostgres()
	mfatest.Check(d.t, process.Cmd.Process.Signal(syscall.SIGCONT))
	answers := func() bool {
		var found api.User
		answered := sleeper.post(0, d.key, "/v1/users/lookup", mfatest.M{"user": newcomer}, &found)
		if answered && !found.MFAEnabled {
			d.t.Error("the deposed leader was believed that an enrolled user has no factor")
		}
		return answered
	}
	answers()
	d.leader.WakePatroni()
	mfatest.Eventually(d.t, "the replica that slept finds the new leader", answers)
}

// enrollNewcomer returns the name of a user whose enrollment was acknowledged.
func (d *drill) enrollNewcomer() string {
	var u *user
	mfatest.Eventually(d.t, "a user enrolls", func() bool {
		u = &user{name: fmt.Sprint("newcomer-", rand.Int()), key: d.key}
		if !d.begin(u) {
			return false
		}
		r := request{action: confirm, n: u.step(0)}
		code, ok := u.code(r)
		return ok && d.send(0, u, r, code) == answer{}
	})
	return u.name
}

func (d *drill) loseEtcd() {
	d.atFullSpeed(d.cluster.KillEtcd)
	time.Sleep(patronitest.LeaderTTL) // The length of the fault: by its end a leader has had to stay on, or step down.
	mfatest.Check(d.t, d.cluster.StartEtcd())
	mfatest.Check(d.t, d.cluster.AwaitEtcd(d.t.Context()))
}
