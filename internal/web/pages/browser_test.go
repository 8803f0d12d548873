package pages_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/browsertest"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// serveWithApp starts a server, and an app that only says that it was reached.
func serveWithApp(t *testing.T, policy ...string) (_ *mfatest.Server, appURL string) {
	t.Helper()
	s := mfatest.Start(t, mfatest.SQLite(t), mfatest.Options{Policy: mfatest.Policy(policy...)})
	return s, startApp(t, s)
}

func startApp(t *testing.T, s *mfatest.Server) (appURL string) {
	t.Helper()
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if next := r.URL.Query().Get("next"); next != "" {
			http.Redirect(w, r, next, http.StatusFound)
			return
		}
		fmt.Fprint(w, "<!doctype html><title>App</title>At the app")
	}))
	t.Cleanup(app.Close)
	configure(t, s, "Example App", app.URL)
	return app.URL
}

func browse(t *testing.T, policy ...string) (*mfatest.Server, *traveller) {
	t.Helper()
	s, app := serveWithApp(t, policy...)
	return s, &traveller{Browser: browsertest.New(t), t: t, api: s.Client, app: app}
}

// A traveller is a browser that goes from an app to mfad and back.
type traveller struct {
	*browsertest.Browser
	t                 *testing.T
	api               *mfatest.Client
	app, user, flowID string
}

func (b *traveller) start(user, kind string, extra ...M) {
	b.t.Helper()
	f := newFlow(b.api, user, kind, append([]M{{"return_url": b.app + "/back"}}, extra...)...)
	b.user, b.flowID = user, f.FlowID
	b.Open(string(f.URL))
}

func (b *traveller) read(script string) string {
	b.t.Helper()
	return browsertest.Eval[string](b.Browser, script)
}

func (b *traveller) key() string {
	b.t.Helper()
	return b.read(`document.getElementById("key").innerText`)
}

// arrive wants the browser back at the app, with a result that redeems.
func (b *traveller) arrive(method string) {
	b.t.Helper()
	b.Want("At the app")
	result := b.read(`new URL(location).searchParams.get("mfa_result")`)
	b.api.Post(redeem, M{"user": b.user, "flow_id": b.flowID, "result": result}).Want(200).WantField("method", method)
}

// submit fills in a field and sends its form, without pressing a button.
func (b *traveller) submit(field string, value any) {
	b.t.Helper()
	b.Load(chromedp.Func(func(ctx context.Context, target *chromedp.Target) error {
		script := fmt.Sprintf(`const field = document.getElementById(%q); field.value = %q; field.form.submit(); true`, field, fmt.Sprint(value))
		_, err := chromedp.Evaluate[bool](script)(ctx, target)
		return err
	}))
}

func codesOn(t *testing.T, b *browsertest.Browser) []string {
	t.Helper()
	codes := codesIn(b.Text())
	equal(t, "the number of recovery codes", len(codes), 10)
	return codes
}

func TestPasswordManagerCanSubmitEveryForm(t *testing.T) {
	s, b := browse(t)
	b.start(email, api.FlowManage)
	b.Follow("Authenticator app")
	phone := newPhone(t, s, b.key())
	b.submit("code", phone.next())
	codes := codesOn(t, b.Browser)
	b.Follow("I have saved them", "Rename")
	b.submit("name", "Work phone")
	b.Want("Work phone")

	b.start(email, api.FlowSignin)
	b.submit("code", phone.next())
	b.arrive("totp")
	b.start(email, api.FlowSignin)
	b.Follow("Use a recovery code")
	b.submit("code", codes[0])
	b.Follow("Not now")
	b.arrive("recovery_code")
}

func TestReturnURLMayRedirectToAnotherOrigin(t *testing.T) {
	s, b := browse(t)
	ada, elsewhere := s.Enroll(email), strings.Replace(b.app, "127.0.0.1", "localhost", 1)
	b.start(email, api.FlowVerify, M{"return_url": b.app + "/back?next=" + elsewhere})
	b.Enter("code", ada.Next())
	b.Want("At the app")
	equal(t, "the origin", b.read("location.origin"), elsewhere)
}

func TestPhoneEnrollsWithoutScanningItself(t *testing.T) {
	s, b := browse(t)
	top := func(selector string) float64 {
		return browsertest.Eval[float64](b.Browser, fmt.Sprintf(`document.querySelector(%q).getBoundingClientRect().top`, selector))
	}
	b.Do(chromedp.EmulateViewport(phoneWidth, phoneHeight))
	b.start(email, api.FlowEnroll)
	b.Follow("Authenticator app")
	if order := []float64{top("#open"), top("#copy"), top(".primary"), top(".qr")}; !slices.IsSorted(order) || order[2] > phoneHeight {
		t.Errorf("Open, Copy, Confirm and the QR code are at %v", order)
	}
	key := b.copy()
	equal(t, "the key in the link", b.read(`new URL(document.getElementById("open").href).searchParams.get("secret")`), key)

	b.Do(chromedp.EmulateViewport(1024, 768))
	equal(t, "the QR code leading on a desktop", top(".qr") < top("#open"), true)
	b.Enter("code", newPhone(t, s, key).next())
	b.Follow("I have saved them")
	b.arrive("totp")
}

