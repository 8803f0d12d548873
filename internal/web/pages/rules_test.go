package pages_test

import (
	"encoding/base64"
	"encoding/json"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/rbac"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

const (
	day        = 24 * time.Hour
	adminsRule = "rules: {admins: {role_from: admin, methods: [passkey, security_key]}}"
	graceRule  = "rules: {admins: {role_from: admin, methods: [passkey], grace: 14d}}"
	payoutRule = "rules: {payouts: {action: payout.change, methods: [passkey]}}"
	upgrade    = "a kind of method that you do not have yet"
)

func promote(s *mfatest.Server, user string) {
	s.Post("/v1/users/roles", M{"user": user, "roles": []string{"admin"}}).Want(200)
}

func payout(amount string) M {
	return M{"action": "payout.change", "details": []M{{"label": "Amount", "value": amount}, {"label": "To", "value": "<b>Åsa</b>\nStockholm"}}}
}

func with(body, more M) M {
	body = maps.Clone(body)
	maps.Copy(body, more)
	return body
}

func TestAdminWithOnlyAnAuthenticatorIsLedToAddAPasskey(t *testing.T) {
	s, b := browse(t, adminsRule)
	ada := s.Enroll(email)
	promote(s, email)
	b.start(email, api.FlowSignin)
	b.Enter("code", ada.Next())
	b.Want(upgrade)
	equal(t, "the choices", b.read(`[...document.querySelectorAll("main button")].map(e => e.innerText.split("\n")[0].trim()).join()`), "Passkey,Security key")
	b.Follow("Passkey")
	b.arrive("passkey")

	b.start(email, api.FlowSignin)
	equal(t, "a field for a code", b.read(`String(document.getElementById("code"))`), "null")
	b.Follow("Use a passkey")
	b.arrive("passkey")
}

func TestUserUnderGraceDeclinesAndAfterTheDeadlineCannot(t *testing.T) {
	s, b := browse(t)
	s.Post("/v1/groups/set", M{"group": "acme", "unenrolled": "enroll", "grace": "14d"}).Want(200)
	deadline := s.Clock.Now().Add(14 * day).Format(time.RFC3339)
	for range 2 { // Unlike a mere offer, it comes every time.
		b.start(email, api.FlowSignin, M{"groups": []string{"acme"}})
		b.Want("Set this up before Jan 20, 2020")
		equal(t, "the deadline", b.read(`document.querySelector("#deadline time").dateTime`), deadline)
		b.Follow("Not now")
		b.arrive("none")
	}
	s.Clock.Advance(14*day - time.Minute)
	b.start(email, api.FlowSignin)
	s.Clock.Advance(time.Minute)
	b.Follow("Not now")
	b.Want("requires a second step")
	b.Want("was not done")
	equal(t, "a way to decline", strings.Contains(b.Text(), "Not now"), false)
	b.Follow("Passkey", "I have saved them")
	b.arrive("passkey")
}

func TestPayoutsResultDoesNotRedeemForAnotherAmount(t *testing.T) {
	s, b := browse(t, payoutRule)
	b.start(email, api.FlowEnroll)
	b.Follow("Passkey", "I have saved them")
	b.start(email, api.FlowStepUp, payout("€100.00"))
	b.Want("You are confirming payout.change")
	b.Want("Amount\n€100.00\nTo\n<b>Åsa</b>\nStockholm")
	for _, absent := range []string{"Remember", "recovery code"} {
		equal(t, absent, strings.Contains(b.Text(), absent), false)
	}
	b.Follow("Use a passkey")
	result := M{"user": email, "flow_id": b.flowID, "result": b.read(`new URL(location).searchParams.get("mfa_result")`), "want_proof": true}
	right := payout("€100.00")
	for _, other := range []M{
		payout("€1000.00"), {}, {"action": "payout.change"}, {"details": right["details"]}, with(right, M{"action": "payout.delete"}),
		with(right, M{"details": right["details"].([]M)[:1]}),
	} {
		s.Post(redeem, with(result, other)).WantError(api.InvalidCredentials)
	}
	passed := s.Post(redeem, with(result, right)).Want(200).WantField("kind", "stepup").WantField("action", "payout.change")
	s.Post(redeem, with(result, right)).WantError(api.InvalidCredentials)
	s.Post("/v1/recovery/regenerate", M{"user": email, "proof": passed.String("proof")}).WantError(api.StepUpRequired)
}

func TestStepUpAlwaysAsksAndNoOtherFlowStandsInForIt(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll(email)
		signIn := visit(t, s.Client, email, api.FlowSignin).post("verify", "code", ada.Next(), "remember", "on")
		s.Post(redeem, with(signIn.result(), payout("1"))).WantError(api.InvalidCredentials)
		v := signIn.again(email, api.FlowStepUp, payout("1")).wantVerify().lacks("Remember")
		v.post("finish").wantVerify().post("skip").wantVerify().post("verify", "code", ada.Next(), "remember", "on")
		s.Post(redeem, with(v.result(), payout("1"))).Want(200).WantField("device_token", nil)
		equal(t, "devices", len(s.Stored(email).Devices), 1)
	})
}

