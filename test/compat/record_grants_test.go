package compat

import (
	"encoding/json"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// heldGrants is every kind of grant, and a flow at every step that has one, all
// from the same moment.
type heldGrants struct {
	At                          time.Time
	MasterKey                   string
	Proof, Device, Bypass       string
	Pending                     api.Enrollment
	Registration                M
	Maker, MadeKey, MadeWebhook string
	// These two are by user, who is named for what they were doing.
	Users map[string]api.Enrollment
	Flows map[string]heldFlow
}

// Shown is the first key or code on the flow's last page.
type heldFlow struct{ ID, Path, Cookies, Result, Shown string }

func TestRecordGrants(t *testing.T) {
	dir := filepath.Join("testdata", *record, "grants")
	mfatest.Check(t, os.Mkdir(dir, 0o750))
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		held, err := json.MarshalIndent(fillGrants(t, db), "", "  ")
		mfatest.Check(t, err)
		mfatest.Check(t, os.WriteFile(filepath.Join(dir, storeName(db)+".json"), held, 0o600))
		mfatest.Check(t, os.WriteFile(filepath.Join(dir, storeName(db)+".sql"), dump(t, db), 0o600))
	})
}

func fillGrants(t *testing.T, db *mfatest.Database) heldGrants {
	s := mfatest.Start(t, db)
	defer s.Stop()
	settings := tenant.Settings{Origins: &[]string{origin}}
	_, err := s.App.Tenants.Update(t.Context(), s.Operator("default"), settings)
	mfatest.Check(t, err)
	h := heldGrants{At: s.Clock.Now(), MasterKey: db.MasterKey, Users: map[string]api.Enrollment{}, Flows: map[string]heldFlow{}}
	next := map[string]string{}
	for _, user := range []string{"api", "totp", "device", "settings", "gave up its factor", "lost", "scanning", "retiring"} {
		u := s.Enroll(user)
		h.Users[user], next[user] = u.Enrollment, u.Code(1)
	}

	passed := s.Verify("api", next["api"], M{"want_proof": true, "remember_device": true}).Want(200)
	h.Proof, h.Device = passed.String("proof"), passed.String("device_token")
	h.Pending = s.Begin("api", M{"proof": h.Proof}).Enrollment
	h.Bypass = s.Post("/v1/users/bypass", M{"user": "api"}).Want(200).String("code")
	begun := mfatest.As[api.PasskeyChallenge](s.Post("/v1/passkeys/register/begin", M{"user": "api", "proof": h.Proof}).Want(200))
	h.Registration = M{"user": "api", "challenge_id": begun.ChallengeID, "credential": mfatest.NewAuthenticator(t, origin).Create(begun.Options)}

	maker := s.Post("/v1/apikeys", M{"role": "owner"}).Want(201)
	c := mfatest.NewClient(t, s.URL, maker.String("key"), s.Clock)
	h.Maker, h.MadeKey = maker.String("id"), c.Post("/v1/apikeys", M{"role": "app"}).Want(201).String("id")
	h.MadeWebhook = c.Post("/v1/webhooks", M{"url": origin + "/hook", "types": []string{"backup.started"}}).Want(201).String("id")

	h.fillFlows(t, s, next)
	return h
}

var firstShown = regexp.MustCompile(`<code[^>]*>([^<]+)`)

func (h heldGrants) fillFlows(t *testing.T, s *mfatest.Server, next map[string]string) {
	var browser *mfatest.Visitor
	var flow api.Flow
	start := func(user, kind string) *mfatest.Page {
		if _, again := h.Flows[user]; !again {
			browser = mfatest.NewVisitor(t)
		}
		flow = mfatest.As[api.Flow](s.Post("/v1/flows", M{"user": user, "kind": kind, "return_url": origin}).Want(201))
		return browser.Open(string(flow.URL))
	}
	keep := func(user string, page *mfatest.Page) {
		link, err := url.Parse(string(flow.URL))
		mfatest.Check(t, err)
		held := heldFlow{ID: flow.FlowID, Path: link.Path, Result: page.Result}
		for _, cookie := range browser.Cookies(link.String()) {
			held.Cookies = strings.TrimPrefix(held.Cookies+"; "+cookie.String(), "; ")
		}
		if shown := firstShown.FindStringSubmatch(page.HTML); shown != nil {
			held.Shown = shown[1]
		}
		h.Flows[user] = held
	}
	pass := func(user, kind string) *mfatest.Page {
		return start(user, kind).Press("verify", "code", next[user], "remember", "on")
	}
	lose := func(user string) *mfatest.Page {
		return start(user, "signin").Press("recover", "code", string(h.Users[user].RecoveryCodes[0]))
	}
	addApp := func(page *mfatest.Page) *mfatest.Page {
		page = page.Press("add-app")
		return page.Press("confirm", "code", code(t, standard(t, api.Secret(firstShown.FindStringSubmatch(page.HTML)[1])), h.At))
	}

	keep("totp", pass("totp", "verify"))
	keep("none", start("none", "signin"))
	keep("device", pass("device", "signin"))
	keep("device", start("device", "signin"))
	keep("settings", pass("settings", "manage"))
	const changer = "gave up its factor"
	keep(changer, addApp(pass(changer, "manage")).Press("remove", "factor", h.Users[changer].FactorID))
	keep("lost", lose("lost"))
	keep("scanning", lose("scanning").Press("add-app"))
	keep("retiring", addApp(lose("retiring")))
	keep("saving", addApp(start("saving", "enroll")))

	_, err := s.App.Tenants.Update(t.Context(), s.Operator("default"), tenant.Settings{Unenrolled: new("invite")})
	mfatest.Check(t, err)
	invitation := s.Post("/v1/users/bypass", M{"user": "invited"}).Want(200).String("code")
	keep("invited", start("invited", "signin").Press("recover", "code", invitation))
	_, err = s.App.Tenants.Update(t.Context(), s.Operator("default"), tenant.Settings{Unenrolled: new("")})
	mfatest.Check(t, err)
}