func TestLostPhoneIsReplacedWithOneRecoveryCode(t *testing.T) {
	s, b := browse(t)
	lost := s.Enroll(email)
	for _, code := range lost.RecoveryCodes[3:] {
		s.Verify(email, code).Want(200)
	}
	onLostPhone := visit(t, s.Client, email, api.FlowSignin, M{"return_url": b.app}).post("verify", "code", lost.Next(), "remember", "on")
	onLostPhone.again(email, api.FlowSignin, M{"return_url": b.app}).redeem().Want(200).WantField("method", "device")

	b.start(email, api.FlowSignin)
	b.Follow("Use a recovery code")
	b.Click("Remember this device")
	b.Enter("code", string(lost.RecoveryCodes[0]))
	b.Want("Lost your phone")
	s.Clock.Advance(20 * time.Minute) // to install an app
	b.Follow("Authenticator app")
	phone := newPhone(t, s, b.key())
	b.Enter("code", phone.next())
	b.Want("Remove the one that you lost")
	equal(t, "the rows to choose from", b.read(`[...document.querySelectorAll("[name=factor]")].map(e => e.value).join()`), lost.FactorID)
	b.Follow("Remove")
	b.Want("2 recovery codes left")
	b.Follow("Get new codes")
	codes := codesOn(t, b.Browser)
	b.Follow("I have saved them")
	b.arrive("recovery_code")

	s.Verify(email, lost.Next()).Want(422)
	s.Verify(email, lost.RecoveryCodes[1]).Want(422)
	onLostPhone.again(email, api.FlowSignin, M{"return_url": b.app}).wantVerify()
	s.Verify(email, phone.next()).Want(200)
	s.Verify(email, codes[0]).Want(200)
	b.start(email, api.FlowSignin)
	b.arrive("device")
}

func TestMarkupInNamesShowsAsText(t *testing.T) {
	const markup = `"'><img src=x onerror=alert(1)>`
	s := mfatest.Start(t, mfatest.SQLite(t))
	c := s.Tenant("tenant"+markup, tenant.Settings{Origins: &[]string{appOrigin}})
	user := c.Enroll(email, M{"name": "factor" + markup + strings.Repeat("W", 150)})
	b := browsertest.New(t)
	b.Open(string(newFlow(c, email, api.FlowManage, M{"account_name": "account" + markup}).URL))
	b.Enter("code", user.Next())
	b.Audit("markup", "factor"+markup)
	for _, path := range [][]string{{}, {"Remove"}, {"Cancel", "Rename"}, {"Cancel", "Add a method", "Authenticator app"}} {
		b.Follow(path...)
		b.Want("tenant" + markup)
		b.Want("account" + markup)
		equal(t, "injected elements", browsertest.Eval[int](b, `document.querySelectorAll("[onerror]").length`), 0)
	}
}

func TestBrowserCannotPostFromAnotherSite(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t))
	configure(t, s, "", appOrigin)
	user, b := s.Enroll(email), browsertest.New(t)
	link := string(newFlow(s.Client, email, api.FlowVerify).URL)
	b.Open(link)
	form := fmt.Sprintf(`<!doctype html><meta name=referrer content=no-referrer><form method=post action=%q>
		<input name=token value=%q><input name=code value=%q><button name=do value=verify>Send</button></form>`,
		link, browsertest.Eval[string](b, `document.querySelector("[name=token]").value`), user.Next())
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, form) }))
	defer other.Close()

	// Another port of localhost is the same site, and is sent the cookie.
	for _, url := range []string{other.URL, strings.Replace(other.URL, "127.0.0.1", "localhost", 1)} {
		b.Open(url)
		b.Follow("Send")
		b.Want("That form was not accepted")
	}
	s.Verify(email, user.Code(0)).Want(200)
}

func TestDocumentedPasskeyScriptsWorkWithTheAPI(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join(mfatest.Root(), "docs", "hosted-pages.md"))
	mfatest.Check(t, err)
	scripts := regexp.MustCompile("(?s)```js\n// (Register|Verify)\n(.*?)```").FindAllStringSubmatch(string(manual), -1)
	equal(t, "the number of scripts", len(scripts), 2)
	s, b := mfatest.Start(t, mfatest.SQLite(t)), browsertest.New(t)
	b.Open(s.URL + "/flow/any-page-on-the-origin")
	// Some password managers hand over credentials on which this fails.
	browsertest.Eval[bool](b, `PublicKeyCredential.prototype.toJSON = () => { throw new TypeError("Illegal invocation") }; true`)
	for _, script := range scripts {
		route := "/v1/passkeys/" + strings.ToLower(script[1])
		begun := mfatest.As[api.PasskeyChallenge](s.Post(route+"/begin", M{"user": email}).Want(200))
		credential := browsertest.Eval[M](b, fmt.Sprintf("(async (options) => {%s return credential})(%s)", script[2], begun.Options))
		s.Post(route+"/finish", M{"user": email, "challenge_id": begun.ChallengeID, "credential": credential}).Want(200)
	}
}
