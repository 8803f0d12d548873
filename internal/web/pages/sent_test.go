package pages_test

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/testkit/sendtest"
)

const (
	inbox  = "ada@example.com"
	mobile = "+12015550123"
)

// An office is a server whose pages send codes to a hook.
type office struct {
	*mfatest.Server
	t    *testing.T
	hook *sendtest.Hook
}

func newOffice(t *testing.T, db *mfatest.Database, policy ...string) office {
	t.Helper()
	hook := sendtest.NewHook(t)
	s := sendtest.Start(t, db, hook.Senders(), append(policy, "sms: {countries: [US]}")...)
	configure(t, s, "Example App", appOrigin)
	return office{s, t, hook}
}

func serveSending(t *testing.T, policy ...string) office {
	t.Helper()
	t.Parallel()
	return newOffice(t, mfatest.SQLite(t), policy...)
}

// open begins a flow in a new browser, and returns a way to open it again, with a query.
func (s office) open(user, kind string, extra ...M) (first *mfatest.Page, again func(query string) *mfatest.Page) {
	visitor, link := mfatest.NewVisitor(s.t), string(newFlow(s.Client, user, kind, extra...).URL)
	return visitor.Open(link), func(query string) *mfatest.Page { return visitor.Open(link + query) }
}

func (s office) wantCodes(n int) {
	s.t.Helper()
	s.AwaitOutbox()
	equal(s.t, "the number of codes", len(s.hook.Taken(sendtest.CodeTo(inbox)))+len(s.hook.Taken(sendtest.CodeTo(mobile))), n)
}

var toField = regexp.MustCompile(`name="to" value="([^"]+)"`)

// to returns the address of the page's first form that has one, or with -1 that of its last.
func to(p *mfatest.Page, i int) string {
	all := toField.FindAllStringSubmatch(p.HTML, -1)
	return all[(len(all)+i)%len(all)][1]
}

func TestOnlyOpeningTheLinkOrAPressSendsACode(t *testing.T) {
	t.Parallel()
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		s := newOffice(t, db, "sent_codes: {per_user_per_hour: 4}")
		s.hook.Enroll(s.Client, "ada", "email", inbox)
		p, again := s.open("ada", "signin")
		p.Want(200, "Enter the code that was sent to", "a•••@example.com", "ask again in 0:30").Lacks(inbox)
		code := s.hook.Code(inbox)
		s.Clock.Advance(20 * time.Second)
		again("").Want(200, "ask again in 0:10")
		p.Press("send", "to", to(p, 0)).Want(200, "has been sent already, so no other was", "ask again in 0:10")
		soon, _ := s.open("ada", "signin")
		soon.Want(200, "Enter the code", "ask again in 0:10")
		s.Clock.Advance(time.Minute)
		for _, query := range []string{"", "?view=recovery", "?view=delivery", "?via=" + to(p, 0)} {
			again(query).Want(200).Lacks("ask again")
		}
		s.wantCodes(2)

		for range 2 {
			p.Press("send", "to", to(p, 0)).Want(200, "One that came earlier still works")
			s.Clock.Advance(30 * time.Second)
		}
		p.Press("send", "to", to(p, 0)).Want(429, "Too many codes have been sent", "Try again in 58 minutes", "Code from the message")
		s.wantCodes(4)
		p.Press("enter", "to", to(p, 0), "code", sendtest.Wrong(code)).Want(422, "4 attempts left")
		equal(t, "having a result", soon.Press("enter", "to", to(p, 0), "code", code).Result != "", true)
		p.Press("enter", "to", to(p, 0), "code", code).Want(422, "That code has been used. Ask for a new one.", "A code can be sent to")

		limited, _ := s.open("ada", "signin")
		limited.Want(200, "A code can be sent to", "Use a recovery code")
		s.Clock.Advance(time.Hour)
		p, again = s.open("ada", "signin")
		for range 6 {
			s.Clock.Advance(2 * time.Minute)
			again("")
		}
		s.wantCodes(5)
		late := s.hook.Taken(sendtest.CodeTo(inbox))[4].Code
		p.Press("enter", "to", to(p, 0), "code", string(late)).Want(422, "That code has expired. Ask for a new one.", "Send a code")
	})
}

