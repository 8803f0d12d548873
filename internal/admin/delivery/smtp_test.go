package delivery_test

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mfad/mfad/internal/admin/delivery"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/secret"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/testkit/sendtest"
)

func TestMailServerIsReachedOnlyAsSafelyAsItsURLDemands(t *testing.T) {
	t.Parallel()
	type options = delivery.SMTPOptions
	pits := map[string]*sendtest.Mailpit{}
	for _, c := range []struct {
		name, server string
		change       func(*options)
		to, want     string
	}{
		{"STARTTLS", sendtest.StartTLS, func(*options) {}, inbox, ""},
		{"TLS from the start", sendtest.ImplicitTLS, func(*options) {}, inbox, ""},
		{"no TLS on loopback", sendtest.NoTLS, func(o *options) { o.Loopback = true }, inbox, ""},
		{"a certificate of its own on loopback", sendtest.EitherWay, func(o *options) { o.Loopback, o.RootCAs = true, nil }, inbox, ""},
		{"no TLS elsewhere", sendtest.NoTLS, func(*options) {}, inbox, "does not offer STARTTLS"},
		{"a certificate of its own elsewhere", sendtest.EitherWay, func(o *options) { o.RootCAs = nil }, inbox, "certificate is not trusted"},
		{"the same where it insists", sendtest.StartTLS, func(o *options) { o.Loopback, o.RootCAs = true, nil }, inbox, "certificate is not trusted"},
		{"the same with smtps", sendtest.ImplicitTLS, func(o *options) { o.Loopback, o.RootCAs = true, nil }, inbox, "certificate is not trusted"},
		{"the wrong scheme", sendtest.StartTLS, func(o *options) { o.TLS = true }, inbox, "use smtp://"},
		{"a wrong password", sendtest.StartTLS, func(o *options) { o.Password = secret.New([]byte("no")) }, inbox, "535 to the password; check MFAD_SMTP_PASSWORD"},
		{"no password", sendtest.StartTLS, func(o *options) { o.User = "" }, inbox, "530 to the sender"},
		{"a refused recipient", sendtest.StartTLS, func(*options) {}, "ada@refused.example", "550 to the recipient\nIt said: 5.1"},
	} {
		if pits[c.server] == nil {
			pits[c.server] = sendtest.NewMailpit(t, c.server)
		}
		pit, o := pits[c.server], pits[c.server].Options
		c.change(&o)
		before := len(pit.All())
		err := delivery.SenderOptions{SMTP: &o}.Test(t.Context(), policy.Default(), tenant.Default, "email", c.to)
		if arrived := len(pit.All()) - before; (err == nil) != (c.want == "") || !strings.Contains(fmt.Sprint(err), c.want) || (arrived == 1) != (err == nil) {
			t.Errorf("%s: %d arrived, with the error %v; want %q", c.name, arrived, err, c.want)
		}
	}
}

func TestNamesStayTextInMailAndItsHeaders(t *testing.T) {
	t.Parallel()
	const brand = `<b>Café</b> "&" \, =?x?=`
	pit := sendtest.NewMailpit(t, sendtest.StartTLS)
	s := sendtest.Start(t, mfatest.SQLite(t), delivery.SenderOptions{SMTP: &pit.Options})
	_, err := s.App.Tenants.Update(t.Context(), s.Operator(tenant.Default), tenant.Settings{Issuer: new(brand), Look: tenant.Look{SupportURL: new("https://example.com/help?a=1&b=2")}})
	mfatest.Check(t, err)
	const to, planted = "o'hara+{a}|b%c@example.com", "Planted\r\nBcc: eve@example.com\r\n\r\n<script>"
	begun := s.Post("/v1/enroll", mfatest.M{"user": planted, "type": "email", "address": to, "name": planted, "notify_email": "ada@bücher.de"}).Want(201)
	code := pit.Next(to, "Your code")
	s.Post("/v1/enroll/confirm", mfatest.M{"user": planted, "factor_id": begun.String("factor_id"), "code": code.Code()}).Want(200)
	notice := pit.Next("ada@xn--bcher-kva.de", "was added")
	for _, m := range []sendtest.Mail{code, notice} {
		headers := pit.Headers(m)
		if m.From.Name != brand || !strings.Contains(m.Subject, brand) || !strings.Contains(m.Text, brand) || len(m.To) != 1 || len(m.Cc)+len(m.Bcc) > 0 ||
			strings.Contains(m.HTML, "<b>") || !strings.Contains(m.HTML, "&lt;b&gt;Café") || strings.Contains(m.Text+m.HTML, "Planted") {
			t.Errorf("the mail is %+v", m)
		}
		if m.Username != sendtest.MailUser || headers.Get("Auto-Submitted") != "auto-generated" || headers.Get("Date") == "" ||
			!strings.HasSuffix(headers.Get("Message-Id"), "@example.com>") {
			t.Errorf("the headers of %s are %v", m.Username, headers)
		}
	}
	if strings.Contains(code.HTML, "href") || strings.Contains(code.Subject, code.Code()) || !strings.Contains(notice.HTML, `href="https://example.com/help?a=1&amp;b=2"`) {
		t.Errorf("a code has no link, nor is it in the subject, and a notice has that of support:\n%s\n%s", code.HTML, notice.HTML)
	}

	s.Post("/v1/enroll", mfatest.M{"user": "bob", "type": "email", "address": "bob@refused.example"}).Want(201)
	wantLines(t, deliveryEvents(t, s, "bob", 1), "message.failed email enroll undeliverable the mail server answered 550 to the recipient")
}

