package eventlog_test

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/mod/sumdb/note"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/eventlog"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

var fromABrowser = M{"client_ip": "203.0.113.9", "user_agent": "Telltale/1"}

// purgeBefore takes no notice of the horizon.
func (s *site) purgeBefore(before time.Time) {
	s.t.Helper()
	(&history{Server: s.Server, t: s.t}).purge(s.c, before)
}

// busyUser enrolls somebody who has about so many events, and returns a condition for those not erased.
func (s *site) busyUser(name string, events int) (unerased string) {
	s.t.Helper()
	s.Verify(name, "123456", fromABrowser).Want(422)
	s.Verify(name, s.Enroll(name).Next(), fromABrowser).Want(200)
	s.RepeatLastEvent(events)
	return "ip_hash IS NOT NULL AND type <> 'user.deleted'"
}

func (s *site) finishErasures() {
	s.t.Helper()
	mfatest.Check(s.t, s.App.Events.FinishErasures(s.t.Context(), s.c))
}

func TestPurgeIsAnEventAndLeavesALogThatVerifies(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		s.Stop() // or its first purge might come before the seals
		s.SeedEvents(1500, 90*day)
		s.DB.Run(t, "audit", "checkpoint")
		s.Server = s.Replica()
		point := s.checkpoint()
		for range 2 {
			mfatest.Check(t, s.App.Upkeep.Purge(t.Context()))
		}
		purges := s.Events(M{"type": api.EventLogPurged})
		if len(purges) != 1 || !purges[0].PurgedBefore.Equal(s.Clock.Now().Add(-30*day)) {
			t.Errorf("the purge was recorded as %+v", purges)
		}
		if report := s.wantSound(point); report.Purged != 999 {
			t.Errorf("%d events count as purged, want 999", report.Purged)
		}
	})
}

func TestSealsOfPurgedEventsFoldAway(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		s.SeedEvents(5, time.Hour)
		early := s.checkpoint()
		s.SeedEvents(1500, time.Hour)
		middle := s.checkpoint()
		s.Clock.Advance(day)
		s.SeedEvents(5, time.Hour)
		late := s.checkpoint()
		s.purgeBefore(s.Clock.Now().Add(-2 * time.Hour))
		if n := s.DB.Count(t, "event_seals"); n != 1 {
			t.Errorf("%d rows of seals are left, want 1", n)
		}
		s.wantSound(middle)
		s.wantSound(late)
		s.want(early, eventlog.Report{OK: true, Checkpoint: eventlog.CheckpointPurged})
		s.add(9)
		s.want(nil, eventlog.Report{Added: listing(9)})

		s.purgeBefore(s.Clock.Now().Add(time.Hour))
		s.wantSound(late)
		s.Enroll("ann")
		s.add(9)
		s.want(late, eventlog.Report{Added: listing(9), Checkpoint: eventlog.CheckpointMatches})
	})
}

func TestPurgeDoesNotLaunderAnEventWhoseTimeWasChanged(t *testing.T) {
	eachSite(t, func(_ *testing.T, s *site) {
		s.checkpoint()
		s.Clock.Advance(day)
		s.SeedEvents(1, 0)
		s.checkpoint()
		victim := s.ids("actor = '" + mfatest.SeededActor + "'")
		s.exec("UPDATE events SET at = (SELECT min(at) FROM events)")
		s.purgeBefore(s.Clock.Now().Add(-time.Hour))
		s.want(nil, eventlog.Report{Removed: listing(victim...)})
	})
}

func TestHorizonThatIsSetAheadPurgesNothing(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		mfatest.Check(t, s.App.Upkeep.Purge(t.Context()))
		s.exec(fmt.Sprintf(`UPDATE settings SET value = replace(value, '"doubt":0', '"doubt":%d') WHERE name = 'purge_horizon'`, -year))
		mfatest.Check(t, s.App.Upkeep.Purge(t.Context()))
		if len(s.Events(M{"type": api.EventAPIKeyCreated})) == 0 {
			t.Error("a new event was purged")
		}
	})
}