func TestUserMovesBetweenTheirAddressesAndTheirApp(t *testing.T) {
	s := serveSending(t)
	ada := s.Enroll("ada")
	s.hook.Enroll(s.Client, "ada", "sms", mobile, M{"proof": ada.Proof()})
	s.Clock.Advance(time.Second)
	s.hook.Enroll(s.Client, "ada", "email", inbox, M{"proof": ada.Proof()})
	s.Verify("ada", ada.Next()).Want(200)

	p, again := s.open("ada", "signin")
	p.Want(200, "Code from your app", "a•••@example.com", "+1•••0123")
	s.wantCodes(2)
	byText := p.Press("send", "to", to(p, -1)).Want(200, "Code from the message", "Use another method", "Remember this device").Lacks("Code from your app")
	byMail := p.Press("send", "to", to(p, 0)).Want(200, "Code from the message")
	again("?via=own").Want(200, "Code from your app")
	texted := s.hook.Code(mobile)
	s.Clock.Advance(time.Second)
	byMail.Press("enter", "to", to(byMail, 0), "code", sendtest.Wrong(s.hook.Code(inbox))).Want(422)
	equal(t, "having a result", byText.Press("enter", "to", to(byText, 0), "code", texted).Result != "", true)

	// What she used last comes first, and so is sent at once.
	p, _ = s.open("ada", "signin")
	p.Want(200, "Enter the code that was sent to \u2066+1")
	s.wantCodes(5)
	for range 5 {
		p = p.Press("enter", "to", to(p, 0), "code", sendtest.Wrong(string(s.hook.Taken(sendtest.CodeTo(mobile))[2].Code)))
	}
	s.Clock.Advance(time.Minute)
	p, again = s.open("ada", "signin")
	p.Want(200, "Too many wrong codes.", "Use another method").Lacks("Send again", "Send a code")
	s.wantCodes(5)
	equal(t, "having a result", again("?via=own").Press("verify", "code", ada.Next()).Result != "", true)
}

func TestPageSendsNothingToAnAddressThatARuleHasPutAside(t *testing.T) {
	s := serveSending(t, "rules: {strong: {role_from: admin, methods: [totp]}}")
	ada := s.Enroll("ada")
	s.hook.Enroll(s.Client, "ada", "email", inbox, M{"proof": ada.Proof()})
	before, _ := s.open("ada", "signin")
	code := s.hook.Code(inbox)
	s.Post("/v1/users/roles", M{"user": "ada", "roles": []string{"admin"}}).Want(200)
	s.Clock.Advance(time.Minute)

	after, _ := s.open("ada", "signin")
	after.Want(200, "Code from your app").Lacks("a•••@example.com")
	before.Press("send", "to", to(before, 0))
	s.wantCodes(2)
	late := before.Press("enter", "to", to(before, 0), "code", code)
	equal(t, "having a result", late.Result != "", false)
	equal(t, "having a result", late.Press("verify", "code", ada.Next()).Result != "", true)
}

func TestStepUpPageTakesOnlyTheCodeThatNamedItsAction(t *testing.T) {
	s := serveSending(t)
	s.hook.Enroll(s.Client, "ada", "email", inbox)
	pay := func(amount string) (*mfatest.Page, string) {
		p, _ := s.open("ada", "stepup", M{"action": "pay", "details": []M{{"label": "Amount", "value": amount}}})
		return p, s.hook.Code(inbox)
	}
	signin, _ := s.open("ada", "signin")
	forSignin := s.hook.Code(inbox)
	small, forSmall := pay("1")
	large, forLarge := pay("1000")
	large.Press("enter", "to", to(large, 0), "code", forSmall).Want(422)
	large.Press("enter", "to", to(large, 0), "code", forSignin).Want(422)
	signin.Press("enter", "to", to(signin, 0), "code", forLarge).Want(422)
	for p, code := range map[*mfatest.Page]string{small: forSmall, large: forLarge, signin: forSignin} {
		equal(t, "having a result", p.Press("enter", "to", to(p, 0), "code", code).Result != "", true)
	}
}

