package mfa

import (
	"cmp"
	"slices"
	"sort"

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
	// GroupsRevision is drawn anew whenever the settings of one of its groups change.
	GroupsRevision scalar.ID
	// Damaged means that nothing here but the ID can be believed.
	Damaged bool
}

// IssuerUnder is the name that authenticators show for the tenant.
func (t *Tenant) IssuerUnder(p *policy.Policy) string { return cmp.Or(t.Issuer, p.Issuer) }

// DefaultTenant is the name of the one that every store starts with.
const DefaultTenant = "default"

// Brand is what pages and messages call the app, given the issuer that it has under the policy.
func (t *Tenant) Brand(issuer string) string {
	if t.Issuer == "" && t.Name != DefaultTenant {
		return t.Name
	}
	return issuer
}

// Principals is a set of API keys and staff, as their ids in order, one after another.
// A thief may have minted thousands of keys.
type Principals scalar.Blob

const idSize = len(scalar.ID{})

func (p Principals) at(i int) (id scalar.ID) {
	copy(id[:], p[i*idSize:])
	return id
}

// Has reports whether the set has this id.
func (p Principals) Has(id scalar.ID) bool {
	_, found := sort.Find(len(p)/idSize, func(i int) int { return id.Compare(p.at(i)) })
	return found
}

// With returns the set with these as well.
func (p Principals) With(more ...scalar.ID) Principals {
	ids := slices.Clone(more)
	for i := range len(p) / idSize {
		ids = append(ids, p.at(i))
	}
	slices.SortFunc(ids, scalar.ID.Compare)
	var set []byte
	for _, id := range slices.Compact(ids) {
		set = append(set, id[:]...)
	}
	return Principals(set)
}