func TestErasureAndRenameLeaveALogThatVerifies(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		s.busyUser("ann", 3)
		s.busyUser("bob", 3)
		point := s.checkpoint()
		s.Post("/v1/users/rename", M{"user": "bob", "new_user": "rob"}).Want(200)
		s.wantSound(point)
		s.Post("/v1/users/delete", M{"user": "ann"}).Want(200)
		s.wantSound(point)
		if left := s.ids("ip_hash IS NOT NULL"); len(left) != 4 {
			t.Errorf("%d events have an address, want only those of the renamed member", len(left))
		}
	})
}

func TestLargeErasureGoesInStepsAndOutlastsARestart(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		unerased := s.busyUser("ann", 700)
		point := s.checkpoint()
		s.Post("/v1/users/delete", M{"user": "ann"}).Want(200)
		s.wantSound(point)
		s.Server = s.Restart()
		mfatest.Eventually(t, "the server has erased the rest", func() bool { return len(s.ids(unerased))+s.DB.Count(t, "event_erasures") == 0 })
		s.wantSound(point)
	})
}

func TestErasureSparesLaterAttemptsUnderTheSameName(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		s.Verify("ann", "123456", fromABrowser).Want(422)
		s.RepeatLastEvent(600)
		s.Enroll("ann")
		s.Post("/v1/users/delete", M{"user": "ann"}).Want(200)
		s.Verify("ann", "123456", fromABrowser).Want(422)
		s.finishErasures()
		if n := len(s.Events(M{"user": "ann"})); n != 1 {
			t.Errorf("%d events are under the name, want 1", n)
		}
		s.wantSound(s.checkpoint())
	})
}

func TestErasureDoesNotLaunderAChange(t *testing.T) {
	eachSite(t, func(_ *testing.T, s *site) {
		s.Verify("mallory", "123456", fromABrowser).Want(422)
		s.busyUser("ann", 0)
		s.checkpoint()
		attempts := s.ids("type = 'verify.failed'")
		s.exec("UPDATE events SET subject_id = (SELECT subject_id FROM events WHERE id = $2) WHERE id = $1", attempts[0], attempts[1])
		s.Post("/v1/users/delete", M{"user": "ann"}).Want(200)
		s.want(nil, eventlog.Report{Changed: listing(attempts[0])})
	})
}

func TestErasureThatMfadDoesNotOweIsNotMade(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		s.Verify("mallory", "123456", fromABrowser).Want(422)
		s.exec("INSERT INTO event_erasures SELECT tenant_id, subject_id, 0, id, ip_hash FROM events WHERE ip_hash IS NOT NULL")
		s.wantLogged("was not written by mfad")
		if len(s.ids("ip_hash IS NOT NULL")) != 1 || s.DB.Count(t, "event_erasures") != 0 {
			t.Error("the event was erased, or the row stays")
		}
	})
}

func TestSealsThatWereMadeBeforeAnErasureOrAnotherSealAreNotStored(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		for i, meanwhile := range []func(user string){
			func(user string) { s.Post("/v1/users/delete", M{"user": user}).Want(200) },
			func(string) { s.checkpoint() },
		} {
			point, user := s.checkpoint(), fmt.Sprint("user", i)
			s.busyUser(user, 0)
			var seals []*store.Seals
			mfatest.Check(t, s.App.Ledger.Read(t.Context(), s.c, func(tx *ledger.Tx) error {
				logs, err := tx.Events().Survey()
				mfatest.Check(t, err)
				seals, err = tx.Events().MakeSeals(logs, 100)
				return err
			}))
			meanwhile(user)
			mfatest.Check(t, s.App.Ledger.Write(t.Context(), s.c, func(tx *ledger.Tx) error { return tx.Events().StoreSeals(seals) }))
			s.wantSound(point)
		}
	})
}

