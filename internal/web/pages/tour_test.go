package pages_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/browsertest"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/words"
)

const (
	phoneWidth, phoneHeight = 375, 667
	phoneAgent              = "Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/130.0.0.0 Mobile Safari/537.36"
)

// A tour visits every page in one language, and knows them by their messages' ids.
type tour struct {
	*traveller
	*words.Language
	s *mfatest.Server
}

func (b *tour) press(ids ...string) {
	b.t.Helper()
	for _, id := range ids {
		b.Follow(b.Say(id))
	}
}

// fail presses a button whose script is to give up.
func (b *tour) fail(button, message string) {
	b.t.Helper()
	b.Click(b.Say(button))
	b.Await(b.Say(message))
}

const layoutFaults = `(() => {
	scrollTo(0, 0);
	const faults = [], shown = (selector) => [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility());
	for (const e of shown("body *")) {
		const box = e.getBoundingClientRect();
		if (box.left < 0 || box.right > innerWidth || e.matches("button, .button") && e.scrollWidth > e.clientWidth) faults.push("cut off: " + e.outerHTML);
	}
	for (const e of [...shown(".primary, .danger").slice(0, 1), ...shown(".option")]) {
		if (e.getBoundingClientRect().bottom > innerHeight) faults.push("out of sight: " + e.innerText);
	}
	for (const e of shown("a, button, .check")) {
		const box = e.getBoundingClientRect();
		if (box.width < 44 || box.height < 44) faults.push("too small for a finger: " + e.innerText);
	}
	if (document.body.innerText.includes("<no value>")) faults.push("a placeholder has no value");
	return faults;
})()`

// at wants a page with this message, that passes axe-core and fits a small phone.
func (b *tour) at(name, id string, values ...any) {
	b.t.Helper()
	name, text := b.Tag+"-"+name, b.Say(id, append(values, "Brand", b.Isolate("Example App"))...)
	switch b.Tag {
	case "en":
		b.Audit(name, text)
		b.Theme("light")
	case "ar":
		b.Audit(name, text, browsertest.Screen{Scheme: "light", Width: phoneWidth})
	default: // German is here for its long words.
		b.Want(text)
	}
	b.Do(chromedp.EmulateViewport(phoneWidth, phoneHeight))
	if faults := browsertest.Eval[[]string](b.Browser, layoutFaults); len(faults) > 0 {
		b.t.Errorf("%s: %q", name, faults)
	}
	if dir := os.Getenv("MFAD_TEST_SCREENSHOTS"); dir != "" {
		// It is of the viewport: Chromium shifts a picture of a whole right-to-left page.
		b.Do(chromedp.Func(func(ctx context.Context, target *chromedp.Target) error {
			picture, err := chromedp.CaptureScreenshot()(ctx, target)
			return errors.Join(err, os.WriteFile(filepath.Join(dir, name+"-phone.png"), picture, 0o600))
		}))
	}
}

func TestEveryPageIsAccessibleAndFitsAPhone(t *testing.T) {
	for _, tag := range []string{"en", "de", "ar"} {
		t.Run(tag, func(t *testing.T) {
			s, traveller := browse(t, "require_mfa_from: manager", "lockout: {max_attempts: 2, disable_after: 4}")
			b := &tour{traveller, words.Shipped().Choose(tag), s}
			browsertest.Call(b.Browser, emulation.SetUserAgentOverride, emulation.SetUserAgentOverrideParams{UserAgent: phoneAgent, AcceptLanguage: tag})
			change(t, s, tenant.Settings{Look: tenant.Look{SupportURL: new("mailto:help@example.com")}})
			b.newcomer()
			phone, codes := b.manage()
			b.verify(phone)
			b.recover(phone, codes)
			b.slips()
			b.underRules()
			b.deadEnds()
		})
	}
}

