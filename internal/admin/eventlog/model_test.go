package eventlog_test

import (
	"cmp"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/eventlog"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

const year = 365 * 24 * time.Hour

// A history is a log that two tenants share, whose clocks disagree and jump.
// What it answers is compared with filtering the whole log by hand.
type history struct {
	*mfatest.Server
	t       *testing.T
	random  *rand.Rand
	tenants []ledger.Caller
	// busy has a third of the events, in both tenants.
	busy scalar.ID
}

func newHistory(t *testing.T, db *mfatest.Database) *history {
	t.Helper()
	s := mfatest.Start(t, db)
	s.Tenant("quiet", tenant.Settings{})
	return &history{s, t, rand.New(rand.NewPCG(1, 2)), []ledger.Caller{s.Operator(tenant.Default), s.Operator("quiet")}, scalar.NewID()}
}

func (h *history) eventType() string {
	switch n := h.random.IntN(400); {
	case n == 0:
		return api.EventUserLocked
	case n < 60:
		return api.EventVerifyFailed
	}
	return api.EventVerifySucceeded
}

// write adds about three blocks of events, over ten hours.
func (h *history) write() {
	for batch := range 20 {
		h.Clock.Advance(30 * time.Minute)
		events := make([]store.Event, []int{300, 7}[batch%2])
		for i := range events {
			e := &events[i]
			e.Type, e.Actor, e.At = h.eventType(), "system", scalar.At(h.Clock.Now()).Add(-time.Duration(h.random.IntN(40))*time.Minute)
			if e.Type == api.EventVerifyFailed {
				e.Reason = []string{api.ReasonWrongCode, api.ReasonReplay}[h.random.IntN(2)]
			}
			if h.random.IntN(3) == 0 {
				e.SubjectID = h.busy
			}
			if h.random.IntN(1000) == 0 {
				e.At = e.At.Add([]time.Duration{year, -year}[h.random.IntN(2)])
			}
		}
		mfatest.Check(h.t, h.App.Ledger.Write(h.t.Context(), h.tenants[batch%2], func(tx *ledger.Tx) error {
			tx.Events().Record(events...)
			return nil
		}))
	}
}

func (h *history) all(c ledger.Caller, search api.EventSearch) (events []api.Event) {
	h.t.Helper()
	for more := true; more; {
		page, err := h.App.Events.Search(h.t.Context(), c, search)
		mfatest.Check(h.t, err)
		if page.HasMore && len(page.Events) != search.Limit {
			h.t.Fatalf("%+v: a page of %d has more", search, len(page.Events))
		}
		events, search.Cursor, more = append(events, page.Events...), page.NextCursor, page.HasMore
	}
	return events
}

func (h *history) checkSearches() {
	h.t.Helper()
	for _, c := range h.tenants {
		log := h.all(c, api.EventSearch{Limit: eventlog.MaxEvents})
		for range 16 {
			search := api.EventSearch{
				UserID: []string{"", h.busy.String()}[h.random.IntN(2)],
				Type:   []string{"", api.EventUserLocked, api.EventVerifyFailed, api.EventUserReset}[h.random.IntN(4)],
				Order:  []string{api.OrderOldest, api.OrderNewest}[h.random.IntN(2)],
			}
			// The ends are the times of events, so that each is met exactly.
			at := log[h.random.IntN(len(log))].At
			switch h.random.IntN(4) {
			case 0:
				search.Since = at
			case 1:
				search.Until = at
			case 2:
				search.Since, search.Until = at, at.Add(time.Hour)
			}
			want := slices.DeleteFunc(slices.Clone(log), func(e api.Event) bool {
				return e.Type != cmp.Or(search.Type, e.Type) || e.UserID != cmp.Or(search.UserID, e.UserID) ||
					e.At.Before(search.Since) || !search.Until.IsZero() && !e.At.Before(search.Until)
			})
			if search.Order == api.OrderNewest {
				slices.Reverse(want)
			}
			search.Limit = min(1+len(want)/(1+h.random.IntN(5)), eventlog.MaxEvents)
			if got := h.all(c, search); !slices.EqualFunc(got, want, func(a, b api.Event) bool { return a.ID == b.ID }) {
				h.t.Fatalf("%+v found %d events, want %d", search, len(got), len(want))
			}
		}
	}
}

func (h *history) checkCounts(length time.Duration, periods int) {
	h.t.Helper()
	for _, c := range h.tenants {
		got, err := h.App.Events.Activity(h.t.Context(), c, length, periods)
		mfatest.Check(h.t, err)
		if last := got.Periods[len(got.Periods)-1].Start; len(got.Periods) != periods || !last.Equal(h.Clock.Now().Truncate(length)) || got.Partial {
			h.t.Fatalf("got %+v", got)
		}
		log := h.all(c, api.EventSearch{Limit: eventlog.MaxEvents})
		for _, period := range got.Periods {
			want := eventlog.Period{Start: period.Start, Reasons: map[string]int{}}
			for _, e := range log {
				switch {
				case !e.At.Truncate(length).Equal(period.Start):
				case e.Type == api.EventVerifySucceeded:
					want.Passed++
				case e.Type == api.EventVerifyFailed:
					want.Failed++
					want.Reasons[e.Reason]++
				}
			}
			if !reflect.DeepEqual(period, want) {
				h.t.Fatalf("got %+v\nwant %+v", period, want)
			}
		}
	}
}

func (h *history) check() {
	h.t.Helper()
	h.checkSearches()
	h.checkCounts(time.Hour, 24)
	h.checkCounts(24*time.Hour, 30)
}

// index has several indexers race, as replicas do.
func (h *history) index() {
	var racing sync.WaitGroup
	for range 3 {
		racing.Go(func() {
			if err := h.App.Events.IndexAll(h.t.Context()); err != nil {
				h.t.Error(err)
			}
		})
	}
	racing.Wait()
}

func (h *history) purge(c ledger.Caller, before time.Time) {
	h.t.Helper()
	for more := true; more; {
		mfatest.Check(h.t, h.App.Ledger.Write(h.t.Context(), c, func(tx *ledger.Tx) error {
			purge, err := tx.Events().Purge(scalar.At(before), 300)
			more = purge.More
			return err
		}))
	}
}

func TestSearchesAndCountsAgreeWithTheLog(t *testing.T) {
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		h := newHistory(t, db)
		h.write()
		h.index()
		h.SkipEventIDs(200_000) // so that a busy user's events lie in several stretches
		h.write()
		h.check()
		if n := db.Count(t, "event_spans WHERE type = ''"); n < 4 {
			t.Fatalf("only %d blocks are indexed", n)
		}

		h.index()
		before := h.Clock.Now().Add(-12 * time.Hour).Truncate(time.Hour)
		for i, c := range h.tenants {
			want, others := h.all(c, api.EventSearch{Since: before, Limit: 1000}), h.all(h.tenants[1-i], api.EventSearch{Limit: 1000})
			h.purge(c, before)
			if got := h.all(c, api.EventSearch{Limit: 1000}); !reflect.DeepEqual(got, want) {
				t.Fatalf("the purge left %d events, want %d", len(got), len(want))
			}
			if got := h.all(h.tenants[1-i], api.EventSearch{Limit: 1000}); len(got) != len(others) {
				t.Fatalf("the purge left the other tenant %d events, want %d", len(got), len(others))
			}
		}
		h.check()

		db.Exec(t, "DELETE FROM event_spans")
		h.index()
		h.check()

		for _, c := range h.tenants {
			h.purge(c, h.Clock.Now().Add(2*year))
		}
		for _, table := range []string{"events", "event_spans", "event_counts"} {
			if n := db.Count(t, table); n != 0 {
				t.Errorf("%d rows of %s outlive the whole log", n, table)
			}
		}
	})
}
