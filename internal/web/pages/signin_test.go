package pages_test

import (
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func (v *visitor) wantIn(method string) *visitor {
	v.t.Helper()
	v.redeem().Want(200).WantField("method", method)
	return v
}

func TestOfferComesAtMostOnceAWeekForEachUserOfABrowser(t *testing.T) {
	s := serve(t, "signin: {unenrolled: offer}")
	v := visit(t, s.Client, "ada", api.FlowSignin).want(200, "Not now").get("").want(200, "keeps others out")
	v.post("finish").wantIn("none").again("ada", api.FlowSignin).wantIn("none")
	v.again("bob", api.FlowSignin).want(200, "Not now").post("add-app").get("?view=add").post("finish").wantIn("none")
	visit(t, s.Client, "ada", api.FlowSignin).want(200, "Not now")
	v.again("ada", api.FlowSignin, M{"require_mfa": true}).want(200, "requires").lacks("Not now").post("finish").want(200, "requires")

	s.Clock.Advance(7*24*time.Hour - time.Second)
	v.again("ada", api.FlowSignin).wantIn("none")
	s.Clock.Advance(time.Second)
	v.again("ada", api.FlowSignin).want(200, "Not now").addApp(s).post("saved").wantIn("totp")
}

func TestInvitationComesBeforeTheFirstFactor(t *testing.T) {
	s := serve(t, "signin: {unenrolled: invite}")
	v := visit(t, s.Client, "ada", api.FlowSignin).want(200, "Invitation code")
	for _, action := range []string{"add-app", "add-key-begin", "finish", "skip"} {
		v.post(action).want(200, "Invitation code").lacks("Remember this device")
	}
	v.post("recover", "code", "WRONG").want(422, "Invitation code")
	v.post("recover", "code", s.Post("/v1/users/bypass", M{"user": "ada"}).Want(200).String("code")).want(200, "requires")
	v.post("finish").want(200, "requires")
	s.Clock.Advance(20 * time.Minute)
	v.addApp(s).post("saved").wantIn("totp")
}

func TestInvitedUserIsNotLeftWithAnEntryFromBeforeInvitations(t *testing.T) {
	s := serve(t, "signin: {unenrolled: enroll}")
	v := visit(t, s.Client, "ada", api.FlowSignin)
	early := newPhone(t, s, v.post("add-app").key())
	change(t, s, tenant.Settings{Unenrolled: new("invite")})
	invite := func() string { return s.Post("/v1/users/bypass", M{"user": "ada"}).Want(200).String("code") }
	v.post("confirm", "code", early.next()).want(200, "Invitation code").post("recover", "code", invite())
	invited := newPhone(t, s, v.post("add-app").key())
	v.post("confirm", "code", early.next()).want(422, "Use the newest entry")

	// One that was scanned by invitation still works under the next.
	v = v.again("ada", api.FlowSignin).post("recover", "code", invite())
	v.post("add-app").post("confirm", "code", invited.next()).post("saved").wantIn("totp")
}

func TestKeyThatMayNotEnrollChangesNoFactor(t *testing.T) {
	t.Parallel()
	policy := strings.Replace(mfatest.Policy("signin: {unenrolled: offer}", "recovery: {count: 4}"), " enroll: app", " enroll: admin", 1)
	s := mfatest.Start(t, mfatest.SQLite(t), mfatest.Options{Policy: policy})
	configure(t, s, "", appOrigin)
	app := s.Key("default", "app")
	visit(t, app, "bob", api.FlowSignin).wantIn("none")
	visit(t, app, "bob", api.FlowSignin, M{"require_mfa": true}).want(403, "cannot be set up here")

	ada := s.Enroll("ada")
	v := visit(t, app, "ada", api.FlowSignin).post("recover", "code", string(ada.RecoveryCodes[0]))
	for _, action := range []string{"add-app", "add-key-begin", "remove", "regenerate"} {
		v.post(action, "factor", ada.FactorID).want(200, "in your security settings")
	}
	v.post("finish").redeem().Want(200).WantField("recovery_codes_remaining", 3)
}

func TestBrowserIsRememberedForEachOfItsUsers(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada, bob := s.Enroll("ada"), s.Enroll("bob")
		v := visit(t, s.Client, "nobody", api.FlowSignin).wantIn("none")
		v.again("ada", api.FlowSignin).post("verify", "code", ada.Next(), "remember", "on").redeem().Want(200).WantField("device_token", nil)
		v.again("bob", api.FlowSignin).wantVerify().post("verify", "code", bob.Next(), "remember", "on").wantIn("totp")
		v.again("ada", api.FlowSignin).wantIn("device").again("bob", api.FlowSignin).wantIn("device")
		visit(t, s.Client, "ada", api.FlowSignin).wantVerify()
		v.again("ada", api.FlowVerify).wantVerify().again("ada", api.FlowManage).wantVerify()

		s.Post("/v1/users/signout", M{"user": "bob"}).Want(200)
		v.again("bob", api.FlowSignin).wantVerify().again("ada", api.FlowSignin).wantIn("device")
		s.Clock.Advance(30 * 24 * time.Hour)
		v.again("ada", api.FlowSignin).wantVerify()
	})
}

