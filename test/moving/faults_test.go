package moving

import (
	"bufio"
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/admin/transfer"
	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// copyWatching copies in this process, and calls at as each stage begins.
func copyWatching(ctx context.Context, t *testing.T, s *mfatest.Server, target *mfatest.Database, keepSource bool, at func(stage string)) error {
	t.Helper()
	place, err := app.Options{DatabaseURL: target.URL, DataDir: target.Dir}.Place()
	mfatest.Check(t, err)
	_, err = s.App.Transfer.Copy(ctx, s.Operator(tenant.Default), transfer.CopyRequest{
		To: place, Name: "the target", KeepSource: keepSource, Prepare: func() error { return nil },
		Progress: func(stage string, done, _ int) {
			if done == 0 {
				at(stage)
			}
		},
	})
	return err
}

func suspend(c *mfatest.Client, user string) *mfatest.Reply {
	return c.Post("/v1/users/status", M{"user": user, "status": "suspended"})
}

func TestNoWriteThatARunningSourceAcknowledgedIsLost(t *testing.T) {
	eachWay(t, func(t *testing.T, source, target *mfatest.Database) {
		s := mfatest.Start(t, source)
		s.SeedEvents(5000, 0)
		var (
			writers      sync.WaitGroup
			acknowledged [3][]string
			copied       = make(chan struct{})
		)
		stop := sync.OnceFunc(func() {
			close(copied)
			writers.Wait()
		})
		defer stop()
		for i := range acknowledged {
			writers.Go(func() {
				for n := 0; ; n++ {
					select {
					case <-copied:
						return
					default:
					}
					user := fmt.Sprint(i, "-", n)
					switch reply := suspend(s.Client, user); reply.Status {
					case http.StatusOK:
						acknowledged[i] = append(acknowledged[i], user)
					case http.StatusServiceUnavailable:
					default:
						t.Errorf("got %d %s", reply.Status, reply.Body)
					}
				}
			})
		}
		mfatest.Eventually(t, "the writers are under way", func() bool { return source.Count(t, mfatest.RealMembers) > 10 })
		source.Run(t, copyTo(target)...)
		stop()

		suspend(s.Client, "late").Want(http.StatusServiceUnavailable)
		s.Post("/v1/signin", M{"user": "nobody"}).Want(http.StatusServiceUnavailable)
		s.Post("/v1/users/lookup", M{"user": "nobody"}).Want(http.StatusServiceUnavailable)
		s.Do(http.MethodGet, "/readyz", nil).Want(http.StatusServiceUnavailable)
		there := mfatest.Start(t, target, mfatest.Options{Clock: s.Clock})
		for _, users := range acknowledged {
			for _, user := range users {
				there.Post("/v1/users/lookup", M{"user": user}).Want(200).WantField("status", "suspended")
			}
		}
	})
}

func TestSourceAcknowledgesNoWriteOnceItHasBeenRead(t *testing.T) {
	eachWay(t, func(t *testing.T, source, target *mfatest.Database) {
		s := mfatest.Start(t, source)
		s.Enroll("ada")
		replica := s.Replica()
		mfatest.Check(t, copyWatching(t.Context(), t, s, target, false, func(stage string) {
			if stage == "Comparing" {
				suspend(replica.Client, "ada").Want(http.StatusServiceUnavailable)
			}
		}))
	})
}

func TestKeptSourceServesThroughoutAndItsCopyIsOfOneMoment(t *testing.T) {
	eachWay(t, func(t *testing.T, source, target *mfatest.Database) {
		s := mfatest.Start(t, source)
		ada := s.Enroll("ada")
		mfatest.Check(t, copyWatching(t.Context(), t, s, target, true, func(stage string) { s.Enroll(stage) }))
		s.Verify("ada", ada.Code(1)).Want(200)

		there := mfatest.Start(t, target, mfatest.Options{Clock: s.Clock})
		there.Verify("ada", ada.Code(1)).Want(200)
		there.Post("/v1/users/stats", M{}).Want(200).WantField("users", 1)
	})
}

func TestInterruptedCopyLeavesTheSourceServingAndTheTargetNot(t *testing.T) {
	eachWay(t, func(t *testing.T, source, target *mfatest.Database) {
		s := mfatest.Start(t, source)
		ada := s.Enroll("ada")
		for _, cut := range []string{"Copying", "Comparing", "Indexing"} {
			ctx, cancel := context.WithCancel(t.Context())
			err := copyWatching(ctx, t, s, target, false, func(stage string) {
				if stage == cut {
					cancel()
				}
			})
			if cancel(); err == nil {
				t.Fatalf("a copy that was interrupted at %s succeeded", cut)
			}
			wantNoServer(t, target, unfinished)
			s.Verify("ada", ada.Next()).Want(200)
		}
		wantFailure(t, target, unfinished, "apikey", "create", "--role", "owner")
		source.Run(t, copyTo(target)...)
		mfatest.Start(t, target, mfatest.Options{Clock: s.Clock}).Verify("ada", ada.Code(0)).WantError(api.CodeAlreadyUsed)
	})
}

func TestKilledCopyLeavesTheSourceServingAndTheTargetNot(t *testing.T) {
	eachWay(t, func(t *testing.T, source, target *mfatest.Database) {
		s := mfatest.Start(t, source)
		ada := s.Enroll("ada")
		s.SeedEvents(30_000, 0)
		cmd := source.Command(t, copyTo(target)...)
		stderr, err := cmd.StderrPipe()
		mfatest.Check(t, err)
		mfatest.Check(t, cmd.Start())
		for lines := bufio.NewScanner(stderr); lines.Scan() && !strings.HasPrefix(lines.Text(), "Copying: "); {
			t.Log(lines.Text())
		}
		mfatest.Check(t, cmd.Process.Kill())
		if cmd.Wait() == nil {
			t.Fatal("the copy ended before it was killed")
		}
		wantNoServer(t, target, unfinished)
		s.Verify("ada", ada.Next()).Want(200)
		source.Run(t, copyTo(target)...)
	})
}

func TestCopyThatStoppedAfterClosingItsSourceIsFinishedByTheNext(t *testing.T) {
	eachWay(t, func(t *testing.T, source, target *mfatest.Database) {
		s := mfatest.Start(t, source)
		ada := s.Enroll("ada")
		source.Run(t, copyTo(target)...)
		var farewell string
		mfatest.Check(t, source.SQL(t).QueryRowContext(t.Context(), "SELECT value FROM settings WHERE name = 'closed'").Scan(&farewell))

		target.Exec(t, "CREATE TABLE unfinished_copy AS SELECT 'of another copy' AS farewell")
		wantFailure(t, source, moved, copyTo(target)...)
		wantNoServer(t, target, unfinished)

		target.Exec(t, "UPDATE unfinished_copy SET farewell = $1", farewell)
		source.Run(t, copyTo(target)...)
		mfatest.Start(t, target, mfatest.Options{Clock: s.Clock}).Verify("ada", ada.Next()).Want(200)
	})
}

func TestTargetThatHoldsDataIsRefusedUntouched(t *testing.T) {
	eachWay(t, func(t *testing.T, source, target *mfatest.Database) {
		s, there := mfatest.Start(t, source), mfatest.Start(t, target)
		ada, bob := s.Enroll("ada"), there.Enroll("bob")
		wantFailure(t, source, "already holds data", copyTo(target)...)
		wantFailure(t, source, "already holds data", copyTo(source)...)
		s.Restart().Verify("ada", ada.Next()).Want(200)
		there.Restart().Verify("bob", bob.Next()).Want(200)
	})
}

func TestTargetThatChangesWhatItIsGivenFailsTheComparison(t *testing.T) {
	t.Parallel()
	s := mfatest.Start(t, mfatest.SQLite(t))
	ada := s.Enroll("ada")
	suspend(s.Client, "eve").Want(200)
	target := beside(t, s.DB, mfatest.Postgres)
	target.Run(t, "migrate")
	for _, body := range []string{"NEW.status = 'active'; RETURN NEW;", "RETURN CASE WHEN NEW.status = 'active' THEN NEW END;"} {
		target.Exec(t, "CREATE OR REPLACE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "+body+" END $$")
		target.Exec(t, "CREATE OR REPLACE TRIGGER meddle BEFORE INSERT ON members FOR EACH ROW EXECUTE FUNCTION meddle()")
		wantFailure(t, s.DB, "table members differs", copyTo(target)...)
		wantNoServer(t, target, unfinished)
		s.Verify("ada", ada.Next()).Want(200)
	}
}

func TestSourceThatWouldArriveIncompleteIsRefused(t *testing.T) {
	eachWay(t, func(t *testing.T, source, target *mfatest.Database) {
		s := mfatest.Start(t, source)
		s.Enroll("ada")
		s.Stop()

		stranger := *source
		stranger.MasterKey = mfatest.SQLite(t).MasterKey
		wantFailure(t, &stranger, "master key is not the one", copyTo(target)...)

		source.Exec(t, "ALTER TABLE tenants ADD billing_code text DEFAULT 'a'")
		wantFailure(t, source, "tenants has a column billing_code", copyTo(target)...)
		source.Exec(t, "ALTER TABLE tenants DROP billing_code")

		if source.IsPostgres() {
			source.Exec(t, "CREATE POLICY few ON events AS RESTRICTIVE USING (id < 2)")
			wantFailure(t, source, "has policy few", copyTo(target)...)
			source.Exec(t, "DROP POLICY few ON events")
		}
		source.Exec(t, "DELETE FROM "+mfatest.RealMembers)
		wantFailure(t, source, "is missing", copyTo(target)...)
	})
}

func TestPostgreSQLCopiesToPostgreSQLWithItsWallStanding(t *testing.T) {
	t.Parallel()
	s := mfatest.Start(t, mfatest.Postgres(t))
	ada, other := s.Enroll("ada"), s.Tenant("shop", tenant.Settings{})
	twin := other.Enroll("ada")
	target := beside(t, s.DB, mfatest.Postgres)
	s.DB.Run(t, copyTo(target)...)
	const catalog = "pg_class WHERE relnamespace = 'public'::regnamespace"
	for _, objects := range []string{catalog, catalog + " AND relforcerowsecurity"} {
		if got, want := target.Count(t, objects), s.DB.Count(t, objects); got != want {
			t.Errorf("%d of %s, want %d", got, objects, want)
		}
	}
	there := mfatest.Start(t, target, mfatest.Options{Clock: s.Clock})
	there.Verify("ada", ada.Next()).Want(200)
	other.URL = there.URL
	other.Verify("ada", twin.Next()).Want(200)
}
