package hosted

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mfad/mfad/client"
)

const (
	returned = "/mfa/return?mfa_flow=f1&mfa_result=r"
	passed   = `{"kind": "signin", "user_id": "u", "method": "totp", "recovery_codes_remaining": 9}`
)

// An app is the middleware before a scripted mfad, with one browser's cookie.
// These tests are for what the conformance suite in test/examples cannot reach.
type app struct {
	*Middleware
	t      *testing.T
	cookie *http.Cookie

	mu       sync.Mutex
	requests []map[string]any
	// answer, if set, stands in for mfad's usual replies.
	answer http.HandlerFunc
}

func newApp(t *testing.T, o Options) *app {
	t.Helper()
	a := &app{t: t}
	mfad := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var request map[string]any
		body, _ := io.ReadAll(r.Body)
		_ = json.Unmarshal(body, &request)
		a.mu.Lock()
		a.requests = append(a.requests, request)
		answer, n := a.answer, len(a.requests)
		a.mu.Unlock()
		switch {
		case answer != nil:
			answer(w, r)
		case r.URL.Path == "/v1/flows":
			reply(http.StatusCreated, fmt.Sprintf(`{"flow_id": "f%d", "url": "https://mfa.example.com/flow/x", "expires_at": "2030-01-31T12:00:00Z"}`, n))(w, r)
		default:
			reply(http.StatusOK, passed)(w, r)
		}
	}))
	t.Cleanup(mfad.Close)
	o.SignInPage, o.Home, o.AfterSettings = "/login", "/home", "/account"
	var err error
	if a.Middleware, err = New(client.New(mfad.URL, "key"), "https://app.example.com/", o); err != nil {
		t.Fatal(err)
	}
	return a
}

func reply(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func (a *app) script(answer http.HandlerFunc) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.answer = answer
}

func (a *app) sent() []map[string]any {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.requests
}

// visit returns the status, and then the location or else the user who was let in.
func (a *app) visit(target string, h http.Handler) string {
	r, w := httptest.NewRequestWithContext(a.t.Context(), http.MethodGet, target, nil), httptest.NewRecorder()
	if a.cookie != nil {
		r.AddCookie(a.cookie)
	}
	h.ServeHTTP(w, r)
	if set := w.Header().Get("Set-Cookie"); set != "" {
		a.cookie, _ = http.ParseSetCookie(set)
	}
	return fmt.Sprintf("%d %s%s", w.Code, w.Header().Get("Location"), w.Header().Get("User"))
}

func (a *app) begin(account Account) string {
	return a.visit("/login", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { a.Begin(w, r, account) }))
}

func (a *app) get(target string) string {
	return a.visit(target, a.Handler(a.Require(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		user, _ := a.User(r)
		w.Header().Set("User", user.ID+" by "+user.Method)
	}))))
}

func want[T comparable](t *testing.T, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestProgramIsRedirectedAndItsAccountIsPassedOn(t *testing.T) {
	a := newApp(t, Options{})
	want(t, a.begin(Account{ID: "7", Name: "corp:ann", RequireMFA: true, Locale: "de"}), "303 https://mfa.example.com/flow/x")
	want(t, a.get("/private"), "303 /login")
	want(t, a.get("/mfa/settings"), "303 /login")
	want(t, a.get(returned+"&user=8"), "303 /home")
	want(t, a.get("/private"), "200 7 by totp")
	want(t, fmt.Sprint(a.sent()), "[map[account_name:corp ann kind:signin locale:de require_mfa:true return_url:https://app.example.com/mfa/return user:7] map[flow_id:f1 result:r user:7]]")
}

func TestCookieFromBeforeEachStepIsWorthNothingAfterIt(t *testing.T) {
	a := newApp(t, Options{})
	a.begin(Account{ID: "7"})
	halfway := a.cookie
	a.get(returned)
	signedIn := a.cookie
	want(t, signedIn.Name, "__Host-mfad_session")
	want(t, signedIn.Secure && signedIn.HttpOnly && signedIn.SameSite == http.SameSiteLaxMode, true)
	a.cookie = halfway
	want(t, a.get("/private"), "303 /login")
	want(t, a.get(returned), "403 ")

	a.cookie = signedIn
	a.visit("/signout", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { want(t, a.SignOut(w, r), nil) }))
	a.cookie = signedIn
	want(t, a.get("/private"), "303 /login")
}

