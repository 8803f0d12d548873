package damage

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// erase deletes a member with every trace that SQL can find.
func erase(t *testing.T, db *mfatest.Database, userID string) {
	db.Exec(t, strings.ReplaceAll(`DELETE FROM witnesses WHERE id = $id; DELETE FROM members WHERE id = $id;
		DELETE FROM tenant_membership_roles WHERE membership_id = $id; DELETE FROM tenant_memberships WHERE id = $id`,
		"$id", idIn(db, userID)))
}

func TestNoQuestionChangesTheEvidenceOfALoss(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, _ *tables) {
		var users []*mfatest.User
		for i := range 6 {
			users = append(users, s.Enroll(fmt.Sprint("user ", i)))
		}
		admin, survivor := users[0], users[5]
		s.Post("/v1/users/roles", M{"user": admin.Name, "roles": []string{"admin"}}).Want(200)
		for _, u := range users[:3] {
			erase(t, s.DB, u.UserID)
		}
		logged(t, s, "vanished without a trace (3 of them)")

		for range 2 {
			s.Post("/v1/users/stats", M{}).WantError(api.Unavailable)
			refusal(t, s.DB, "user", "stats")
			if page := s.Staff(tenant.Default, "owner").Open(s.URL + "/console/"); !strings.Contains(page.HTML, "Some users are missing") {
				t.Errorf("the overview does not say so: %s", page.HTML)
			}
			mfatest.Check(t, s.App.Upkeep.Purge(t.Context()))
			signIn(s.Client, admin.Name).WantError(api.Unavailable)
			s.Verify(survivor.Name, survivor.Next()).Want(200)
			if out := refusal(t, s.DB, "repair"); !strings.Contains(strings.Join(strings.Fields(out), " "), "default 3") {
				t.Errorf("repair: %s", out)
			}
			s = s.Restart()
		}
		s.DB.Run(t, "repair", "--accept-loss")
		mfatest.Eventually(t, "the tenant is served", func() bool { return signIn(s.Client, admin.Name).Status == http.StatusOK })
		s.Post("/v1/users/stats", M{}).Want(200).WantField("users", 3)
	})
}

func TestMembersRestoredAloneBringNothingBack(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, all *tables) {
		ada, bob, untouched := s.Enroll("ada"), s.Enroll("bob"), s.Enroll("untouched")
		s.Post("/v1/users/roles", M{"user": "bob", "roles": []string{"admin"}}).Want(200)
		s.Post("/v1/users/roles", M{"user": "known", "roles": []string{"viewer"}}).Want(200)
		older := all.dump("members")
		s.Enroll("known")
		s.Enroll("new")
		s.Verify("ada", ada.RecoveryCodes[0]).Want(200)
		s.Post("/v1/users/roles", M{"user": "bob", "roles": []string{}}).Want(200)
		all.put(older)

		// These need no census.
		signIn(s.Client, "known").WantError(api.Unavailable)
		signIn(s.Client, "new").WantError(api.Unavailable)
		s.Verify("ada", ada.RecoveryCodes[0]).WantError(api.Unavailable)

		logged(t, s, "user_id "+bob.UserID+" differs from its witness")
		s.Post("/v1/authorize", M{"user": "bob", "min_role": "admin"}).WantError(api.Unavailable)
		s.Verify("untouched", untouched.Next()).Want(200)
		signIn(s.Client, "somebody new").Want(200)
		wantMetric(t, s, "mfad_damaged_tenants 1")

		s.DB.Run(t, "repair", "--accept-loss")
		wantMetric(t, s, "mfad_damaged_tenants 0")
		s.Verify("bob", bob.Next()).Want(200)
	})
}

func TestSpentCodeDoesNotPassForAMemberWhoseWitnessHasMoved(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, all *tables) {
		ada := s.Enroll("ada")
		s.DB.Run(t, "keyring", "rotate")
		older := all.dump("members")
		s.Verify("ada", ada.RecoveryCodes[0]).Want(200) // and so moves to another login id
		all.put(older)
		s.Verify("ada", ada.RecoveryCodes[0]).WantError(api.Unavailable)
	})
}