func TestManageForgetsOneBrowserOrAll(t *testing.T) {
	s := serve(t)
	ada := s.Enroll("ada")
	var browsers []*visitor
	for _, agent := range []string{"Mozilla/5.0 (Windows NT 10.0; rv:130.0) Gecko/20100101 Firefox/130.0", phoneAgent, ""} {
		v := visit(t, s.Client, "ada", api.FlowSignin)
		v.send.Set("User-Agent", agent)
		browsers = append(browsers, v.post("verify", "code", ada.Next(), "remember", "on"))
	}
	v := browsers[1].again("ada", api.FlowManage).post("verify", "code", ada.Next()).want(200, "Firefox (Windows)")
	equal(t, "the browser that is marked", v.find(`<bdi>([^<]+)</bdi></strong> <span class="badge">This browser`), "Chrome (Android)")
	first := v.find(`name="device" value="([^"]+)`)
	v.post("forget", "device", first).want(200, "will ask").lacks("Firefox").post("forget", "device", first).want(200, "Chrome")
	browsers[0].again("ada", api.FlowSignin).wantVerify()
	browsers[2].again("ada", api.FlowSignin).wantIn("device")
	v.post("forget-all").want(200, "Every sign-in asks")
	browsers[2].again("ada", api.FlowSignin).wantVerify()
}

func TestOfferToReplaceAFactorHasItsLimits(t *testing.T) {
	s := serve(t)
	ada := s.Enroll("ada")
	recovered := func(n int) *visitor {
		return visit(t, s.Client, "ada", api.FlowVerify).post("recover", "code", string(ada.RecoveryCodes[n])).want(200, "Lost your phone")
	}
	visit(t, s.Client, "ada", api.FlowVerify).post("verify", "code", ada.Next()).post("add-app").want(200, "was not done").post("finish").wantIn("totp")
	recovered(0).lacks("Remove a lost").post("remove", "factor", ada.FactorID).want(409, "Nothing was removed").post("skip").wantIn("recovery_code")

	late := recovered(1)
	s.Clock.Advance(30 * time.Minute)
	late.post("add-app").want(410, "expired")

	// One code gives one new factor.
	v := recovered(2).passkey("add-passkey", mfatest.NewAuthenticator(t, s.URL).Create).want(200, "Remove the one").post("add-app").want(200, "Remove the one")
	v.post("skip").wantIn("recovery_code")
	equal(t, "factors", len(s.Lookup("ada").Factors), 2)

	// Whoever has another need add none.
	v = recovered(3).want(200, "Remove a lost").get("?view=retire").post("remove", "factor", ada.FactorID).want(200, "is removed")
	v.post("skip").wantIn("recovery_code")
	s.Verify("ada", ada.Next()).Want(422)

	bypass := s.Post("/v1/users/bypass", M{"user": "ada"}).Want(200).String("code")
	visit(t, s.Client, "ada", api.FlowSignin).post("recover", "code", bypass).want(200, "Lost your phone")
	visit(t, s.Client, "ada", api.FlowSignin).post("recover", "code", string(ada.RecoveryCodes[0])).want(api.CodeAlreadyUsed.HTTPStatus(), "recovery code has been used")
}

