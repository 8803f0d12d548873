package pages_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/browsertest"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// pauses each outlast one deadline: a proof's, the time to remove a lost factor, an
// idle link's, that of one with a QR code, the QR code's own and a single-use code's
// freshness, and any link's. During the last two, another tab keeps the link in use.
var pauses = []struct {
	length time.Duration
	inUse  bool
}{
	{6 * time.Minute, false}, {11 * time.Minute, false}, {31 * time.Minute, false}, {91 * time.Minute, false},
	{61 * time.Minute, true}, {241 * time.Minute, true},
}

// A slowUser has a phone to lose, and a spare to verify with.
type slowUser struct {
	*traveller
	s            *mfatest.Server
	phone, spare *mfatest.User
}

func (u *slowUser) says(text string) bool { return strings.Contains(u.Text(), text) }

func (u *slowUser) factors() int { return len(u.s.Lookup(u.user).Factors) }

// A stage is one press. after has what comes of it after each of pauses: d if it is
// done, v if it is done once the user has verified again, and s if the page says
// that it was not.
type stage struct {
	name, after string
	// reach leads to the press, in a journey whose stages do not follow one another.
	reach []string
	press func(*slowUser)
	done  func(*slowUser) bool
}

func pressing(label string) func(*slowUser) { return func(u *slowUser) { u.Follow(label) } }

func saying(text string) func(*slowUser) bool { return func(u *slowUser) bool { return u.says(text) } }

func confirming(u *slowUser) { u.Enter("code", newPhone(u.t, u.s, u.key()).next()) }

func added(u *slowUser) bool { return u.factors() == 3 && u.says("is ready to use") }

func removed(u *slowUser) bool {
	return u.s.Verify(u.user, u.phone.Next()).Status == 422 && u.says("is removed")
}

var lostPhoneStages = []stage{
	{"add", "ddssvs", nil, pressing("Authenticator app"), saying("Set up an authenticator")},
	{"confirm", "dddsss", nil, confirming, added},
	{"remove", "dvvsvs", nil, pressing("Remove"), removed},
	{"keep", "dddsds", nil, pressing("Keep and continue"), saying("running out")},
	{"renew", "dvvsvs", nil, pressing("Get new codes"), saying("Save your recovery codes")},
	{"save", "dddsds", nil, pressing("I have saved them"), saying("At the app")},
}

var settingsStages = []stage{
	{"open", "vvssvs", nil, pressing("Remove"), saying("Remove this method?")},
	{"remove", "vvssvs", []string{"Remove"}, pressing("Remove"), removed},
	{"rename", "vvssvs", []string{"Rename"}, func(u *slowUser) { u.Enter("name", "Work") }, func(u *slowUser) bool {
		return u.s.Lookup(u.user).Factors[0].Name == "Work" && u.says("name is saved")
	}},
	{"forget", "vvssvs", nil, pressing("Forget"), saying("None. Every sign-in asks")},
	{"renew", "vvssvs", []string{"Get new codes"}, pressing("Get new codes"), saying("Save your recovery codes")},
	{"add", "vvssvs", []string{"Add a method"}, pressing("Authenticator app"), saying("Set up an authenticator")},
	{"confirm", "dddsss", []string{"Add a method", "Authenticator app"}, confirming, added},
	{"passkey", "vvvsvs", []string{"Add a method", "Authenticator app", "Choose another method"}, pressing("Passkey"), func(u *slowUser) bool {
		if !u.says("choose the method again") {
			return false
		}
		browsertest.Call(u.Browser, webauthn.ClearCredentials, webauthn.ClearCredentialsParams{AuthenticatorID: u.Authenticator})
		u.Follow("Passkey")
		return added(u)
	}},
	{"finish", "ddssds", nil, pressing("Done"), saying("At the app")},
}

var said = regexp.MustCompile(`was not (done|added)|link has expired`)

func (u *slowUser) outcome(st stage) byte {
	switch {
	case st.done(u):
		return 'd'
	case said.MatchString(u.Text()):
		return 's'
	}
	u.Want("Confirm it’s you")
	u.Enter("code", u.spare.Next())
	if st.done(u) {
		return 'v'
	}
	return '?'
}

