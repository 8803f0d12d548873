// Package hostedtest signs users in from an app's own tests. It stands in for
// their phone and mailbox, and works only with `mfad dev`.
package hostedtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"testing"

	"github.com/mfad/mfad/api"
)

// Dev is a running `mfad dev`. Its methods end the test on an error.
type Dev struct {
	t   testing.TB
	url string
}

// New returns the Dev at url, such as "http://localhost:8080".
func New(t testing.TB, url string) *Dev { return &Dev{t: t, url: strings.TrimRight(url, "/")} }

// Enroll gives a user a fresh authenticator, whatever they had.
func (d *Dev) Enroll(user string) {
	d.t.Helper()
	d.check(d.call("enroll", map[string]string{"user": user}, new(struct{})))
}

// Code returns a code that passes now, however often it is asked for.
func (d *Dev) Code(user string) string {
	d.t.Helper()
	var reply struct{ Code string }
	d.check(d.call("code", map[string]string{"user": user}, &reply))
	return reply.Code
}

// Messages lists what would have been sent, newest first.
func (d *Dev) Messages() []api.Message {
	d.t.Helper()
	var reply struct{ Messages []api.Message }
	d.check(d.call("messages", nil, &reply))
	return reply.Messages
}

// Browser returns a client that keeps cookies, and does whatever mfad's pages ask of its user.
// Posting the password with it therefore signs the user in. After a step-up, post the form again.
func (d *Dev) Browser() *http.Client {
	jar, _ := cookiejar.New(nil) // It never fails.
	return &http.Client{Jar: jar, Transport: passer{d}}
}

type passer struct{ *Dev }

// RoundTrip answers for a flow's page, with the way back to the app.
func (p passer) RoundTrip(r *http.Request) (*http.Response, error) {
	// The links have the server's own name for itself, so only its port is compared.
	mfad, err := url.Parse(p.url)
	if err != nil || r.URL.Port() != mfad.Port() || !strings.HasPrefix(r.URL.Path, "/flow/") {
		return http.DefaultTransport.RoundTrip(r)
	}
	var back struct{ URL string }
	if err := p.call("pass", map[string]string{"url": r.URL.String()}, &back); err != nil {
		return nil, err
	}
	return &http.Response{StatusCode: http.StatusSeeOther, Header: http.Header{"Location": {back.URL}}, Body: http.NoBody, Request: r}, nil
}

func (d *Dev) call(route string, request map[string]string, reply any) error {
	method := http.MethodPost
	if request == nil {
		method = http.MethodGet
	}
	body, _ := json.Marshal(request) // Strings cannot fail.
	req, err := http.NewRequestWithContext(d.t.Context(), method, d.url+"/dev/"+route, bytes.NewReader(body))
	if err != nil {
		return err
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return fmt.Errorf("is `mfad dev` running? %w", err)
	}
	defer func() { _ = resp.Body.Close() }()
	text, err := io.ReadAll(resp.Body)
	if err != nil {
		return err
	} else if resp.StatusCode != http.StatusOK {
		return fmt.Errorf("%s, which only `mfad dev` has, answered %d: %s", req.URL, resp.StatusCode, text)
	}
	return json.Unmarshal(text, reply)
}

func (d *Dev) check(err error) {
	d.t.Helper()
	if err != nil {
		d.t.Fatal(err)
	}
}
