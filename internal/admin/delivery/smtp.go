package delivery

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/textproto"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"

	"github.com/mfad/mfad/internal/secret"
)

// SMTPOptions name a mail server.
type SMTPOptions struct {
	Host, Port string
	// TLS means from the start. Otherwise STARTTLS is demanded, unless the host is Loopback.
	TLS, Loopback bool
	// RootCAs is nil for the system's.
	RootCAs  *x509.CertPool
	User     string
	Password secret.Bytes
	// From goes by the tenant's name, unless it has one.
	From netmail.Address
}

// A mailer keeps its connections, since a new one costs a handshake and a sign-in.
type mailer struct {
	SMTPOptions
	idle chan *mailSession
}

type mailSession struct {
	*smtp.Client
	// conn is the one below any TLS.
	conn net.Conn
	used time.Time
}

func newMailer(o SMTPOptions) *mailer { return &mailer{o, make(chan *mailSession, codePlaces)} }

func (m *mailer) domain() string { return m.From.Address[strings.LastIndex(m.From.Address, "@")+1:] }

func (m *mailer) compose(p parcel) (*mail.Msg, error) {
	msg := mail.NewMsg(mail.WithNoDefaultUserAgent())
	msg.FromMailAddress(&netmail.Address{Name: cmp.Or(m.From.Name, p.brand), Address: m.From.Address})
	msg.Subject(p.Subject)
	msg.SetMessageIDWithValue(p.id.String() + "@" + m.domain())
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	msg.SetBodyString(mail.TypeTextPlain, string(p.Text))
	msg.AddAlternativeString(mail.TypeTextHTML, string(p.HTML))
	if msg.To(p.To) != nil {
		return nil, sendError{error: errors.New("the address cannot be put in a header"), tries: 1}
	}
	return msg, nil
}

func (m *mailer) send(ctx context.Context, p parcel) error {
	msg, err := m.compose(p)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	s, err := m.begin(ctx, p.To)
	if err != nil {
		return err
	}
	if err := s.during(ctx, func() error { return s.deliver(p.To, msg) }); err != nil {
		return err
	}
	s.used = time.Now()
	select {
	case m.idle <- s:
	default:
		s.quit()
	}
	return nil
}

// begin returns a session that has taken the sender's address. Nothing can be delivered
// by then, so one that the server has dropped meanwhile costs only another.
func (m *mailer) begin(ctx context.Context, to string) (*mailSession, error) {
	for {
		select {
		case s := <-m.idle:
			if time.Since(s.used) > idleFor {
				_ = s.conn.Close()
			} else if s.during(ctx, func() error { return m.mailFrom(s, to) }) == nil {
				return s, nil
			}
		default:
			s, err := m.connect(ctx)
			if err != nil {
				return nil, err
			}
			return s, s.during(ctx, func() error { return m.mailFrom(s, to) })
		}
	}
}

func (m *mailer) mailFrom(s *mailSession, to string) error {
	ascii := !strings.ContainsFunc(m.From.Address+to, func(r rune) bool { return r > unicode.MaxASCII })
	if offered, _ := s.Extension("SMTPUTF8"); !ascii && !offered {
		return sendError{error: errors.New("the mail server lacks SMTPUTF8, which the address needs"), tries: 1}
	}
	s.SkipSMTPUTF8(ascii)
	return smtpError(s.Mail("<"+m.From.Address+">"), "the sender; check --mail-from, and the user in --smtp-url", false)
}

// connect goes on without TLS only on loopback, where a stock server's certificate is its own.
func (m *mailer) connect(ctx context.Context) (*mailSession, error) {
	s, err := m.open(ctx, true)
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted && m.Loopback && !m.TLS {
		if plain, refused := m.open(ctx, false); refused == nil {
			// If it then refuses mail, the certificate is the cause to name.
			if plain.during(ctx, func() error { return errors.Join(m.mailFrom(plain, ""), plain.Reset()) }) == nil {
				return plain, nil
			}
		}
	}
	return s, smtpError(err, "the connection", false)
}

