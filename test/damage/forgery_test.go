package damage

import (
	"encoding/json"
	"fmt"
	"io"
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

// These go through the API, as an app would. The generated test covers the other columns.

func eachServer(t *testing.T, test func(*testing.T, *mfatest.Server, *tables)) {
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		t.Parallel()
		test(t, mfatest.Start(t, db), tablesOf(t, db))
	})
}

// idIn spells an id for either store's SQL.
func idIn(db *mfatest.Database, id string) string {
	if db.IsPostgres() {
		return "'" + id + "'"
	}
	return "x'" + strings.ReplaceAll(id, "-", "") + "'"
}

// erase deletes a member with every trace that SQL can find.
func erase(t *testing.T, db *mfatest.Database, userID string) {
	db.Exec(t, strings.ReplaceAll(`DELETE FROM witnesses WHERE id = $id; DELETE FROM members WHERE id = $id;
		DELETE FROM tenant_membership_roles WHERE membership_id = $id; DELETE FROM tenant_memberships WHERE id = $id`,
		"$id", idIn(db, userID)))
}

func signIn(c *mfatest.Client, user string) *mfatest.Reply {
	return c.Post("/v1/signin", M{"user": user})
}

func wantMetric(t *testing.T, s *mfatest.Server, line string) {
	t.Helper()
	mfatest.Eventually(t, "the metrics have "+line, func() bool {
		req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, s.MetricsURL, nil)
		mfatest.Check(t, err)
		reply, err := http.DefaultClient.Do(req)
		mfatest.Check(t, err)
		defer reply.Body.Close()
		text, err := io.ReadAll(reply.Body)
		return err == nil && strings.Contains(string(text), "\n"+line)
	})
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

func TestInvitationDoesNotGoToAnAddressSetBySQL(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, _ *tables) {
		if out := s.DB.Run(t, "staff", "invite", "first", "--role", "owner"); !strings.Contains(out, s.URL) {
			t.Errorf("the link is not the server's: %s", out)
		}
		const elsewhere = "https://elsewhere.example"
		for i, value := range []any{elsewhere, []byte(elsewhere), []byte(elsewhere + strings.Repeat("x", 32))} {
			text, err := json.Marshal(value)
			mfatest.Check(t, err)
			s.DB.Exec(t, "UPDATE settings SET value = $1 WHERE name LIKE '%public_url'", string(text))
			out, _ := s.DB.Command(t, "staff", "invite", fmt.Sprint(i), "--role", "owner").Output()
			if strings.Contains(string(out), "elsewhere") {
				t.Errorf("the link leads elsewhere: %s", out)
			}
		}
	})
}

// Only SQLite lets such values into a column.
func TestUnreadableCellDamagesOnlyItsRow(t *testing.T) {
	t.Parallel()
	s := mfatest.Start(t, mfatest.SQLite(t))
	shop := s.Tenant("shop", tenant.Settings{})
	s.Tenant("spare", tenant.Settings{})
	ada, bob := shop.Enroll("ada"), shop.Enroll("bob")
	s.DB.Exec(t, `UPDATE tenants SET exact_ids = 2, logo_id = x'00', proof = x'ffffffffff' WHERE name = 'spare';
		UPDATE members SET changed_by = x'00' WHERE id = `+idIn(s.DB, ada.UserID))
	logged(t, s, "user_id "+ada.UserID+" is not as mfad wrote it")
	shop.Verify("bob", bob.Next()).Want(200)
	wantAllServed(t, s.Restart())
	s.DB.Run(t, "repair", "--accept-loss")
	s.DB.Run(t, "repair")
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

func TestEditedMemberIsRefusedAloneUntilRepairForgetsThem(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, _ *tables) {
		ada, bob, cy, dee := s.Enroll("ada"), s.Enroll("bob"), s.Enroll("cy"), s.Enroll("dee")
		for range 5 {
			s.Verify("dee", dee.Wrong())
		}
		s.DB.Exec(t, strings.NewReplacer(
			"$ada", idIn(s.DB, ada.UserID), "$bob", idIn(s.DB, bob.UserID), "$cy", idIn(s.DB, cy.UserID), "$dee", idIn(s.DB, dee.UserID),
		).Replace(`UPDATE members SET factors = devices, enrolled = false WHERE id = $cy;
			UPDATE members SET totp_locked_until = NULL, totp_failures = 0 WHERE id = $dee;
			CREATE TABLE logins AS SELECT id, login_id FROM members;
			UPDATE members SET login_id = id WHERE id IN ($ada, $bob);
			UPDATE members SET login_id = (SELECT login_id FROM logins WHERE id IN ($ada, $bob) AND id <> members.id)
				WHERE id IN ($ada, $bob)`))

		s.Verify("ada", bob.Next()).WantError(api.Unavailable)
		s.Verify("dee", dee.Next()).WantError(api.Unavailable)
		signIn(s.Client, "cy").WantError(api.Unavailable)
		logged(t, s, "user_id "+cy.UserID+" is not as mfad wrote it")
		wantAllServed(t, s)

		if out := refusal(t, s.DB, "repair"); strings.Count(out, "forget the user") != 4 {
			t.Errorf("repair: %s", out)
		}
		s.DB.Run(t, "repair", "--accept-loss")
		s.DB.Run(t, "repair")
		for _, user := range []string{"ada", "bob", "cy", "dee"} {
			s.Verify(user, s.Enroll(user).Next()).Want(200)
		}
	})
}

