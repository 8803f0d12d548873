package mfatest

import (
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/store"
)

// Stored returns all that is stored of a user of the default tenant, expired or not.
func (s *Server) Stored(user string) (u mfa.User) {
	s.t.Helper()
	caller := s.Operator(tenant.Default)
	identifier, err := caller.Identify("user", user)
	Check(s.t, err)
	Check(s.t, s.App.Ledger.Read(s.t.Context(), caller, func(tx *ledger.Tx) error {
		held, err := tx.Members().Load([]store.Query{{Tenant: caller.Tenant.ID, Login: tx.Keys.Login(identifier)}})
		if err != nil {
			return err
		}
		u = held[0].User
		return held[0].Fault
	}))
	return u
}

// Tamper changes what is stored of a user of the default tenant, past every rule.
func (s *Server) Tamper(user string, change func(*mfa.User)) {
	s.t.Helper()
	s.TamperIn(tenant.Default, user, change)
}

// TamperIn is Tamper in any tenant.
func (s *Server) TamperIn(tenantName, user string, change func(*mfa.User)) {
	s.t.Helper()
	r := s.Operator(tenantName).About(user)
	Check(s.t, s.App.Ledger.Update(s.t.Context(), r, func(tx *ledger.UserTx) error {
		change(tx.User)
		return nil
	}))
}

// Conditions for Database.Count that leave out the tenants' canaries.
const (
	RealMembers = "members WHERE NOT canary"
	RealUsers   = "users WHERE id NOT IN (SELECT user_id FROM tenant_memberships WHERE id IN (SELECT canary_id FROM tenants))"
)