func TestVerifyBearsAPurgeAnErasureAndSealingBetweenItsPages(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		s.SeedEvents(3000, time.Hour)
		s.Clock.Advance(day)
		s.busyUser("ann", 300)
		point, pages := s.checkpoint(), 0
		report, err := s.App.Events.Verify(t.Context(), s.c, point, func(int64, int64) {
			if pages++; pages == 1 {
				s.purgeBefore(s.Clock.Now().Add(-time.Hour))
				s.Post("/v1/users/delete", M{"user": "ann"}).Want(200)
				s.checkpoint()
			}
		})
		if err != nil || !report.OK || report.Checkpoint != eventlog.CheckpointMatches || report.Intact+report.Purged != point.Size {
			t.Errorf("got %+v, %v", report, err)
		}
	})
}

func TestAuditorsKeyAndCheckpointOutlastARotationAndARewrap(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		key, err := s.App.Events.PublicKey(t.Context())
		mfatest.Check(t, err)
		auditor, err := note.NewVerifier(key)
		mfatest.Check(t, err)
		s.busyUser("ann", 3)
		point := s.checkpoint()

		_, err = s.App.Upkeep.Rotate(t.Context(), s.c, func(int, int) {})
		mfatest.Check(t, err)
		s.wantSound(point)
		s.DB.MasterKey = keyring.NewMasterKey()
		master, err := keyring.ParseMaster(s.DB.MasterKey)
		mfatest.Check(t, err)
		mfatest.Check(t, s.App.Upkeep.Rewrap(t.Context(), s.c, master))
		s.Server = s.Restart()
		s.Post("/v1/users/delete", M{"user": "ann"}).Want(200)
		s.wantSound(point)

		signed, err := s.App.Events.Checkpoint(t.Context(), s.c)
		mfatest.Check(t, err)
		opened, err := note.Open([]byte(signed.Note), note.VerifierList(auditor))
		if err != nil || len(opened.UnverifiedSigs) != 1 {
			t.Errorf("the auditor's key opens %+v, %v", opened, err)
		}
		forged := strings.Replace(signed.Note, fmt.Sprint("\n", signed.Size, "\n"), "\n1\n", 1)
		if _, err := s.App.Events.OpenCheckpoint(t.Context(), s.c, []byte(forged)); err == nil {
			t.Error("an altered checkpoint was opened")
		}
	})
}

func TestCopyEachWayLeavesALogThatVerifies(t *testing.T) {
	t.Parallel()
	targets := []*mfatest.Database{mfatest.Postgres(t), mfatest.SQLite(t)}
	s := newSite(t, mfatest.SQLite(t))
	s.SeedEvents(300, time.Hour)
	s.checkpoint()
	s.Clock.Advance(day)
	s.purgeBefore(s.Clock.Now().Add(-time.Hour))
	for i, db := range targets {
		user := fmt.Sprint("zoë", i)
		s.busyUser(user, 600)
		point := s.checkpoint()
		s.Post("/v1/users/delete", M{"user": user}).Want(200)

		target, err := store.Place{URL: db.URL, Path: filepath.Join(db.Dir, app.DatabaseFile)}.NewTarget(t.Context())
		mfatest.Check(t, err)
		_, err = s.App.Ledger.Store.CopyTo(t.Context(), target, store.CopyOptions{})
		mfatest.Check(t, cmp.Or(err, target.Close()))
		s.Stop()
		db.MasterKey, s.DB = s.DB.MasterKey, db
		s.Server = s.Replica()
		s.wantSound(point)
		s.finishErasures()
		s.wantSound(point)
		if left := s.ids("ip_hash IS NOT NULL"); len(left) > 0 {
			t.Errorf("%d events were not erased", len(left))
		}
	}
}

