package eventlog_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/eventlog"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/logtree"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// A site is a server, and the operator of its default tenant.
type site struct {
	*mfatest.Server
	t *testing.T
	c ledger.Caller
}

func eachSite(t *testing.T, test func(*testing.T, *site)) {
	t.Helper()
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) { test(t, newSite(t, db)) })
}

func newSite(t *testing.T, db *mfatest.Database) *site {
	t.Helper()
	s := mfatest.Start(t, db, mfatest.Options{Policy: mfatest.Policy("events: {keep_for: 30d}")})
	return &site{s, t, s.Operator(tenant.Default)}
}

const (
	ofDefault = "tenant_id = (SELECT id FROM tenants WHERE name = 'default')"
	// addEvent copies the tenant's last event under the id $1.
	addEvent = `INSERT INTO events (id, tenant_id, at, type, actor, reason, method, details) %s
		SELECT $1, tenant_id, at, type, actor, reason, method, details FROM events WHERE ` + ofDefault + " ORDER BY id DESC LIMIT 1"
)

func (s *site) exec(statement string, args ...any) {
	s.t.Helper()
	s.DB.Exec(s.t, statement, args...)
}

func (s *site) on(postgres, sqlite string) string {
	if s.DB.IsPostgres() {
		return postgres
	}
	return sqlite
}

func (s *site) add(id int64) {
	s.t.Helper()
	s.exec(fmt.Sprintf(addEvent, s.on("OVERRIDING SYSTEM VALUE", "")), id)
}

// ids are those of the tenant's events that meet a condition.
func (s *site) ids(where string) (ids []int64) {
	s.t.Helper()
	rows, err := s.DB.SQL(s.t).QueryContext(s.t.Context(), "SELECT id FROM events WHERE "+ofDefault+" AND "+where+" ORDER BY id")
	mfatest.Check(s.t, err)
	defer rows.Close()
	for rows.Next() {
		ids = append(ids, 0)
		mfatest.Check(s.t, rows.Scan(&ids[len(ids)-1]))
	}
	mfatest.Check(s.t, rows.Err())
	return ids
}

func (s *site) checkpoint() *logtree.Checkpoint {
	s.t.Helper()
	signed, err := s.App.Events.Checkpoint(s.t.Context(), s.c)
	mfatest.Check(s.t, err)
	point, err := s.App.Events.OpenCheckpoint(s.t.Context(), s.c, []byte(signed.Note))
	mfatest.Check(s.t, err)
	return point
}

// want verifies the log. Of the report, only the counts of sound events may be left out of want.
func (s *site) want(against *logtree.Checkpoint, want eventlog.Report) eventlog.Report {
	s.t.Helper()
	report, err := s.App.Events.Verify(s.t.Context(), s.c, against, nil)
	mfatest.Check(s.t, err)
	want.Sealed, want.Intact, want.Purged, want.Unsealed = report.Sealed, report.Intact, report.Purged, report.Unsealed
	got, _ := json.Marshal(report)
	if wanted, _ := json.Marshal(want); string(got) != string(wanted) {
		s.t.Fatalf("verify found %s\nwant %s", got, wanted)
	}
	accounted := report.Intact + report.Purged + report.Changed.Count + report.Removed.Count
	for _, gap := range report.Gaps.Listed {
		accounted += gap.Events
	}
	if accounted != report.Sealed {
		s.t.Fatalf("verify accounts for %d events: %s", accounted, got)
	}
	return report
}

// wantSound seals the log, and verifies it against an earlier checkpoint.
func (s *site) wantSound(against *logtree.Checkpoint) eventlog.Report {
	s.t.Helper()
	s.checkpoint()
	return s.want(against, eventlog.Report{OK: true, Checkpoint: eventlog.CheckpointMatches})
}

