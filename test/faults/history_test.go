//go:build unix

package faults

import (
	"cmp"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// soakLength is the time after which a history starts no new round of faults.
func soakLength(t *testing.T) time.Duration {
	t.Helper()
	length, err := time.ParseDuration(cmp.Or(os.Getenv("MFAD_SOAK"), "0s"))
	mfatest.Check(t, err)
	return length
}

func TestHistoryHoldsThroughCrashesAndFailover(t *testing.T) {
	t.Parallel()
	length := soakLength(t)
	primary := startCluster(t, map[string]string{
		"synchronous_commit":          "off", // which would lose commits, did mfad not override it
		"wal_retrieve_retry_interval": "100ms",
	})
	standby := startStandby(t, primary)
	front, back := startProxy(t, primary.Addr), startProxy(t, standby.Addr)
	f := startFleet(t, &mfatest.Database{
		URL:       "postgres://postgres@" + back.addr + "," + front.addr + "/postgres?sslmode=disable",
		MasterKey: keyring.NewMasterKey(),
	}, 2)
	tr := startTraffic(f)

	cutSeveral := func(kind cut) {
		// A commit that is cut may be the courier's, which no request notices.
		for n, unknown := 0, tr.unknown.Load(); n < 5 || n < 50 && tr.unknown.Load() == unknown; n++ {
			before := front.cuts.Load()
			mfatest.Eventually(t, "a commit is cut", func() bool {
				if front.cuts.Load() > before {
					return true
				}
				front.next.Store(int32(kind))
				return false
			})
			front.next.Store(int32(noCut))
			tr.flow(5)
		}
	}
	faults := []struct {
		name   string
		inject func()
	}{
		{"SIGKILL", func() { f.crash(rand.N(2)) }},
		{"commit lost", func() { cutSeveral(loseCommit) }},
		{"reply to commit lost", func() { cutSeveral(loseReply) }},
		{"immediate stop", func() { mfatest.Check(t, primary.Restart(t.Context())) }},
		{"promotion", func() {
			mfatest.Check(t, primary.Close())
			mfatest.Check(t, standby.Promote(t.Context()))
			tr.flow(20)
			primary, standby, front, back = standby, startStandby(t, standby), back, front
			back.target.Store(standby.Addr)
		}},
	}
	rounds, caught := 0, map[string]int64{}
	for tr.flow(50); rounds == 0 || time.Since(tr.began) < length && !t.Failed(); rounds++ {
		for _, i := range rand.Perm(len(faults)) {
			before := tr.unknown.Load()
			faults[i].inject()
			tr.flow(50)
			caught[faults[i].name] += tr.unknown.Load() - before
		}
	}
	tr.awaitVariety()
	tr.check()

	t.Logf("%d rounds; requests caught by each fault: %v", rounds, caught)
	for name, n := range caught {
		if n == 0 {
			t.Errorf("no request met the fault %q", name)
		}
	}
}
