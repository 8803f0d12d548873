package compat

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/rbac"
	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// A recording is a directory of testdata.
type recording string

func (r recording) read(t testing.TB, name string) []byte {
	content, err := os.ReadFile(filepath.Join("testdata", string(r), name))
	mfatest.Check(t, err)
	return content
}

func eachRelease(t *testing.T, test func(*testing.T, recording)) {
	releases, err := filepath.Glob("testdata/v[0-9]*")
	if err != nil || len(releases) == 0 {
		t.Fatalf("no releases: %v", err)
	}
	for _, release := range releases {
		t.Run(filepath.Base(release), func(t *testing.T) { test(t, recording(filepath.Base(release))) })
	}
}

// restore fills an empty database with the recorded one of its kind.
func (r recording) restore(t testing.TB, db *mfatest.Database) (h held) {
	mfatest.Check(t, json.Unmarshal(r.read(t, storeName(db)+".json"), &h))
	dump := string(r.read(t, storeName(db)+".sql"))
	db.Exec(t, dump)
	for _, table := range regexp.MustCompile(`CREATE TABLE (\S+)`).FindAllStringSubmatch(dump, -1) {
		if db.Count(t, table[1]) == 0 {
			t.Errorf("the dump has no row of %s", table[1])
		}
	}
	db.MasterKey = h.MasterKey
	return h
}

func storeName(db *mfatest.Database) string {
	if db.IsPostgres() {
		return "postgres"
	}
	return "sqlite"
}

// wantWhole serves a restored database, and tries all that was held.
func (r recording) wantWhole(t *testing.T, db *mfatest.Database, h held) {
	s := mfatest.Start(t, db, mfatest.Options{Clock: mfatest.NewClock(h.At), Policy: string(r.read(t, "schema_tuning.yaml"))})
	c := mfatest.NewClient(t, s.URL, h.Key, s.Clock)
	checkLog(t, c, h)
	checkUsers(t, c, h)
	checkTenants(t, s, h)
	if h.Second != nil {
		h.Second.check(t, s)
	}
	mfatest.Check(t, s.App.Ledger.RequireSound(t.Context()))
	db.Run(t, "audit", "checkpoint")
	db.Run(t, "audit", "verify")
}

func TestReleasedPolicyFileMeansTheSame(t *testing.T) {
	eachRelease(t, func(t *testing.T, r recording) {
		p, err := policy.Parse("released", r.read(t, "schema_tuning.yaml"))
		mfatest.Check(t, err)
		var then policy.Summary
		mfatest.Check(t, json.Unmarshal(r.read(t, "schema_tuning.json"), &then))
		now := p.Summary()
		maps.DeleteFunc(now.Settings, func(key, _ string) bool { _, existed := then.Settings[key]; return !existed })
		if changes := policy.Changes(then, now); len(changes) > 0 {
			t.Errorf("it now reads differently: %q", changes)
		}
		if len(p.Rules) > 0 || p.Access.Allows("owner", rbac.GroupsManage) {
			t.Errorf("it has gained rules, or the permission %s", rbac.GroupsManage)
		}
	})
}

func TestReleasedStoreOpensWhole(t *testing.T) {
	eachRelease(t, func(t *testing.T, r recording) {
		mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) { r.wantWhole(t, db, r.restore(t, db)) })
	})
}

func code(t *testing.T, key otp.Key, at time.Time) string {
	code, err := key.Code(key.Step(at))
	mfatest.Check(t, err)
	return code
}

func standard(t *testing.T, seed api.Secret) otp.Key {
	parsed, err := otp.ParseSeed(string(seed))
	mfatest.Check(t, err)
	return otp.Standard(parsed)
}

func checkLog(t *testing.T, c *mfatest.Client, h held) {
	if events := c.Events(M{}); len(events) != h.Events+1 { // and the harness's own key
		t.Errorf("%d events, want %d", len(events), h.Events+1)
	}
	if found := c.Events(M{"client_ip": "192.0.2.7", "type": "verify.succeeded"}); len(found) != 1 || found[0].UserAgent != "Firefox" {
		t.Errorf("by address: %+v", found)
	}
	if found := c.Events(M{"user": "zoë@example.com", "type": "bypass.issued"}); len(found) != 1 || found[0].Reason != "called in" {
		t.Errorf("by user: %+v", found)
	}
}

