package examples

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// TestConformance holds every framework's middleware to the same journeys, in Chromium and before a real mfad.
func TestConformance(t *testing.T) {
	t.Parallel()
	for name, e := range examples {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			t.Run("plain", func(t *testing.T) {
				b := e.start(t, "").browser(t)
				user := b.enrolled(ann)
				eachKindOfUser(b, user)
				stepUp(b, b.enrolled(bob), bob)
				onlyItsOwnResult(b)
				nobodyInWithoutMfad(b, b.enrolled(carol), carol)
			})
			t.Run("under a prefix and a strict policy", func(t *testing.T) {
				b := e.start(t, "/shop").browser(t)
				user := b.enrolled(ann)
				twoTabs(b, user, b.enrolled(bob))
				signOutEndsFlows(b, user)
				stepUp(b, user, ann)
				byScript(b, user)
				linkInAnotherBrowser(b)
				throughAServiceWorker(b, user)
			})
		})
	}
}

func (b *tab) unenrolled(treatment string) {
	b.t.Helper()
	configure(b.t, b.mfad, tenant.Settings{Unenrolled: &treatment})
}

func eachKindOfUser(b *tab, enrolled *mfatest.User) {
	b.t.Log("a new user comes straight in, with their groups and address, and turns MFA on in the settings")
	b.signIn(newcomer)
	b.wantHome(newcomer + " by none")
	if got := b.mfad.Lookup(b.id(newcomer)); !slices.Equal(got.Groups, []string{"example.com"}) || got.NotifyEmailHint != "n•••@example.com" {
		b.t.Errorf("mfad has the groups %q and the address %q", got.Groups, got.NotifyEmailHint)
	}
	b.follow("a[href$='mfa/settings']")
	b.enroll()
	b.follow(action("finish"))
	b.wantHome(newcomer + " by none")
	b.signIn(newcomer)
	b.wantHeldBack()

	b.t.Log("an address that cannot be written to keeps nobody out")
	b.signIn(unwritable)
	b.wantHome(unwritable + " by none")

	b.t.Log("one who declines an offer comes in, and one who must enroll comes in only after that")
	b.unenrolled(api.UnenrolledOffer)
	b.signIn(offered)
	b.follow(action("finish"))
	b.wantHome(offered + " by none")
	b.unenrolled(api.UnenrolledEnroll)
	b.signIn(offered)
	b.wantHeldBack()
	b.enroll()
	b.wantHome(offered + " by totp")

	b.t.Log("an enrolled user needs a right code")
	b.signIn(ann)
	b.follow("#back")
	b.wantHome(nobody)
	b.signIn(ann)
	b.enter("code", enrolled.Wrong())
	b.wantHeldBack()
	eval[bool](b, b.find("[name=remember]")+".checked = true")
	b.enter("code", enrolled.Next())
	b.wantHome(ann + " by totp")

	b.t.Log("the browser is remembered, for that user alone")
	b.signIn(newcomer)
	b.wantHeldBack()
	b.signIn(ann)
	b.wantHome(ann + " by device")

	b.t.Log("an invited user needs their code, and then a factor")
	b.unenrolled(api.UnenrolledInvite)
	code := b.mfad.Post("/v1/users/bypass", mfatest.M{"user": b.id(invited)}).Want(http.StatusOK).String("code")
	b.signIn(invited)
	if b.has(action("add-app")) {
		b.t.Fatal("a password alone can add a factor")
	}
	b.enter("code", code)
	b.wantHeldBack()
	b.enroll()
	b.wantHome(invited + " by totp")

	b.t.Log("a suspended user is refused, remembered or with no factor")
	b.unenrolled(api.UnenrolledAllow)
	for _, user := range []string{ann, gone} {
		b.suspend(user)
		b.signIn(user)
		b.wantHeldBack()
		b.follow("#back")
		b.wantHome(nobody)
	}
}

