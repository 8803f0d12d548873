package mfa

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

// A Factor is something that the user holds. What differs between kinds of
// factor is in Params, which only the kind's own package reads.
type Factor struct {
	ID         scalar.ID
	Type       string
	SealedName scalar.Blob
	CreatedAt  scalar.Time
	LastUsedAt scalar.Time
	Imported   bool

	// These four are set while it is pending. Vouched is as in a Grant.
	ExpiresAt       scalar.Time
	ConfirmFailures int
	Vouched         bool
	ByAPI           bool
	// Basis is that of its enrollment. Once it is active, only who had a hand in it is kept.
	Basis Basis

	// Counter only rises, and is what keeps an answer from passing twice.
	Counter int64
	// SealedSeed is the secret that mfad shares with the factor, if any.
	SealedSeed scalar.Blob
	// CredentialID, if it has one, belongs to no other factor of the tenant.
	CredentialID scalar.Blob
	Params       Params

	// SealedAddress is where its codes are sent, if they are. AddressID is a keyed hash of that.
	SealedAddress scalar.Blob
	AddressID     scalar.ID
	// Undelivered is as in api.Factor.
	Undelivered string
}

// Params is a JSON object, or empty.
type Params string

// ParamsOf encodes a struct of strings, numbers and booleans, which cannot fail.
func ParamsOf(fields any) Params {
	text, _ := json.Marshal(fields)
	if string(text) == "{}" {
		return ""
	}
	return Params(text)
}

// Into sets those of a struct's fields that the params mention.
func (p Params) Into(fields any) error {
	if p != "" && json.Unmarshal([]byte(p), fields) != nil {
		return errors.New("a factor's stored parameters are damaged")
	}
	return nil
}

// A Match is what a factor makes of an answer.
type Match struct {
	// Right means that the factor makes this answer, at about this time or count.
	Right bool
	// Spent means that it, or a later one, has been accepted before.
	Spent bool
	// After is the factor once a right answer is spent.
	After Factor
	// ClockOffset is set if a wrong code would be right on a clock this far ahead.
	ClockOffset time.Duration
	// Reason is for the audit log, if the answer names this factor and there is
	// something to say of it.
	Reason string
}

// Active reports whether the factor has been confirmed.
func (f Factor) Active() bool { return f.ExpiresAt == 0 }

// Enrolled reports whether the user has an active factor.
func (u *User) Enrolled() bool { return slices.ContainsFunc(u.Factors, Factor.Active) }

// Holds reports whether the user has an active factor of one of these types.
func (u *User) Holds(methods policy.Methods) bool {
	for i := range u.Factors {
		if f := &u.Factors[i]; f.Active() && methods.Has(f.Type) {
			return true
		}
	}
	return false
}

// ActiveFactors returns the confirmed factors, oldest first.
func (u *User) ActiveFactors() []Factor {
	return slices.DeleteFunc(slices.Clone(u.Factors), func(f Factor) bool { return !f.Active() })
}

// LikeliestFactors returns the confirmed factors, the last used first. Of two that were
// used at the same moment, or never, the newer leads.
func (u *User) LikeliestFactors() []Factor {
	factors := u.ActiveFactors()
	slices.Reverse(factors)
	slices.SortStableFunc(factors, func(a, b Factor) int { return cmp.Compare(b.LastUsedAt, a.LastUsedAt) })
	return factors
}

// FactorTypes returns the types of the active factors, sorted.
func (u *User) FactorTypes() (types []string) {
	for i := range u.Factors {
		if f := &u.Factors[i]; f.Active() && !slices.Contains(types, f.Type) {
			types = append(types, f.Type)
		}
	}
	slices.Sort(types)
	return types
}

// Factor returns the factor with this id, or nil.
func (u *User) Factor(id scalar.ID) *Factor {
	return find(u.Factors, func(f Factor) bool { return f.ID == id })
}

// ActiveFactor is Factor for one that has been confirmed.
func (u *User) ActiveFactor(id scalar.ID) *Factor {
	return find(u.Factors, func(f Factor) bool { return f.ID == id && f.Active() })
}

// HoldsAddress reports whether an active factor has this AddressID.
func (u *User) HoldsAddress(id scalar.ID) bool {
	return !id.IsZero() && slices.ContainsFunc(u.Factors, func(f Factor) bool { return f.Active() && f.AddressID == id })
}

