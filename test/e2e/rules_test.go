package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/client"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

const (
	day           = 24 * time.Hour
	adminsRule    = "rules: {admins: {role_from: admin, methods: [passkey, security_key]}}"
	gracefulAdmin = "rules: {admins: {role_from: admin, methods: [passkey, security_key], grace: 14d}}"
)

var strong = []string{"passkey", "security_key"}

func promote(s *mfatest.Server, user string) {
	s.Post("/v1/users/roles", M{"user": user, "roles": []string{"admin"}}).Want(200)
}

func adasLastEvent(s *mfatest.Server) api.Event {
	events := s.Events(M{"user": "ada"})
	return events[len(events)-1]
}

func stamp(t time.Time) string { return t.Format(time.RFC3339) }

func TestWeakerFactorOnlyAddsOneThatCounts(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		earlier := s.Verify("ada", ada.Next(), M{"want_proof": true, "remember_device": true}).Want(200)
		pending := s.Begin("ada", M{"proof": earlier.String("proof")})
		promote(s, "ada")

		s.Post("/v1/signin", M{"user": "ada", "device_token": earlier.String("device_token")}).WantError(api.MFARequired).
			WantField("methods", []string{"totp", "recovery_code"})
		s.Post("/v1/devices/check", M{"user": "ada", "device_token": earlier.String("device_token")}).Want(422)
		s.Post(registerBegin, M{"user": "ada"}).WantError(api.StepUpRequired)
		s.Verify("ada", ada.Wrong()).Want(422).WantField("proof", nil).WantField("methods", nil)
		pending.Confirm(pending.Code(0)).WantError(api.MethodNotAccepted)
		refusal := s.Verify("ada", ada.Next(), M{"remember_device": true}).WantError(api.EnrollmentRequired).WantField("methods", strong)
		equal(t, "the event", fmt.Sprint(adasLastEvent(s).Type, adasLastEvent(s).Rule), "verify.failedadmins")
		s.Verify("ada", ada.Code(0)).WantError(api.CodeAlreadyUsed)

		proof := refusal.String("proof")
		if _, err := client.New(s.URL, "").VerifyProof(t.Context(), api.Secret(proof), "default"); !strings.Contains(fmt.Sprint(err), "another tenant") {
			t.Errorf("an app that checks the proof for itself gets %v", err)
		}
		for _, weak := range []string{proof, earlier.String("proof")} {
			s.Post("/v1/enroll", M{"user": "ada", "proof": weak}).WantError(api.MethodNotAccepted)
			s.Post("/v1/recovery/regenerate", M{"user": "ada", "proof": weak}).WantError(api.StepUpRequired)
			s.Post("/v1/factors/remove", M{"user": "ada", "proof": weak, "factor_id": ada.FactorID}).WantError(api.StepUpRequired)
		}
		thief := begun(mfatest.NewAuthenticator(t, s.URL), s.Client, M{"user": "ada", "proof": proof})
		key := registered(t, s, "ada", M{"proof": proof})
		s.Post(registerFinish, thief).WantError(api.InvalidCredentials)
		for _, weak := range []string{proof, earlier.String("proof")} {
			s.Post(registerBegin, M{"user": "ada", "proof": weak}).WantError(api.StepUpRequired)
		}

		s.Post("/v1/signin", M{"user": "ada"}).WantError(api.MFARequired).WantField("methods", []string{"passkey", "recovery_code"})
		s.Verify("ada", ada.Next(), M{"want_proof": true}).WantError(api.MethodNotAccepted).WantField("methods", strong).WantField("proof", nil)
		key.Verify(s.Client, "ada").Want(200).WantField("enroll_by", nil)
		equal(t, "the rule of the pass", adasLastEvent(s).Rule, "admins")
		s.Verify("ada", ada.RecoveryCodes[0]).Want(200)
	}, adminsRule)
}

