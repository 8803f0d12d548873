package pages_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// inSettings returns a user with two authenticators, who has passed with the first.
func inSettings(t *testing.T, s *mfatest.Server, name string) (v *visitor, first, second *mfatest.User) {
	first = s.Enroll(name, M{"name": "Phone"})
	second = s.Enroll(name, M{"name": "Tablet", "proof": first.Proof()})
	return visit(t, s.Client, name, api.FlowManage).post("verify", "code", first.Next()), first, second
}

func TestKeptPressIsShownAndDoneOnlyAfterVerifying(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		v, phone, tablet := inSettings(t, s, "ada")
		s.Clock.Advance(5 * time.Minute)
		v.post("remove", "factor", tablet.FactorID).want(200, "<li>Remove Tablet</li></ul>")
		v.post("remove", "factor", tablet.FactorID).want(200, "<ul><li>Remove Tablet</li></ul>")
		v.post("verify", "code", phone.Wrong()).want(422, "Remove Tablet")
		v.submit("discard").want(200, "was not done").lacks("Tablet").post("verify", "code", phone.Next()).want(200, "Tablet")

		s.Clock.Advance(5 * time.Minute)
		v.post("rename", "factor", phone.FactorID, "name", strings.Repeat("x", 201)).want(400, "1 to 200")
		v.post("rename", "factor", phone.FactorID, "name", "Work").post("remove", "factor", tablet.FactorID)
		equal(t, "factors", len(s.Lookup("ada").Factors), 2)
		v.post("verify", "code", phone.Next()).want(200, "name is saved").want(200, "is removed").want(200, "Work").lacks("Tablet")
		v.get("").lacks("name is saved", "is removed")
	})
}

func TestKeptPressThatCanNoLongerBeDoneIsSaid(t *testing.T) {
	s := serve(t)
	for name, tt := range map[string]struct {
		meanwhile func(phone, tablet *mfatest.User)
		status    int
	}{
		"name taken": {func(phone, _ *mfatest.User) {
			s.Post("/v1/factors/rename", M{"user": phone.Name, "factor_id": phone.FactorID, "name": "work"}).Want(200)
		}, 200},
		"factor gone": {func(phone, tablet *mfatest.User) {
			s.Post("/v1/factors/remove", M{"user": phone.Name, "factor_id": tablet.FactorID, "proof": phone.Proof()}).Want(200)
		}, 200},
		"signed out":   {func(phone, _ *mfatest.User) { s.Post("/v1/users/signout", M{"user": phone.Name}).Want(200) }, 410},
		"suspended":    {func(phone, _ *mfatest.User) { s.Post("/v1/users/status", M{"user": phone.Name, "status": "suspended"}) }, 403},
		"link expired": {func(_, _ *mfatest.User) { s.Clock.Advance(30 * time.Minute) }, 410},
	} {
		v, phone, tablet := inSettings(t, s, name)
		s.Clock.Advance(5 * time.Minute)
		v.post("rename", "factor", tablet.FactorID, "name", "Work").wantVerify()
		tt.meanwhile(phone, tablet)
		v.post("verify", "code", phone.Next()).want(tt.status, "was not done").lacks("name is saved")
	}
}

func TestFinderLearnsNoNamesFromAKeptPress(t *testing.T) {
	s := serve(t)
	v, phone, tablet := inSettings(t, s, "ada")
	s.Post("/v1/factors/remove", M{"user": "ada", "factor_id": phone.FactorID, "proof": tablet.Proof()}).Want(200)
	v.post("remove", "factor", tablet.FactorID).wantVerify().lacks("Tablet").post("verify", "code", phone.Next()).want(422, "not right")
	equal(t, "factors", len(s.Lookup("ada").Factors), 1)
}

func TestDoubleClickIsNoSlip(t *testing.T) {
	s := serve(t)
	lost := s.Enroll("ada")
	v := visit(t, s.Client, "ada", api.FlowSignin).post("recover", "code", string(lost.RecoveryCodes[0]))
	code := newPhone(t, s, v.post("add-app").post("add-app").key()).next()
	v.post("confirm", "code", code).post("confirm", "code", code).want(200, "Remove the one").lacks("not added")
	v.post("remove", "factor", lost.FactorID).post("remove", "factor", lost.FactorID).want(200, "is removed").lacks("not done")
	v.get("").want(200, "is removed").post("finish").post("finish").wantIn("recovery_code")
	v.post("regenerate").want(410, "was not done")
}