// EnrollmentGrant returns a pending factor as a grant.
func (u *User) EnrollmentGrant(f *Factor) Grant {
	if f == nil || f.Active() {
		return Grant{}
	}
	g := u.holding(EnrollmentGrant, f.Basis, f.CreatedAt, f.ExpiresAt)
	if f.ByAPI {
		g.Kind = APIEnrollmentGrant
	}
	// A first factor cancels the enrollments that began before it, so those of an
	// enrolled user all began with a proof, which the first release did not note.
	g.Vouched = f.Vouched || u.Enrolled()
	return g
}

// RequireRoom refuses a user who has as many factors as the rules allow, not
// counting one that is about to go. There is always room for the first that counts.
func (u *User) RequireRoom(rules *Rules, adding string, outgoing scalar.ID) error {
	held := len(u.Factors) - len(u.pendingIDs())
	if !outgoing.IsZero() && u.Factor(outgoing) != nil {
		held--
	}
	if held >= rules.MaxFactors && (u.Holds(rules.Methods) || !rules.Methods.Has(adding)) {
		return api.Conflict.Errorf("This user has %d factors, the most allowed. Remove one first.", rules.MaxFactors)
	}
	return nil
}

// Activate makes f, new or pending, one of the user's active factors. Codes that
// waited for it become their recovery codes.
func (u *User) Activate(f Factor) {
	if set := find(u.CodeSets, func(set CodeSet) bool { return set.Kind == PendingSet && set.ID == f.ID }); set != nil {
		u.ReplaceCodes(*set, scalar.ID{})
	}
	u.Discard(f.ID)
	if !u.Enrolled() {
		// What was granted to a user with no factor must not get past this one. The
		// wrong codes so far guessed at nothing.
		u.KeepPending(0)
		u.Devices, u.Counters = nil, Counters{}
	}
	f.ExpiresAt, f.ConfirmFailures, f.Vouched, f.ByAPI = 0, 0, false, false
	f.Basis = Basis{Issuer: f.Basis.Issuer, Sponsor: f.Basis.Sponsor}
	u.Factors = append(u.Factors, f)
}

// Discard removes a factor and any codes that wait for it.
func (u *User) Discard(id scalar.ID) {
	u.Factors = slices.DeleteFunc(u.Factors, func(f Factor) bool { return f.ID == id })
	u.CodeSets = slices.DeleteFunc(u.CodeSets, func(set CodeSet) bool { return set.Kind == PendingSet && set.ID == id })
}

// Remove takes an active factor away. by is the pass that asks for it. Any
// remembered browser may be on the same lost phone, so all are forgotten. The last
// factor takes everything with it.
func (u *User) Remove(id, by scalar.ID) {
	if f := u.Factor(id); f != nil {
		u.SentCodes = slices.DeleteFunc(u.SentCodes, func(c SentCode) bool { return c.To == f.AddressID })
	}
	u.Discard(id)
	u.Devices, u.ChangedBy = nil, by
	if !u.Enrolled() {
		u.Clear()
	}
}

// Clear leaves the user with no way to pass, and free to enroll again.
func (u *User) Clear() {
	u.SignOut()
	u.Factors = nil
	u.DropCodes(RecoverySet, PendingSet, BypassSet)
}

// Methods returns all that the user could show now, and get further with.
func (u *User) Methods(rules *Rules, now scalar.Time) []string {
	methods := u.FactorTypes()
	if u.RecoveryCodesLeft() > 0 {
		methods = append(methods, api.MethodRecoveryCode)
	}
	if u.BypassUntil(rules, now) != 0 {
		methods = append(methods, api.MethodBypassCode)
	}
	return slices.DeleteFunc(methods, func(method string) bool { return !rules.Admits(u, method) })
}

// KeepPending cancels all but the newest n enrollments.
func (u *User) KeepPending(n int) {
	ids := u.pendingIDs()
	for _, id := range ids[:max(0, len(ids)-n)] {
		u.Discard(id)
	}
}

func (u *User) pendingIDs() (ids []scalar.ID) {
	for i := range u.Factors {
		if !u.Factors[i].Active() {
			ids = append(ids, u.Factors[i].ID)
		}
	}
	return ids
}
