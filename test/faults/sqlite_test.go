//go:build unix

package faults

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func wantIntact(t *testing.T, db *mfatest.Database) {
	t.Helper()
	if db.Count(t, "pragma_integrity_check WHERE integrity_check <> 'ok'")+db.Count(t, "pragma_foreign_key_check") > 0 {
		t.Error("the database file is damaged")
	}
}

func TestSQLiteLosesNothingToSIGKILL(t *testing.T) {
	f := startFleet(t, mfatest.SQLite(t), 1)
	tr := startTraffic(f)
	for range 6 {
		tr.flow(50)
		f.crash(0)
	}
	tr.flow(50)
	tr.check()
	wantIntact(t, f.db)
	if tr.unknown.Load() == 0 {
		t.Error("no request met a crash")
	}
}

// The writer's own checkpoint comes only after 200 MB, and holds up every sign-in.
func TestSQLiteLogIsCopiedToTheFileBeforeTheWriterMust(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t))
	factors := make([]mfatest.M, 1000)
	for i := range factors {
		factors[i] = mfatest.M{"user": fmt.Sprint("user-", i), "secret": "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"}
	}
	s.Post("/v1/import", mfatest.M{"factors": factors}).Want(http.StatusOK).WantField("imported", len(factors))
	mfatest.Eventually(t, "the file holds the users", func() bool {
		info, err := os.Stat(filepath.Join(s.DB.Dir, app.DatabaseFile))
		return err == nil && info.Size() > 1000*int64(len(factors))
	})
}

func TestCommandsWriteBesideALoadedSQLiteServer(t *testing.T) {
	f := startFleet(t, mfatest.SQLite(t), 1)
	c := f.client(0)
	u := c.Enroll("ann")
	tr := startTraffic(f)
	for i := range 4 {
		tr.flow(20)
		tenant := fmt.Sprint("tenant-", i)
		f.db.Run(t, "tenant", "create", tenant)
		key := f.db.Run(t, "apikey", "create", "--role", "app", "--tenant", tenant)
		mfatest.NewClient(t, f.url(0), key, nil).Enroll("bob")

		c.Verify(u.Name, u.Wrong())
		f.db.Run(t, "user", "unlock", u.Name)
		c.Verify(u.Name, u.Wrong()).WantField("remaining_attempts", maxAttempts-1)
	}
	restored := &mfatest.Database{Dir: t.TempDir(), MasterKey: f.db.MasterKey}
	f.db.Run(t, "backup", filepath.Join(restored.Dir, app.DatabaseFile))
	tr.check()
	tr.wantNoOutage()

	wantIntact(t, restored)
	mfatest.NewClient(t, restored.Serve(t, "--config", f.config).URL, f.key, nil).Verify(u.Name, string(u.RecoveryCodes[0])).Want(http.StatusOK)
}