func TestDeletingADamagedMemberEndsTheAlarm(t *testing.T) {
	for name, damage := range map[string]string{
		"edited":   "UPDATE members SET totp_streak = 7 WHERE id = ",
		"promoted": "UPDATE members SET roles = 'owner' WHERE id = ",
	} {
		t.Run(name, func(t *testing.T) {
			eachServer(t, func(t *testing.T, s *mfatest.Server, _ *tables) {
				ada := s.Enroll("ada")
				s.DB.Exec(t, damage+idIn(s.DB, ada.UserID))
				s.DB.Run(t, "user", "delete", "ada")
				signIn(s.Client, "ada").Want(200)
				if name == "promoted" { // Nothing says under which role they were counted.
					s.DB.Run(t, "repair", "--accept-loss")
				}
				mfatest.Check(t, s.App.Ledger.RequireSound(t.Context()))
			})
		})
	}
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

func TestRevivedOrRaisedKeyStaysOutAndRepairRevokesIt(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, all *tables) {
		revoked, raised := s.Post("/v1/apikeys", M{"role": "admin"}).Want(201), s.Post("/v1/apikeys", M{"role": "viewer"}).Want(201)
		older := all.dump("api_keys")
		s.Do(http.MethodDelete, "/v1/apikeys/"+revoked.String("id"), nil).Want(200)
		all.put(older)
		s.DB.Exec(t, "UPDATE api_keys SET role = 'owner' WHERE role = 'viewer'")

		wantOut := func() {
			t.Helper()
			for _, key := range []*mfatest.Reply{revoked, raised} {
				if r := signIn(mfatest.NewClient(t, s.URL, key.String("key"), s.Clock), "ada"); r.Status < 400 {
					t.Errorf("a key got in: %s", r.Body)
				}
			}
			wantAllServed(t, s)
		}
		wantOut()
		logged(t, s, "API key "+raised.String("id")+" is not as mfad wrote it")
		s.DB.Run(t, "repair", "--accept-loss")
		s.DB.Run(t, "repair")
		wantOut()
	})
}

func TestRevocationHoldsThoughTheRowWasDamagedForTheMoment(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, _ *tables) {
		key, desk := s.Post("/v1/apikeys", M{"role": "app"}).Want(201), s.Staff(tenant.Default, "viewer")
		s.DB.Exec(t, "UPDATE api_keys SET role = 'viewer' WHERE role = 'app'; UPDATE staff SET role = 'app'")
		s.DB.Run(t, "apikey", "revoke", key.String("id"))
		s.DB.Run(t, "staff", "revoke", desk.ID)
		s.DB.Exec(t, "UPDATE api_keys SET role = 'app' WHERE role = 'viewer'; UPDATE staff SET role = 'viewer'")
		if r := signIn(mfatest.NewClient(t, s.URL, key.String("key"), s.Clock), "ada"); r.Status < 400 {
			t.Errorf("the key got in: %s", r.Body)
		}
		if strings.Contains(desk.Open(s.URL+"/console/").HTML, "Sign out") {
			t.Error("the staff member is still in")
		}
	})
}