func listing(ids ...int64) (l eventlog.Listing[eventlog.EventID]) {
	for _, id := range slices.Sorted(slices.Values(ids)) {
		l.Count, l.Listed = l.Count+1, append(l.Listed, eventlog.EventID(id))
	}
	return l
}

func (s *site) wantLogged(text string) {
	s.t.Helper()
	mfatest.Eventually(s.t, "the log has "+text, func() bool { return strings.Contains(s.Log.String(), text) })
}

func (s *site) wantMetric(line string) {
	s.t.Helper()
	mfatest.Eventually(s.t, "the metrics have "+line, func() bool {
		return strings.Contains(mfatest.NewVisitor(s.t).Open(s.MetricsURL).HTML, "\n"+line+"\n")
	})
}

func TestVerifyNamesChangedAddedAndRemovedEvents(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		s.Tenant("other", tenant.Settings{})
		s.SeedEvents(150, time.Hour)
		s.SkipEventIDs(10)
		s.SeedEvents(150, time.Hour)
		point, ids := s.checkpoint(), s.ids("true")
		first, last := ids[0], ids[len(ids)-1]
		if report := s.wantSound(point); report.Intact != int64(len(ids)) {
			t.Fatalf("%d events are intact, want %d", report.Intact, len(ids))
		}

		s.exec("UPDATE events SET actor = 'nobody' WHERE id IN ($1, $2, $3)", first, ids[100], last)
		s.want(nil, eventlog.Report{Changed: listing(first, ids[100], last)})

		s.exec("DELETE FROM events WHERE id IN ($1, $2, $3)", first, ids[200], last)
		for _, id := range []int64{-1, 0, last - 155} {
			s.add(id)
		}
		s.want(point, eventlog.Report{
			Changed: listing(ids[100]), Added: listing(-1, 0, last-155), Removed: listing(first, ids[200], last),
			Checkpoint: eventlog.CheckpointMatches,
		})
		s.c = s.Operator("other")
		s.wantSound(s.checkpoint())
	})
}

func TestVerifyNoticesAChangeToAnyColumn(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		s.Tenant("other", tenant.Settings{})
		s.SeedEvents(30, time.Hour)
		s.checkpoint()
		edits := []string{
			"at = at + " + s.on("interval '1 ms'", "1"), "at = " + s.on("'infinity'", "-1"),
			"type = 'user.reset'", "actor = ''", "reason = 'x'", "method = ''", "details = '{}'",
			"factor_id = tenant_id", "subject_id = tenant_id", "subject_id = NULL",
			"subject_id = " + s.on("'00000000-0000-8000-8000-000000000000'", "x'01'"),
			"ip_hash = NULL", "sealed_text = ip_hash", "sealed_text = ip_hash, ip_hash = NULL",
		}
		ids := s.ids("actor = '" + mfatest.SeededActor + "'")
		for i, edit := range edits {
			s.exec("UPDATE events SET "+edit+" WHERE id = $1", ids[i])
		}
		s.exec("UPDATE events SET tenant_id = (SELECT id FROM tenants WHERE name = 'other') WHERE id = $1", ids[20])
		s.want(nil, eventlog.Report{Changed: listing(ids[:len(edits)]...), Removed: listing(ids[20])})

		rows, err := s.DB.SQL(t).QueryContext(t.Context(), "SELECT * FROM events")
		mfatest.Check(t, err)
		defer rows.Close()
		columns, err := rows.Columns()
		mfatest.Check(t, cmp.Or(err, rows.Err()))
		for _, column := range columns {
			if !strings.Contains("id = tenant_id = "+strings.Join(edits, " "), column+" = ") {
				t.Errorf("have the seals cover events.%s, and edit it here", column)
			}
		}
	})
}

