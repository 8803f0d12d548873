package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/testkit/sendtest"
)

func TestSendTestUsesEachSenderAndExplainsAFailure(t *testing.T) {
	t.Parallel()
	db, pit, twilio, hook := mfatest.SQLite(t), sendtest.NewMailpit(t, sendtest.StartTLS), sendtest.NewTwilio(t), sendtest.NewHook(t)
	config := filepath.Join(t.TempDir(), "policy.yaml")
	mfatest.Check(t, os.WriteFile(config, []byte(mfatest.Policy("sms: {countries: [US]}")), 0o600))
	smtp := []string{
		"MFAD_SMTP_URL=smtp://" + sendtest.MailUser + "@localhost:" + pit.Options.Port, "MFAD_SMTP_CA=" + pit.CA,
		"MFAD_MAIL_FROM=The Shop <mfa@example.com>", "MFAD_SMTP_PASSWORD=" + sendtest.MailPassword,
	}
	texts := []string{
		"MFAD_TWILIO_URL=" + twilio.URL + "/", "MFAD_TWILIO_ACCOUNT=" + sendtest.TwilioAccount,
		"MFAD_TWILIO_FROM=" + sendtest.TwilioFrom, "MFAD_TWILIO_TOKEN=" + sendtest.TwilioToken,
	}
	for _, c := range []struct {
		address string
		env     []string
		sent    bool
		says    string
	}{
		{"ann@example.com", append(smtp, hook.Env()...), true, "taken a message for a•••@example.com"},
		{"ann@example.com", append(smtp, "MFAD_SMTP_PASSWORD=wrong"), false, "535 to the password; check MFAD_SMTP_PASSWORD"},
		{"ann@example.com", append(smtp, "MFAD_SMTP_CA="), false, "certificate is not trusted"},
		{"201-555-0123", append(texts, hook.Env()...), true, "+1•••0123"},
		{"201-555-0123", append(texts, "MFAD_TWILIO_TOKEN=wrong"), false, "401 with error 20003; check --twilio-account and MFAD_TWILIO_TOKEN"},
		{"201-555-0123", append(texts, "MFAD_TWILIO_FROM=+12015550199"), false, "check --twilio-from\nIt said: Cannot send to"},
		{"201-555-0123", append(smtp, hook.Env()...), true, "+1•••0123"},
		{"ann@example.com", append(sendtest.NewHook(t).Env(), "MFAD_SEND_HOOK="+hook.URL), false, "the send hook answered 401"},
	} {
		cmd := db.Command(t, "send-test", c.address, "--config", config)
		cmd.Env = append(cmd.Env, c.env...)
		if out, err := cmd.CombinedOutput(); (err == nil) != c.sent || !strings.Contains(string(out), c.says) {
			t.Errorf("%s with %q: %v: %s\nwant %q", c.address, c.env, err, out, c.says)
		}
	}
	_, texted := twilio.Seen()
	if hooked := hook.Taken(sendtest.Any); len(pit.All()) != 1 || pit.All()[0].From.Name != "The Shop" || len(texted) != 1 || len(hooked) != 1 || hooked[0].Purpose != "test" {
		t.Errorf("each sender should have had one: %v, %v, %v", pit.All(), texted, hooked)
	}
}
