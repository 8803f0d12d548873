package pages_test

import (
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/testkit/browsertest"
)

func TestMainJourneysPassInFirefox(t *testing.T) {
	s, app := serveWithApp(t, "signin: {unenrolled: enroll}")
	b := browsertest.NewFirefox(t)
	var flowID string
	start := func(kind string) {
		f := newFlow(s.Client, email, kind, M{"return_url": app + "/back"})
		flowID = f.FlowID
		b.Open(string(f.URL))
	}
	arrive := func(method string) {
		t.Helper()
		b.Want("At the app")
		result := b.Read(`new URL(location).searchParams.get("mfa_result")`)
		s.Post(redeem, M{"user": email, "flow_id": flowID, "result": result}).Want(200).WantField("method", method)
	}
	scan := func() *phone {
		b.Follow("Authenticator app")
		scanned := newPhone(t, s, b.Read(`document.getElementById("key").innerText`))
		b.Enter("code", scanned.next())
		return scanned
	}

	t.Log("enroll, and sign in past a wrong code")
	start(api.FlowSignin)
	equal(t, "the browser is Firefox", strings.Contains(b.Read("navigator.userAgent"), "Firefox/"), true)
	lost := scan()
	codes := codesIn(b.Text())
	b.Follow("I have saved them")
	arrive("totp")
	start(api.FlowSignin)
	b.Enter("code", lost.wrong())
	b.Want("4 attempts left")
	b.Enter("code", lost.next())
	arrive("totp")

	t.Log("replace a lost phone")
	start(api.FlowSignin)
	b.Follow("Use a recovery code")
	b.Enter("code", codes[0])
	phone := scan()
	b.Follow("Remove")
	b.Want("The method is removed")
	b.Follow("Continue")
	arrive("recovery_code")
	s.Verify(email, lost.next()).Want(422)

	t.Log("add a passkey in the settings, and verify with it for a press that came late")
	start(api.FlowManage)
	b.Enter("code", phone.next())
	b.Follow("Add a method", "Passkey", "Rename")
	s.Clock.Advance(6 * time.Minute)
	b.Enter("name", "Work phone")
	b.Follow("Use a passkey")
	b.Want("Work phone")
	b.Follow("Done")
	arrive("passkey")

	t.Log("sign in with the passkey, and be remembered")
	start(api.FlowSignin)
	b.Click("Remember this device")
	b.Follow("Use a passkey")
	arrive("passkey")
	start(api.FlowSignin)
	arrive("device")
}
