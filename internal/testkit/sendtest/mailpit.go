package sendtest

import (
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/mail"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/mfad/mfad/internal/admin/delivery"
	"github.com/mfad/mfad/internal/secret"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/testkit/pgtest"
	"github.com/mfad/mfad/internal/testkit/tlstest"
)

// Mailpit's one user.
const (
	MailUser     = "mfad@example.com"
	MailPassword = "a-password-for-mail"
)

// The ways in which a Mailpit can be reached.
const (
	StartTLS    = "--smtp-require-starttls"
	ImplicitTLS = "--smtp-require-tls"
	// EitherWay offers STARTTLS, and takes a password without it too.
	EitherWay = "--smtp-auth-allow-insecure"
	// NoTLS does not offer it.
	NoTLS = ""
)

// A Mailpit is a real mail server that wants a password. It refuses recipients at refused.example.
type Mailpit struct {
	// Options have a server send to it, and trust its certificate, which is in the file CA.
	Options delivery.SMTPOptions
	CA      string

	t    testing.TB
	api  string
	read map[string]bool
}

// A Mail is a message as Mailpit has parsed it.
type Mail struct {
	ID, Subject, Text, HTML, Username string
	From                              mail.Address
	To, Cc, Bcc                       []mail.Address
}

// NewMailpit starts one.
func NewMailpit(t testing.TB, tls string) *Mailpit {
	t.Helper()
	binary, dir := mfatest.Tool(t, "mailpit"), t.TempDir()
	m, key, passwords := &Mailpit{t: t, CA: filepath.Join(dir, "chain"), read: map[string]bool{}}, filepath.Join(dir, "key"), filepath.Join(dir, "passwords")
	pair := tlstest.New(t, "mail", time.Now().Add(time.Hour))
	pair.Write(t, m.CA, key)
	mfatest.Check(t, os.WriteFile(passwords, []byte(MailUser+":"+MailPassword+"\n"), 0o600))
	args := []string{tls, "--smtp-tls-cert", m.CA, "--smtp-tls-key", key}
	if tls == NoTLS {
		args = []string{EitherWay}
	}
	args = append(args, "--smtp-auth-file", passwords, "--database", filepath.Join(dir, "mail.db"), "--disable-version-check",
		"--smtp-disable-rdns", "--smtp-allowed-recipients", `\.(com|org|de)$`)
	m.Options = delivery.SMTPOptions{
		Host: "127.0.0.1", TLS: tls == ImplicitTLS, RootCAs: tlstest.Trust(pair),
		User: MailUser, Password: secret.New([]byte(MailPassword)), From: mail.Address{Address: "mfa@example.com"},
	}
	// Another test may take a port between its being found free and Mailpit's start.
	mfatest.Eventually(t, "Mailpit starts", func() bool { return m.start(binary, args) })
	return m
}

func (m *Mailpit) start(binary string, args []string) (listens bool) {
	smtp, err := pgtest.FreeAddr(m.t.Context())
	mfatest.Check(m.t, err)
	web, err := pgtest.FreeAddr(m.t.Context())
	mfatest.Check(m.t, err)
	cmd := exec.CommandContext(m.t.Context(), binary, append(args, "--smtp", smtp, "--listen", web)...)
	mfatest.Check(m.t, cmd.Start())
	exited := make(chan struct{})
	go func() {
		_ = cmd.Wait()
		close(exited)
	}()
	m.t.Cleanup(func() { <-exited })
	_, m.Options.Port, _ = net.SplitHostPort(smtp)
	m.api = "http://" + web + "/api/v1/"
	mfatest.Eventually(m.t, "Mailpit listens or exits", func() bool {
		select {
		case <-exited:
			return true
		default:
			listens = m.dials(smtp) && m.dials(web)
			return listens
		}
	})
	return listens
}

func (m *Mailpit) dials(addr string) bool {
	conn, err := new(net.Dialer).DialContext(m.t.Context(), "tcp", addr)
	return err == nil && conn.Close() == nil
}

func (m *Mailpit) get(path string) []byte {
	m.t.Helper()
	req, err := http.NewRequestWithContext(m.t.Context(), http.MethodGet, m.api+path, nil)
	mfatest.Check(m.t, err)
	resp, err := http.DefaultClient.Do(req)
	mfatest.Check(m.t, err)
	defer func() { _ = resp.Body.Close() }()
	body, err := io.ReadAll(resp.Body)
	mfatest.Check(m.t, err)
	return body
}

// All returns every message, oldest first, without its text.
func (m *Mailpit) All() []Mail {
	m.t.Helper()
	var list struct{ Messages []Mail }
	mfatest.Check(m.t, json.Unmarshal(m.get("messages?limit=500"), &list))
	slices.Reverse(list.Messages)
	return list.Messages
}

// Next waits for the first message to an address whose subject matches, among those that it has not yet returned.
func (m *Mailpit) Next(to, subject string) (found Mail) {
	m.t.Helper()
	pattern := regexp.MustCompile(subject)
	mfatest.Eventually(m.t, "mail arrives about "+subject, func() bool {
		for _, found = range m.All() {
			if !m.read[found.ID] && found.To[0].Address == to && pattern.MatchString(found.Subject) {
				return true
			}
		}
		return false
	})
	m.read[found.ID] = true
	mfatest.Check(m.t, json.Unmarshal(m.get("message/"+found.ID), &found))
	return found
}

// Headers returns a message's.
func (m *Mailpit) Headers(of Mail) (headers http.Header) {
	m.t.Helper()
	mfatest.Check(m.t, json.Unmarshal(m.get("message/"+of.ID+"/headers"), &headers))
	return headers
}

var codeLine = regexp.MustCompile(`(?m)^\d{6}\b`)

// Code returns the one that the mail has on a line of its own.
func (m Mail) Code() string { return codeLine.FindString(m.Text) }
