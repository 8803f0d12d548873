package e2e

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

const payoutsRule = "rules: {payouts: {action: payout.change, methods: [passkey]}}"

var payout = M{"action": "payout.change"}

func TestProofOfAnActionNamesItAndChangesNoFactor(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		passed := s.Verify("ada", ada.Next(), M{"action": "email.change", "want_proof": true, "remember_device": true}).Want(200).
			WantField("action", "email.change").WantField("device_token", nil)
		equal(t, "the event's action", adasLastEvent(s).Action, "email.change")
		proof := passed.String("proof")
		claims, err := base64.RawURLEncoding.DecodeString(strings.Split(proof, ".")[1])
		mfatest.Check(t, err)
		equal(t, "the claim", strings.Contains(string(claims), `"action":"email.change"`), true)
		for _, route := range []string{"/v1/enroll", registerBegin, "/v1/recovery/regenerate"} {
			s.Post(route, M{"user": "ada", "proof": proof}).WantError(api.StepUpRequired)
		}
		s.Post("/v1/factors/remove", M{"user": "ada", "proof": proof, "factor_id": ada.FactorID}).WantError(api.StepUpRequired)
		s.Verify("ada", ada.RecoveryCodes[0], M{"action": "email.change"}).Want(200)
	}, payoutsRule)
}

func TestActionWithMethodsTakesNoOtherAndSpendsNoSingleUseCode(t *testing.T) {
	s := onSQLite(t, payoutsRule)
	ada := s.Enroll("ada")
	bypass := s.Post("/v1/users/bypass", M{"user": "ada"}).Want(200).String("code")
	for _, code := range []any{bypass, ada.RecoveryCodes[0]} {
		s.Verify("ada", code, payout).WantError(api.MethodNotAccepted).WantField("proof", nil)
		s.Verify("ada", code).Want(200)
	}
	proof := s.Verify("ada", ada.Next(), M{"action": "Payout.Change"}).WantError(api.EnrollmentRequired).WantField("methods", []string{"passkey"}).String("proof")
	s.Post(registerBegin, M{"user": "ada", "proof": proof, "type": "security_key"}).WantError(api.StepUpRequired)
	key := registered(t, s, "ada", M{"proof": proof})
	s.Post(registerBegin, M{"user": "ada", "proof": proof}).WantError(api.StepUpRequired)

	s.Verify("ada", ada.Next(), payout).WantError(api.MethodNotAccepted).WantField("methods", []string{"passkey"})
	s.Verify("ada", ada.Next()).Want(200)
	key.Verify(s.Client, "ada", payout).Want(200).WantField("action", "payout.change")
	equal(t, "the rule", adasLastEvent(s).Rule, "payouts")
}

func TestChallengeThatIsBoundToAnActionServesNoOther(t *testing.T) {
	s := onSQLite(t)
	key := registered(t, s, "ada")
	for action, status := range map[string]int{"payout.change": 200, "email.change": 422, "": 422} {
		c := mfatest.As[api.PasskeyChallenge](s.Post("/v1/passkeys/verify/begin", M{"user": "ada", "action": "payout.change"}).Want(200))
		finish := M{"user": "ada", "challenge_id": c.ChallengeID, "credential": key.Get(c.Options), "action": action}
		s.Post("/v1/passkeys/verify/finish", finish).Want(status)
	}
}