// scriptedMailServer answers each command with what reply gives, or hangs up if that is nothing.
func scriptedMailServer(t *testing.T, reply func(connection int64, command string) string) *delivery.SMTPOptions {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	mfatest.Check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	serve := func(conn net.Conn, n int64) {
		defer conn.Close()
		fmt.Fprint(conn, "220 ready\r\n")
		for lines, inData := bufio.NewScanner(conn), false; lines.Scan(); {
			command, _, _ := strings.Cut(lines.Text(), " ")
			if inData && lines.Text() != "." {
				continue
			}
			answer := reply(n, command)
			if inData = command == "DATA"; answer == "" {
				return
			} else if inData {
				answer = "354 go on"
			}
			fmt.Fprint(conn, answer+"\r\n")
		}
	}
	go func() {
		for n := int64(1); ; n++ {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go serve(conn, n)
		}
	}()
	o := &delivery.SMTPOptions{Host: "127.0.0.1", Loopback: true}
	_, o.Port, _ = net.SplitHostPort(listener.Addr().String())
	o.From.Address = "mfa@example.com"
	return o
}

func TestMailConnectionIsKeptAndOneThatWasDroppedCostsNothing(t *testing.T) {
	t.Parallel()
	var taken, connections atomic.Int64
	o := scriptedMailServer(t, func(connection int64, command string) string {
		connections.Store(connection)
		if command == "." {
			taken.Add(1)
		} else if command == "MAIL" && connection == 1 && taken.Load() == 3 {
			return ""
		}
		return "250 ok"
	})
	s := sendtest.Start(t, mfatest.SQLite(t), delivery.SenderOptions{SMTP: o})
	for i := range 5 {
		s.Post("/v1/enroll", mfatest.M{"user": fmt.Sprint(i), "type": "email", "address": inbox}).Want(201)
		s.AwaitOutbox() // The clock stands still, so no retry could do it.
	}
	if taken.Load() != 5 || connections.Load() != 2 {
		t.Errorf("%d messages went over %d connections, want 5 over 2", taken.Load(), connections.Load())
	}
	s.Post("/v1/enroll", mfatest.M{"user": "utf8", "type": "email", "address": "zoë@example.com"}).Want(201)
	wantLines(t, deliveryEvents(t, s, "utf8", 1), "message.failed email enroll undeliverable the mail server lacks SMTPUTF8, which the address needs")
}

func TestGreylistedMailIsTriedAgainAndASilentServerIsLeft(t *testing.T) {
	t.Parallel()
	o := scriptedMailServer(t, func(connection int64, command string) string {
		switch {
		case command == "RCPT" && connection == 1:
			return "451 4.7.1 try again, " + inbox
		case command == "." && connection == 3:
			<-t.Context().Done()
		}
		return "250 ok"
	})
	senders := delivery.SenderOptions{SMTP: o}
	s := sendtest.Start(t, mfatest.SQLite(t), senders)
	s.Post("/v1/enroll", mfatest.M{"user": "ada", "type": "email", "address": inbox}).Want(201)
	runClock(t, s, "the outbox is empty", func() bool { return s.DB.Count(t, "outbox") == 0 })
	wantLines(t, deliveryEvents(t, s, "ada", 2), "message.failed email enroll delayed the mail server answered 451 to the recipient", "message.delivered email enroll")

	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	if err := senders.Test(ctx, policy.Default(), tenant.Default, "email", inbox); !strings.Contains(fmt.Sprint(err), "did not answer") {
		t.Errorf("a silent server gives %v", err)
	}
}
