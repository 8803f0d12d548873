package examples

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/client"
	"github.com/mfad/mfad/client/hosted"
	"github.com/mfad/mfad/client/hosted/hostedtest"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func TestDevGivesACodeThatPassesHoweverOftenItIsAskedFor(t *testing.T) {
	t.Parallel()
	url := mfatest.Dev(t).URL
	dev, mfad := hostedtest.New(t, url), client.New(url, "dev")
	verify := func(code string) error {
		_, err := mfad.Verify(t.Context(), api.VerifyRequest{User: ann, Code: api.Secret(code), EndUser: api.EndUser{ClientIP: "192.0.2.7"}})
		return err
	}
	dev.Enroll(ann)
	earlier := dev.Code(ann)
	dev.Enroll(ann)
	if user, err := mfad.LookupUser(t.Context(), api.UserRequest{User: ann}); err != nil || len(user.Factors) != 1 || user.RecoveryCodesRemaining != 10 {
		t.Fatalf("got %+v, %v", user, err)
	}
	for range 6 {
		if verify(earlier) == nil {
			t.Fatal("the authenticator that was replaced still passes")
		}
	}
	var code string
	for range 30 {
		code = dev.Code(ann)
		mfatest.Check(t, verify(code))
	}
	if err := verify(code); !errors.Is(err, api.CodeAlreadyUsed) {
		t.Errorf("a code that is not asked for again: %v", err)
	}
	if _, err := client.New(url, "development").SignIn(t.Context(), api.SigninRequest{User: bob}); !errors.Is(err, api.Unauthenticated) {
		t.Errorf("another key: %v", err)
	}
}

func TestDevTakesAnyLoopbackOriginAndNoOther(t *testing.T) {
	t.Parallel()
	mfad := client.New(mfatest.Dev(t).URL, "dev")
	for url, taken := range map[string]bool{
		"http://localhost:5173/a": true, "https://127.0.0.9/": true, "http://[::1]:3000": true, "http://shop.localhost": true,
		"https://example.com": false, "http://localhost.example.com": false, "http://127.0.0.1@example.com": false, "http://0.0.0.0": false,
	} {
		if _, err := mfad.CreateFlow(t.Context(), api.FlowRequest{Kind: api.FlowSignin, User: ann, ReturnURL: url}); (err == nil) != taken {
			t.Errorf("%s: %v", url, err)
		}
	}
}

func TestDevRoutesRefuseAnotherSitesPage(t *testing.T) {
	t.Parallel()
	url := mfatest.Dev(t).URL
	for from, status := range map[string]int{"http://localhost:5173": 200, "https://example.com": 403, "null": 403} {
		req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, url+"/dev/enroll", strings.NewReader(`{"user": "ann"}`))
		mfatest.Check(t, err)
		req.Header.Set("Origin", from)
		resp, err := http.DefaultClient.Do(req)
		mfatest.Check(t, err)
		if mfatest.Check(t, resp.Body.Close()); resp.StatusCode != status {
			t.Errorf("%s: status %d", from, resp.StatusCode)
		}
	}
}

func TestDevTakesAPasskeyFromAnAppOnLoopback(t *testing.T) {
	t.Parallel()
	c := mfatest.NewClient(t, mfatest.Dev(t).URL, "dev", nil)
	mfatest.NewAuthenticator(t, "http://localhost:5173").Register(c, ann).Want(http.StatusOK)
	mfatest.NewAuthenticator(t, "https://example.com").Register(c, bob).WantError(api.InvalidCredentials)
}

func TestDevSendsNothingOutAndLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	var received atomic.Int32
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { received.Add(1) }))
	defer receiver.Close()
	policy := t.TempDir() + "/policy.yaml"
	mfatest.Check(t, os.WriteFile(policy, []byte(mfatest.Policy("webhooks: {allow_networks: [127.0.0.0/8]}", "sms: {countries: [DE]}")), 0o600))
	p := mfatest.Dev(t, "--config", policy, "--send-hook", receiver.URL, "--json")
	c := mfatest.NewClient(t, p.URL, "dev", nil)
	c.Post("/v1/webhooks", mfatest.M{"url": receiver.URL}).Want(http.StatusCreated)
	c.Post("/v1/enroll", mfatest.M{"user": ann, "type": "email", "address": ann}).Want(http.StatusCreated)
	dev := hostedtest.New(t, p.URL)
	dev.Messages()
	c.Post("/v1/enroll", mfatest.M{"user": bob, "type": "sms", "address": "+49 1512 3456789"}).Want(http.StatusCreated)
	if got := dev.Messages(); len(got) != 2 || got[0].To != "+4915123456789" || got[1].To != ann || len(got[1].Code) != 6 {
		t.Errorf("got %+v", got)
	}
	time.Sleep(2 * time.Second) // A server that delivers webhooks would have by now.
	var printed struct {
		DataDir string `json:"data_dir"`
	}
	mfatest.Check(t, json.Unmarshal([]byte(p.Stdout.String()), &printed))
	_, err := os.Stat(printed.DataDir)
	mfatest.Check(t, err)
	status := p.Stop()
	if _, err := os.Stat(printed.DataDir); status != 0 || !errors.Is(err, os.ErrNotExist) || received.Load() > 0 {
		t.Errorf("it ended with %d, after %d requests; of its store: %v", status, received.Load(), err)
	}
}

func TestNoOtherServerHasWhatDevHas(t *testing.T) {
	t.Parallel()
	db := mfatest.SQLite(t)
	key := db.Run(t, "apikey", "create", "--role", "owner")
	c := mfatest.NewClient(t, db.Serve(t).URL, key, nil)
	for _, route := range []string{"/dev/enroll", "/dev/code", "/dev/pass"} {
		c.Post(route, mfatest.M{"user": ann}).WantError(api.NotFound)
	}
	c.Do(http.MethodGet, "/dev/messages", nil).WantError(api.NotFound)
	c.Post("/v1/flows", mfatest.M{"kind": "signin", "user": ann, "return_url": "http://localhost:3000/"}).WantError(api.InvalidRequest)
	mfatest.NewClient(t, c.URL, "dev", nil).Post("/v1/signin", mfatest.M{"user": ann}).WantError(api.Unauthenticated)
}

func TestGoHelperSignsAUserIn(t *testing.T) {
	t.Parallel()
	url, site := mfatest.Dev(t).URL, httptest.NewUnstartedServer(nil)
	defer site.Close()
	mfa, err := hosted.New(client.New(url, "dev"), "http://"+site.Listener.Addr().String(), hosted.Options{})
	mfatest.Check(t, err)
	greet := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		user, _ := mfa.User(r)
		fmt.Fprint(w, r.URL.Path, " ", user.Method)
	})
	mux := http.NewServeMux()
	mux.Handle("/", greet)
	mux.Handle("/keys", mfa.StepUp("keys.show", nil, greet))
	mux.HandleFunc("/signin", func(w http.ResponseWriter, r *http.Request) { mfa.Begin(w, r, hosted.Account{ID: ann}) })
	site.Config.Handler = mfa.Handler(mux)
	site.Start()

	dev := hostedtest.New(t, url)
	dev.Enroll(ann)
	browser := dev.Browser()
	for _, want := range []string{"/signin: / totp", "/signin: / totp", "/keys: /keys totp", "/mfa/settings: / totp"} {
		path, _, _ := strings.Cut(want, ":")
		resp, err := browser.Get(site.URL + path) //nolint:noctx // as an app's test would
		mfatest.Check(t, err)
		body, err := io.ReadAll(resp.Body)
		if got := path + ": " + string(body); got != want || errors.Join(err, resp.Body.Close()) != nil {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func devEnv(t *testing.T) []string {
	t.Helper()
	return []string{"MFAD_URL=" + mfatest.Dev(t).URL, "MFAD_KEY=dev", "PYTHONDONTWRITEBYTECODE=1"}
}

func TestJavaScriptHelperSignsAUserIn(t *testing.T) {
	t.Parallel()
	wantPassed(t, output(t, nodeTests(t, "dev"), devEnv(t)...))
}

func TestPythonPackagesOwnTestsPassOnTheWheel(t *testing.T) {
	t.Parallel()
	output(t, python(t, "-m", "pytest", "-q", "-p", "no:cacheprovider", "--tb=short", "-o", "pythonpath=", inRoot("clients/python/tests")), devEnv(t)...)
}

func TestDjangoExamplesOwnTestsPass(t *testing.T) {
	t.Parallel()
	if out := output(t, python(t, "manage.py", "test", "shop"), devEnv(t)...); !strings.Contains(out, "Ran 1 test") {
		t.Error(out)
	}
}