func TestSequenceThatIsBehindIsMovedForwardAndNeverBack(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		wantNextAfter := func(id int64) {
			t.Helper()
			s.Verify(rand.Text(), "123456").Want(422)
			if ids := s.ids("true"); ids[len(ids)-1] != id+1 {
				t.Fatalf("the next event is %d, want %d", ids[len(ids)-1], id+1)
			}
		}
		s.SeedEvents(50, time.Hour)
		s.checkpoint()
		last := s.ids("true")[s.DB.Count(t, "events")-1]
		s.exec("DELETE FROM events WHERE id = $1", last)
		s.exec(s.on("ALTER TABLE events ALTER id RESTART", "DELETE FROM sqlite_sequence"))
		mfatest.Eventually(t, "the server has mended the sequence", func() bool {
			return s.DB.Count(t, s.on("events_id_seq WHERE last_value = $1", "sqlite_sequence WHERE seq = $1"), last) == 1
		})
		wantNextAfter(last)

		s.Post("/v1/webhooks", M{"url": "https://hooks.invalid/", "types": []string{api.EventUserReset}}).Want(201)
		mfatest.Check(t, s.App.Ledger.Write(t.Context(), s.c, func(tx *ledger.Tx) error {
			_, err := tx.Kafka().Lock("events")
			return err
		}))
		for _, step := range []struct {
			table        string
			cursor, last int64
		}{{"webhooks", 500, 500}, {"kafka_cursors", 900, 900}, {"kafka_cursors", 7, 901}, {"kafka_cursors", 1<<63 - 1, 902}} {
			s.exec("UPDATE "+step.table+" SET last_event_id = $1", step.cursor)
			mfatest.Check(t, s.App.Events.MendSequence(t.Context()))
			wantNextAfter(step.last)
		}
	})
}

func TestOpenDeleteHoldsUpNoReader(t *testing.T) {
	t.Parallel()
	s := newSite(t, mfatest.Postgres(t))
	open, err := s.DB.SQL(t).BeginTx(t.Context(), nil)
	mfatest.Check(t, err)
	defer func() { _ = open.Rollback() }()
	_, err = open.ExecContext(t.Context(), "DELETE FROM events")
	mfatest.Check(t, err)
	s.Enroll("ann")
	wantTypes(t, s.Events(M{"type": api.EventFactorEnrolled}), api.EventFactorEnrolled)
	s.wantSound(s.checkpoint())
}

func TestSealsNeverPassAnEventThatCommitsLate(t *testing.T) {
	t.Parallel()
	s := newSite(t, mfatest.Postgres(t))
	point := s.checkpoint()
	slow, err := s.DB.SQL(t).BeginTx(t.Context(), nil)
	mfatest.Check(t, err)
	_, err = slow.ExecContext(t.Context(), `INSERT INTO events (tenant_id, at, type, actor, reason, method, details)
		SELECT id, now(), 'user.reset', 'system', '', '', '' FROM tenants`)
	mfatest.Check(t, err)
	s.SeedEvents(5, time.Hour)
	if _, err := s.App.Events.Checkpoint(t.Context(), s.c); err == nil {
		t.Error("sealing did not wait")
	}
	mfatest.Check(t, slow.Commit())
	s.wantSound(point)
}

func TestTenantsAreSealedInSharedCommits(t *testing.T) {
	t.Parallel()
	s := newSite(t, mfatest.Postgres(t))
	for i := range 10 {
		s.Tenant(fmt.Sprint("shop-", i), tenant.Settings{})
	}
	s.IndexEvents()
	mfatest.Eventually(t, "every log is sealed", func() bool {
		return s.DB.Count(t, "event_logs WHERE last_event_id IN (SELECT id FROM events WHERE type = 'tenant.updated')") == 11
	})
	if n := s.DB.Count(t, "(SELECT DISTINCT xmin::text FROM event_logs) commits"); n > 2 {
		t.Errorf("it took %d commits", n)
	}
}