func TestReturnWithoutTheCookieSaysWhatToCheck(t *testing.T) {
	var cause error
	a := newApp(t, Options{Refused: func(_ http.ResponseWriter, _ *http.Request, r *Refusal) { cause = r.Cause }})
	a.begin(Account{ID: "7"})
	a.cookie = nil
	a.get(returned)
	want(t, strings.Contains(fmt.Sprint(cause), "opened at https://app.example.com,"), true)
}

func TestLeavingAFlowEndsTheHalfSignIn(t *testing.T) {
	a := newApp(t, Options{})
	a.begin(Account{ID: "7"})
	want(t, a.get("/mfa/return?mfa_flow=f1"), "303 /login")
	want(t, a.get(returned), "403 ")
	want(t, a.get("/private"), "303 /login")
}

func TestNextPasswordSignsTheLastUserOutEvenIfMfadIsAway(t *testing.T) {
	for _, answer := range []http.HandlerFunc{nil, reply(http.StatusOK, "{}")} {
		a := newApp(t, Options{})
		a.begin(Account{ID: "7"})
		a.get(returned)
		a.script(answer)
		a.begin(Account{ID: "8"})
		want(t, a.get("/private"), "303 /login")
	}
}

func TestAnythingButAPassIsRefusedAndNotTriedAgain(t *testing.T) {
	refusal := func(status int, code string) http.HandlerFunc {
		return reply(status, `{"error": "`+code+`", "message": "No."}`)
	}
	for name, c := range map[string]struct {
		answer http.HandlerFunc
		reason Reason
	}{
		"a pass with 201":      {reply(201, passed), Unavailable},
		"another kind":         {reply(200, `{"kind": "manage", "user_id": "u", "method": "totp", "recovery_codes_remaining": 9}`), Unavailable},
		"no factor":            {reply(200, `{"kind": "signin", "user_id": "", "method": "none", "recovery_codes_remaining": 0}`), Unavailable},
		"a factor since added": {refusal(403, "MFA_REQUIRED"), Expired},
		"a suspension":         {refusal(403, "ACCOUNT_INACTIVE"), Inactive},
	} {
		t.Run(name, func(t *testing.T) {
			var reason Reason
			a := newApp(t, Options{Refused: func(_ http.ResponseWriter, _ *http.Request, r *Refusal) { reason = r.Reason }})
			a.begin(Account{ID: "7", RequireMFA: true})
			a.script(c.answer)
			a.get(returned)
			want(t, reason, c.reason)
			want(t, a.get("/private"), "303 /login")
			want(t, len(a.sent()), 2)
		})
	}
}

func TestSettingsLeaveTheUserSignedIn(t *testing.T) {
	a := newApp(t, Options{})
	a.begin(Account{ID: "7", Name: "ann"})
	a.get(returned)
	want(t, a.get("/mfa/settings"), "303 https://mfa.example.com/flow/x")
	want(t, fmt.Sprint(a.sent()[2]), "map[account_name:ann kind:manage return_url:https://app.example.com/mfa/return?settings=1 user:7]")
	want(t, a.get("/mfa/return?settings=1&mfa_flow=f3"), "303 /account")
	want(t, a.get(returned), "303 /home") // the Back button
	want(t, a.get("/private"), "200 7 by totp")
}

func TestSettingsKeepTheLastFactorOfAUserWhoMustHaveOne(t *testing.T) {
	a := newApp(t, Options{})
	a.begin(Account{ID: "7", RequireMFA: true})
	a.get(returned)
	a.get("/mfa/settings")
	want(t, a.sent()[2]["require_mfa"], any(true))
}

func TestNameThatMfadWouldRefuseKeepsNobodyOut(t *testing.T) {
	a := newApp(t, Options{})
	a.begin(Account{ID: "7", Name: "a\tb:c" + strings.Repeat("é", 200)})
	want(t, a.sent()[0]["account_name"], any("a b c"+strings.Repeat("é", 157)))
}

func TestReturnToStaysOnTheSite(t *testing.T) {
	for target, next := range map[string]string{
		"/orders?from=https://example.com": "/orders?from=https://example.com",
		"https://example.com":              "/home", "//example.com": "/home", `/\example.com`: "/home",
		"/\t/example.com": "/home", "/.//example.com": "/home", "orders": "/home",
	} {
		a := newApp(t, Options{})
		a.begin(Account{ID: "7", ReturnTo: target})
		want(t, a.get(returned), "303 "+next)
	}
}