func (b *tour) newcomer() {
	change(b.t, b.s, tenant.Settings{Unenrolled: new("invite")})
	b.start(email, api.FlowSignin)
	b.at("invitation", "recovery.invitation_text")
	change(b.t, b.s, tenant.Settings{Unenrolled: new("offer")})
	b.start(email, api.FlowSignin)
	b.at("offer", "choose.why")
	b.press("kind.totp")
	b.at("offer-scan", "page.not_now")
	b.start(email, api.FlowSignin, M{"require_mfa": true})
	b.at("required", "choose.required")
	equal(b.t, "the page's language", b.read("document.documentElement.lang + document.dir"), b.Tag+b.Direction)
}

func (b *tour) manage() (*phone, []string) {
	b.start(email, api.FlowManage)
	b.press("kind.totp")
	b.at("scan", "scan.apps")
	phone := newPhone(b.t, b.s, b.key())
	b.Enter("code", phone.wrong())
	b.at("scan-wrong", "problem.wrong_first")
	b.Enter("code", phone.next())
	b.at("codes", "codes.title")
	codes := codesOn(b.t, b.Browser)
	b.press("codes.saved", "manage.remove")
	b.at("remove-last", "manage.remove_last")
	b.s.Post("/v1/users/roles", M{"user": email, "roles": []string{"admin"}}).Want(200)
	b.press("manage.remove")
	b.at("remove-required", "problem.last")
	b.s.Post("/v1/users/roles", M{"user": email, "roles": []string{}}).Want(200)
	b.press("choose.add", "kind.passkey", "choose.add")
	b.fail("kind.passkey", "script.duplicate")
	b.at("add-twice", "script.duplicate")
	b.press("page.cancel", "manage.remove")
	b.at("remove", "manage.remove_text")
	b.press("page.cancel", "manage.rename")
	b.Enter("name", " ")
	b.at("rename", "problem.name", "Max", 200)
	b.press("page.cancel", "codes.renew")
	b.at("regenerate", "codes.renew_text")
	b.s.Clock.Advance(5 * time.Minute)
	b.press("codes.renew")
	b.at("verify-again", "verify.then")
	b.press("page.cancel")
	b.at("not-done", "problem.not_done")
	return phone, codes
}

func (b *tour) verify(phone *phone) {
	b.start(email, api.FlowVerify)
	b.at("passkey", "verify.passkey")
	browsertest.Call(b.Browser, webauthn.SetUserVerified, webauthn.SetUserVerifiedParams{AuthenticatorID: b.Authenticator})
	b.fail("verify.use_passkey", "script.cancelled")
	b.at("passkey-cancelled", "script.cancelled")
	b.s.Verify(email, phone.next()).Want(200)
	b.start(email, api.FlowVerify)
	b.at("verify", "verify.app")
	b.Enter("code", phone.wrong())
	b.at("verify-wrong", "problem.wrong", "Count", 1)
	b.Enter("code", phone.wrong())
	b.at("locked", "lock.minutes", "Count", 5)
	b.s.Clock.Advance(5 * time.Minute)
	b.press("page.retry")
	b.Enter("code", phone.wrong())
	b.Enter("code", phone.wrong())
	b.at("disabled", "lock.blocked")
	b.press("recovery.title")
	b.at("recovery", "recovery.text")
	b.Enter("code", "WRONG")
	b.Enter("code", "WRONG")
	b.at("recovery-locked", "lock.text")
	b.s.Post("/v1/users/unlock", M{"user": email}).Want(200)
}

func (b *tour) recover(phone *phone, codes []string) {
	for _, code := range codes[2:] {
		b.s.Verify(email, code, M{"remember_device": code == codes[2], "user_agent": phoneAgent}).Want(200)
	}
	b.start(email, api.FlowSignin)
	b.press("recovery.title")
	b.Click(b.Say("verify.remember_days", "Count", 30))
	b.Enter("code", codes[0])
	b.at("lost", "lost.text")
	b.press("kind.totp")
	b.Enter("code", newPhone(b.t, b.s, b.key()).next())
	b.at("retire", "lost.retire_text")
	b.press("lost.keep")
	b.at("low", "codes.left", "Count", 1)
	b.press("page.not_now")

	b.start(email, api.FlowManage)
	b.Enter("code", phone.next())
	b.at("manage", "devices.this")
	b.press("devices.forget_all")
	b.at("manage-forgotten", "devices.none")
	for range 3 {
		b.press("manage.remove", "manage.remove")
	}
	b.at("off", "notice.off")
}

