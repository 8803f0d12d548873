package compat

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// second is what was held of the kinds of row that came with the second release.
type second struct {
	Key                           string
	Device, Invitation            string
	StaffSession, StaffInvitation api.Secret
	SecurityKey                   M
}

const (
	logo        = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2"><circle r="1"/></svg>`
	topic       = "mfad.events"
	topicCursor = 7
	slowBy      = 10 * time.Minute
)

func fillSecond(t *testing.T, s *mfatest.Server) *second {
	c := s.Tenant("shop", tenant.Settings{
		Origins: &[]string{origin}, KeepNames: new(true), Unenrolled: new("offer"),
		Look: tenant.Look{Logo: new([]byte(logo)), Color: new("0a7d55"), SupportURL: new("https://example.com/help"), Locale: new("de")},
	})
	h := &second{Key: c.Token}
	c.Post("/v1/import", M{"factors": []M{
		{"user": "counting", "secret": importedSeed, "type": "hotp", "counter": 500},
		{"user": "slow", "secret": retiredSeed, "drift_seconds": -slowBy.Seconds()},
	}}).Want(200).WantField("imported", 2)
	h.Device = c.Verify("counting", press(t, 500), M{"remember_device": true, "user_agent": "Firefox/140.0"}).Want(200).String("device_token")
	key := mfatest.NewAuthenticator(t, origin)
	key.NoUserVerification = true
	key.Register(c, "touching", M{"type": "security_key"}).Want(200)
	h.SecurityKey = key.Assert(c, "touching")
	hook := c.Post("/v1/webhooks", M{"url": origin + "/hook", "types": []string{"backup.started"}}).Want(201)
	c.Post("/v1/webhooks/rotate", M{"id": hook.String("id")}).Want(200)

	desk := s.Staff("shop", "manager")
	for _, cookie := range desk.Cookies(s.URL + "/console/") {
		if cookie.Name == "mfad_console" {
			h.StaffSession = api.Secret(cookie.Value)
		}
	}
	_, invitation, _ := strings.Cut(string(s.Invite("shop", "Night shift", "viewer").Link), "#")
	h.StaffInvitation = api.Secret(invitation)

	_, err := s.App.Tenants.Update(t.Context(), s.Operator("shop"), tenant.Settings{Unenrolled: new("invite")})
	mfatest.Check(t, err)
	h.Invitation = c.Post("/v1/users/bypass", M{"user": "invited", "expires_in": "72h"}).Want(200).String("code")
	mfatest.Check(t, s.App.Ledger.Write(t.Context(), s.Operator("shop"), func(tx *ledger.Tx) error {
		_, err := tx.Kafka().Lock(topic)
		tx.Kafka().Save(topic, store.Progress{LastEventID: topicCursor})
		return err
	}))
	s.IndexEvents()
	return h
}

func press(t *testing.T, counter int64) string {
	code, err := standard(t, importedSeed).Code(counter)
	mfatest.Check(t, err)
	return code
}

func (h *second) check(t *testing.T, s *mfatest.Server) {
	c := mfatest.NewClient(t, s.URL, h.Key, s.Clock)
	c.Verify("counting", press(t, 500)).WantError(api.CodeAlreadyUsed)
	c.Verify("counting", press(t, 501)).Want(200).WantField("method", "hotp")
	c.Verify("slow", code(t, standard(t, retiredSeed), s.Clock.Now().Add(-slowBy))).Want(200)
	c.Post("/v1/passkeys/verify/finish", h.SecurityKey).Want(200).WantField("method", "security_key")
	c.Post("/v1/signin", M{"user": "counting", "device_token": h.Device}).Want(200).WantField("method", "device")
	if devices := c.Post("/v1/devices/list", M{"user": "counting"}).Want(200); !strings.Contains(string(devices.Body), "Firefox") {
		t.Errorf("devices: %s", devices.Body)
	}
	c.Post("/v1/enroll", M{"user": "invited"}).WantError(api.StepUpRequired)
	c.Verify("invited", h.Invitation).Want(200)
	c.Post("/v1/users/lookup", M{"user_id": c.Lookup("slow").UserID}).Want(200).WantField("user", "slow")
	if stats, err := s.App.Accounts.Stats(t.Context(), s.Operator("shop"), api.StatsRequest{}); err != nil || stats.Users != 4 || stats.Enrolled != 3 {
		t.Errorf("counts: %+v, %v", stats, err)
	}

	if session, err := s.App.Staff.Authenticate(t.Context(), h.StaffSession); err != nil || session.Member.Role != "manager" {
		t.Errorf("the staff session: %+v, %v", session.Member, err)
	}
	if welcome, err := s.App.Staff.BeginJoin(t.Context(), h.StaffInvitation); err != nil || welcome.Member.Name != "Night shift" {
		t.Errorf("the staff invitation: %+v, %v", welcome.Member, err)
	}
	checkLook(t, s, c)
	mfatest.Check(t, s.App.Ledger.Write(t.Context(), s.Operator("shop"), func(tx *ledger.Tx) error {
		if progress, err := tx.Kafka().Lock(topic); err != nil || progress.LastEventID != topicCursor {
			t.Errorf("the topic's cursor: %+v, %v", progress, err)
		}
		hooks, err := tx.Webhooks().All()
		mfatest.Check(t, err)
		_, err = tx.Keys.Open(tx.Place(store.WebhookOldSecrets, hooks[0].ID), hooks[0].SealedOldSecrets)
		return err
	}))
}

func checkLook(t *testing.T, s *mfatest.Server, c *mfatest.Client) {
	browser := mfatest.NewVisitor(t)
	page := browser.Open(c.Post("/v1/flows", M{"user": "slow", "kind": "signin", "return_url": origin}).Want(201).String("url")).HTML
	path := regexp.MustCompile(`logos/[^"]+`).FindString(page)
	if !strings.Contains(page, `lang="de"`) || !strings.Contains(page, "https://example.com/help") || !strings.Contains(page, "0a7d55") ||
		browser.Open(s.URL+"/flow/"+path).HTML != logo {
		t.Errorf("the tenant's look has changed: %s", page)
	}
}