func TestSessionCannotBeHandedToOtherStaff(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, _ *tables) {
		viewer, owner := s.Staff(tenant.Default, "viewer"), s.Staff(tenant.Default, "owner")
		s.DB.Exec(t, "UPDATE tickets SET subject_id = "+idIn(s.DB, owner.ID))
		if !strings.Contains(owner.Open(s.URL+"/console/").HTML, "Overview") {
			t.Error("the owner's own session has ended")
		}
		if strings.Contains(viewer.Open(s.URL+"/console/").HTML, "Overview") {
			t.Error("the viewer is in as the owner")
		}
	})
}

func TestDamageToOneTenantStopsNoOther(t *testing.T) {
	const shopID = "(SELECT id FROM tenants WHERE name = 'shop')"
	for name, h := range map[string]harm{
		"a user is deleted":     {do: "DELETE FROM members WHERE status = 'suspended'", refused: onlyThose},
		"the canary is deleted": {do: "DELETE FROM members WHERE canary AND tenant_id = " + shopID, refused: allWithNoFactor},
		"origins are garbled":   {do: "UPDATE tenants SET origins = 'nonsense' WHERE name = 'shop'"},
		"an origin is added":    {do: `UPDATE tenants SET origins = '["https://elsewhere.example"]' WHERE name = 'shop'`},
	} {
		t.Run(name, func(t *testing.T) {
			eachServer(t, func(t *testing.T, s *mfatest.Server, _ *tables) {
				shop := s.Tenant("shop", tenant.Settings{Origins: &[]string{appOrigin}})
				ada := shop.Enroll("ada")
				shop.Post("/v1/users/status", M{"user": "cy", "status": "suspended"}).Want(200)
				s.DB.Exec(t, h.do)

				if line := logged(t, s, "a tenant's rows are damaged"); !strings.Contains(line, "tenant=shop") {
					t.Errorf("the log does not name it: %s", line)
				}
				wantAllServed(t, s)
				for refusedFrom, r := range []*mfatest.Reply{shop.Verify("ada", ada.Next()), signIn(shop, "somebody new")} {
					if served := r.Status == http.StatusOK; served != (int(h.refused) > refusedFrom) {
						t.Errorf("request %d: %s", refusedFrom, r.Body)
					}
				}
				s = s.Restart()
				wantAllServed(t, s)

				s.DB.Run(t, "repair", "--accept-loss")
				s.DB.Run(t, "repair")
				wantMetric(t, s, "mfad_damaged_tenants 0")
				shop = mfatest.NewClient(t, s.URL, shop.Token, s.Clock)
				shop.Verify("ada", ada.RecoveryCodes[0]).Want(200)
				shop.Post("/v1/flows", M{"user": "ada", "kind": "signin", "return_url": "https://elsewhere.example"}).Want(400)
			})
		})
	}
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

func TestRotationRenewsEveryProofButADamagedOne(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, _ *tables) {
		s.Enroll("ada")
		s.Staff(tenant.Default, "viewer")
		s.Post("/v1/users/roles", M{"user": "bob", "roles": []string{"viewer"}}).Want(200)
		s.Post("/v1/users/status", M{"user": "cy", "status": "suspended"}).Want(200)
		s.DB.Exec(t, "UPDATE members SET status = 'active'")
		s.DB.Run(t, "keyring", "rotate")
		for table, want := range map[string]int{"members": 1, "api_keys": 0, "staff": 0, "tenants": 0} {
			if old := s.DB.Count(t, table+" WHERE substr(proof, 1, 4) <> $1", []byte{0, 0, 0, 2}); old != want {
				t.Errorf("%d rows of %s have an old proof", old, table)
			}
		}
		signIn(s.Client, "cy").WantError(api.Unavailable)
	})
}
