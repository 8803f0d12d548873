package examples

import (
	"cmp"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

const password = "open sesame"

// Everybody who signs in to an example. Only Django's must be told of them.
const (
	ann, bob, carol       = "ann@example.com", "bob@example.com", "carol@example.com"
	newcomer, offered     = "new@example.com", "offered@example.com"
	invited, gone, nobody = "invited@example.com", "gone@example.com", "nobody"
	// unwritable is no address that mfad can send to.
	unwritable = "root@localhost"
)

var everybody = []string{ann, bob, carol, newcomer, offered, invited, gone, unwritable}

// An example is one framework's app.
type example struct {
	// command serves it on a free port of 127.0.0.1, and prints where.
	command func(t *testing.T, env []string) *exec.Cmd
	// numbered is set if its users' ids are their places in everybody, and not their addresses.
	numbered bool
	// scripts is what its own pages need in script-src, beside 'self'.
	scripts string
}

var examples = map[string]example{
	"go": {command: func(t *testing.T, _ []string) *exec.Cmd {
		mfatest.Check(t, buildWebapp())
		return exec.CommandContext(t.Context(), filepath.Join(built, "webapp"), "--listen", "127.0.0.1:0")
	}},
	"express":     {command: func(t *testing.T, _ []string) *exec.Cmd { return node(t, "express/server.js") }},
	"hono":        {command: func(t *testing.T, _ []string) *exec.Cmd { return node(t, "hono/server.js") }},
	"django-wsgi": django("manage.py", "runserver", "--noreload", "127.0.0.1:0"),
	"django-asgi": django("-m", "uvicorn", "--port", "0", "--factory", "django.core.asgi:get_asgi_application"),
}

func django(serve ...string) example {
	return example{numbered: true, command: func(t *testing.T, env []string) *exec.Cmd {
		output(t, python(t, append([]string{"under_test.py"}, everybody...)...), env...)
		return python(t, serve...)
	}}
}

// An app is a running example, behind a proxy. It is on 127.0.0.1 and mfad on
// localhost, which to a browser are different sites.
type app struct {
	example
	url, password string
	mfad          *mfatest.Server
	// api answers the app's calls to mfad, and calls counts them.
	api   *httptest.Server
	fault atomic.Pointer[http.HandlerFunc]
	calls atomic.Int32
}

// helmet is the policy that Helmet sends by default, but for its upgrade to HTTPS.
const helmet = "default-src 'self'; base-uri 'self'; font-src 'self' https: data:; form-action 'self'; frame-ancestors 'self'; " +
	"img-src 'self' data:; object-src 'none'; script-src-attr 'none'; style-src 'self' https: 'unsafe-inline'; script-src 'self' "

// start runs an example beside a new mfad. With a prefix, the proxy strips that, and adds a strict policy to every reply.
func (e example) start(t *testing.T, prefix string) *app {
	t.Helper()
	a := &app{example: e, password: password, mfad: mfatest.Start(t, mfatest.SQLite(t))}
	healthy := proxyTo(t, a.mfad.URL).ServeHTTP
	a.api = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		a.calls.Add(1)
		(*cmp.Or(a.fault.Load(), new(http.HandlerFunc(healthy))))(w, r)
	}))
	t.Cleanup(a.api.Close)

	front := httptest.NewUnstartedServer(nil)
	t.Cleanup(front.Close)
	origin := "http://" + front.Listener.Addr().String()
	a.url = origin + prefix
	configure(t, a.mfad, tenant.Settings{Origins: &[]string{origin}})
	env := []string{
		"MFAD_URL=" + a.api.URL, "MFAD_KEY=" + a.mfad.Key(tenant.Default, "app").Token, "MFAD_APP_URL=" + a.url,
		"PORT=0", "EXAMPLE_PASSWORD=" + password, "NEXT_TELEMETRY_DISABLED=1", "PYTHONUNBUFFERED=1",
		"DJANGO_SETTINGS_MODULE=under_test", "PREFIX=" + prefix, "DATABASE=" + filepath.Join(t.TempDir(), "db"),
	}
	proxy := proxyTo(t, run(t, e.command(t, env), env, `http://127\.0\.0\.1:\d+`)[0])
	if prefix != "" {
		proxy.ModifyResponse = func(r *http.Response) error {
			r.Header.Add("Content-Security-Policy", helmet+e.scripts)
			return nil
		}
	}
	site := http.NewServeMux()
	site.Handle("/", http.StripPrefix(prefix, proxy))
	site.HandleFunc("/worker.js", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/javascript")
		_, _ = io.WriteString(w, `onfetch = e => e.respondWith(fetch(e.request))`)
	})
	front.Config.Handler = site
	front.Start()
	return a
}

func proxyTo(t *testing.T, target string) *httputil.ReverseProxy {
	t.Helper()
	u, err := url.Parse(target)
	mfatest.Check(t, err)
	proxy := httputil.NewSingleHostReverseProxy(u)
	proxy.ErrorLog = log.New(io.Discard, "", 0)
	return proxy
}

// run starts a server, and waits for it to print what matches a pattern.
func run(t *testing.T, cmd *exec.Cmd, env []string, pattern string) (match []string) {
	t.Helper()
	var printed mfatest.Log
	cmd.Env, cmd.Stdout, cmd.Stderr = env, &printed, &printed
	mfatest.Check(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Wait()
		t.Logf("the app logged:\n%s", &printed)
	})
	mfatest.Eventually(t, "the app listens", func() bool {
		match = regexp.MustCompile(pattern).FindStringSubmatch(printed.String())
		return match != nil
	})
	return match
}

func configure(t *testing.T, mfad *mfatest.Server, settings tenant.Settings) {
	t.Helper()
	_, err := mfad.App.Tenants.Update(t.Context(), mfad.Operator(tenant.Default), settings)
	mfatest.Check(t, err)
}

// id is what the app calls a user to mfad.
func (a *app) id(email string) string {
	if a.numbered {
		return strconv.Itoa(slices.Index(everybody, email) + 1)
	}
	return email
}

func (a *app) enrolled(email string) *mfatest.User { return a.mfad.Enroll(a.id(email)) }

func (a *app) suspend(email string) {
	a.mfad.Post("/v1/users/status", mfatest.M{"user": a.id(email), "status": "suspended"}).Want(http.StatusOK)
}
