package store_test

import (
	"regexp"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func TestEventSearchesSeekInIndexes(t *testing.T) {
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		s := mfatest.Start(t, db)
		now := scalar.At(s.Clock.Now())
		spansPlan := `^SEARCH event_spans USING PRIMARY KEY \(tenant_id=\? AND type=\? AND block>\? AND block<\?\)$`
		eventsPlan := `^SEARCH events USING INDEX events_tenant \(tenant_id=\? AND rowid>\? AND rowid<\?\)$`
		subjectPlan := `^SEARCH events USING INDEX events_subject \(subject_id=\? AND rowid>\? AND rowid<\?\)$`
		if db.IsPostgres() {
			spansPlan = `(?s)Scan .*event_spans_(pkey|block).*Index Cond: [^\n]*block >=[^\n]*block <=`
			eventsPlan = `(?s)Scan .*events_pkey.*Index Cond: [^\n]*tenant_id =[^\n]*id >=[^\n]*id <=`
			subjectPlan = `(?s)Scan .*events_subject.*Index Cond: [^\n]*subject_id =`
		}
		check := func() {
			t.Helper()
			for _, f := range []store.EventFilter{
				{Since: now},
				{Until: now},
				{Types: []string{api.EventUserLocked}},
				{Types: []string{api.EventVerifySucceeded}, Since: now, Until: now.Add(time.Hour)},
				{Types: []string{api.EventUserLocked}, Subjects: []scalar.ID{scalar.NewID()}},
			} {
				for _, f.NewestFirst = range []bool{false, true} {
					f.Limit = 100
					mfatest.Check(t, s.App.Ledger.Store.Read(t.Context(), s.Operator(tenant.Default).Tenant.ID, func(tx *store.Tx) error {
						spans, events, err := tx.PlansOfSearch(f)
						want := eventsPlan
						if f.Subjects != nil {
							want = subjectPlan
						}
						if !regexp.MustCompile(spansPlan).MatchString(spans) || !regexp.MustCompile(want).MatchString(events) {
							t.Errorf("%+v is planned as\n%s\nand\n%s", f, spans, events)
						}
						return err
					}))
				}
			}
		}
		s.SeedEvents(20_000, time.Hour)
		s.IndexEvents()
		check()
		if db.IsPostgres() {
			db.Exec(t, "ANALYZE")
			check()
		}
	})
}

func TestSearchThatNoIndexServesGoesInBoundedPages(t *testing.T) {
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		s := mfatest.Start(t, db)
		s.SeedEvents(150, time.Hour)
		s.Key(tenant.Default, "viewer")
		for _, newest := range []bool{false, true} {
			f := store.EventFilter{Actor: "cli", Types: []string{api.EventAPIKeyCreated}, NewestFirst: newest, Limit: 10, ReadAtMost: 100}
			for _, more := range []bool{true, false} {
				mfatest.Check(t, s.App.Ledger.Store.Read(t.Context(), s.Operator(tenant.Default).Tenant.ID, func(tx *store.Tx) error {
					page, err := tx.Events().Search(f)
					if len(page.Events) != 1 || page.More != more {
						t.Errorf("%+v gives %d events, and More is %t", f, len(page.Events), page.More)
					}
					f.Cursor = page.Next
					return err
				}))
			}
		}
	})
}
