package browsertest

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// A Firefox is a tab of headless Firefox, with a virtual authenticator. It is
// driven by WebDriver, and its methods are those of a Browser.
type Firefox struct {
	t *testing.T
	// url is the driver's, and then the session's.
	url string
}

// NewFirefox starts a browser.
func NewFirefox(t *testing.T) *Firefox {
	t.Helper()
	program := mfatest.Tool(t, "firefox-esr")
	f := &Firefox{t: t, url: startGeckodriver(t)}
	var session struct{ SessionID string }
	f.send(http.MethodPost, "/session", &session, mfatest.M{"capabilities": mfatest.M{"alwaysMatch": mfatest.M{
		"moz:firefoxOptions": mfatest.M{"binary": program, "args": []string{"-headless"}, "prefs": mfatest.M{
			"security.webauth.webauthn_enable_softtoken": true,
			"security.webauth.webauthn_enable_usbtoken":  false,
		}},
	}}})
	f.url += "/session/" + session.SessionID
	t.Cleanup(func() { f.send(http.MethodDelete, "", nil, mfatest.M{}) })
	f.send(http.MethodPost, "/webauthn/authenticator", nil, mfatest.M{
		"protocol": "ctap2", "transport": "internal",
		"hasResidentKey": true, "hasUserVerification": true, "isUserVerified": true, "isUserConsenting": true,
	})
	return f
}

func startGeckodriver(t *testing.T) (url string) {
	t.Helper()
	// The session must be ended first, which is after the test's own context.
	ctx, stop := context.WithCancel(context.Background())
	driver := exec.CommandContext(ctx, mfatest.Tool(t, "geckodriver"), "--port", "0", "--websocket-port", "0")
	driver.Env = append(driver.Environ(), "HOME="+t.TempDir())
	out, err := driver.StdoutPipe()
	mfatest.Check(t, err)
	mfatest.Check(t, driver.Start())
	t.Cleanup(func() {
		stop()
		_ = driver.Wait() // It says only that it was killed.
	})
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if _, address, ok := strings.Cut(lines.Text(), "Listening on "); ok {
			go func() { _, _ = io.Copy(io.Discard, out) }()
			return "http://" + address
		}
	}
	t.Fatal("geckodriver did not start")
	return ""
}

func (f *Firefox) send(method, path string, result any, command mfatest.M) {
	f.t.Helper()
	mfatest.Check(f.t, f.try(method, path, result, command))
}

func (f *Firefox) try(method, path string, result any, command mfatest.M) error {
	// The limit ends a hang, and measures nothing.
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	defer cancel()
	body, err := json.Marshal(command)
	if err != nil {
		return err
	}
	req, err := http.NewRequestWithContext(ctx, method, f.url+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if body, err = io.ReadAll(resp.Body); err != nil {
		return err
	} else if resp.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", path, body)
	}
	return json.Unmarshal(body, &struct{ Value any }{result})
}

func (f *Firefox) eval(expression string, result any) error {
	return f.try(http.MethodPost, "/execute/sync", result, mfatest.M{"script": "return " + expression, "args": []any{}})
}

// Read returns the value of an expression that is a string.
func (f *Firefox) Read(expression string) (text string) {
	f.t.Helper()
	mfatest.Check(f.t, f.eval(expression, &text))
	return text
}

// element returns the path of the element that an expression finds.
func (f *Firefox) element(expression string) string {
	f.t.Helper()
	var reference map[string]string
	mfatest.Check(f.t, f.eval(expression, &reference))
	for _, id := range reference {
		return "/element/" + id
	}
	f.t.Fatalf("there is no %s in:\n%s", expression, f.Text())
	return ""
}

// load does something that leads to another page, and waits for that page.
func (f *Firefox) load(step func()) {
	f.t.Helper()
	f.Read(`document.documentElement.dataset.left = "yes"`)
	step()
	mfatest.Eventually(f.t, "the next page has loaded", func() (loaded bool) {
		// A script fails if its page is unloaded meanwhile.
		err := f.eval(`!document.documentElement.dataset.left && document.readyState === "complete"`, &loaded)
		return err == nil && loaded
	})
}

// Open goes to a URL.
func (f *Firefox) Open(url string) {
	f.t.Helper()
	f.send(http.MethodPost, "/url", nil, mfatest.M{"url": url})
}

// Click presses a control that stays on the page.
func (f *Firefox) Click(label string) {
	f.t.Helper()
	f.send(http.MethodPost, f.element(control(label))+"/click", nil, mfatest.M{})
}

// Follow presses controls that each lead to another page.
func (f *Firefox) Follow(labels ...string) {
	f.t.Helper()
	for _, label := range labels {
		f.load(func() { f.Click(label) })
	}
}

// Enter replaces a field's text from the keyboard, and presses Enter.
func (f *Firefox) Enter(field string, text any) {
	f.t.Helper()
	const enterKey = "\ue007"
	path := f.element(fmt.Sprintf("document.getElementsByName(%q)[0]", field))
	f.send(http.MethodPost, path+"/clear", nil, mfatest.M{})
	f.load(func() { f.send(http.MethodPost, path+"/value", nil, mfatest.M{"text": fmt.Sprint(text) + enterKey}) })
}

// Text is what the page says.
func (f *Firefox) Text() string {
	f.t.Helper()
	return f.Read("document.body.innerText")
}

// Want ends the test unless the page comes to say text. The driver does not wait for
// the page that a blank one leads on to.
func (f *Firefox) Want(text string) {
	f.t.Helper()
	mfatest.Eventually(f.t, "the page says "+text, func() bool { return strings.Contains(f.Text(), text) })
}
