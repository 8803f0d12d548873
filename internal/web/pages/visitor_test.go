package pages_test

import (
	"encoding/json"
	"fmt"
	"html"
	"io"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

type M = mfatest.M

// appOrigin is never visited.
const (
	appOrigin = "https://app.example"
	returnURL = appOrigin + "/back"
)

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}

func configure(t *testing.T, s *mfatest.Server, issuer string, origins ...string) {
	t.Helper()
	change(t, s, tenant.Settings{Issuer: &issuer, Origins: &origins, RPID: new("localhost")})
}

func onBothStores(t *testing.T, test func(*testing.T, *mfatest.Server), policy ...string) {
	t.Helper()
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		s := mfatest.Start(t, db, mfatest.Options{Policy: mfatest.Policy(policy...)})
		configure(t, s, "", appOrigin)
		test(t, s)
	})
}

// serve is for what does not depend on the store.
func serve(t *testing.T, policy ...string) *mfatest.Server {
	t.Helper()
	t.Parallel()
	s := mfatest.Start(t, mfatest.SQLite(t), mfatest.Options{Policy: mfatest.Policy(policy...)})
	configure(t, s, "Example App", appOrigin)
	return s
}

func change(t *testing.T, s *mfatest.Server, settings tenant.Settings) {
	t.Helper()
	_, err := s.App.Tenants.Update(t.Context(), s.Operator(tenant.Default), settings)
	mfatest.Check(t, err)
}

func newFlow(c *mfatest.Client, user, kind string, extra ...M) api.Flow {
	body := M{"user": user, "kind": kind, "return_url": returnURL}
	for _, fields := range extra {
		maps.Copy(body, fields)
	}
	return mfatest.As[api.Flow](c.Post("/v1/flows", body).Want(201))
}

// A phone is an authenticator app that was set up from a page.
type phone struct {
	t     *testing.T
	key   otp.Key
	clock *mfatest.Clock
}

func newPhone(t *testing.T, s *mfatest.Server, key string) *phone {
	t.Helper()
	seed, err := otp.ParseSeed(key)
	mfatest.Check(t, err)
	return &phone{t, otp.Standard(seed), s.Clock}
}

func (p *phone) next() string {
	p.clock.Advance(30 * time.Second)
	code, err := p.key.Code(p.key.Step(p.clock.Now()))
	mfatest.Check(p.t, err)
	return code
}

func (p *phone) wrong() string {
	for n := 0; ; n++ {
		code := fmt.Sprintf("%06d", n)
		if steps, _ := p.key.Match(code, p.clock.Now(), 2); len(steps) == 0 {
			return code
		}
	}
}

// A visitor is a browser without the browser: a cookie jar, and the last reply.
// It follows redirects, but not to the app.
type visitor struct {
	t                  *testing.T
	api                *mfatest.Client
	http               *http.Client
	user, flowID, link string
	token              string
	// send is added to every request.
	send http.Header

	status int
	header http.Header
	body   string
}

func newVisitor(t *testing.T, c *mfatest.Client, user string, f api.Flow) *visitor {
	t.Helper()
	jar, err := cookiejar.New(nil)
	mfatest.Check(t, err)
	return &visitor{t: t, api: c, user: user, flowID: f.FlowID, link: string(f.URL), send: http.Header{}, http: &http.Client{
		Jar: jar, Transport: &http.Transport{DisableKeepAlives: true},
		CheckRedirect: func(next *http.Request, via []*http.Request) error {
			if next.URL.Host != via[0].URL.Host || len(via) > 5 {
				return http.ErrUseLastResponse
			}
			return nil
		},
	}}
}

// visit opens a new flow.
func visit(t *testing.T, c *mfatest.Client, user, kind string, extra ...M) *visitor {
	t.Helper()
	return newVisitor(t, c, user, newFlow(c, user, kind, extra...)).get("")
}

// again opens a new flow in the same browser.
func (v *visitor) again(user, kind string, extra ...M) *visitor {
	v.t.Helper()
	next := newVisitor(v.t, v.api, user, newFlow(v.api, user, kind, extra...))
	next.http, next.send = v.http, v.send
	return next.get("")
}

var (
	tokenField   = regexp.MustCompile(`name="token" value="(\w+)"`)
	hiddenField  = regexp.MustCompile(`type="hidden" name="(\w+)" value="([^"]*)"`)
	recoveryCode = regexp.MustCompile(`\b[0-9A-Z]{4}-[0-9A-Z]{4}\b`)
	anyUUID      = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)
)

