package account_test

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/admin/transfer"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

const keptNames = "members WHERE length(sealed_name) > 0"

func keepNames(t *testing.T, s *mfatest.Server, keep bool) {
	t.Helper()
	configure(t, s, tenant.Settings{KeepNames: &keep})
}

func wantNames(t *testing.T, c *mfatest.Client, want ...string) {
	t.Helper()
	var got []string
	for _, u := range walk(c, nil, 1000) {
		got = append(got, u.User)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("the names are %q, want %q", got, want)
	}
}

func wantRows(t *testing.T, s *mfatest.Server, from string, want int) {
	t.Helper()
	if got := s.DB.Count(t, from); got != want {
		t.Fatalf("%d rows of %s, want %d", got, from, want)
	}
}

func rotate(t *testing.T, s *mfatest.Server) (version int) {
	t.Helper()
	r, err := s.App.Upkeep.Rotate(t.Context(), ledger.System(), func(int, int) {})
	if err != nil || r.Left > 0 {
		t.Fatalf("rotating: %+v, %v", r, err)
	}
	return r.Version
}

func importUsers(c *mfatest.Client, n int) {
	factors := make([]M, n)
	for i := range factors {
		factors[i] = M{"user": fmt.Sprint("user", i), "secret": "MZQWYY3PNZZS25DFON2C243FMVSC2MBR"}
	}
	c.Post("/v1/import", M{"factors": factors}).Want(http.StatusOK).WantField("imported", n)
}

func TestNameIsKeptFromWhenItsUserNextAppears(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *mfatest.Server) {
		ann, bob := s.Enroll("ann"), s.Enroll("bob")
		s.Enroll("cat")
		dan := s.Enroll("dan").UserID
		s.Post("/v1/users/lookup", M{"user": "ann"}).WantField("user", nil)
		wantRows(t, s, keptNames, 0)

		keepNames(t, s, true)
		wantNames(t, s.Client, "", "", "", "")
		s.Verify(" ANN ", ann.Next()).Want(http.StatusOK)
		s.Verify("bob", bob.Wrong()).WantError(api.InvalidCredentials)
		s.Lookup("cat")
		s.Post("/v1/users/unlock", M{"user_id": dan}).Want(http.StatusOK)
		s.Begin("<b>Zoë</b>")
		importUsers(s.Client, 1)
		s.Verify("nobody", "000000").WantError(api.InvalidCredentials)
		s.Post("/v1/users/lookup", M{"user": "nobody"}).WantField("user", nil)
		wantNames(t, s.Client, "ann", "bob", "cat", "", "<b>zoë</b>", "user0")
		wantRows(t, s, keptNames, 5)
	})
}

func TestKeptNameFollowsARenameAndARotationAndGoesWithItsUser(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *mfatest.Server) {
		keepNames(t, s, true)
		id := s.Enroll("ann@example.com").UserID
		s.Post("/v1/users/rename", M{"user_id": id, "new_user": "Anne@example.com"}).Want(http.StatusOK)
		s.Post("/v1/users/reset", M{"user_id": id}).Want(http.StatusOK)
		version := rotate(t, s)

		var sealed []byte
		mfatest.Check(t, s.DB.SQL(t).QueryRowContext(t.Context(), "SELECT sealed_name FROM "+keptNames).Scan(&sealed))
		if store.VersionOf(scalar.Blob(sealed)) != version || bytes.Contains(sealed, []byte("example")) {
			t.Errorf("after rotating to version %d the name is stored as %q", version, sealed)
		}
		s.Post("/v1/users/lookup", M{"user_id": id}).WantField("user", "anne@example.com")
		s.Post("/v1/users/delete", M{"user_id": id}).Want(http.StatusOK)
		wantRows(t, s, keptNames, 0)
	})
}

func TestNameInAnotherUsersRowDoesNotOpen(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *mfatest.Server) {
		keepNames(t, s, true)
		s.Enroll("ann")
		bob := s.Enroll("bob").UserID
		s.DB.Exec(t, "UPDATE members SET sealed_name = $1 WHERE NOT canary", []byte(s.Stored("ann").SealedName))
		s.Post("/v1/users/search", M{}).WantError(api.Unavailable)
		if reply := s.Post("/v1/users/lookup", M{"user_id": bob}); reply.Status < http.StatusInternalServerError {
			t.Errorf("bob, with ann's name, is %s", reply.Body)
		}
		s.Post("/v1/users/rename", M{"user_id": bob, "new_user": "bob"}).Want(http.StatusOK)
		wantNames(t, s.Client, "ann", "bob")
	})
}

func TestTurningNamesOffErasesThisTenantsOnly(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *mfatest.Server) {
		other := s.Tenant("other", tenant.Settings{KeepNames: new(true)})
		other.Enroll("user0")
		keepNames(t, s, true)
		const users = 520 // more than one transaction erases
		importUsers(s.Client, users)
		s.Post("/v1/users/status", M{"user": "ann", "status": "suspended"}).Want(http.StatusOK)
		wantRows(t, s, keptNames, users+2)

		keepNames(t, s, false)
		wantRows(t, s, keptNames, 1)
		wantNames(t, other, "user0")
		keepNames(t, s, true)
		wantNames(t, s.Client, make([]string, users+1)...)
	})
}

func TestErasureThatWasCutShortIsFinishedByThePurge(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *mfatest.Server) {
		keepNames(t, s, true)
		s.Enroll("ann")
		// This is as far as a command gets that is killed after its first commit.
		mfatest.Check(t, s.App.Ledger.WriteExclusive(t.Context(), s.Operator(tenant.Default), func(tx *ledger.Tx) error {
			off := tx.Caller.Tenant
			off.KeepNames = false
			return errors.Join(tx.OweErasure(), tx.Tenants().Update(off))
		}))
		wantNames(t, s.Client, "")
		mfatest.Check(t, s.App.Upkeep.Purge(t.Context()))
		wantRows(t, s, keptNames, 0)
	})
}

func TestExportNeedsNoListWhereNamesAreKept(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *mfatest.Server) {
		var file strings.Builder
		export := func() (transfer.ExportSummary, error) {
			return s.App.Transfer.ExportAll(t.Context(), s.Operator(tenant.Default), &file, false)
		}
		s.Enroll("earlier")
		if _, err := export(); !errors.Is(err, transfer.ErrNoNames) {
			t.Fatalf("with no names: %v", err)
		}
		keepNames(t, s, true)
		const users = 520 // more than one transaction reads
		importUsers(s.Client, users)
		sum, err := export()
		if err != nil || sum.Users != users || sum.Unnamed != 1 {
			t.Fatalf("%+v, %v", sum, err)
		}
		for i := range users {
			if n := strings.Count(file.String(), fmt.Sprintf(`"user":"user%d"`, i)); n != 1 {
				t.Fatalf("user%d is in the file %d times", i, n)
			}
		}
	})
}
