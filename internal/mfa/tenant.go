package mfa

import (
	"cmp"
	"slices"

	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

// A Tenant is one app's users and settings.
type Tenant struct {
	ID       scalar.ID
	Name     string
	Issuer   string
	ExactIDs bool
	Origins  []string
	Factors  []string
	RPID     string
	// Unenrolled overrides the policy's signin.unenrolled, unless it is empty.
	Unenrolled string
	KeepNames  bool
	// The look of the hosted pages.
	Color      string
	SupportURL string
	Locale     string
	LogoID     scalar.ID

	CreatedAt scalar.Time
	CanaryID  scalar.ID
	// StretchRounds is the most that any of its recovery codes are stretched.
	StretchRounds int
	// Compromised is the Principals that were revoked as such. Every request reads
	// its tenant, so their grants end at once, on every replica, at no cost.
	Compromised scalar.Blob
}

// IssuerUnder is the name that authenticators show for the tenant.
func (t *Tenant) IssuerUnder(p *policy.Policy) string { return cmp.Or(t.Issuer, p.Issuer) }

// Principals is a set of API keys and staff, as their ids one after another.
type Principals scalar.Blob

// Has reports whether the set has this id.
func (p Principals) Has(id scalar.ID) bool {
	for ; len(p) >= len(id); p = p[len(id):] {
		if string(p[:len(id)]) == string(id[:]) {
			return true
		}
	}
	return false
}

// WithAll returns the set with those of another.
func (p Principals) WithAll(others Principals) Principals {
	for id := range slices.Chunk([]byte(others), len(scalar.ID{})) {
		p = p.With(scalar.ID(id))
	}
	return p
}

// With returns the set with one more.
func (p Principals) With(id scalar.ID) Principals {
	if p.Has(id) {
		return p
	}
	return p + Principals(id[:])
}
