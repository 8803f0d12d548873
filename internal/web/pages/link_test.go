package pages_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
)

const wayBack = `id="back"[^>]* href="([^"]+)`

func TestDeadLinkSaysWhatHappenedAndLeadsBack(t *testing.T) {
	s := serve(t)
	configure(t, s, "Example App", "https://first.example", appOrigin)
	ada := s.Enroll("ada")
	v := visit(t, s.Client, "ada", api.FlowVerify).post("verify", "code", ada.Next()).wantIn("totp")
	equal(t, "after finishing", v.get("").want(410, "has been used").want(410, "Back to Example App").find(wayBack), appOrigin+"/")
	v.http.Jar = nil
	v.send.Set("Cookie", "mfad_back=https://evil.example")
	equal(t, "with a forged cookie", v.get("").find(wayBack), "https://first.example/")

	f := newFlow(s.Client, "ada", api.FlowVerify)
	v, other := newVisitor(t, s.Client, "ada", f).get(""), newVisitor(t, s.Client, "ada", f).get("")
	back := returnURL + "?mfa_flow=" + f.FlowID
	equal(t, "in another browser", other.want(403, "another browser").want(403, "Back to Example App").lacks(">ada<").find(wayBack), back)
	s.Clock.Advance(10 * time.Minute)
	equal(t, "once expired", v.get("").want(410, "This link has expired").want(410, "Back to Example App").find(wayBack), back)

	v = visit(t, s.Client, "nobody", api.FlowSignin, M{"locale": "de"}).wantIn("none")
	v.get("").want(410, "Zurück zu Example App")
}

func TestNoLinkThrowsAwayASignInThatIsAlreadyWon(t *testing.T) {
	s := serve(t, "signin: {unenrolled: offer}")
	v := visit(t, s.Client, "ada", api.FlowSignin).post("add-app").lacks(`id="back"`)
	code := codesIn(v.post("confirm", "code", newPhone(t, s, v.key()).next()).body)[0]
	v = v.again("ada", api.FlowSignin).want(200, `id="back"`).post("recover", "code", code).lacks(`id="back"`)
	v.post("add-app").lacks(`id="back"`).get("?view=add").lacks(`id="back"`).post("cancel").post("skip").wantIn("recovery_code")
	visit(t, s.Client, "bob", api.FlowSignin, M{"require_mfa": true}).want(200, `id="back"`).post("add-app").want(200, `id="back"`)
}

func TestFlowReturnsToANativeAppThatTheTenantLists(t *testing.T) {
	s := serve(t)
	const native = "com.example.app:/done"
	s.Post("/v1/flows", M{"user": "ada", "kind": "verify", "return_url": native}).Want(400)
	configure(t, s, "", native)
	s.Clock.Advance(time.Second) // for the key's copy of its tenant
	v := visit(t, s.Client, "ada", api.FlowVerify, M{"return_url": native})
	equal(t, "the way back", v.leave(), native+"?mfa_flow="+v.flowID)
	code := s.Enroll("bob").Next()
	v = v.again("bob", api.FlowVerify, M{"return_url": native}).post("verify", "code", code).wantIn("totp")
	equal(t, "returning to the app", strings.HasPrefix(v.header.Get("Location"), native+"?mfa_flow="), true)
}

func TestLinkHasABudgetOfPostsAndItsEventsAreSmall(t *testing.T) {
	s := serve(t)
	ada := s.Enroll("ada")
	v, wrong := visit(t, s.Client, "ada", api.FlowVerify), ada.Wrong()
	v.send.Set("User-Agent", strings.Repeat(`"<`, 4000))
	before := len(s.Events(nil))
	for range 20 {
		v.post("use-passkey-begin").want(200, "options")
	}
	equal(t, "tickets", s.DB.Count(t, "tickets"), 1)
	for range 100 {
		v.post("verify", "code", wrong)
	}
	v.want(http.StatusTooManyRequests, "too many attempts").find(wayBack)
	v.post("recover", "code", string(ada.RecoveryCodes[0])).want(http.StatusTooManyRequests, "start again")
	if events := s.Events(nil)[before:]; len(events) < 5 || len(events) > 100 {
		t.Errorf("the link made %d events", len(events))
	}
	equal(t, "large events", s.DB.Count(t, "events WHERE length(sealed_text) > 1024"), 0)
	v.again("ada", api.FlowVerify).post("recover", "code", string(ada.RecoveryCodes[0])).post("skip").wantIn("recovery_code")
}