func checkUsers(t *testing.T, c *mfatest.Client, h held) {
	const ada = "zoë@example.com"
	next := h.At.Add(30 * time.Second)
	if u := c.Lookup(ada); u.UserID != h.Ada.UserID || u.Factors[0].Name != "Phone" || !slices.Equal(u.Roles, []string{"manager"}) {
		t.Errorf("lookup: %+v", u)
	}
	c.Verify(ada, code(t, standard(t, h.Ada.Secret), h.At)).WantError(api.CodeAlreadyUsed)
	c.Verify(ada, code(t, standard(t, h.Ada.Secret), next)).Want(200)
	spent := api.CodeAlreadyUsed
	if h.Second == nil {
		spent = api.InvalidCredentials // The first release kept nothing of a spent code.
	}
	c.Verify(ada, h.Ada.RecoveryCodes[0]).WantError(spent)
	c.Verify(ada, h.Ada.RecoveryCodes[1]).Want(200).WantField("recovery_codes_remaining", 8)
	c.Verify(ada, h.Bypass).Want(200)
	c.Post("/v1/devices/check", M{"user": ada, "device_token": h.Device}).Want(200)
	c.Post("/v1/recovery/regenerate", M{"user": ada, "proof": h.Proof}).Want(200)

	c.Post("/v1/users/lookup", M{"user": "suspended"}).Want(200).WantField("status", "suspended")
	c.Verify("locked", "12345").WantError(api.AccountLocked)
	c.Verify("unknown", "ZZZZZZZZ").WantError(api.AccountLocked)
	c.Post("/v1/enroll/confirm", M{"user": "pending", "factor_id": h.Pending.FactorID, "code": code(t, standard(t, h.Pending.Secret), h.At)}).Want(200)
	c.Verify("pending", h.Pending.RecoveryCodes[0]).Want(200)
	c.Verify("stretched", h.Stretched.RecoveryCodes[0]).Want(200)
	c.Post("/v1/passkeys/verify/finish", h.Assertion).Want(200)

	imported := otp.Key{Seed: standard(t, importedSeed).Seed, Algorithm: otp.SHA256, Digits: 8, Period: 60}
	for _, typed := range []string{code(t, imported, h.At), "12345678", "Oil Slick"} {
		c.Verify("imported", typed).Want(200)
	}
	c.Post("/v1/import", M{"factors": []M{{"user": "retired", "secret": retiredSeed}}}).Want(200).WantField("skipped", 1)
}

func checkTenants(t *testing.T, s *mfatest.Server, h held) {
	exact := mfatest.NewClient(t, s.URL, h.ExactKey, s.Clock)
	exact.Verify("jr", h.Exact.RecoveryCodes[0]).WantError(api.InvalidCredentials)
	exact.Verify("jR", h.Exact.RecoveryCodes[0]).Want(200)
	exact.Post("/v1/passkeys/verify/begin", M{"user": "jR"}).WantError(api.Forbidden)
	mfatest.NewClient(t, s.URL, h.Revoked, s.Clock).Post("/v1/users/lookup", M{"user": "x"}).WantError(api.Unauthenticated)
	if keys := s.Do(http.MethodGet, "/v1/apikeys", nil).Want(200); !strings.Contains(string(keys.Body), "old dashboard") {
		t.Errorf("API keys: %s", keys.Body)
	}

	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, s.URL+h.FlowPath, nil)
	mfatest.Check(t, err)
	page, err := http.DefaultTransport.RoundTrip(req)
	mfatest.Check(t, err)
	mfatest.Check(t, page.Body.Close())
	if len(page.Cookies()) == 0 || page.StatusCode >= http.StatusBadRequest {
		t.Errorf("the flow's link gives %s", page.Status)
	}

	webhook := mfatest.As[api.Webhooks](s.Do(http.MethodGet, "/v1/webhooks", nil).Want(200)).Webhooks[0]
	mfatest.Check(t, s.App.Ledger.Read(t.Context(), s.Operator("default"), func(tx *ledger.Tx) error {
		rows, err := tx.Webhooks().All()
		mfatest.Check(t, err)
		key, err := tx.Keys.Open(tx.Place(store.WebhookSecret, rows[0].ID), rows[0].SealedSecret)
		if "whsec_"+base64.StdEncoding.EncodeToString(key.Reveal()) != h.WebhookSecret || webhook.URL != origin+"/hook" {
			t.Errorf("the webhook has changed: %+v", webhook)
		}
		return err
	}))
}

func TestStoreFromANewerVersionIsRefusedUntouched(t *testing.T) {
	mfatest.EachStore(t, func(t *testing.T, db *mfatest.Database) {
		db.Run(t, "apikey", "create", "--role", "app")
		db.Exec(t, "INSERT INTO schema_versions (version_id, is_applied) VALUES (9999, true)")
		state := func() string {
			file, _ := os.ReadFile(filepath.Join(db.Dir, "mfad.db"))
			return fmt.Sprint(string(file), db.Count(t, "schema_versions"), db.Count(t, "events"), db.Count(t, "api_keys"), db.Count(t, "settings"))
		}
		before := state()
		for _, args := range [][]string{{"serve", "--listen", "127.0.0.1:0"}, {"migrate"}, {"apikey", "create", "--role", "app"}} {
			if out, err := db.Command(t, args...).CombinedOutput(); err == nil || !strings.Contains(string(out), "newer mfad") {
				t.Errorf("%s: %v: %s", args[0], err, out)
			}
		}
		if state() != before {
			t.Error("the store has changed")
		}
	})
}
