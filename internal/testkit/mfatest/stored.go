package mfatest

import (
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
)

// Stored returns all that is stored of a user of the default tenant, expired or not.
func (s *Server) Stored(user string) (p mfa.User) {
	s.t.Helper()
	Check(s.t, s.App.Ledger.View(s.t.Context(), s.Operator(tenant.Default).About(user), func(u *ledger.User) error {
		p = u.Stored().Clone()
		return nil
	}))
	return p
}

// Tamper changes what is stored of a user of the default tenant, past every rule.
func (s *Server) Tamper(user string, change func(*mfa.User)) {
	s.t.Helper()
	s.TamperIn(tenant.Default, user, change)
}

// TamperIn is Tamper in any tenant.
func (s *Server) TamperIn(tenantName, user string, change func(*mfa.User)) {
	s.t.Helper()
	Check(s.t, s.App.Ledger.Update(s.t.Context(), s.Operator(tenantName).About(user), func(u *ledger.User) error {
		change(&u.User)
		return nil
	}))
}

// Conditions for Database.Count that leave out the tenants' canaries.
const (
	RealMembers = "members WHERE NOT canary"
	RealUsers   = "users WHERE id NOT IN (SELECT user_id FROM tenant_memberships WHERE id IN (SELECT canary_id FROM tenants))"
)
