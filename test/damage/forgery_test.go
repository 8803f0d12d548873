package damage

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"strings"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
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

func TestInventedTenantIsNotVouchedFor(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, all *tables) {
		tenants := all.dump("tenants")
		invented := maps.Clone(tenants["tenants"][0])
		invented["id"], invented["name"] = invented["canary_id"], "invented"
		all.put(dump{"tenants": append(tenants["tenants"], invented)})
		logged(t, s, "tenant=invented")
		wantAllServed(t, s)
		if out := refusal(t, s.DB, "repair", "--accept-loss"); !strings.Contains(out, "delete its row") {
			t.Errorf("repair: %s", out)
		}
		s.DB.Exec(t, "DELETE FROM tenants WHERE name = 'invented'")
		wantMetric(t, s, "mfad_damaged_tenants 0")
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