// codesIn finds recovery codes. Two groups of a UUID can look like one.
func codesIn(text string) []string {
	return recoveryCode.FindAllString(anyUUID.ReplaceAllString(text, ""), -1)
}

func (v *visitor) request(method, query string, form url.Values) *visitor {
	v.t.Helper()
	req, err := http.NewRequestWithContext(v.t.Context(), method, v.link+query, strings.NewReader(form.Encode()))
	mfatest.Check(v.t, err)
	req.Header = v.send.Clone()
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	resp, err := v.http.Do(req)
	mfatest.Check(v.t, err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	mfatest.Check(v.t, err)
	v.status, v.header, v.body = resp.StatusCode, resp.Header, string(body)
	if match := tokenField.FindStringSubmatch(v.body); match != nil {
		v.token = match[1]
	}
	return v
}

func (v *visitor) get(query string) *visitor {
	v.t.Helper()
	return v.request(http.MethodGet, query, nil)
}

// post presses a button. fields are names and values in turn.
func (v *visitor) post(action string, fields ...string) *visitor {
	v.t.Helper()
	form := url.Values{"do": {action}, "token": {v.token}}
	for i := 0; i < len(fields); i += 2 {
		form.Set(fields[i], fields[i+1])
	}
	return v.request(http.MethodPost, "", form)
}

// passkey does as the page's script does.
func (v *visitor) passkey(action string, answer func(json.RawMessage) json.RawMessage) *visitor {
	v.t.Helper()
	var begun api.PasskeyChallenge
	mfatest.Check(v.t, json.Unmarshal([]byte(v.post(action+"-begin").want(200, "options").body), &begun))
	return v.post(action, "credential", string(answer(begun.Options)))
}

func (v *visitor) want(status int, text string) *visitor {
	v.t.Helper()
	if v.status != status || !strings.Contains(v.body, text) {
		v.t.Fatalf("want %d and %q, got %d:\n%s", status, text, v.status, v.body)
	}
	return v
}

// lacks wants none of these words on the page.
func (v *visitor) lacks(texts ...string) *visitor {
	v.t.Helper()
	for _, text := range texts {
		if strings.Contains(v.body, text) {
			v.t.Fatalf("want no %q in:\n%s", text, v.body)
		}
	}
	return v
}

func (v *visitor) wantVerify() *visitor {
	v.t.Helper()
	return v.want(200, "Confirm it’s you")
}

func (v *visitor) find(pattern string) string {
	v.t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(v.body)
	if match == nil {
		v.t.Fatalf("no %s in\n%s", pattern, v.body)
	}
	return html.UnescapeString(match[1])
}

// leave follows the way back to the app, and returns where that leads.
func (v *visitor) leave() string {
	v.t.Helper()
	link := v.find(wayBack)
	if _, query, ok := strings.Cut(link, "?"); ok && strings.HasPrefix(link, "/") {
		return v.get("?"+query).want(303, "").header.Get("Location")
	}
	return link
}

// submit presses the button of a form on the page, with the form's own hidden fields.
func (v *visitor) submit(action string) *visitor {
	v.t.Helper()
	for form := range strings.SplitSeq(v.body, "<form") {
		if !strings.Contains(form, `name="do" value="`+action+`"`) {
			continue
		}
		var fields []string
		for _, field := range hiddenField.FindAllStringSubmatch(form, -1) {
			fields = append(fields, field[1], field[2])
		}
		return v.post(action, fields...)
	}
	v.t.Fatalf("no form for %s in\n%s", action, v.body)
	return nil
}

// tab returns another tab of the same browser, on the same page.
func (v *visitor) tab() *visitor { return new(*v) }

func (v *visitor) key() string {
	v.t.Helper()
	return v.find(`id="key"[^>]*>([^<]+)`)
}

// addApp sets up an authenticator, up to the page that follows its first code.
func (v *visitor) addApp(s *mfatest.Server) *visitor {
	v.t.Helper()
	return v.post("confirm", "code", newPhone(v.t, s, v.post("add-app").key()).next())
}

// result is the body that redeems the flow, which must just have finished.
func (v *visitor) result() M {
	v.t.Helper()
	back, err := url.Parse(v.want(303, "").header.Get("Location"))
	mfatest.Check(v.t, err)
	equal(v.t, "mfa_flow", back.Query().Get("mfa_flow"), v.flowID)
	return M{"user": v.user, "flow_id": v.flowID, "result": back.Query().Get("mfa_result")}
}

func (v *visitor) redeem() *mfatest.Reply {
	v.t.Helper()
	return v.api.Post("/v1/flows/redeem", v.result())
}