func TestStepUpsChallengeEndsWithItsActionAndDetails(t *testing.T) {
	s := serve(t, payoutRule)
	key := mfatest.NewAuthenticator(t, s.URL)
	binding := mfa.Binding("pay", []api.Detail{{Label: "Amount", Value: "1"}})
	bound := func(answer func(json.RawMessage) json.RawMessage) func(json.RawMessage) json.RawMessage {
		return func(options json.RawMessage) json.RawMessage {
			var o struct{ Challenge string }
			mfatest.Check(t, json.Unmarshal(options, &o))
			challenge, err := base64.RawURLEncoding.DecodeString(o.Challenge)
			mfatest.Check(t, err)
			equal(t, "the challenge, after its random half", string(challenge[32:]), string(binding))
			return answer(options)
		}
	}
	pay := M{"action": "pay", "details": []M{{"label": "Amount", "value": "1"}}}
	v := visit(t, s.Client, email, api.FlowStepUp, pay).want(200, "Amount").lacks("Not now").passkey("add-passkey", bound(key.Create)).submit("saved")
	s.Post(redeem, with(v.result(), pay)).Want(200)
	v = visit(t, s.Client, email, api.FlowStepUp, pay).passkey("use-passkey", bound(key.Get))
	s.Post(redeem, with(v.result(), pay)).Want(200)
}

func TestStepUpEnrollsOnlyWhereTheKeyAndTheRulesAllow(t *testing.T) {
	s := serve(t, payoutRule, "signin: {unenrolled: invite}")
	v := visit(t, s.Client, email, api.FlowStepUp, payout("1")).want(200, "invitation code")
	v.post("recover", "code", s.Post("/v1/users/bypass", M{"user": email}).Want(200).String("code")).lacks("Authenticator app")
	v.post("finish").want(200, "Passkey").post("add-app").want(403, "not accepted here")
	v.passkey("add-passkey", mfatest.NewAuthenticator(t, s.URL).Create).submit("saved")
	s.Post(redeem, with(v.result(), payout("1"))).Want(200).WantField("method", "passkey")

	p := *s.App.Ledger.Policy.Load()
	p.Access.Least = map[rbac.Permission]string{rbac.Verify: "owner"}
	s.App.Ledger.Policy.Store(&p)
	visit(t, s.Client, "new@example.com", api.FlowStepUp, payout("1")).want(403, "cannot be set up here")
}

func TestEveryKindOfFlowLeadsAWeakerFactorToTheUpgradeAndNowhereElse(t *testing.T) {
	s := serve(t, adminsRule)
	for _, kind := range []string{api.FlowSignin, api.FlowVerify, api.FlowEnroll, api.FlowManage} {
		user := s.Enroll(kind)
		promote(s, kind)
		v := visit(t, s.Client, kind, kind).wantVerify().post("add-passkey-begin").wantVerify()
		v.post("verify", "code", user.Next()).want(200, upgrade).lacks("Not now", "Authenticator app")
		for _, press := range []string{"skip", "regenerate", "remove", "finish"} {
			v.post(press, "factor", user.FactorID).want(200, upgrade)
		}
		s.Clock.Advance(6 * time.Minute)
		v.post("add-passkey-begin").wantVerify().post("verify", "code", user.Next()).want(200, "choose the method again")
		v.passkey("add-passkey", mfatest.NewAuthenticator(t, s.URL).Create)
		if kind == api.FlowManage {
			v.want(200, "No longer accepted")
			passkey := s.Lookup(kind).Factors[1].ID
			v.get("?view=remove&factor="+passkey).want(200, "the only method that").post("remove", "factor", passkey).want(409, "Nothing was removed")
			v.post("finish")
		}
		v.redeem().Want(200).WantField("method", "passkey")
		equal(t, "factors", len(s.Lookup(kind).Factors), 2)
	}
}

func TestGraceTellsAnEnrolledUserOfTheDateEvenOnARememberedDevice(t *testing.T) {
	s := serve(t, graceRule)
	ada := s.Enroll(email)
	promote(s, email)
	v := visit(t, s.Client, email, api.FlowSignin).post("verify", "code", ada.Next(), "remember", "on").want(200, "Jan 20, 2020 09:00 UTC")
	v.submit("skip").redeem().Want(200).WantField("method", "totp").String("enroll_by")
	v.again(email, api.FlowSignin).want(200, "Set this up before").submit("skip").redeem().Want(200).WantField("method", "device").String("enroll_by")
	v.again(email, api.FlowManage).post("verify", "code", ada.Next()).want(200, "Set this up before")

	v = v.again(email, api.FlowSignin).post("add-passkey-begin").wantVerify().post("verify", "code", ada.Next()).want(200, "choose the method again")
	v.passkey("add-passkey", mfatest.NewAuthenticator(t, s.URL).Create).redeem().Want(200).WantField("enroll_by", nil)
}

