package tenant_test

import (
	"strings"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

func TestOriginThatCannotBeARelyingPartyIsPassedOver(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t))
	app := s.Tenant("shop", tenant.Settings{Origins: &[]string{"http://my_app:3000", "https://example.org.", "https://example.com"}})
	key := mfatest.NewAuthenticator(t, "https://example.com")
	key.RPID = "example.com"
	key.Register(app, "ada").Want(200)
}

func TestUselessRelyingPartyFromTheFirstReleaseNamesItsCure(t *testing.T) {
	db := mfatest.SQLite(t)
	s := mfatest.Start(t, db)
	c := s.Operator(tenant.Default)
	c.Tenant.RPID = "intranet"
	mfatest.Check(t, s.App.Ledger.WriteExclusive(t.Context(), c, func(tx *ledger.Tx) error { return tx.Tenants().Update(c.Tenant) }))
	reply := s.Restart().Post("/v1/passkeys/register/begin", mfatest.M{"user": "ada"}).WantError(api.Conflict)
	if !strings.Contains(string(reply.Body), "--rp-id") {
		t.Errorf("the reply is %s", reply.Body)
	}
}
