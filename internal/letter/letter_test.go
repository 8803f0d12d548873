package letter

import (
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/words"
)

func facts(channel, purpose, locale string) Facts {
	f := Facts{Brand: "Shop", Tenant: mfa.Tenant{SupportURL: "https://example.com/help"}, Life: 9*time.Minute + 59*time.Second}
	f.Message = mfa.Message{
		Channel: channel, Purpose: purpose, Locale: locale, About: api.MethodPasskey, Host: "mfa.example.com",
		At: scalar.At(time.Date(2030, 1, 31, 9, 5, 0, 0, time.UTC)),
	}
	if !strings.Contains(purpose, ".") {
		f.Digits = "012345"
	}
	if purpose == api.PurposeStepUp {
		f.Action = "payout.change"
	}
	return f
}

func write(t *testing.T, f Facts) api.Message {
	t.Helper()
	m, err := Write(words.Shipped(), f)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestEveryPurposeHasWordsOfItsOwnInEveryLanguage(t *testing.T) {
	seen := map[api.Secret]string{}
	for _, locale := range strings.Fields("en ar de es fr ja pt zh-Hans") {
		for _, purpose := range append(mfa.Notices(), api.PurposeEnroll, api.PurposeVerify, api.PurposeStepUp) {
			f := facts(api.MethodEmail, purpose, locale)
			mail, text := write(t, f), string(write(t, facts(api.MethodSMS, purpose, locale)).Text)
			for _, form := range []string{string(mail.Text), string(mail.HTML), text} {
				if !strings.Contains(form, "Shop") || !strings.Contains(form, string(f.Digits)) || !strings.Contains(form, f.Action) || strings.Contains(form, "no value") {
					t.Errorf("%s in %s: %s", purpose, locale, form)
				}
			}
			if mail.Locale != locale || seen[mail.Text] != "" && purpose != api.EventFactorImported {
				t.Errorf("%s in %s is in %s, or reads as %s does", purpose, locale, mail.Locale, seen[mail.Text])
			}
			seen[mail.Text] = purpose
			if f.Digits != "" && !strings.HasSuffix(text, "\n\n@mfa.example.com #012345") {
				t.Errorf("no phone would fill in %q", text)
			}
		}
	}
}

func TestLettersRead(t *testing.T) {
	for want, f := range map[string]Facts{
		"Enter this code to confirm it’s you at Shop:\n\n012345\n\nIt works once, within 10 minutes.\n\n" +
			"Never give it to anybody. If you did not ask for it, somebody may know your password, so change that.\n": facts("email", "verify", ""),
		"A verification method was added to your account (Passkey)\n\nThis happened at Shop on Jan 31, 2030 09:05 UTC.\n\n" +
			"If you did not expect it, change your password and contact support at once.\n\nhttps://example.com/help\n": facts("email", "factor.enrolled", ""),
		"012345 confirms payout.change at Shop. Never share it.\n\n@mfa.example.com #012345": facts("sms", "stepup", ""),
		"Shop: One of your recovery codes was used\nIf you did not expect it, change your password and contact support at once.\n" +
			"https://example.com/help": facts("sms", "recovery.used", ""),
	} {
		if got := string(write(t, f).Text); got != want {
			t.Errorf("got:\n%s\nwant:\n%s", got, want)
		}
	}
}