func TestResultDiesIfARuleComesIntoForceBeforeItIsRedeemed(t *testing.T) {
	s := serve(t, adminsRule)
	ada := s.Enroll(email)
	v := visit(t, s.Client, email, api.FlowSignin).post("verify", "code", ada.Next())
	promote(s, email)
	v.redeem().WantError(api.InvalidCredentials)
}

func TestLostPasskeyIsReplacedWithARecoveryCodeUnderARule(t *testing.T) {
	s := serve(t, adminsRule, "enrollment: {max_factors: 1}")
	ada := s.Enroll(email)
	promote(s, email)
	lost := func(code api.Secret) *visitor {
		return visit(t, s.Client, email, api.FlowSignin).post("recover", "code", string(code)).want(200, "Lost your").lacks("Authenticator app")
	}
	lost(ada.RecoveryCodes[0]).submit("skip").redeem().Want(200).WantField("method", "recovery_code")
	lost(ada.RecoveryCodes[1]).passkey("add-passkey", mfatest.NewAuthenticator(t, s.URL).Create).submit("finish").redeem().Want(200)
	equal(t, "her factor", s.Lookup(email).Factors[0].Type, "passkey")
}

func TestUntilItsDeadlineARuleTakesNoChoiceFromWhoeverMustEnroll(t *testing.T) {
	s := serve(t, "rules: {soon: {methods: [passkey], grace: 14d}}")
	visit(t, s.Client, email, api.FlowSignin).want(200, "Not now").lacks("Authenticator app")
	visit(t, s.Client, email, api.FlowSignin, M{"require_mfa": true}).want(200, "Authenticator app").lacks("Not now")
	visit(t, s.Client, email, api.FlowEnroll).want(200, "Authenticator app")
	ada := s.Enroll(email)
	visit(t, s.Client, email, api.FlowSignin).post("recover", "code", string(ada.RecoveryCodes[0])).want(200, "Authenticator app")
}

func TestNotNowAfterTheDeadlineIsSaidNotToHaveBeenDone(t *testing.T) {
	s := serve(t, graceRule)
	ada := s.Enroll(email)
	promote(s, email)
	first := visit(t, s.Client, email, api.FlowSignin).post("verify", "code", ada.Next(), "remember", "on").submit("skip")
	s.Clock.Advance(14*day - 2*time.Minute)
	remembered := first.again(email, api.FlowSignin).want(200, "Not now")
	passed := visit(t, s.Client, email, api.FlowSignin).post("verify", "code", ada.Next()).want(200, "Not now")
	s.Clock.Advance(2 * time.Minute)
	passed.submit("skip").want(200, "was not done").lacks("Not now")
	remembered.submit("skip").wantVerify().want(200, "was not done").lacks("Then this will be done")
	s.Verify(email, ada.RecoveryCodes[0]).Want(200).WantField("enroll_by", nil)
}

func TestRememberOutlastsAnUpgrade(t *testing.T) {
	s := serve(t, adminsRule)
	ada := s.Enroll(email)
	promote(s, email)
	v := visit(t, s.Client, email, api.FlowSignin).post("verify", "code", ada.Next(), "remember", "on")
	v.passkey("add-passkey", mfatest.NewAuthenticator(t, s.URL).Create).redeem().Want(200)
	v.again(email, api.FlowSignin).redeem().Want(200).WantField("method", "device")
}

func TestUserWhomTheRulesLeaveNoMethodIsToldSo(t *testing.T) {
	s := serve(t, "rules: {a: {group: a, methods: [passkey, totp]}, c: {group: c, methods: [security_key]}}")
	ada := s.Enroll(email)
	for _, kind := range []string{api.FlowSignin, api.FlowVerify, api.FlowEnroll, api.FlowManage} {
		visit(t, s.Client, email, kind, M{"groups": []string{"a", "c"}}).want(403, "No method is accepted")
	}
	// Each of these two rules turns away the factor that the other takes.
	s.Post("/v1/groups/set", M{"group": "d", "methods": []string{"passkey", "security_key"}}).Want(200)
	s.Post("/v1/users/groups", M{"user": email, "groups": []string{}}).Want(200)
	mfatest.NewAuthenticator(t, s.URL).Register(s.Client, email, M{"proof": ada.Proof(), "type": "security_key"}).Want(200)
	v := visit(t, s.Client, email, api.FlowSignin, M{"groups": []string{"a", "d"}}).want(200, "None of your methods")
	v.post("recover", "code", string(ada.RecoveryCodes[0])).want(200, "Passkey")
}