func TestStepUpNeedsSessionsThatCanBeUpdated(t *testing.T) {
	var cause error
	a := newApp(t, Options{
		Sessions: struct{ Sessions }{newMemory(false, "")},
		Refused:  func(_ http.ResponseWriter, _ *http.Request, r *Refusal) { cause = r.Cause },
	})
	a.begin(Account{ID: "7"})
	a.get(returned)
	a.visit("/keys", a.StepUp("keys.show", nil, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("it ran") })))
	want(t, errors.Is(cause, errNoUpdate), true)
	want(t, a.get("/private"), "200 7 by totp")
}

func TestOnlyTheAppsOwnSmallFormIsPostedAgain(t *testing.T) {
	a := newApp(t, Options{})
	const form = "application/x-www-form-urlencoded"
	for _, c := range []struct{ method, kind, site, referer, body, outcome string }{
		{"GET", "", "", "", "", "/pay?a=1 false"},
		{"POST", form, "same-origin", "", "a=1&a=2", "/pay?a=1 true a=1&a=2"},
		{"POST", form, "same-site", "https://app.example.com.evil.example/x", "a=1", "/home false"},
		{"POST", form, "", "https://app.example.com/form", "a=" + strings.Repeat("1", maxFormBytes), "/form false"},
		{"POST", form, "", "https://app.example.com/form", "newPassword=1", "/form false"},
		{"POST", "multipart/form-data", "", "https://app.example.com/form", "", "/form false"},
	} {
		r := httptest.NewRequestWithContext(t.Context(), c.method, "/pay?a=1", strings.NewReader(c.body))
		r.Header = http.Header{"Content-Type": {c.kind}, "Sec-Fetch-Site": {c.site}, "Referer": {c.referer}}
		p := a.resume(r)
		want(t, strings.TrimSpace(fmt.Sprint(a.landing(p.Account.ReturnTo), " ", p.Resend, " ", p.Form)), c.outcome)
	}
}

func TestSessionKeepsItsNewestTabsThroughJSON(t *testing.T) {
	var pending []Pending
	for i := range 2 * maxPending {
		pending = append(pending, Pending{FlowID: fmt.Sprint(i)})
	}
	text, err := json.Marshal(newSession(nil, pending))
	var stored Session
	want(t, errors.Join(err, json.Unmarshal(text, &stored)), nil)
	var ids string
	for _, p := range stored.pending() {
		ids += p.FlowID
	}
	want(t, ids, "01234567")
}

func TestEachCallHasItsOwnTimeAndAPathMayBeInAnyScript(t *testing.T) {
	a := newApp(t, Options{Timeout: time.Second, Path: "/sécurité"})
	a.begin(Account{ID: "7"})
	want(t, a.get("/s%C3%A9curit%C3%A9/return?mfa_flow=f1&mfa_result=r"), "303 /home")
	a.script(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/v1/flows/cancel" {
			<-r.Context().Done()
			return
		}
		reply(http.StatusCreated, `{"flow_id": "f", "url": "https://mfa.example.com/flow/x", "expires_at": "2030-01-31T12:00:00Z"}`)(w, r)
	})
	want(t, a.begin(Account{ID: "8"}), "303 https://mfa.example.com/flow/x")
}

type unwritable struct{ Sessions }

func (unwritable) Renew(http.ResponseWriter, *http.Request, Session) error { return errors.New("full") }

func TestSessionThatCannotBeSavedIsARefusal(t *testing.T) {
	a := newApp(t, Options{})
	a.begin(Account{ID: "7"})
	a.options.Sessions = unwritable{a.options.Sessions}
	want(t, a.get(returned), "503 ")
	want(t, a.get("/private"), "303 /login")
}

func TestSessionsInMemoryEndAndAreSwept(t *testing.T) {
	sessions, now := newMemory(false, ""), time.Now()
	sessions.now = func() time.Time { return now }
	a := newApp(t, Options{Sessions: sessions})
	a.begin(Account{ID: "7"})
	a.get(returned)
	now = now.Add(sessionLife)
	want(t, a.get("/private"), "303 /login")
	a.cookie = nil
	a.begin(Account{ID: "8"})
	want(t, len(sessions.sessions), 1)
}

func TestSlipInTheSetUpIsAnErrorAtOnce(t *testing.T) {
	for _, origin := range []string{"", "app.example.com", "localhost:3000", "https://app.example.com/?a", "https://app.example.com//a", "ftp://example.com"} {
		if _, err := New(nil, origin, Options{}); err == nil {
			t.Errorf("took the origin %q", origin)
		}
	}
	if _, err := New(nil, "https://app.example.com", Options{Home: "home"}); err == nil {
		t.Error("took a relative Home")
	}
}