func TestPassMayLapseDuringAPasskeyPrompt(t *testing.T) {
	s := serve(t)
	for wait, want := range map[time.Duration]string{2 * time.Minute: "is ready to use", 5 * time.Minute: "was not added"} {
		v, phone, _ := inSettings(t, s, wait.String())
		s.Clock.Advance(4 * time.Minute)
		v.passkey("add-passkey", func(options json.RawMessage) json.RawMessage {
			s.Clock.Advance(wait)
			return mfatest.NewAuthenticator(t, s.URL).Create(options)
		}).wantVerify().want(200, want)
		equal(t, "having the passkey", len(s.Lookup(phone.Name).Factors) == 3, wait < 5*time.Minute)
	}
}

func TestChallengeForVerifyingAddsNoPasskey(t *testing.T) {
	s := serve(t)
	stale, _, _ := inSettings(t, s, "ada")
	s.Clock.Advance(5 * time.Minute)
	for factors, v := range map[int]*visitor{2: stale, 0: visit(t, s.Client, "nobody", api.FlowVerify)} {
		var begun api.PasskeyChallenge
		mfatest.Check(t, json.Unmarshal([]byte(v.post("use-passkey-begin").body), &begun))
		v.post("add-passkey", "credential", string(mfatest.NewAuthenticator(t, s.URL).Create(begun.Options))).want(200, "was not added")
		equal(t, "factors", len(s.Lookup(v.user).Factors), factors)
	}
}

func TestVerifyingLeadsOnToThePageThatWasAskedFor(t *testing.T) {
	s := serve(t)
	v, phone, tablet := inSettings(t, s, "ada")
	s.Clock.Advance(5 * time.Minute)
	_, query, _ := strings.Cut(v.get("?view=remove&factor="+tablet.FactorID).wantVerify().find(`href="([^"]+)">Use a recovery code`), "?")
	v.get("?"+query).want(200, "Recovery code")
	v.request(http.MethodPost, "?"+query, url.Values{"do": {"recover"}, "token": {v.token}, "code": {string(phone.RecoveryCodes[0])}})
	v.want(200, "Remove this method?").want(200, "Tablet")
}

func TestLastOfTwoFactorsIsNotRemovedWithoutItsWarning(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		one, phone, tablet := inSettings(t, s, "ada")
		other := one.tab().get("?view=remove&factor=" + tablet.FactorID).lacks("last method")
		one.get("?view=remove&factor="+phone.FactorID).submit("remove").want(200, "is removed")
		other.submit("remove").want(200, "was not done").want(200, "This is your last method")
		equal(t, "enrolled", s.Lookup("ada").MFAEnabled, true)
		other.submit("remove").want(200, "verification is off")
	})
}

func TestLeavingEndsTheFlowInItsOwnBrowserOnly(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		v, _, _ := inSettings(t, s, "ada")
		back := returnURL + "?mfa_flow=" + v.flowID
		stranger := newVisitor(t, s.Client, "ada", api.Flow{URL: api.Secret(v.link)})
		equal(t, "a stranger's way back", stranger.get("?view=leave").header.Get("Location"), back)
		other := v.get("?view=regenerate").want(200, "Get new").tab()
		equal(t, "the way back", v.leave(), back)
		other.tab().submit("regenerate").want(410, "was not done")
		equal(t, "the other tab's way back", other.leave(), appOrigin+"/")
		equal(t, "events", len(s.Events(M{"type": api.EventFlowCancelled})), 1)
	})
}

func TestSigningOutEndsTheFlowsOfOneUserEvenIfUnknown(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		other, bystander := visit(t, s.Client, "bob", api.FlowManage), visit(t, s.Tenant("other", tenant.Settings{Origins: &[]string{appOrigin}}), "ada", api.FlowManage)
		for _, route := range []string{"/v1/flows/cancel", "/v1/users/signout"} {
			v := visit(t, s.Client, "ada", api.FlowManage)
			s.Post(route, M{"user": "ADA"}).Want(200)
			v.post("add-app").want(410, "was not done")
		}
		other.post("add-app").key()
		bystander.post("add-app").key()
	})
}

func TestUnsavedCodesAreBroughtUpUntilThereIsASignOfThem(t *testing.T) {
	s := serve(t)
	for name, sign := range map[string]func(first, next *visitor, codes []string){
		"saved late":   func(first, _ *visitor, _ []string) { first.submit("saved") },
		"downloaded":   func(first, _ *visitor, codes []string) { first.get("?view=download").want(200, codes[0]) },
		"their word":   func(_, next *visitor, _ []string) { next.submit("saved").wantIn("totp") },
		"one was used": func(first, _ *visitor, codes []string) { s.Verify(first.user, codes[0]).Want(200) },
		"renewed":      func(_, next *visitor, _ []string) { next.submit("regenerate").submit("saved").wantIn("totp") },
	} {
		first := visit(t, s.Client, name, api.FlowEnroll)
		phone := newPhone(t, s, first.post("add-app").key())
		codes := codesIn(first.post("confirm", "code", phone.next()).body)
		pass := func(kind string) *visitor { return first.again(name, kind).post("verify", "code", phone.next()) }
		pass(api.FlowSignin).want(200, "left before saving").submit("finish").wantIn("totp")
		pass(api.FlowManage).want(200, "left before saving")
		sign(first, pass(api.FlowSignin).want(200, "Get new codes"), codes)
		pass(api.FlowSignin).wantIn("totp")
	}
}