func TestProofThatOnlyAddsStaysSoWhenItsRuleGoes(t *testing.T) {
	s := onSQLite(t, adminsRule, "enrollment: {max_factors: 1}")
	ada := s.Enroll("ada")
	promote(s, "ada")
	proof := s.Verify("ada", ada.Next()).WantError(api.EnrollmentRequired).String("proof")
	s.Post(registerBegin, M{"user": "ada", "proof": proof}).Want(200) // though she has as many as are allowed
	recovered := s.Verify("ada", ada.RecoveryCodes[0], M{"want_proof": true, "remember_device": true}).Want(200).WantField("device_token", nil)
	s.Post("/v1/recovery/regenerate", M{"user": "ada", "proof": recovered.String("proof")}).WantError(api.EnrollmentRequired)
	adopt(t, s, mfatest.Policy())
	s.Post("/v1/enroll", M{"user": "ada", "proof": proof}).WantError(api.StepUpRequired)
	s.Post("/v1/recovery/regenerate", M{"user": "ada", "proof": proof}).WantError(api.StepUpRequired)
}

func TestSecondRuleDoesNotRestoreAFactorThatTheFirstKeptOut(t *testing.T) {
	s := onSQLite(t, adminsRule)
	ada := s.Enroll("ada")
	key := registered(t, s, "ada", M{"proof": ada.Proof()})
	promote(s, "ada")
	s.Post("/v1/groups/set", M{"group": "acme", "methods": []string{"security_key"}}).Want(200)
	s.Post("/v1/signin", M{"user": "ada", "groups": []string{"acme"}}).WantError(api.MFARequired).WantField("methods", []string{"passkey", "recovery_code"})
	s.Verify("ada", ada.Next()).WantError(api.MethodNotAccepted).WantField("proof", nil)
	key.Verify(s.Client, "ada").WantError(api.EnrollmentRequired).WantField("methods", []string{"security_key"}).String("proof")

	s.Post("/v1/groups/set", M{"group": "acme", "methods": []string{"totp"}}).Want(200)
	s.Post("/v1/signin", M{"user": "ada"}).WantError(api.MethodNotAccepted)
	equal(t, "the event", adasLastEvent(s).Reason+" "+adasLastEvent(s).Rule, "no_method_accepted group:acme")
	s.Verify("ada", ada.Next()).WantError(api.MethodNotAccepted).WantField("proof", nil)
	s.Verify("ada", ada.RecoveryCodes[0]).WantError(api.MethodNotAccepted)
	equal(t, "recovery codes", s.Lookup("ada").RecoveryCodesRemaining, 10)
}

func TestGraceRunsFromTheFirstSignInAndNothingRenewsIt(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		set := func() { s.Post("/v1/groups/set", M{"group": "acme", "unenrolled": "enroll", "grace": "14d"}).Want(200) }
		signIn := func(groups ...string) *mfatest.Reply {
			return s.Post("/v1/signin", M{"user": "ada", "groups": append([]string{}, groups...)})
		}
		set()
		s.Post("/v1/users/groups", M{"user": "ada", "groups": []string{"acme"}}).Want(200)
		s.Verify("ada", "123456").Want(422)
		s.Clock.Advance(100 * day)
		equal(t, "a deadline before any sign-in", s.Lookup("ada").EnrollBy.IsZero(), true)

		deadline := s.Clock.Now().Add(14 * day)
		signIn("acme").Want(200).WantField("method", "none").WantField("enroll_by", stamp(deadline))
		event := adasLastEvent(s)
		equal(t, "the event", fmt.Sprint(event.Rule, event.EnrollBy), fmt.Sprint("group:acme", deadline))
		late := mfatest.As[api.Users](s.Post("/v1/users/search", M{"group": "acme", "enrolled": false}).Want(200)).Users
		equal(t, "the list", fmt.Sprint(len(late), late[0].Rule, late[0].EnrollBy, late[0].MFARequired), fmt.Sprint(1, "group:acme", deadline, false))

		s.Clock.Advance(14*day - time.Millisecond)
		signIn().Want(200).WantField("enroll_by", nil)
		s.Post("/v1/groups/delete", M{"group": "acme"}).Want(200)
		set()
		s.Enroll("ada")
		s.Post("/v1/users/reset", M{"user": "ada"}).Want(200)
		s.Post("/v1/users/rename", M{"user": "ada", "new_user": "eda"}).Want(200)
		s.Post("/v1/users/rename", M{"user": "eda", "new_user": "ada"}).Want(200)
		s = s.Restart()
		signIn("acme").Want(200).WantField("enroll_by", stamp(deadline))
		s.Clock.Advance(time.Millisecond)
		signIn("acme").WantError(api.EnrollmentRequired)
		equal(t, "mfa_required", s.Lookup("ada").MFARequired, true)
	})
}

