package mfa

import (
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

// A Grant is something that a user was given earlier, and may come back with.
// Wherever one is kept, only Judge says whether it still counts.
type Grant struct {
	Kind GrantKind
	Basis
	Member scalar.ID
	// Epoch is the user's at the time. A counter, unlike a time, leaves no doubt
	// about a grant from the same second as a reset.
	Epoch int `json:",omitzero"`
	At    scalar.Time
	// Expires is the end that it was given. The rules may bring that forward.
	Expires scalar.Time
	// Vouched means that an enrollment was begun with a proof, or by an operator.
	Vouched bool `json:",omitzero"`
	// A signed proof may be good for less. One with an Action changes no factor, and
	// one whose Adds is limited can only add one of those types.
	Action string         `json:"-"`
	Adds   policy.Methods `json:"-"`
}

// A GrantKind is what a grant is good for. The numbers are stored.
type GrantKind int

// Every kind of grant. The zero Grant is of none.
const (
	ProofGrant         GrantKind = iota + 1 // changing factors
	PassGrant                               // going on in a flow, and its result
	TicketGrant                             // trying to pass: a flow's link, or a challenge
	DeviceGrant                             // signing in with no factor
	BypassGrant                             // passing once
	EnrollmentGrant                         // confirming a factor
	APIEnrollmentGrant                      // the same, within enrollment.expires
	SentGrant                               // passing once, with a code that was sent
)

// A Basis is what a grant rests on. One grant hands it on to those that it leads
// to. It is stored in rows, tickets and proofs, so its keys can never change. A
// grant of an earlier release has little or none.
type Basis struct {
	// Pass names one occasion on which the user showed something.
	Pass   scalar.ID `cbor:"1,keyasint,omitzero" json:"pass,omitzero"`
	Method string    `cbor:"2,keyasint,omitzero" json:"method,omitzero"`
	// Shown is the factor, or the set of recovery codes.
	Shown scalar.ID `cbor:"3,keyasint,omitzero" json:"shown,omitzero"`
	// Issuer is the API key or staff member that the grant came through.
	Issuer scalar.ID `cbor:"4,keyasint,omitzero" json:"issuer,omitzero"`
	// Sponsor is the one that issued a bypass code. An operator has no id or role.
	Sponsor      scalar.ID `cbor:"5,keyasint,omitzero" json:"sponsor,omitzero"`
	SponsorRole  string    `cbor:"6,keyasint,omitzero" json:"sponsor_role,omitzero"`
	SponsorGroup string    `cbor:"7,keyasint,omitzero" json:"sponsor_group,omitzero"`
}

// Factor returns the factor that was shown, if it was one.
func (b Basis) Factor() scalar.ID {
	if b.Method == api.MethodRecoveryCode {
		return scalar.ID{}
	}
	return b.Shown
}

// From reports whether any of these keys or staff had a hand in the grant.
func (b Basis) From(principals Principals) bool {
	return principals.Has(b.Issuer) || principals.Has(b.Sponsor)
}

// The lives that the policy does not set.
const (
	// LongestBypass is the most that support may give a bypass code.
	LongestBypass = 7 * 24 * time.Hour
	// HostedEnrollment is the least time that a hosted page allows for a first
	// code, since the user may have to install an app first.
	HostedEnrollment = time.Hour
	// clockSlack is how far ahead of this one another replica's clock may be.
	clockSlack = time.Minute
)

// Life is how long a grant of a kind may last. It is not limited if the grant
// lasts as long as its ticket.
func (r *Rules) Life(kind GrantKind) (life time.Duration, limited bool) {
	switch kind {
	case PassGrant, TicketGrant:
		return 0, false
	case ProofGrant:
		life = r.ProofLife
	case DeviceGrant:
		life = r.DeviceLife
	case SentGrant:
		life = r.Sending.Expires
	case BypassGrant:
		life = LongestBypass
	case EnrollmentGrant:
		life = max(r.EnrollmentLife, HostedEnrollment)
	case APIEnrollmentGrant:
		life = r.EnrollmentLife
	}
	return life, true
}

// Grant returns a grant that the user gets now, with its whole life.
func (u *User) Grant(kind GrantKind, basis Basis, rules *Rules, now scalar.Time) Grant {
	life, _ := rules.Life(kind)
	return u.holding(kind, basis, now, now.Add(life))
}

// holding is also the form of a grant in the user's own row, which is of their
// present epoch: SignOut deletes those that it ends.
func (u *User) holding(kind GrantKind, basis Basis, at, expires scalar.Time) Grant {
	return Grant{Kind: kind, Basis: basis, Member: u.ID, Epoch: u.Epoch, At: at, Expires: expires}
}

// Ends is when the grant expires under these rules. A longer life than it was
// given does not extend it, as its holder has been told the end.
func (g Grant) Ends(rules *Rules) scalar.Time {
	if life, limited := rules.Life(g.Kind); limited {
		return min(g.Expires, g.At.Add(life))
	}
	return g.Expires
}

// A Verdict is Holds, or else why a grant does not, in the audit log's words.
type Verdict string

// Every verdict, in the order that Judge looks for them.
const (
	NoGrant     Verdict = api.ReasonUnknownToken // there is none, or it is another user's
	SignedOut   Verdict = api.ReasonSignedOut
	Compromised Verdict = api.ReasonCompromised
	BasisGone   Verdict = api.ReasonBasisGone
	Outranked   Verdict = api.ReasonOutranked
	Expired     Verdict = api.ReasonExpired
	NoFactor    Verdict = api.ReasonNotEnrolled // a device stands in for a factor, so there must be one
	Unvouched   Verdict = "unvouched"           // an enrollment began with no proof, and now needs one
	NotAccepted Verdict = api.ReasonMethodNotAccepted
	Inactive    Verdict = api.ReasonInactive
	Holds       Verdict = "holds"
)

// Stands reports whether the grant holds, or will once the user is active again.
func (v Verdict) Stands() bool { return v == Holds || v == Inactive }

// Judge says whether a grant still counts.
func Judge(g Grant, u *User, rules *Rules, now scalar.Time) Verdict {
	switch enrolls := g.Kind == EnrollmentGrant || g.Kind == APIEnrollmentGrant; {
	case g.Kind == 0 || g.Member != u.ID:
		return NoGrant
	case g.Epoch != u.Epoch:
		return SignedOut
	case g.From(rules.Compromised):
		return Compromised
	case !u.upholds(g.Basis):
		return BasisGone
	case g.SponsorRole != "" && !rules.Access.Reaches(g.SponsorRole, u.Roles...),
		g.SponsorGroup != "" && !u.OnlyIn(g.SponsorGroup):
		return Outranked
	// One from a clock that had jumped ahead would last too long. The max
	// is for a life of nothing, which a replica that is behind must not stretch.
	case g.Ends(rules) <= max(g.At, now) || g.At > now.Add(clockSlack):
		return Expired
	case g.Kind == DeviceGrant && !u.Enrolled():
		return NoFactor
	case enrolls && !g.Vouched && u.NeedsProof(rules):
		return Unvouched
	case !rules.honours(g, u):
		return NotAccepted
	// A ticket is had with only a password, and must not tell about the account.
	case g.Kind != TicketGrant && u.Status != api.StatusActive:
		return Inactive
	}
	return Holds
}

// honours reports whether what earned a grant would earn it under these rules. A device
// of an earlier release does not say what that was, and so holds under no list of methods.
func (r *Rules) honours(g Grant, u *User) bool {
	if g.Kind == DeviceGrant {
		return r.weigh(u, g.Method) == Passed && u.Holds(r.Methods)
	}
	return g.Method == "" || r.Admits(u, g.Method)
}

// Permits reports whether a proof that stands is good for a change of factors. adding is
// the type that the change adds, or empty for any other change.
func (g Grant) Permits(adding string, u *User, rules *Rules) bool {
	switch {
	case g.Action != "":
		return false
	case g.Adds.Limited():
		return g.Adds.Has(adding) && !u.Holds(g.Adds)
	}
	return adding != "" || rules.weigh(u, g.Method) == Passed
}

// upholds reports whether the user still has what they showed. A pass outlives
// that if it gave it up itself, but only until somebody else gives up anything:
// a finder who removes the phone that they found gains nothing by it.
func (u *User) upholds(b Basis) bool {
	switch {
	case b.Shown.IsZero(), !b.Pass.IsZero() && b.Pass == u.ChangedBy:
		return true
	case b.Method == api.MethodRecoveryCode: // A first set has the id of its factor.
		return u.RecoveryCodes().ID == b.Shown
	}
	return u.Factor(b.Shown) != nil
}