func TestEveryPressIsDoneOrReportedHoweverSlowTheUser(t *testing.T) {
	for kind, stages := range map[string][]stage{api.FlowSignin: lostPhoneStages, api.FlowManage: settingsStages} {
		t.Run(kind, func(t *testing.T) {
			s, b := browse(t, "recovery: {count: 4}")
			for i, st := range stages {
				for column, pause := range pauses {
					u := &slowUser{traveller: b, s: s, phone: s.Enroll(fmt.Sprint(st.name, column))}
					u.spare = s.Enroll(u.phone.Name, M{"proof": u.phone.Proof()})
					u.reach(kind, stages[:i], st)
					for left := pause.length; left > 0; left -= 20 * time.Minute {
						s.Clock.Advance(min(left, 20*time.Minute))
						if pause.inUse {
							browsertest.Eval[bool](b.Browser, `fetch(location.href).then(() => true)`)
						}
					}
					st.press(u)
					if got := u.outcome(st); got != st.after[column] {
						t.Errorf("%s after %v: %c, want %c:\n%s", st.name, pause, got, st.after[column], u.Text())
					}
				}
			}
		})
	}
}

func (u *slowUser) reach(kind string, earlier []stage, st stage) {
	if kind == api.FlowManage {
		u.s.Verify(u.phone.Name, u.phone.Next(), M{"remember_device": true}).Want(200)
		u.start(u.phone.Name, kind)
		u.Enter("code", u.spare.Next())
		u.Follow(st.reach...)
		return
	}
	u.start(u.phone.Name, kind)
	u.Follow("Use a recovery code")
	u.Enter("code", string(u.phone.RecoveryCodes[0]))
	for _, before := range earlier {
		before.press(u)
	}
}

func TestCodesOnScreenAreDownloadedEvenOnceTheLinkHasExpired(t *testing.T) {
	s, b := browse(t)
	var files []string
	for _, pause := range []time.Duration{59 * time.Minute, 5 * time.Hour} {
		downloads := t.TempDir()
		browsertest.Call(b.Browser, cdpbrowser.SetDownloadBehavior, cdpbrowser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: downloads})
		b.start(pause.String(), api.FlowEnroll, M{"account_name": email})
		b.Follow("Authenticator app")
		b.Enter("code", newPhone(t, s, b.key()).next())
		codes := codesOn(t, b.Browser)
		s.Clock.Advance(pause)
		b.Click("Download")
		var file []byte
		mfatest.Eventually(t, "the codes are downloaded", func() bool {
			file, _ = os.ReadFile(filepath.Join(downloads, "recovery-codes.txt"))
			return slices.Equal(codesIn(string(file)), codes)
		})
		equal(t, "the codes on screen", codesOn(t, b.Browser)[0], codes[0])
		files = append(files, recoveryCode.ReplaceAllString(string(file), "code"))
	}
	equal(t, "the file that the page makes", files[1], files[0])
}

func TestTypedCodePassesWhileAPasskeyPromptIsOpen(t *testing.T) {
	s, b := browse(t)
	ada := s.Enroll(email)
	b.start(email, api.FlowEnroll)
	b.Enter("code", ada.Next())
	b.Follow("Passkey")
	browsertest.Call(b.Browser, webauthn.SetAutomaticPresenceSimulation, webauthn.SetAutomaticPresenceSimulationParams{AuthenticatorID: b.Authenticator})

	b.start(email, api.FlowSignin)
	b.read(`const get = navigator.credentials.get.bind(navigator.credentials);
		navigator.credentials.get = (options) => { document.body.append("The prompt is open"); return get(options) }; ""`)
	b.Click("Use a passkey")
	b.Await("The prompt is open")
	b.Enter("code", ada.Next())
	b.arrive("totp")
}

func TestBackAfterLeavingTheSettingsFindsThemClosed(t *testing.T) {
	s, b := browse(t)
	ada := s.Enroll(email)
	b.start(email, api.FlowManage)
	b.Enter("code", ada.Next())
	b.Follow("Get new codes", "Back to Example App")
	b.Want("At the app")
	b.Load(chromedp.NavigateBack())
	b.Await("This link has been used")
}

func TestLongIssuerAndEgyptianDatesStayLegible(t *testing.T) {
	s, b := browse(t)
	configure(t, s, "Donaudampfschifffahrtsgesellschaft", b.app)
	logo := []byte(`<svg xmlns="http://www.w3.org/2000/svg" width="200" height="30"/>`)
	change(t, s, tenant.Settings{Look: tenant.Look{Logo: &logo}})
	browsertest.Call(b.Browser, emulation.SetUserAgentOverride, emulation.SetUserAgentOverrideParams{UserAgent: phoneAgent, AcceptLanguage: "ar-EG"})
	b.Do(chromedp.EmulateViewport(420, phoneHeight))
	ada := s.Enroll(email)
	b.start(email, api.FlowManage)
	b.Enter("code", ada.Next())
	b.Want("2020")
	equal(t, "Arabic-Indic digits", strings.ContainsAny(b.Text(), "٠١٢٣٤٥٦٧٨٩"), false)
	equal(t, "the issuer's lines", browsertest.Eval[int](b.Browser, `const range = new Range();
		range.selectNodeContents(document.querySelector("header bdi")); range.getClientRects().length`), 1)
}
