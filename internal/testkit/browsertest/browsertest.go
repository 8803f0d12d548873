// Package browsertest drives pages in headless Chromium and Firefox, as a user would.
package browsertest

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"

	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// screenshotsVariable names a directory for pictures of every audited page.
const screenshotsVariable = "MFAD_TEST_SCREENSHOTS"

// A Browser is a tab of headless Chromium, with a virtual authenticator.
type Browser struct {
	t             *testing.T
	ctx           context.Context
	Authenticator webauthn.AuthenticatorID
}

// New starts a browser, which fails the test on a script's error or a breach of the CSP.
func New(t *testing.T) *Browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(mfatest.Tool(t, "chromium")), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		// Chromium will not start as root with its sandbox.
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	// The limit ends a hang, and measures nothing.
	ctx, cancel := context.WithTimeout(context.Background(), 8*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)

	b := &Browser{t: t, ctx: ctx}
	b.Do(chromedp.EmulateViewport(360, 740))
	Call(b, webauthn.Enable, webauthn.EnableParams{})
	b.Authenticator = Call(b, webauthn.AddVirtualAuthenticator, webauthn.AddVirtualAuthenticatorParams{Options: &webauthn.VirtualAuthenticatorOptions{
		Protocol: "ctap2", Transport: "internal",
		HasResidentKey: true, HasUserVerification: true, IsUserVerified: true, AutomaticPresenceSimulation: true,
	}}).AuthenticatorID
	b.failOnScriptErrors()
	return b
}

// Tab opens another tab of the same browser, which has no authenticator.
func (b *Browser) Tab() *Browser {
	b.t.Helper()
	ctx, cancel := chromedp.NewContext(b.ctx)
	b.t.Cleanup(cancel)
	tab := &Browser{t: b.t, ctx: ctx}
	tab.Do(chromedp.EmulateViewport(360, 740))
	tab.failOnScriptErrors()
	return tab
}

func (b *Browser) failOnScriptErrors() {
	ctx, stop := context.WithCancel(b.ctx)
	messages, stopped := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(stopped)
		for m, err := range messages {
			if err == nil && (m.IsException() || strings.Contains(m.Text, "Content Security Policy")) {
				b.t.Errorf("the browser says: %s", m.Text)
			}
		}
	}()
	b.t.Cleanup(func() {
		stop()
		<-stopped
	})
}

// Call sends a command of the DevTools protocol.
func Call[P, R any](b *Browser, command cdp.Command[P, R], params P) R {
	b.t.Helper()
	result, err := chromedp.Call(b.ctx, command, params)
	mfatest.Check(b.t, err)
	return result
}

func run[T any](b *Browser, action chromedp.Action[T]) T {
	b.t.Helper()
	result, err := chromedp.Run(b.ctx, action)
	mfatest.Check(b.t, err)
	return result
}

// Eval runs a script, and awaits its result.
func Eval[T any](b *Browser, script string) T {
	b.t.Helper()
	return run(b, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
}

// Do runs steps.
func (b *Browser) Do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	mfatest.Check(b.t, chromedp.Do(b.ctx, steps...))
}

// Load does something that leads to another page, and waits for that page.
func (b *Browser) Load(step chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	_, err := chromedp.RunResponse(b.ctx, step)
	mfatest.Check(b.t, err)
}

// Open goes to a URL.
func (b *Browser) Open(url string) {
	b.t.Helper()
	b.Do(chromedp.Navigate(url))
}

// Control finds a link or a button by the words that a user sees on it.
func (b *Browser) Control(label string) chromedp.JSPath {
	b.t.Helper()
	b.Want(label)
	return chromedp.JSPath(control(label))
}

func control(label string) string {
	return fmt.Sprintf(`[...document.querySelectorAll("a, button, label, summary")].find(
		e => e.checkVisibility() && e.innerText.trim().startsWith(%q))`, label)
}

// Click presses a control that stays on the page.
func (b *Browser) Click(label string) {
	b.t.Helper()
	b.Do(chromedp.Click(b.Control(label)))
}

// Follow presses controls that each lead to another page.
func (b *Browser) Follow(labels ...string) {
	b.t.Helper()
	for _, label := range labels {
		b.Load(chromedp.Click(b.Control(label)))
	}
}

// Enter replaces a field's text from the keyboard, and presses Enter.
func (b *Browser) Enter(field string, text any) {
	b.t.Helper()
	Eval[bool](b, fmt.Sprintf(`document.getElementsByName(%q)[0].select(), true`, field))
	b.Load(chromedp.SendKeys(chromedp.CSS("[name="+field+"]"), fmt.Sprint(text)+"\r"))
}

// Text is what the page says.
func (b *Browser) Text() string {
	b.t.Helper()
	return Eval[string](b, "document.body.innerText")
}

// Want ends the test unless the page says text.
func (b *Browser) Want(text string) {
	b.t.Helper()
	if got := b.Text(); !strings.Contains(got, text) {
		b.t.Fatalf("the page lacks %q:\n%s", text, got)
	}
}

// Await is Want for what a script writes without leaving the page.
func (b *Browser) Await(text string) {
	b.t.Helper()
	mfatest.Eventually(b.t, "the page says "+text, func() bool { return strings.Contains(b.Text(), text) })
}

// Until waits for a script to be true, through any number of pages that move on by themselves.
func (b *Browser) Until(script string) {
	b.t.Helper()
	mfatest.Eventually(b.t, script, func() bool {
		holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](script))
		return holds && err == nil
	})
}

// Theme sets the preferred colour scheme.
func (b *Browser) Theme(scheme string) {
	b.t.Helper()
	Call(b, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
}

// Screenshot saves a picture of the whole page.
func (b *Browser) Screenshot(path string) {
	b.t.Helper()
	mfatest.Check(b.t, os.WriteFile(path, run(b, chromedp.FullScreenshot(100)), 0o600))
}

// A Screen is a colour scheme and a width.
type Screen struct {
	Scheme string
	Width  int64
}

// Audit wants a page that says text, and that axe-core finds no fault with on
// these screens, or else light on a desktop and dark on a phone.
func (b *Browser) Audit(name, text string, screens ...Screen) {
	b.t.Helper()
	b.Want(text)
	axe, err := os.ReadFile(filepath.Join(mfatest.Root(), "node_modules", "axe-core", "axe.min.js"))
	if err != nil {
		mfatest.Skip(b.t, "axe-core (npm ci)")
	}
	Eval[bool](b, string(axe)+"\n;true")
	if screens == nil {
		screens = []Screen{{"light", 1024}, {"dark", 360}}
	}
	for _, screen := range screens {
		b.Theme(screen.Scheme)
		b.Do(chromedp.EmulateViewport(screen.Width, 740))
		// Preloading would fetch the style sheet in a way that the CSP forbids.
		faults := Eval[[]string](b, `axe.run({preload: false, rules: {"target-size": {enabled: true}}}).then(
			result => result.violations.map(v => v.id + ": " + v.nodes.map(node => node.html)))`)
		if Eval[bool](b, "document.documentElement.scrollWidth > document.documentElement.clientWidth") {
			faults = append(faults, "it scrolls sideways")
		}
		if len(faults) > 0 {
			b.t.Errorf("%s, %s: %q", name, screen.Scheme, faults)
		}
		if dir := os.Getenv(screenshotsVariable); dir != "" {
			b.Screenshot(filepath.Join(dir, name+"-"+screen.Scheme+".png"))
		}
	}
}