func TestGraceOfAUserWhoCompliedIsSpentToo(t *testing.T) {
	s := onSQLite(t, gracefulAdmin)
	promote(s, "ada")
	registered(t, s, "ada")
	s.Clock.Advance(14 * day)
	s.Post("/v1/users/reset", M{"user": "ada"}).Want(200)
	s.Post("/v1/signin", M{"user": "ada"}).WantError(api.EnrollmentRequired).WantField("methods", strong).WantField("proof", nil)
}

func TestEvery200OfAGraceHasItsDeadline(t *testing.T) {
	s := onSQLite(t, gracefulAdmin)
	promote(s, "ada")
	deadline := stamp(s.Clock.Now().Add(14 * day))
	ada := s.Begin("ada")
	ada.Confirm(ada.Code(0)).Want(200).WantField("enroll_by", deadline)
	device := M{"user": "ada", "device_token": s.Verify("ada", ada.Next(), M{"remember_device": true}).Want(200).WantField("enroll_by", deadline).String("device_token")}
	for _, route := range []string{"/v1/signin", "/v1/devices/check"} {
		s.Post(route, device).Want(200).WantField("enroll_by", deadline)
	}
	s.Clock.Advance(14 * day)
	s.Post("/v1/signin", device).WantError(api.MFARequired)
	s.Verify("ada", ada.Next()).WantError(api.EnrollmentRequired)
}

func TestEachRuleHasItsOwnDeadlineAndADateMakesAMember(t *testing.T) {
	s := onSQLite(t, "rules: {any: {unenrolled: enroll, by: 2020-02-01}, best: {methods: [passkey], by: 2020-03-01, grace: 100d}}")
	s.Post("/v1/signin", M{"user": "ada"}).Want(200).WantField("enroll_by", "2020-02-01T00:00:00Z").String("user_id")
	s.Clock.Advance(30 * day)
	s.Post("/v1/signin", M{"user": "ada"}).WantError(api.EnrollmentRequired).WantField("methods", nil)
	ada := s.Enroll("ada")
	s.Verify("ada", ada.Next()).Want(200).WantField("enroll_by", "2020-03-01T00:00:00Z")
}

func TestRacingFirstSignInsShareOneGrace(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		servers := []*mfatest.Server{s, s.Replica()}
		for _, group := range strings.Fields("a b c d e f g h i j k l m n o acme") { // The first to set a group finds no row to lock.
			wantStatuses(t, atOnce(8, func(i int) *mfatest.Reply {
				return servers[i%2].Post("/v1/groups/set", M{"group": group, "unenrolled": "enroll", "grace": fmt.Sprint(i+1, "d")})
			}), map[int]int{200: 8})
		}
		wantStatuses(t, atOnce(16, func(i int) *mfatest.Reply {
			return servers[i%2].Post("/v1/signin", M{"user": "ada", "groups": []string{"acme", fmt.Sprint("team", i%3)}})
		}), map[int]int{200: 16})
		equal(t, "graces", len(s.Stored("ada").Graces), 1)
		s.Post("/v1/users/stats", M{"group": "acme"}).Want(200).WantField("users", 1)
		mfatest.Check(t, s.App.Ledger.RequireSound(t.Context()))
	})
}

func TestRuleOfAnotherTenantIsNeitherAppliedNorTold(t *testing.T) {
	s := onSQLite(t)
	shop := s.Tenant("shop", tenant.Settings{})
	p, err := policy.Parse("f", []byte(mfatest.Policy("rules: {a: {tenant: shop, unenrolled: enroll}, b: {tenant: shpo, unenrolled: enroll}}")))
	mfatest.Check(t, err)
	done, err := s.App.Upkeep.Adopt(t.Context(), p)
	mfatest.Check(t, err)
	equal(t, "the warning", strings.Join(done.Warnings, ";"), `the rule b applies to nobody, as there is no tenant "shpo"`)
	s.Post("/v1/signin", M{"user": "ada"}).Want(200)
	shop.Post("/v1/signin", M{"user": "ada"}).WantError(api.EnrollmentRequired)
	equal(t, "changes in the default tenant's log", len(s.Events(M{"type": "config.changed"})), 0)
	equal(t, "changes in the shop's", len(shop.Events(M{"type": "config.changed"})[0].Changes), 1)
}