func (b *tour) slips() {
	const user = "hasty@example.com"
	b.start(user, api.FlowEnroll)
	b.press("kind.totp")
	phone := newPhone(b.t, b.s, b.key())
	b.Enter("code", phone.next())
	code := codesOn(b.t, b.Browser)[0]
	b.start(user, api.FlowVerify)
	b.Enter("code", phone.next())
	b.at("unsaved", "codes.unsaved")

	b.start(user, api.FlowVerify)
	b.press("recovery.title")
	b.Enter("code", code)
	b.press("kind.totp")
	b.Enter("code", newPhone(b.t, b.s, b.key()).next())
	b.press("manage.remove")
	b.at("report", "done.removed")
}

func (b *tour) underRules() {
	const user = "employee@example.com"
	set := func(group string, demands M) { b.s.Post("/v1/groups/set", with(demands, M{"group": group})).Want(200) }
	phone := b.s.Enroll(user)
	set("acme", M{"methods": []string{"passkey", "security_key"}, "grace": "14d"})
	b.start(user, api.FlowSignin, M{"groups": []string{"acme", "hooli"}})
	b.Enter("code", phone.Next())
	b.at("grace", "choose.upgrade")
	b.start(user, api.FlowStepUp, payout("€1,250.00"))
	b.at("stepup", "stepup.check")
	set("acme", M{"methods": []string{"passkey"}})
	set("hooli", M{"methods": []string{"totp"}})
	b.start(user, api.FlowSignin)
	b.at("barred", "notice.barred")
}

func (b *tour) deadEnds() {
	b.start(email, api.FlowEnroll)
	b.s.Post("/v1/users/reset", M{"user": email}).Want(200)
	b.press("kind.totp")
	b.at("ended", "notice.ended")
	b.start(email, api.FlowEnroll)
	b.read(`document.querySelector("[name=token]").value = "stale"`)
	b.press("kind.totp")
	b.at("foreign-form", "notice.foreign")
	b.s.Clock.Advance(10 * time.Minute)
	b.press("page.retry")
	b.at("expired", "notice.expired")
	b.start(email, api.FlowSignin)
	b.arrive("none")
	b.Open(visit(b.t, b.api, email, api.FlowVerify, M{"return_url": b.app}).link)
	b.at("other-browser", "notice.browser")
	b.Open(b.s.URL + "/flow/unknown")
	b.at("used", "notice.used")
	b.s.Post("/v1/users/status", M{"user": email, "status": "suspended"}).Want(200)
	b.start(email, api.FlowSignin)
	b.at("inactive", "notice.inactive")

	// The palest of colours, with a logo.
	logo := fmt.Appendf(nil, plainLogo, "")
	change(b.t, b.s, tenant.Settings{Look: tenant.Look{Logo: &logo, Color: new("ffe14d")}})
	key := mfatest.NewAuthenticator(b.t, b.s.URL)
	key.Register(b.api, "key@example.com", M{"type": "security_key"}).Want(200)
	b.start("key@example.com", api.FlowVerify)
	b.at("branded-key", "verify.key")
	equal(b.t, "the logo's width", b.read(`String(document.querySelector("header img").naturalWidth)`), "48")
	equal(b.t, "the button's colour", b.read(`getComputedStyle(document.querySelector(".primary")).backgroundColor`), "rgb(255, 225, 77)")
	_, err := b.s.DB.SQL(b.t).ExecContext(b.t.Context(), "UPDATE tickets SET sealed_state = x'00'")
	mfatest.Check(b.t, err)
	b.press("recovery.title")
	b.at("failure", "notice.failure")
}
