package main

import (
	"cmp"
	"encoding/base64"
	"log/slog"
	"net/mail"
	"net/url"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/mfad/mfad/internal/admin/delivery"
	"github.com/mfad/mfad/internal/factor/email"
	"github.com/mfad/mfad/internal/origin"
	"github.com/mfad/mfad/internal/secret"
)

// senderSettings say how a server sends codes and notices.
type senderSettings struct {
	smtpURL, mailFrom, smtpCA            string
	twilioAccount, twilioFrom, twilioURL string
	hook                                 string
}

const defaultTwilioURL = "https://api.twilio.com"

func (s *senderSettings) declare(f *pflag.FlagSet) {
	f.StringVar(&s.smtpURL, "smtp-url", "",
		"send email by this `URL`: smtp://user@host:587 or smtps://, with MFAD_SMTP_PASSWORD (default off)")
	f.StringVar(&s.mailFrom, "mail-from", "", "the `ADDRESS` that email comes from, with or without a name")
	f.StringVar(&s.smtpCA, "smtp-ca", "", "PEM file of the mail server's certificate authority")
	f.StringVar(&s.twilioAccount, "twilio-account", "",
		"send SMS through the Twilio account with this `SID`, with MFAD_TWILIO_TOKEN (default off)")
	f.StringVar(&s.twilioFrom, "twilio-from", "", "the `NUMBER`, name or messaging service that SMS comes from")
	f.StringVar(&s.twilioURL, "twilio-url", defaultTwilioURL, "base of Twilio's API")
	f.StringVar(&s.hook, "send-hook", "", "post the messages that have no other sender to this `URL`, signed with MFAD_SEND_HOOK_SECRET")
}

// channels goes by the flags alone, as most commands are not given the secrets.
func (s *senderSettings) channels() []string {
	return delivery.SenderOptions{
		SMTP: given[delivery.SMTPOptions](s.smtpURL), Twilio: given[delivery.TwilioOptions](s.twilioAccount),
		Hook: given[delivery.HookOptions](s.hook),
	}.Channels()
}

func given[Options any](flag string) *Options {
	if flag == "" {
		return nil
	}
	return new(Options)
}

func (s *senderSettings) options(log *slog.Logger) (o delivery.SenderOptions, err error) {
	if o.SMTP, err = s.smtp(); err != nil {
		return o, err
	} else if o.Twilio, err = s.twilio(log); err != nil {
		return o, err
	}
	o.Hook, err = s.sendHook(log)
	return o, err
}

func (s *senderSettings) smtp() (*delivery.SMTPOptions, error) {
	if s.smtpURL == "" {
		if s.mailFrom+s.smtpCA != "" {
			return nil, misusef("--mail-from and --smtp-ca need --smtp-url")
		}
		return nil, nil
	}
	u, err := url.Parse(s.smtpURL)
	if err != nil || u.Scheme != "smtp" && u.Scheme != "smtps" || !hasHost(u) || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
		return nil, misusef("--smtp-url must be like smtp://user@host:587, for STARTTLS, or smtps://user@host:465, for TLS from the start")
	} else if _, has := u.User.Password(); has {
		return nil, misusef("--smtp-url must have no password, which any user of the host could read; put it in MFAD_SMTP_PASSWORD")
	}
	o := &delivery.SMTPOptions{Host: u.Hostname(), TLS: u.Scheme == "smtps", User: u.User.Username()}
	o.Loopback = origin.IsLoopback(o.Host)
	o.Port = cmp.Or(u.Port(), map[string]string{"smtp": "587", "smtps": "465"}[u.Scheme])
	from, err := mail.ParseAddress(s.mailFrom)
	if err != nil {
		return nil, misusef(`--smtp-url needs --mail-from, such as mfa@example.com or "Example <mfa@example.com>"`)
	}
	o.From = *from
	if ascii, err := (email.Addresses{}).Read(from.Address, nil); err == nil { // A local server may take more.
		o.From.Address = ascii
	}
	password, err := secretFromEnv("MFAD_SMTP_PASSWORD")
	if err != nil {
		return nil, err
	} else if (o.User == "") != (password == "") {
		return nil, misusef("a user in --smtp-url and MFAD_SMTP_PASSWORD, or MFAD_SMTP_PASSWORD_FILE, go together")
	}
	o.Password = secret.New([]byte(password))
	o.RootCAs, err = readAuthorities("--smtp-ca", s.smtpCA)
	return o, err
}

func (s *senderSettings) twilio(log *slog.Logger) (*delivery.TwilioOptions, error) {
	if s.twilioAccount == "" && s.twilioFrom == "" && s.twilioURL == defaultTwilioURL {
		return nil, nil
	}
	token, err := secretFromEnv("MFAD_TWILIO_TOKEN")
	if err != nil {
		return nil, err
	} else if s.twilioAccount == "" || s.twilioFrom == "" || token == "" {
		return nil, misusef("Twilio needs --twilio-account, --twilio-from, and MFAD_TWILIO_TOKEN or MFAD_TWILIO_TOKEN_FILE")
	}
	return &delivery.TwilioOptions{
		URL: strings.TrimRight(s.twilioURL, "/"), Account: s.twilioAccount, From: s.twilioFrom, Token: secret.New([]byte(token)),
	}, checkSenderURL(log, "--twilio-url", s.twilioURL)
}

func (s *senderSettings) sendHook(log *slog.Logger) (*delivery.HookOptions, error) {
	if s.hook == "" {
		return nil, nil
	}
	text, err := secretFromEnv("MFAD_SEND_HOOK_SECRET")
	if err != nil {
		return nil, err
	}
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(text, "whsec_"))
	if err != nil || len(key) == 0 {
		return nil, misusef("--send-hook needs MFAD_SEND_HOOK_SECRET or MFAD_SEND_HOOK_SECRET_FILE, " +
			"with a secret such as whsec_$(openssl rand -base64 32)")
	}
	return &delivery.HookOptions{URL: s.hook, Secret: secret.New(key)}, checkSenderURL(log, "--send-hook", s.hook)
}

func checkSenderURL(log *slog.Logger, flag, text string) error {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || !hasHost(u) {
		return misusef("%s must be an http or https URL", flag)
	} else if u.Scheme == "http" && !origin.IsLoopback(u.Hostname()) {
		log.Warn("codes go to " + flag + " in the clear; give an https URL")
	}
	return nil
}

func hasHost(u *url.URL) bool {
	port, err := strconv.ParseUint(cmp.Or(u.Port(), "1"), 10, 16)
	return u.Hostname() != "" && err == nil && port > 0
}
