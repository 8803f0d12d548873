package examples

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/testkit/browsertest"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// A tab is before an app. It finds mfad's controls by selector, so that the hosted pages' wording is free to change.
type tab struct {
	*browsertest.Browser
	*app
	t *testing.T
}

// browser starts a new one, with no cookies.
func (a *app) browser(t *testing.T) *tab {
	t.Helper()
	return &tab{Browser: browsertest.New(t), app: a, t: t}
}

func (b *tab) another() *tab { return &tab{Browser: b.Tab(), app: b.app, t: b.t} }

func eval[T any](b *tab, script string) T {
	b.t.Helper()
	return browsertest.Eval[T](b.Browser, script)
}

func (b *tab) has(selector string) bool {
	b.t.Helper()
	return eval[bool](b, fmt.Sprintf("!!document.querySelector(%q)", selector))
}

// find returns a script for an element that the page must have.
func (b *tab) find(selector string) string {
	b.t.Helper()
	if !b.has(selector) {
		b.t.Fatalf("%s has no %s:\n%s", b.at(), selector, b.Text())
	}
	return fmt.Sprintf("document.querySelector(%q)", selector)
}

func (b *tab) at() string { return eval[string](b, "location.href") }

// leave runs a script that leads to another page, and arrive waits for the first that does not move on by itself.
func (b *tab) leave(script string) {
	b.t.Helper()
	eval[bool](b, "window.left = true, setTimeout(() => "+script+"), true")
}

func (b *tab) arrive() {
	b.t.Helper()
	b.Until(`!window.left && document.readyState == "complete" && !document.querySelector("[http-equiv=refresh], [src$='resend.js']")`)
}

func (b *tab) do(script string) {
	b.t.Helper()
	b.leave(script)
	b.arrive()
}

func (b *tab) visit(url string) {
	b.t.Helper()
	b.do(fmt.Sprintf("location.assign(%q)", url))
}

func (b *tab) follow(selector string) {
	b.t.Helper()
	b.do(b.find(selector) + ".click()")
}

func (b *tab) fill(selector, text string) {
	b.t.Helper()
	eval[string](b, fmt.Sprintf("%s.value = %q", b.find(selector), text))
}

// entering returns a script that sends a field's form.
func (b *tab) entering(field, text string) string {
	b.t.Helper()
	b.fill("[name="+field+"]", text)
	return fmt.Sprintf(`%s.form.querySelector("button:not([type=button])").click()`, b.find("[name="+field+"]"))
}

func (b *tab) enter(field, text string) {
	b.t.Helper()
	b.do(b.entering(field, text))
}

func action(name string) string { return "button[name=do][value=" + name + "]" }

func (b *tab) signOut() {
	b.t.Helper()
	if b.visit(b.url + "/"); !b.has("[name=password]") {
		eval[bool](b, `setTimeout(() => [...document.querySelectorAll("button")].at(-1).click()), true`)
		b.Until(`document.readyState == "complete" && !!document.querySelector("[name=password]")`)
	}
}

// typeName fills in the password form, but for its password.
func (b *tab) typeName(email string) {
	b.t.Helper()
	b.fill("[autocomplete=username]", email)
}

func (b *tab) signIn(email string) {
	b.t.Helper()
	b.signOut()
	b.typeName(email)
	b.enter("password", b.password)
}

// enroll adds a first authenticator, and saves the recovery codes.
func (b *tab) enroll() {
	b.t.Helper()
	b.follow(action("add-app"))
	seed, err := otp.ParseSeed(strings.Join(strings.Fields(eval[string](b, b.find("#key")+".textContent")), ""))
	mfatest.Check(b.t, err)
	key := otp.Standard(seed)
	code, err := key.Code(key.Step(b.mfad.Clock.Now()))
	mfatest.Check(b.t, err)
	b.enter("code", code)
	b.follow(action("saved"))
}

var greeting = regexp.MustCompile(`Signed in as (\S+)\. Second step: (\w+)\.`)

// wantHome wants the tab to be at the app's front page, which greets "USER by METHOD", or else at its password form.
func (b *tab) wantHome(who string) {
	b.t.Helper()
	got, at := "neither", strings.TrimSuffix(b.at(), "/")
	if words := greeting.FindStringSubmatch(b.Text()); words != nil && at == b.url {
		got = words[1] + " by " + words[2]
	} else if b.has("[name=password]") && strings.HasPrefix(at, b.url) {
		got = nobody
	}
	if got != who {
		b.t.Fatalf("at %s, %s is signed in; want %s:\n%s", at, got, who, b.Text())
	}
}

func (b *tab) wantSignedIn(who string) {
	b.t.Helper()
	b.visit(b.url + "/")
	b.wantHome(who)
}

func (b *tab) wantAtMfad() {
	b.t.Helper()
	if at := b.at(); !strings.HasPrefix(at, b.mfad.URL+"/") {
		b.t.Fatalf("the browser is at %s, and not at mfad:\n%s", at, b.Text())
	}
}

// wantHeldBack wants the tab to be stopped at mfad, and the app to know nobody. It leaves the tab where it was.
func (b *tab) wantHeldBack() {
	b.t.Helper()
	b.wantAtMfad()
	at := b.at()
	b.wantSignedIn(nobody)
	b.visit(at)
}

// wantRefused wants the app's own page for a refusal, with this status.
func (b *tab) wantRefused(status int) {
	b.t.Helper()
	got := eval[int](b, `performance.getEntriesByType("navigation")[0].responseStatus`)
	if got != status || !strings.Contains(b.Text(), "That did not work") {
		b.t.Fatalf("at %s, the status is %d; want a refusal with %d:\n%s", b.at(), got, status, b.Text())
	}
}