func TestOlderCopyStopsNoPurgeOrRotation(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, all *tables) {
		ada := s.Enroll("ada")
		s.Post("/v1/users/bypass", M{"user": "ada", "expires_in": "1m"}).Want(200)
		older := all.dump("members")
		s.Verify("ada", ada.RecoveryCodes[0]).Want(200)
		all.put(older)
		s.DB.Exec(t, "UPDATE witnesses SET mark = id WHERE id IN (SELECT canary_id FROM tenants)")
		mfatest.Check(t, s.App.Ledger.Write(t.Context(), s.Operator(tenant.Default), func(tx *ledger.Tx) error {
			_, err := tx.Purge(tx.Now.Add(1000*time.Hour), 10)
			return err
		}))
		_, _ = s.DB.Command(t, "keyring", "rotate").Output() // It reports the values that it has left.
		if s.DB.Count(t, "settings WHERE name = 'rotation' AND value = 'finished'") == 0 {
			t.Error("the rotation did not finish")
		}
	})
}

func TestLossDoesNotHideARoleThatIsPutBack(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, all *tables) {
		shop := s.Tenant("shop", tenant.Settings{})
		ada := shop.Enroll("ada")
		shop.Post("/v1/users/roles", M{"user": "ada", "roles": []string{"admin"}}).Want(200)
		older := all.dump("members", "witnesses")
		shop.Post("/v1/users/roles", M{"user": "ada", "roles": []string{}}).Want(200)
		shop.Enroll("joined since")
		all.put(older)
		logged(t, s, "vanished without a trace")
		shop.Verify("ada", ada.Next()).WantError(api.Unavailable)
	})
}

func TestCensusHasNoTimeLimit(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, _ *tables) {
		mfatest.Long(t)
		mfatest.Check(t, s.App.Ledger.Store.ReadSnapshot(t.Context(), s.Operator(tenant.Default).Tenant.ID, func(tx *store.Tx) error {
			time.Sleep(4500 * time.Millisecond) // A request's transaction has four seconds.
			_, err := tx.Webhooks().All()
			return err
		}))
	})
}

func TestMembersAndWitnessesRestoredTogetherStopTheirTenant(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, all *tables) {
		shop := s.Tenant("shop", tenant.Settings{})
		ada := shop.Enroll("ada")
		older := all.dump("members", "witnesses")
		shop.Verify("ada", ada.RecoveryCodes[0]).Want(200)
		all.put(older)

		logged(t, s, "do not add up to the tenant's digest")
		shop.Verify("ada", ada.RecoveryCodes[0]).WantError(api.Unavailable)
		wantAllServed(t, s)
		s.DB.Run(t, "repair", "--accept-loss")
		mfatest.Eventually(t, "the tenant is served", func() bool { return signIn(shop, "somebody new").Status == http.StatusOK })
	})
}

func TestEmptiedCountsDoNotHideALoss(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, _ *tables) {
		ada := s.Enroll("ada")
		s.Enroll("bob")
		s.Stop()
		s.DB.Exec(t, "DELETE FROM member_counts")
		erase(t, s.DB, ada.UserID)
		p := s.DB.Serve(t)
		signIn(mfatest.NewClient(t, p.URL, s.Token, nil), "ada").WantError(api.Unavailable)
	})
}

func TestServerSaysWhenTheWholeStoreGoesBack(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, all *tables) {
		s.Enroll("ada")
		older := all.dump("members", "witnesses", "member_counts", "tenant_memberships", "users", "events")
		s.Enroll("bob")
		all.put(older)
		logged(t, s, "the store has gone back")
		wantMetric(t, s, "mfad_store_rewinds_total 1")
	})
}

func TestCensusThatCannotRunSaysSo(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, _ *tables) {
		wantMetric(t, s, "mfad_census_failures_total 0")
		s.DB.Exec(t, "ALTER TABLE staff RENAME TO aside")
		logged(t, s, "the census could not run")
		wantMetric(t, s, "mfad_census_failures_total 1")
	})
}