func TestVerifyCountsAllAndListsTheFirstAndTheLast(t *testing.T) {
	eachSite(t, func(_ *testing.T, s *site) {
		const added = 4200 // more than a page
		s.SeedEvents(5, time.Hour)
		s.SkipEventIDs(added)
		s.SeedEvents(5, time.Hour)
		s.checkpoint()
		ids := s.ids("true")
		first := ids[len(ids)-5] - added
		s.exec(`WITH RECURSIVE n (i) AS (SELECT CAST($1 AS bigint) UNION ALL SELECT i + 1 FROM n WHERE i < $2)
			INSERT INTO events (id, tenant_id, at, type, actor, reason, method, details) `+s.on("OVERRIDING SYSTEM VALUE", "")+`
			SELECT i, id, created_at, 'user.reset', '', '', '', '' FROM n, tenants`, first, first+added-1)
		want := listing(append(s.ids("type = 'user.reset'")[:99], first+added-1)...)
		want.Count = added
		s.want(nil, eventlog.Report{Added: want})
	})
}

func TestVerifyNamesEventsWhoseSealsAreDamaged(t *testing.T) {
	for name, damage := range map[string]string{
		"deleted":  "DELETE FROM event_seals WHERE first_leaf = $1",
		"replaced": "UPDATE event_seals SET leaves = (SELECT leaves FROM event_seals WHERE first_leaf = 0) WHERE first_leaf = $1",
		"moved":    "UPDATE event_seals SET first_leaf = first_leaf + 1 WHERE first_leaf = $1",
	} {
		t.Run(name, func(t *testing.T) {
			eachSite(t, func(_ *testing.T, s *site) {
				before := s.checkpoint()
				s.SeedEvents(10, time.Hour)
				s.checkpoint()
				s.SeedEvents(10, time.Hour)
				after, ids := s.checkpoint(), s.ids("true")
				first, last := ids[len(ids)-20], ids[len(ids)-1]
				s.exec(damage, before.Size)
				s.exec("DELETE FROM events WHERE id IN ($1, $2)", first, last)
				gap := eventlog.Gap{First: eventlog.EventID(first), Last: eventlog.EventID(first + 9), Events: 10}
				want := eventlog.Report{Removed: listing(last), Checkpoint: eventlog.CheckpointUnchecked}
				want.Gaps.Count, want.Gaps.Listed = 1, []eventlog.Gap{gap}
				s.want(after, want)

				s.exec("DELETE FROM event_seals")
				want.Removed, want.Gaps.Listed = listing(), []eventlog.Gap{{First: 1, Last: eventlog.EventID(last), Events: after.Size}}
				s.want(after, want)
			})
		})
	}
}