func (m *mailer) open(ctx context.Context, startTLS bool) (*mailSession, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(m.Host, m.Port))
	if err != nil {
		return nil, err
	}
	s, config := &mailSession{conn: conn}, &tls.Config{ServerName: m.Host, RootCAs: m.RootCAs, MinVersion: tls.VersionTLS12}
	if m.TLS {
		conn = tls.Client(conn, config)
	}
	return s, s.during(ctx, func() (err error) {
		if s.Client, err = smtp.NewClient(conn, m.Host); err != nil {
			return err
		} else if err := s.Hello(m.domain()); err != nil {
			return err
		}
		switch offered, _ := s.Extension("STARTTLS"); {
		case m.TLS:
		case offered && startTLS:
			if err := s.StartTLS(config); err != nil {
				return err
			}
		case !m.Loopback:
			return sendError{error: errors.New("the mail server does not offer STARTTLS; if it starts with TLS, use smtps://")}
		}
		return m.signIn(s)
	})
}

func (m *mailer) signIn(s *mailSession) error {
	if m.User == "" {
		return nil
	}
	_, offered := s.Extension("AUTH")
	mechanisms, password := strings.Fields(strings.ToUpper(offered)), string(m.Password.Reveal())
	auth := smtp.PlainAuth("", m.User, password, m.Host, m.Loopback)
	switch {
	case slices.Contains(mechanisms, "PLAIN"):
	case slices.Contains(mechanisms, "LOGIN"):
		auth = smtp.LoginAuth(m.User, password, m.Host, m.Loopback)
	default:
		return sendError{error: errors.New("the mail server offers neither AUTH PLAIN nor AUTH LOGIN; if it needs none, " +
			"take the user out of --smtp-url")}
	}
	return smtpError(s.Auth(auth), "the password; check MFAD_SMTP_PASSWORD, and the user in --smtp-url", false)
}

// during runs some commands until ctx ends. If they fail, it closes the session.
func (s *mailSession) during(ctx context.Context, commands func() error) error {
	_ = s.conn.SetDeadline(time.Time{})
	stop := context.AfterFunc(ctx, func() { _ = s.conn.SetDeadline(time.Now()) })
	err := commands()
	if !stop() || err != nil {
		_ = s.conn.Close()
	}
	return err
}

func (s *mailSession) deliver(to string, msg *mail.Msg) error {
	if err := s.Rcpt("<" + to + ">"); err != nil {
		return smtpError(err, "the recipient", true)
	}
	body, err := s.Data()
	if err == nil {
		_, err = msg.WriteTo(body)
	}
	if err == nil {
		err = body.Close()
	}
	return smtpError(err, "the message", true)
}

func (s *mailSession) quit() {
	_ = s.conn.SetDeadline(time.Now().Add(time.Second))
	_ = s.Quit()
	_ = s.conn.Close()
}

func (m *mailer) close() {
	for len(m.idle) > 0 {
		(<-m.idle).quit()
	}
}

// smtpError describes the failure of a step, if any. With final, a permanent refusal is of
// this very message. Any other is of mfad's settings, which may yet be mended.
func smtpError(err error, step string, final bool) error {
	_, described := errors.AsType[sendError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	reply, answered := errors.AsType[*textproto.Error](err)
	switch {
	case err == nil, described:
		return err
	case notTLS:
		return sendError{error: errors.New("the mail server does not start with TLS; use smtp://, which has STARTTLS")}
	case !answered:
		return sendError{error: withoutAddress("mail server", err), said: err.Error()}
	}
	failure := sendError{error: fmt.Errorf("the mail server answered %d to %s", reply.Code, step), said: reply.Msg}
	if final && reply.Code >= 550 {
		failure.tries = 1
	}
	return failure
}
