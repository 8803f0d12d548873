package pages_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/delivery"
	"github.com/mfad/mfad/internal/testkit/browsertest"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/testkit/sendtest"
)

func browseWith(t *testing.T, senders delivery.SenderOptions, policy ...string) (*mfatest.Server, *traveller) {
	t.Helper()
	s := sendtest.Start(t, mfatest.SQLite(t), senders, policy...)
	return s, &traveller{Browser: browsertest.New(t), t: t, api: s.Client, app: startApp(t, s)}
}

func (b *traveller) reload() {
	b.t.Helper()
	b.Open(b.read("location.href"))
}

func TestEmailFromEnrollmentToEveryNoticeAgainstARealMailServer(t *testing.T) {
	t.Parallel()
	pit := sendtest.NewMailpit(t, sendtest.StartTLS)
	s, b := browseWith(t, delivery.SenderOptions{SMTP: &pit.Options}, "signin: {unenrolled: enroll}", "sent_codes: {resend_after: 3s}")
	const told = "told@example.org"
	wantMails := func(n int) {
		t.Helper()
		s.AwaitOutbox()
		equal(t, "the number of mails", len(pit.All()), n)
	}

	b.start("ada", "signin", M{"notify_email": told})
	b.Audit("choose-sent", "A code that is sent to your inbox.")
	b.Follow("Email")
	b.Enter("address", "ada at example.com")
	b.Audit("address", "Enter one email address")
	b.Enter("address", inbox)
	b.Audit("confirm-address", "a•••@example.com")
	b.Enter("code", pit.Next(inbox, "Your code for Example App").Code())
	codes := codesOn(t, b.Browser)
	b.Follow("I have saved them")
	b.arrive("email")
	pit.Next(told, `method was added to your account \(Email\)`)

	// The mail is late. She reloads, asks again, and then starts over.
	b.start("ada", "signin")
	first := pit.Next(inbox, "Your code")
	b.reload()
	wantMails(3)
	// The server's clock stands still, so each page begins the whole wait again.
	mfatest.Eventually(t, "the button is seen to wait", func() bool {
		b.reload()
		return b.read(`String(again.disabled && wait.checkVisibility() && /again in 0:0[1-3]\./.test(wait.innerText))`) == "true"
	})
	mfatest.Eventually(t, "the wait is over", func() bool { return b.read(`String(again.disabled || wait.checkVisibility())`) == "false" })
	s.Clock.Advance(3 * time.Second)
	b.Follow("Send again")
	b.Audit("verify-sent", "One that came earlier still works.")
	equal(t, "the second mail's code", pit.Next(inbox, "Your code").Code(), first.Code())
	s.Clock.Advance(6 * time.Minute)
	b.start("ada", "signin")
	pit.Next(inbox, "Your code")
	b.Enter("code", first.Code())
	b.arrive("email")
	wantMails(5)

	both := func(subject string) {
		t.Helper()
		pit.Next(told, subject)
		pit.Next(inbox, subject)
	}
	b.start("ada", "manage")
	b.Follow("Use a recovery code")
	b.Enter("code", codes[0])
	both("recovery codes was used")
	b.Audit("manage-sent", "a•••@example.com")
	b.Follow("Get new codes", "Get new codes", "I have saved them")
	both("recovery codes were replaced")
	b.Follow("Add a method", "Email")
	b.Enter("address", "ada@example.org")
	b.Enter("code", pit.Next("ada@example.org", "Your code").Code())
	both("method was added")
	b.Follow("Remove", "Remove")
	both("method was removed")

	s.Clock.Advance(time.Hour)
	b.start("ada", "signin")
	wrong := sendtest.Wrong(pit.Next("ada@example.org", "Your code").Code())
	for range 5 {
		b.Enter("code", wrong)
	}
	b.Want("Too many wrong codes.")
	pit.Next(told, "was locked")
	b.Follow("Use a recovery code")
	b.Enter("code", s.Post("/v1/users/bypass", M{"user": "ada"}).Want(200).String("code"))
	pit.Next(told, "code from support was used")
	s.Post("/v1/users/reset", M{"user": "ada"}).Want(200)
	pit.Next("ada@example.org", "was reset")
	b.start("ada", "signin", M{"notify_email": "new@example.org"})
	pit.Next(told, "was changed from this one")
}

func TestPhoneFillsItsCodeInAndAFailureShowsWithNoReload(t *testing.T) {
	t.Parallel()
	hook := sendtest.NewHook(t)
	_, b := browseWith(t, hook.Senders(), "sms: {countries: [US]}")
	// A desktop has no text messages, so this stands in for the phone's part of WebOTP.
	browsertest.Call(b.Browser, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: `
		window.OTPCredential ??= class {};
		navigator.credentials.get = ({otp}) => new Promise(resolve => { window.receive = code => resolve(otp.transport[0] == "sms" && {code}) })`})

	refused := make(chan struct{})
	hook.Answer(func(*http.Request, api.Message) int {
		select {
		case <-refused:
		case <-t.Context().Done():
		}
		return http.StatusBadRequest
	})
	b.start("ada", "enroll", M{"locale": "en"})
	b.Follow("Text message")
	b.Enter("address", "+1 876 210 1234")
	b.Want("cannot be sent to that country")
	b.Enter("address", "(201) 555-0199")
	equal(t, "what the page knows so far", b.read("delivery.innerText"), "")
	close(refused)
	b.Await("could not be delivered")
	b.Audit("undeliverable", "+1•••0199")

	hook.Answer(nil)
	b.Follow("Send it somewhere else")
	b.Enter("address", "201 555 0123")
	m := hook.Next(sendtest.CodeTo(mobile))
	equal(t, "the message's end", string(m.Text)[len(m.Text)-18:], "@localhost #"+string(m.Code))
	mfatest.Eventually(t, "the page asks the phone", func() bool { return b.read(`typeof receive`) == "function" })
	equal(t, "the field's autocomplete", b.read(`receive("`+string(m.Code)+`"), code.autocomplete`), "one-time-code")
	mfatest.Eventually(t, "the field is filled in", func() bool { return b.read("code.value") == string(m.Code) })
	b.Load(chromedp.Click(b.Control("Confirm")))
	b.Follow("I have saved them")
	b.arrive("sms")

	b.start("ada", "signin", M{"locale": "ar"})
	b.Audit("verify-sent-arabic", "+1•••0123")
}
