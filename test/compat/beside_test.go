//go:build history

// This file builds the releases, and so needs a clone with their commits.

package compat

import (
	"fmt"
	"net/http"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/testkit/release"
)

func TestReleasedServerBesideANewOneIsRightOrFails(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "mfad")
	mfatest.Check(t, release.Build(t.Context(), mfatest.Root(), release.First, binary))
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		then := *db
		then.Binary = binary
		key := then.Run(t, "apikey", "create", "--role", "owner")
		old := mfatest.NewClient(t, then.Serve(t).URL, key, nil)
		old.Post("/v1/users/status", M{"user": "suspended", "status": "suspended"}).Want(200)
		var users []*mfatest.User
		for i := range 200 {
			users = append(users, old.Enroll(fmt.Sprint("user ", i)))
		}

		// Codes are being spent on the old server while the new one migrates.
		var started atomic.Bool
		var traffic sync.WaitGroup
		var spent []M
		traffic.Go(func() {
			for i := 0; !started.Load() && i < 9*len(users); i++ {
				u := users[i%len(users)]
				attempt := M{"user": u.Name, "code": u.RecoveryCodes[i/len(users)]}
				if r := old.Post("/v1/verify", attempt); r.Status == http.StatusOK {
					spent = append(spent, attempt)
				} else if r.Status < 500 {
					t.Errorf("a right code on the old server: %s", r.Body)
				}
				if r := old.Post("/v1/users/lookup", M{"user": u.Name}); r.Status < 500 && r.JSON["mfa_enabled"] != true {
					t.Errorf("a lookup on the old server: %s", r.Body)
				}
			}
		})
		mfatest.Eventually(t, "a code is spent", func() bool { return db.Count(t, "events WHERE type = 'verify.succeeded'") > 0 })
		now := mfatest.NewClient(t, db.Serve(t).URL, key, nil)
		started.Store(true)
		traffic.Wait()
		for i, attempt := range spent {
			if i >= len(spent)-len(users) && now.Post("/v1/verify", attempt).Status == http.StatusOK {
				t.Errorf("%s passed on both servers", attempt["user"])
			}
		}

		late := now.Enroll("late")
		for _, u := range []*mfatest.User{users[0], late} {
			next := code(t, standard(t, u.Secret), time.Now().Add(30*time.Second))
			for path, body := range map[string]M{
				"/v1/users/lookup": {"user": u.Name}, "/v1/enroll": {"user": u.Name}, "/v1/authorize": {"user": u.Name, "min_role": "viewer"},
				"/v1/verify": {"user": u.Name, "code": next}, "/v1/users/delete": {"user": u.Name}, "/v1/users/reset": {"user": u.Name},
				"/v1/import": {"factors": []M{{"user": u.Name, "secret": importedSeed}}},
			} {
				if r := old.Post(path, body); r.Status < 500 {
					t.Errorf("%s on the old server: %d %s", path, r.Status, r.Body)
				}
			}
			now.Verify(u.Name, next).Want(200)
		}
		if r := old.Post("/v1/users/lookup", M{"user": "suspended"}); r.Status < 500 {
			t.Errorf("the suspended user on the old server: %s", r.Body)
		}
		now.Post("/v1/signin", M{"user": "suspended"}).WantError(api.AccountInactive)
		t.Logf("%d codes were spent on the old server, whose /readyz now gives %d", len(spent), old.Do(http.MethodGet, "/readyz", nil).Status)
	})
}

func TestReleasedServerOfTheSecondReleaseIsShutOutByTheMigrationsCommit(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "mfad")
	mfatest.Check(t, release.Build(t.Context(), mfatest.Root(), release.Second, binary))
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		then := *db
		then.Binary = binary
		key := then.Run(t, "apikey", "create", "--role", "owner")
		old := mfatest.NewClient(t, then.Serve(t).URL, key, nil)

		// It is writing rows without a pause, and has no time to notice the new schema.
		var migrated, stop atomic.Bool
		var traffic sync.WaitGroup
		var written sync.Map
		defer traffic.Wait()
		defer stop.Store(true)
		for worker := range 4 {
			traffic.Go(func() {
				for i := 0; !stop.Load(); i++ {
					user, late := fmt.Sprint(worker, "-", i), migrated.Load()
					if old.Post("/v1/import", M{"factors": []M{{"user": user, "secret": importedSeed}}}).Status != http.StatusOK {
						continue
					}
					written.Store(user, true)
					if late {
						t.Error("the old server wrote a user after the migration")
					}
				}
			})
		}
		mfatest.Eventually(t, "users are being written", func() bool { return db.Count(t, "members") > 100 })
		db.Run(t, "migrate")
		migrated.Store(true)
		old.Post("/v1/signin", M{"user": "nobody"}).WantError(api.Unavailable)
		now := mfatest.NewClient(t, db.Serve(t).URL, key, nil)
		stop.Store(true)
		traffic.Wait()

		for user := range written.Range {
			now.Post("/v1/users/lookup", M{"user": user}).Want(200).WantField("mfa_enabled", true)
		}
		db.Run(t, "repair")
	})
}
