package damage

import (
	"fmt"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func TestDamagedGroupStopsItsMembersAloneUntilItIsSetAgain(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, all *tables) {
		s.Post("/v1/users/groups", M{"user": "ada", "groups": []string{"acme"}}).Want(200)
		s.Post("/v1/groups/set", M{"group": "acme"}).Want(200)
		older := all.dump("tenant_groups")
		strict := M{"group": "acme", "unenrolled": "enroll"}
		s.Post("/v1/groups/set", strict).Want(200)
		for _, harm := range []dump{older, {"tenant_groups": nil}} {
			signIn(s.Client, "ada").WantError(api.EnrollmentRequired)
			all.put(harm)
			signIn(s.Client, "ada").WantError(api.EnrollmentRequired) // The server still knows what was set.
			s.Clock.Advance(30 * time.Second)
			signIn(s.Client, "ada").WantError(api.Unavailable)
			s.Post("/v1/signin", M{"user": "bob", "groups": []string{"acme"}}).WantError(api.Unavailable)
			s.Post("/v1/signin", M{"user": "cy", "groups": []string{"other"}}).Want(200)
			signIn(s.Client, "somebody new").Want(200)
			logged(t, s, `set the group \"acme\" again`)

			s.DB.Run(t, "group", "set", "acme", "--unenrolled", "enroll")
			signIn(s.Client, "ada").WantError(api.EnrollmentRequired)
			mfatest.Check(t, s.App.Ledger.RequireSound(t.Context()))
		}
		all.put(dump{"tenant_groups": nil})
		s.DB.Run(t, "repair", "--accept-loss")
		mfatest.Check(t, s.App.Ledger.RequireSound(t.Context()))
		signIn(s.Client, "ada").Want(200)
	})
}

func TestLabelsShowNobodyWhomTheirOwnRowDoesNot(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, all *tables) {
		move := func(user, group string) {
			s.Post("/v1/users/groups", M{"user": user, "groups": []string{group}}).Want(200)
		}
		found := func(group string) string {
			users := mfatest.As[api.Users](s.Post("/v1/users/search", M{"group": group, "limit": 1}).Want(200))
			return fmt.Sprint(len(users.Users), len(s.Events(M{"group": group})))
		}
		move("ada", "acme")
		older := all.dump("members")
		move("ada", "hooli")
		all.put(older)
		wantMetric(t, s, "mfad_damaged_tenants 1")
		s.DB.Run(t, "repair", "--accept-loss")
		wantMetric(t, s, "mfad_damaged_tenants 0")
		move("bob", "hooli")
		if acme, hooli := found("acme"), found("hooli"); acme != "1 2" || hooli != "1 1" {
			t.Errorf("acme's users and events number %s, and hooli's %s", acme, hooli)
		}
	})
}

func TestGroupThatWasHiddenForAMomentDoesNotStayHidden(t *testing.T) {
	eachServer(t, func(t *testing.T, s *mfatest.Server, all *tables) {
		s.Post("/v1/users/groups", M{"user": "ada", "groups": []string{"acme"}}).Want(200)
		before := all.dump("tenant_groups", "witnesses", "member_counts")
		s.Post("/v1/groups/set", M{"group": "acme", "unenrolled": "enroll"}).Want(200)
		after := all.dump("tenant_groups", "witnesses", "member_counts")
		all.put(before)
		signIn(s.Client, "ada")
		all.put(after)
		s.Clock.Advance(30 * time.Second)
		mfatest.Eventually(t, "she must enroll", func() bool { return signIn(s.Client, "ada").JSON["error"] == string(api.EnrollmentRequired) })
	})
}