func TestDamagedHeadStopsOneLogUntilItIsRestarted(t *testing.T) {
	for _, damage := range []struct{ name, statement, head string }{
		{"deleted", "DELETE FROM event_logs WHERE " + ofDefault, eventlog.HeadUnproved},
		{"altered", "UPDATE event_logs SET purged_before = (SELECT max(at) FROM events) WHERE " + ofDefault, eventlog.HeadUnproved},
		{"put back", "UPDATE event_logs SET (size, roots, last_event_id, proof) = " +
			"(SELECT size, roots, last_event_id, proof FROM older WHERE " + ofDefault + ") WHERE " + ofDefault, eventlog.HeadOverrun},
	} {
		t.Run(damage.name, func(t *testing.T) {
			eachSite(t, func(t *testing.T, s *site) {
				other := s.Tenant("other", tenant.Settings{})
				s.checkpoint()
				s.exec("CREATE TABLE older AS SELECT * FROM event_logs")
				s.SeedEvents(20, day)
				point := s.checkpoint()
				s.exec(damage.statement)
				s.exec("DROP TABLE older")

				s.want(nil, eventlog.Report{Head: damage.head})
				if _, err := s.App.Events.Checkpoint(t.Context(), s.c); err == nil || !strings.Contains(err.Error(), "mfad repair") {
					t.Errorf("a checkpoint: %v", err)
				}
				s.wantLogged("`mfad repair`\" tenant=default")
				s.wantMetric("mfad_audit_logs_damaged 1")
				s.SeedEvents(20, 90*day) // Before the damage, the server's first purge might take these.
				s.Enroll("ann")
				s.Post("/v1/users/delete", M{"user": "ann"}).Want(200)
				other.Enroll("bob")
				mfatest.Eventually(t, "the other tenant's events are sealed", func() bool {
					return s.DB.Count(t, "event_logs WHERE last_event_id = (SELECT max(id) FROM events)") == 1
				})
				events := len(s.ids("true"))
				mfatest.Check(t, s.App.Upkeep.Purge(t.Context()))
				if len(s.ids("true")) != events || strings.Count(s.Log.String(), "mfad repair") != 1 {
					t.Error("events were purged, or the damage was logged more than once")
				}

				mfatest.Check(t, s.App.Ledger.Write(t.Context(), s.c, func(tx *ledger.Tx) error {
					if damaged, err := tx.Events().LogIsDamaged(); !damaged {
						t.Errorf("the log is not taken for damaged: %v", err)
					}
					return cmp.Or(tx.Events().RestartLog(), tx.Events().StartLog())
				}))
				s.wantSound(s.checkpoint())
				s.want(point, eventlog.Report{Checkpoint: eventlog.CheckpointDiffers})
				mfatest.Check(t, s.App.Upkeep.Purge(t.Context()))
				if n := s.DB.Count(t, "event_seals WHERE log_id NOT IN (SELECT id FROM event_logs)"); n > 0 {
					t.Errorf("%d seals outlive their log", n)
				}
			})
		})
	}
}

func TestCheckpointAndServerNoticeALogThatIsPutBackWithItsSeals(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		before := s.checkpoint()
		s.exec("CREATE TABLE older AS SELECT * FROM event_logs")
		s.SeedEvents(10, time.Hour)
		mfatest.Eventually(t, "the server has sealed them", func() bool { return s.DB.Count(t, "event_logs WHERE size = $1", before.Size+10) == 1 })
		after := s.checkpoint()
		s.exec(fmt.Sprint("BEGIN; DELETE FROM event_logs; INSERT INTO event_logs SELECT * FROM older; DROP TABLE older;",
			"DELETE FROM events WHERE actor = '", mfatest.SeededActor, "'; DELETE FROM event_seals WHERE first_leaf >= ", before.Size, "; COMMIT"))

		s.want(after, eventlog.Report{Checkpoint: eventlog.CheckpointAhead})
		s.wantLogged("the sealed audit log has gone back")
		s.SeedEvents(12, time.Hour)
		s.wantSound(before)
		s.want(after, eventlog.Report{Checkpoint: eventlog.CheckpointDiffers})
	})
}

func TestLastResultShowsInTheConsoleAndTheMetrics(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		desk := s.Staff(tenant.Default, "owner")
		wantShown := func(text string) {
			t.Helper()
			if page := desk.Open(s.URL + "/console/"); !strings.Contains(page.HTML, text) {
				t.Errorf("the overview lacks %q", text)
			}
		}
		wantShown("has not been verified yet")
		s.wantSound(s.checkpoint())
		wantShown("The audit log was verified on")

		changed := s.ids("type = '" + api.EventStaffInvited + "'")
		s.exec("UPDATE events SET actor = 'nobody' WHERE id = $1", changed[0])
		s.want(nil, eventlog.Report{Changed: listing(changed...)})
		wantShown("found 1 fault.")
		s.wantMetric("mfad_audit_logs_failed 1")
		s.wantMetric(fmt.Sprint("mfad_audit_verified_timestamp_seconds ", float64(s.Clock.Now().Unix())))

		s.exec("UPDATE event_logs SET findings = 0")
		wantShown("no longer being sealed")
		s.Enroll("ann")
		s.Clock.Advance(time.Minute)
		s.wantMetric("mfad_audit_unsealed_age_seconds 60")
	})
}