func TestAddingAnAddressSurvivesSlips(t *testing.T) {
	s := serveSending(t)
	_, again := s.open("ada", "manage")
	again("?view=email").Press("add-address", "type", "email", "address", `"><script>`).Want(400, "Enter one email address").Lacks("<script>")
	form := again("")
	add := func(address string) *mfatest.Page {
		return form.Press("add-address", "type", "email", "address", address)
	}
	add(strings.Repeat("a", 5000)).Want(400, "Enter one email address")
	form.Press("add-address", "type", "totp", "address", inbox).Want(200, "was not done")
	first := add(inbox).Want(200, "a•••@example.com")
	code := s.hook.Code(inbox)
	add(inbox).Want(200, "has been sent already")
	equal(t, "the enrollments after a double click", len(s.Stored("ada").Factors), 1)
	add("typo@example.com").Want(200, "t•••@example.com")

	// Another tab is at a QR code by now. A guess there must not be one at the mail's code too.
	scan := first.Press("add-app").Want(200, "Set up an authenticator")
	scan.Press("confirm", "code", code).Want(422)
	saved := first.Press("confirm-address", "to", to(first, 0), "code", code).Want(200, "Save your recovery codes").Press("saved")
	saved.Want(200, "Email", "a•••@example.com").Lacks("t•••")
	add(inbox).Want(409, "You have it already")

	// Her pass goes stale while she types a number.
	s.Clock.Advance(6 * time.Minute)
	asked := form.Press("add-address", "type", "sms", "address", "201 555 0123").Want(200, "Then this will be done: Add a method", "A code can be sent to")
	asked = asked.Press("send", "to", to(asked, 0))
	texted := asked.Press("enter", "to", to(asked, 0), "code", s.hook.Code(inbox)).Want(200, "+1•••0123")
	code = s.hook.Code(mobile)
	for range 9 {
		texted.Press("confirm-address", "to", to(texted, 0), "code", sendtest.Wrong(code)).Want(422, "left")
	}
	texted.Press("confirm-address", "to", to(texted, 0), "code", sendtest.Wrong(code)).Want(422, "too many wrong codes. Start again.")
	texted = form.Press("add-address", "type", "sms", "address", mobile)
	texted.Press("confirm-address", "to", to(texted, 0), "code", code).Want(422) // Its guesses are used up.
	texted.Press("confirm-address", "to", to(texted, 0), "code", s.hook.Code(mobile)).Want(200, "Your new method is ready")
}

func TestVerifyFlowOfATenantWithOnlyEmailDoesNotTellWhoIsEnrolled(t *testing.T) {
	s := serveSending(t)
	change(t, s.Server, tenant.Settings{Factors: &[]string{"email"}})
	s.hook.Enroll(s.Client, "ada", "email", inbox)
	story := func(user string) string {
		p, _ := s.open(user, "verify", M{"account_name": "Somebody"})
		wrong := "000000"
		if user == "ada" {
			wrong = sendtest.Wrong(s.hook.Code(inbox))
		}
		return p.Want(200, "Enter the code").Text() + p.Press("send", "to", to(p, 0)).Text() + p.Press("enter", "to", to(p, 0), "code", wrong).Text()
	}
	equal(t, "what an unknown user sees", story("nobody"), story("ada"))
}

func TestNoticesFollowTheLanguageOfTheBrowserThatPassed(t *testing.T) {
	s := serveSending(t)
	s.hook.Enroll(s.Client, "ada", "email", inbox)
	open := func(language string) (*mfatest.Page, string) {
		s.Clock.Advance(time.Minute)
		visitor := mfatest.NewVisitor(t)
		visitor.Header.Set("Accept-Language", language)
		p, m := visitor.Open(string(newFlow(s.Client, "ada", "signin").URL)), s.hook.Next(sendtest.CodeTo(inbox))
		equal(t, "the code's language", m.Locale, language[:2])
		return p, string(m.Code)
	}
	p, code := open("es-MX,en;q=0.5")
	p.Press("enter", "to", to(p, 0), "code", code)
	thief, code := open("ja")
	for range 5 {
		thief.Press("enter", "to", to(p, 0), "code", sendtest.Wrong(code))
	}
	equal(t, "the notice's language", s.hook.Next(sendtest.NoticeTo(inbox)).Locale, "es")
}
