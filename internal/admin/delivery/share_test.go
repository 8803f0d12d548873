package delivery_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func TestBlockedDeliveriesLeaveMostConnectionsToRequests(t *testing.T) {
	t.Parallel()
	db := mfatest.Postgres(t)
	s := start(t, db)
	other := s.Tenant("other", tenant.Settings{})
	ada := other.Enroll("ada")
	var receivers []*receiver
	for range 20 {
		receivers = append(receivers, subscribe(t, s.Client, api.EventVerifyFailed))
	}
	// Readers of the log wait for whoever may be adding to it.
	open, err := db.SQL(t).BeginTx(t.Context(), nil)
	mfatest.Check(t, err)
	_, err = open.ExecContext(t.Context(), "INSERT INTO events OVERRIDING USER VALUE SELECT * FROM events LIMIT 1")
	mfatest.Check(t, err)
	fail(s.Client, 1)
	pool := s.App.Ledger.Store.Pool
	mfatest.Eventually(t, "deliveries are held up", func() bool { return pool().InUse >= 2 })
	for range 20 {
		time.Sleep(50 * time.Millisecond)
		if stats := pool(); 2*stats.InUse > stats.MaxOpenConnections {
			t.Fatalf("%d of %d connections are in use, with no request", stats.InUse, stats.MaxOpenConnections)
		}
	}
	other.Verify("ada", ada.Next()).Want(http.StatusOK)

	mfatest.Check(t, open.Rollback())
	for _, r := range receivers {
		mfatest.Eventually(t, "the event arrives", func() bool {
			s.Clock.Advance(time.Second)
			return len(r.requests()) > 0
		})
	}
}

func TestLongReadersInTheBackgroundLeaveRoomForDeliveries(t *testing.T) {
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		s := start(t, db)
		r := subscribe(t, s.Client, api.EventVerifyFailed)
		began, release := make(chan bool, 8), make(chan bool)
		defer close(release)
		for range cap(began) {
			go func() {
				_ = s.App.Ledger.Store.ReadLong(store.InBackground(t.Context()), scalar.ID{}, func(*store.Tx) error {
					began <- true
					<-release
					return nil
				})
			}()
		}
		<-began
		fail(s.Client, 1)
		r.await(1)
	})
}

func TestEndpointWithABacklogGivesWayToOneThatWaits(t *testing.T) {
	t.Parallel()
	mfatest.Long(t)
	s := start(t, mfatest.SQLite(t))
	const backlog = 40
	clients := []*mfatest.Client{s.Client, s.Tenant("other", tenant.Settings{})}
	var receivers []*receiver
	for i := range 40 { // More than the places that two tenants can have.
		r := subscribe(t, clients[i%2], api.EventVerifyFailed)
		r.answerWith(func(http.ResponseWriter, *http.Request) { time.Sleep(800 * time.Millisecond) })
		receivers = append(receivers, r)
	}
	for _, c := range clients {
		fail(c, backlog)
	}
	for i, r := range receivers {
		mfatest.Eventually(t, fmt.Sprint("endpoint ", i, " has a turn"), func() bool { return len(r.requests()) > 0 })
	}
	for _, r := range receivers {
		if len(r.requests()) >= backlog {
			t.Fatal("one endpoint had its whole backlog before another had any")
		}
	}
}