func TestSavingCodesThatAnotherTabHasReplacedIsSaid(t *testing.T) {
	s := serve(t)
	v, phone, _ := inSettings(t, s, "ada")
	stale := v.post("regenerate").tab()
	newer := codesIn(v.submit("saved").post("regenerate").body)
	stale.tab().submit("saved").want(200, "have been replaced").want(200, newer[0])
	v.submit("saved")
	stale.submit("saved").want(200, "have been replaced").submit("regenerate").want(200, "Save your recovery codes")

	v.again("ada", api.FlowManage).post("verify", "code", phone.Next()).post("regenerate")
	equal(t, "dead codes in the file", len(codesIn(stale.tab().get("?view=download").body)), 0)
	stale.submit("saved").want(200, "have been replaced").want(200, "Get new codes")
}

func TestInvitationCanBeTakenUpAgainOnlyByTheBrowserThatUsedIt(t *testing.T) {
	s := serve(t, "signin: {unenrolled: invite}", "lockout: {max_attempts: 2}")
	invite := func() string { return s.Post("/v1/users/bypass", M{"user": "ada"}).Want(200).String("code") }
	code := invite()
	v := visit(t, s.Client, "ada", api.FlowSignin).post("recover", "code", code).post("add-app")
	v.leave()
	elsewhere := visit(t, s.Client, "ada", api.FlowSignin)
	id := s.Stored("ada").CodeSets[0].ID
	elsewhere.send.Set("Cookie", fmt.Sprintf("mfad_invitation=%x%x", [32]byte{}, id[:]))
	for range 3 {
		elsewhere.post("recover", "code", code).want(422, "has been used")
	}
	v.again("ada", api.FlowVerify).post("recover", "code", code).want(422, "has been used")
	v.again("ada", api.FlowSignin).post("recover", "code", "WRONG").want(422, "1 attempt left").post("recover", "code", code).want(200, "Set up")

	s.Clock.Advance(time.Hour)
	v = v.again("ada", api.FlowSignin)
	for range 3 {
		v.post("recover", "code", code).want(422, "has expired")
	}
	code = invite()
	v.post("recover", "code", code).addApp(s).post("saved").wantIn("totp")
	v.again("ada", api.FlowSignin).post("recover", "code", code).want(422, "has been used")
}

func TestNoTwoFactorsOrBrowsersShowTheSameName(t *testing.T) {
	s := serve(t)
	v, phone, tablet := inSettings(t, s, "ada")
	v.post("rename", "factor", tablet.FactorID, "name", " phone").want(409, "has that name")
	s.Post("/v1/factors/rename", M{"user": "ada", "factor_id": tablet.FactorID, "name": "Phone"}).Want(200)
	for _, code := range phone.RecoveryCodes[:2] {
		s.Verify("ada", code, M{"remember_device": true, "user_agent": phoneAgent}).Want(200)
	}
	v.get("")
	for _, name := range []string{"Phone", "Phone 2", "Chrome (Android)", "Chrome (Android) 2"} {
		v.want(200, "<bdi>"+name+"</bdi>")
	}
}

func TestLockIsNeverSaidToEndEarly(t *testing.T) {
	s := serve(t, "lockout: {max_attempts: 1}")
	s.Clock.Advance(time.Second)
	visit(t, s.Client, "ada", api.FlowVerify).post("verify", "code", "123456").want(422, "09:06 UTC")
}

func TestOffersToManyUsersOfABrowserFitOneSmallCookie(t *testing.T) {
	s := serve(t, "signin: {unenrolled: offer}")
	v := visit(t, s.Client, "first", api.FlowSignin).post("add-app").submit("finish").wantIn("none")
	for i := range 30 {
		v.again(fmt.Sprint("user ", i), api.FlowSignin).want(200, "Not now")
	}
	v.again("user 10", api.FlowSignin).wantIn("none").again("user 29", api.FlowSignin).wantIn("none")
	pages, err := url.Parse(s.URL + "/flow/")
	mfatest.Check(t, err)
	if cookies := v.http.Jar.Cookies(pages); len(cookies) != 1 || len(cookies[0].Value) > 1000 {
		t.Errorf("the cookies are %v", cookies)
	}
}
