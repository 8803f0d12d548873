package e2e

import (
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/upkeep"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func TestSupportSeesWhyAndTheCallerDoesNot(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		s.Verify("ada", "12345").Want(422)
		ada := s.Begin("ada")
		s.Verify("ada", "12345").Want(422)
		ada.Confirm(ada.Code(0)).Want(200)
		s.Verify("ada", ada.Code(0)).Want(422)
		slow := s.Verify("ada", ada.Code(-14), M{"user_agent": "Firefox"}).Want(422)
		wrong := s.Verify("ada", ada.Wrong()).Want(422)
		equal(t, "the message for a slow clock", slow.String("message"), wrong.String("message"))
		for range 4 {
			s.Verify("ada", ada.Wrong())
		}
		s.Verify("ada", ada.RecoveryCodes[0]).Want(200)

		events := s.Events(M{"user": "ADA"})
		wantEvents(t, events,
			"verify.failed/unknown_user", "enrollment.started", "verify.failed/not_enrolled", "factor.enrolled", "verify.failed/replay",
			"verify.failed/clock_drift", "verify.failed/wrong_code", "verify.failed/wrong_code", "verify.failed/wrong_code", "verify.failed/wrong_code",
			"user.locked", "verify.failed/locked", "verify.succeeded", "recovery.used")
		equal(t, "an unknown user's id", events[0].UserID, "")
		equal(t, "user_id", events[5].UserID, ada.UserID)
		equal(t, "minutes", events[5].ClockOffsetMinutes, -7)
		equal(t, "user agent", events[5].UserAgent, "Firefox")
		equal(t, "actor", events[5].Actor, "apikey:"+s.Events(M{"type": "apikey.created"})[0].Object)
	})
}

func TestSearchFilters(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		s.Verify("ada", "123456", M{"client_ip": "2001:db8::1"}).Want(422)
		s.Verify("ada", "123456", M{"client_ip": "::ffff:192.0.2.1"}).Want(422)
		s.Clock.Advance(time.Hour)
		s.Verify("bo", "123456", M{"client_ip": "192.0.2.1:50000"}).Want(422)
		for want, searches := range [][]M{
			{{"user": "cy"}, {"client_ip": "2001:db8::2"}, {"user": "bo", "client_ip": "2001:db8::1"}, {"since": s.Clock.Now().Add(time.Second)}},
			{{"client_ip": "2001:0DB8:0::1"}, {"user": "ada", "client_ip": "192.0.2.1"}, {"since": s.Clock.Now().In(time.FixedZone("", 7200))}},
			{{"user": "ada"}, {"client_ip": "192.0.2.1"}},
			{{"type": "verify.failed"}},
		} {
			for _, search := range searches {
				equal(t, fmt.Sprint("events for ", search), len(s.Events(search)), want)
			}
		}
		for _, bad := range []M{{"type": "verify"}, {"cursor": "x"}, {"limit": -1}, {"limit": 1001}, {"client_ip": "1.2.3"}, {"since": "today"}} {
			s.Post("/v1/events/search", bad).WantError(api.InvalidRequest)
		}
	})
}

func page(s *mfatest.Server, cursor string, limit int) api.Events {
	return mfatest.As[api.Events](s.Post("/v1/events/search", M{"type": "verify.failed", "cursor": cursor, "limit": limit}).Want(200))
}

func TestCursorFollowsALiveLogWithoutGapOrRepeat(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		const writers, each = 8, 25
		servers := []*mfatest.Server{s, s.Replica()}
		var wg sync.WaitGroup
		var finished atomic.Int32
		defer wg.Wait()
		for w := range writers {
			wg.Go(func() {
				defer finished.Add(1)
				for i := range each {
					servers[w%2].Verify(fmt.Sprint("user", w, "-", i), "123456")
				}
			})
		}
		seen := map[string]bool{}
		for cursor, done := "", false; !done; {
			done = finished.Load() == writers
			events := page(s, cursor, 30)
			for _, e := range events.Events {
				equal(t, "event "+e.ID+" being seen before", seen[e.ID], false)
				seen[e.ID] = true
			}
			cursor, done = events.NextCursor, done && !events.HasMore
		}
		equal(t, "events", len(seen), writers*each)
	})
}

func TestCursorNeverPassesAnEventThatCommitsLate(t *testing.T) {
	t.Parallel()
	s := mfatest.Start(t, mfatest.Postgres(t))
	slow, err := s.DB.SQL(t).BeginTx(t.Context(), nil)
	mfatest.Check(t, err)
	_, err = slow.ExecContext(t.Context(), `INSERT INTO events (tenant_id, at, type, actor, reason, method, details)
		SELECT id, now(), 'verify.failed', 'system', 'locked', '', '' FROM tenants`)
	mfatest.Check(t, err)
	s.Verify("ada", "123456").Want(422) // a higher id, committed first

	s.Post("/v1/events/search", M{}).WantError(api.Unavailable)
	mfatest.Check(t, slow.Commit())
	wantEvents(t, page(s, "", 10).Events, "verify.failed/locked", "verify.failed/unknown_user")
}

func TestPurgeTakesOnlyWhatHasExpired(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		litter := func() {
			s.Verify("ada", ada.Next(), M{"remember_device": true}).Want(200)
			s.Begin(fmt.Sprint("pending at ", s.Clock.Now()))
			s.Verify(fmt.Sprint("unknown at ", s.Clock.Now()), "123456").Want(422)
			s.Post("/v1/passkeys/verify/begin", M{"user": "ada"}).Want(200)
		}
		litter()
		abandoned := fmt.Sprint("pending at ", s.Clock.Now())
		for range 2 { // more than one batch of events
			var factors []M
			for i := range 300 {
				factors = append(factors, M{"user": fmt.Sprint(s.Clock.Now(), i), "secret": ada.Secret})
			}
			s.Post("/v1/import", M{"factors": factors}).Want(200).WantField("imported", 300)
			s.Clock.Advance(time.Second)
		}

		// The leap counts once it has lasted a day. The last round is the first to believe it.
		events := s.DB.Count(t, "events")
		s.Clock.Advance(41 * 24 * time.Hour)
		mfatest.Check(t, s.App.Upkeep.Purge(t.Context()))
		equal(t, "abandoned enrollments just after the leap", len(s.Stored(abandoned).Factors), 1)
		const step = 2 * upkeep.PurgeEvery
		for range 24 * time.Hour / step {
			mfatest.Check(t, s.App.Upkeep.Purge(t.Context()))
			s.Clock.Advance(step)
		}
		equal(t, "events within the day", s.DB.Count(t, "events"), events)
		equal(t, "devices within the day", len(s.Stored("ada").Devices), 1)
		since := s.Clock.Now()
		mfatest.Check(t, s.App.Upkeep.Purge(t.Context()))
		litter()
		recent := len(s.Events(M{"since": since}))
		mfatest.Check(t, s.App.Upkeep.Purge(t.Context()))

		for table, want := range map[string]int{"events": recent, "tickets": 1, "stranger_states": 1, "members WHERE enrolled AND NOT canary": 601} {
			equal(t, "rows in "+table, s.DB.Count(t, table), want)
		}
		equal(t, "devices", len(s.Stored("ada").Devices), 1)
		equal(t, "abandoned enrollments", len(s.Stored(abandoned).Factors), 0)
		equal(t, "fresh enrollments", len(s.Stored(fmt.Sprint("pending at ", s.Clock.Now())).Factors), 1)
		s.Verify("ada", ada.RecoveryCodes[0]).Want(200)
	}, "events: {keep_for: 40d}")
}