func TestFullAccountIsToldThatItHasNoRoom(t *testing.T) {
	s := serve(t, "enrollment: {max_factors: 2}")
	v := visit(t, s.Client, "ada", api.FlowManage).addApp(s).post("saved").addApp(s)
	v.post("add-app").want(409, "as many methods as are allowed")
}

func TestReplacementTakesTheOnlyPlaceThatThePolicyHas(t *testing.T) {
	s := serve(t, "enrollment: {max_factors: 1}", "signin: {unenrolled: enroll}")
	for name, replace := range map[string]func(*visitor) *visitor{
		"totp": func(v *visitor) *visitor { return v.addApp(s) },
		"passkey": func(v *visitor) *visitor {
			return v.passkey("add-passkey", mfatest.NewAuthenticator(t, s.URL).Create)
		},
	} {
		lost := s.Enroll(name)
		s.Post("/v1/enroll", M{"user": name, "proof": lost.Proof()}).WantError(api.Conflict)
		visit(t, s.Client, name, api.FlowSignin).post("recover", "code", string(lost.RecoveryCodes[0])).post("add-app").post("cancel").post("skip").wantIn("recovery_code")
		s.Verify(name, lost.Next()).Want(200)

		replace(visit(t, s.Client, name, api.FlowSignin).post("recover", "code", string(lost.RecoveryCodes[1]))).
			want(200, "the old one is removed").post("finish").wantIn("recovery_code")
		if held := s.Lookup(name).Factors; len(held) != 1 || held[0].Type != name || held[0].ID == lost.FactorID {
			t.Errorf("after replacing the phone with a %s: %+v", name, held)
		}
		s.Verify(name, lost.Next()).Want(422)
		s.Verify(name, lost.RecoveryCodes[2]).Want(200)

		old := s.Enroll("settings " + name)
		v := visit(t, s.Client, old.Name, api.FlowManage).post("verify", "code", old.Next())
		v.get("?view=remove&factor="+old.FactorID).want(200, "takes the place").get("?view=add").want(200, "takes the place")
		replace(v).want(200, "is ready to use, and the old one is removed").post("finish").wantIn("totp")
		if held := s.Lookup(old.Name).Factors; len(held) != 1 || held[0].ID == old.FactorID {
			t.Errorf("after changing to a %s in the settings: %+v", name, held)
		}
	}
}

func TestRemovingALostPhoneEndsWhatItsFinderHadBegun(t *testing.T) {
	s := serve(t)
	lost := s.Enroll("ada")
	managing := visit(t, s.Client, "ada", api.FlowManage).post("verify", "code", lost.Next()).want(200, "Your methods")
	scanning := visit(t, s.Client, "ada", api.FlowManage).post("verify", "code", lost.Next())
	hidden := newPhone(t, s, scanning.post("add-app").key())

	owner := visit(t, s.Client, "ada", api.FlowSignin).post("recover", "code", string(lost.RecoveryCodes[0]))
	phone := newPhone(t, s, owner.post("add-app").key())
	owner.post("confirm", "code", phone.next()).post("remove", "factor", lost.FactorID)
	owner.want(200, "is removed").post("finish").wantIn("recovery_code")

	scanning.post("confirm", "code", hidden.next()).wantVerify()
	managing.post("regenerate").wantVerify()
	equal(t, "factors", len(s.Lookup("ada").Factors), 1)

	// Whoever removes the factor that they have just shown may carry on.
	v := visit(t, s.Client, "ada", api.FlowManage).post("verify", "code", phone.next()).addApp(s)
	v.post("remove", "factor", s.Lookup("ada").Factors[0].ID).want(200, "Your methods").post("finish").wantIn("totp")
}

func TestNewRecoveryCodesEndWhatAnOldOneHadBegun(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		ada := s.Enroll("ada")
		thief := visit(t, s.Client, "ada", api.FlowSignin).post("recover", "code", string(ada.RecoveryCodes[0]))
		hidden := newPhone(t, s, thief.post("add-app").key())
		owner := visit(t, s.Client, "ada", api.FlowManage).post("recover", "code", string(ada.RecoveryCodes[1]))
		owner.want(200, "0 recovery codes left").post("regenerate").post("saved").want(200, "Your methods")
		thief.post("confirm", "code", hidden.next()).wantVerify()
	}, "recovery: {count: 2}")
}
