package eventlog_test

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

type M = mfatest.M

func wantTypes(t *testing.T, events []api.Event, want ...string) {
	t.Helper()
	var got []string
	for _, e := range events {
		got = append(got, e.Type)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestUserIDFindsEventsEvenOnceItsUserIsDeleted(t *testing.T) {
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		s := mfatest.Start(t, db)
		from := M{"client_ip": "192.0.2.1", "user_agent": "Firefox"}
		s.Verify("ann", "123456", from).Want(http.StatusUnprocessableEntity)
		ann := s.Enroll("ann")
		s.Enroll("bob")
		s.Verify("ann", ann.Next(), from).Want(http.StatusOK)
		s.IndexEvents()
		wantTypes(t, s.Events(M{"user_id": ann.UserID, "order": "newest"}),
			api.EventVerifySucceeded, api.EventFactorEnrolled, api.EventEnrollmentStarted, api.EventVerifyFailed)
		wantTypes(t, s.Events(M{"user_id": ann.UserID, "client_ip": "192.0.2.1"}), api.EventVerifyFailed, api.EventVerifySucceeded)
		s.Tenant("other", tenant.Settings{}).Post("/v1/events/search", M{"user_id": ann.UserID}).WantError(api.NotFound)

		s.Post("/v1/users/delete", M{"user": "ann"}).Want(http.StatusOK)
		wantTypes(t, s.Events(M{"user_id": ann.UserID}), api.EventEnrollmentStarted, api.EventFactorEnrolled, api.EventVerifySucceeded, api.EventUserDeleted)
		wantTypes(t, s.Events(M{"client_ip": "192.0.2.1"}))
		if passed := s.Events(M{"type": api.EventVerifySucceeded}); len(passed) != 1 || passed[0].UserAgent != "" {
			t.Errorf("got %+v, want the event without its user agent", passed)
		}
		day, err := s.App.Events.Activity(t.Context(), s.Operator(tenant.Default), 24*time.Hour, 1)
		if mfatest.Check(t, err); day.Periods[0].Passed != 1 || day.Periods[0].Failed != 1 {
			t.Errorf("got %+v, want both attempts still counted", day)
		}
	})
}

func TestBadSearchIsRefused(t *testing.T) {
	t.Parallel()
	s := mfatest.Start(t, mfatest.SQLite(t))
	now, id := s.Clock.Now(), scalar.NewID().String()
	for _, bad := range []M{{"order": "latest"}, {"until": "today"}, {"since": now, "until": now}, {"user_id": "ann"}, {"user": "ann", "user_id": id}} {
		s.Post("/v1/events/search", bad).WantError(api.InvalidRequest)
	}
	s.Post("/v1/events/search", M{"user_id": id}).WantError(api.NotFound)
	wantTypes(t, s.Events(M{"until": time.Unix(0, 0)}))
	wantTypes(t, s.Events(M{"cursor": "9223372036854775807"}))
}

// Rows are changed behind the index's back. A search that read them would find them.
func TestSearchByTypeOrTimeReadsOnlyWhereTheIndexPoints(t *testing.T) {
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		s := mfatest.Start(t, db)
		s.SeedEvents(5000, time.Hour)
		mfatest.Eventually(t, "the server has indexed them", func() bool { return db.Count(t, "event_spans WHERE type = ''") == 4 })
		db.Exec(t, "UPDATE events SET type = 'user.reset', at = (SELECT at FROM events ORDER BY id DESC LIMIT 1) WHERE id = 2000")
		db.Exec(t, "UPDATE events SET at = (SELECT min(at) FROM events) WHERE id = 3000")
		for id, search := range map[string]M{
			"2000": {"since": s.Clock.Now()},
			"3000": {"until": s.Clock.Now().Add(-time.Hour + time.Second)},
		} {
			if events := s.Events(search); len(events) == 0 || slices.ContainsFunc(events, func(e api.Event) bool { return e.ID == id }) {
				t.Errorf("%v found %+v", search, events)
			}
		}
		wantTypes(t, s.Events(M{"type": api.EventUserReset}))

		db.Exec(t, "UPDATE events SET subject_id = (SELECT subject_id FROM events GROUP BY subject_id ORDER BY count(*) DESC LIMIT 1) WHERE id <= 2000")
		wantTypes(t, s.Events(M{"type": api.EventUserReset, "user_id": mfatest.BusyUserID}))
	})
}

func TestIndexNeverPassesAnEventThatCommitsLate(t *testing.T) {
	t.Parallel()
	s := mfatest.Start(t, mfatest.Postgres(t))
	slow, err := s.DB.SQL(t).BeginTx(t.Context(), nil)
	mfatest.Check(t, err)
	_, err = slow.ExecContext(t.Context(), `INSERT INTO events (tenant_id, at, type, actor, reason, method, details)
		SELECT id, now(), 'user.reset', 'system', '', '', '' FROM tenants`)
	mfatest.Check(t, err)
	s.SeedEvents(2000, time.Hour)
	if s.App.Events.IndexAll(t.Context()) == nil {
		t.Error("the index did not wait")
	}
	mfatest.Check(t, slow.Commit())
	s.IndexEvents()
	wantTypes(t, s.Events(M{"type": api.EventUserReset}), api.EventUserReset)
}

func TestPurgeEndsThoughPostgreSQLSparesItsLastDay(t *testing.T) {
	t.Parallel()
	s := mfatest.Start(t, mfatest.Postgres(t), mfatest.Options{Clock: mfatest.NewClock(time.Now())})
	s.SeedEvents(2000, time.Hour)
	s.IndexEvents()
	mfatest.Check(t, s.App.Ledger.Write(t.Context(), s.Operator(tenant.Default), func(tx *ledger.Tx) error {
		purge, err := tx.Events().Purge(tx.Now.Add(year), 500)
		if purge.More {
			t.Error("the purge would go round for ever")
		}
		return err
	}))
	if n := len(s.Events(M{"type": api.EventUserLocked})); n != 4 {
		t.Errorf("%d locks are found, want 4", n)
	}
}