func stepUp(b *tab, user *mfatest.User, email string) {
	b.t.Log("a step-up shows what is to be done, and then does it, once")
	const amount = `<b>"€100" & more`
	b.signIn(email)
	b.enter("code", user.Next())
	b.enter("amount", amount)
	b.wantAtMfad()
	b.Want(amount)
	b.enter("code", user.Next())
	b.Want("Paid out " + amount + ".")
	b.wantSignedIn(email + " by totp")
	b.enter("amount", amount)
	b.wantAtMfad()

	b.t.Log("each tab's confirmation is for its own amount, and leaving one does nothing")
	second := b.another()
	second.wantSignedIn(email + " by totp")
	second.enter("amount", "7")
	second.enter("code", user.Next())
	second.Want("Paid out 7.")
	b.follow("#back")
	b.wantHome(email + " by totp")

	b.t.Log("a script is told where to go, and its request then passes only as it was confirmed")
	pay := func(amount string) fetched {
		b.fill("[name=amount]", amount)
		return b.fetch("payout", "amount")
	}
	asked := pay("50")
	if asked.Status != http.StatusForbidden || asked.Error != string(api.StepUpRequired) {
		b.t.Fatalf("got %+v", asked)
	}
	b.visit(asked.URL)
	b.enter("code", user.Next())
	b.wantHome(email + " by totp")
	if other, same, again := pay("5000"), pay("50"), pay("50"); other.Status != http.StatusForbidden ||
		!strings.Contains(same.Text, "Paid out 50.") || again.Status != http.StatusForbidden {
		b.t.Fatalf("another amount: %+v\nthe same: %+v\nonce more: %+v", other, same, again)
	}

	b.t.Log("a confirmation that has gone stale is asked for again")
	b.visit(pay("60").URL)
	b.enter("code", user.Next())
	b.mfad.Clock.Advance(11 * time.Minute)
	if got := pay("60"); got.Status != http.StatusForbidden || got.URL == "" {
		b.t.Fatalf("got %+v", got)
	}

	b.t.Log("what cannot be shown is not an outage")
	if got := pay(strings.Repeat("9", 1001)); got.Status != http.StatusBadRequest {
		b.t.Fatalf("got %+v", got)
	}

	b.t.Log("somebody who has signed out is not asked to confirm anything")
	second.signOut()
	b.enter("amount", "1")
	b.wantHome(nobody)
}

// fetched is a reply to a script.
type fetched struct {
	Status           int
	Text, URL, Error string
}

// fetch posts the form that has a field, as a script would.
func (b *tab) fetch(path, field string) fetched {
	b.t.Helper()
	return eval[fetched](b, fmt.Sprintf(`fetch(%q, {method: "POST", body: new URLSearchParams(new FormData(%s.form))}).then(async r => {
		const text = await r.text();
		return {Status: r.status, Text: text, ...text.startsWith("{") && {URL: JSON.parse(text).url, Error: JSON.parse(text).error}};
	})`, b.url+"/"+path, b.find("[name="+field+"]")))
}

func byScript(b *tab, user *mfatest.User) {
	b.t.Log("a password that is sent by a script gets a URL to go to")
	b.signOut()
	b.typeName(ann)
	b.fill("[name=password]", b.password)
	got := b.fetch("signin", "password")
	if got.Status != http.StatusOK || got.URL == "" {
		b.t.Fatalf("got %+v", got)
	}
	b.visit(got.URL)
	b.wantHeldBack()
	b.enter("code", user.Next())
	b.wantHome(ann + " by totp")
}

func twoTabs(first *tab, annsPhone, bobsPhone *mfatest.User) {
	first.t.Log("with a password in each of two tabs, a code signs in the user of its own tab")
	second := first.another()
	phones := map[string]*mfatest.User{ann: annsPhone, bob: bobsPhone}
	for _, email := range []string{ann, bob} {
		first.signIn(ann)
		second.signIn(email)
		first.enter("code", annsPhone.Next())
		first.wantHome(ann + " by totp")
		second.enter("code", phones[email].Next())
		second.wantHome(email + " by totp")
		first.wantSignedIn(email + " by totp")
	}
}

func signOutEndsFlows(b *tab, user *mfatest.User) {
	b.t.Log("signing out ends a settings page that is open, and another tab's half sign-in")
	waiting, settings := b.another(), b.another()
	b.signOut()
	waiting.signIn(bob)
	b.signIn(ann)
	b.enter("code", user.Next())
	settings.visit(b.url + "/mfa/settings")
	settings.enter("code", user.Next())
	settings.find(action("finish"))
	b.signOut()
	for _, left := range []*tab{waiting, settings} {
		if left.do("location.reload()"); left.has("form") {
			b.t.Fatalf("the page still works:\n%s", left.Text())
		}
	}
}

func linkInAnotherBrowser(b *tab) {
	b.t.Log("the way back from a link that another browser opened leads to the password form")
	b.signIn(ann)
	other := b.browser(b.t)
	other.visit(b.at())
	other.follow("#back")
	other.wantHome(nobody)
}

func throughAServiceWorker(b *tab, user *mfatest.User) {
	b.t.Log("a form that a service worker passes on is still a form")
	b.signOut()
	eval[bool](b, `navigator.serviceWorker.register("/worker.js").then(() => navigator.serviceWorker.ready).then(() => true)`)
	b.signIn(ann)
	b.enter("code", user.Next())
	b.wantHome(ann + " by totp")
	if !eval[bool](b, "!!navigator.serviceWorker.controller") {
		b.t.Fatal("the worker is not in use")
	}
}
