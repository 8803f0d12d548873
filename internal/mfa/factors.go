package mfa

import (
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

	// While it is pending: its deadline, the wrong first codes so far, and
	// whether it was begun with a proof.
	ExpiresAt       scalar.Time
	ConfirmFailures int
	SteppedUp       bool

	// Counter only rises, and is what keeps an answer from passing twice.
	Counter int64
	// SealedSeed is the secret that mfad shares with the factor, if any.
	SealedSeed scalar.Blob
	// CredentialID, if it has one, belongs to no other factor of the tenant.
	CredentialID scalar.Blob
	Params       Params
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
func (u Params) Into(fields any) error {
	if u != "" && json.Unmarshal([]byte(u), fields) != nil {
		return errors.New("a factor's stored parameters are damaged")
	}
	return nil
}

// A Match is what a factor that shows codes makes of a typed one.
type Match struct {
	// Right means that the factor makes this code, at about this time or count.
	Right bool
	// Spent means that it, or a later one, has been accepted before.
	Spent bool
	// After is the factor once a right code is spent.
	After Factor
	// ClockOffset is set if a wrong code would be right on a clock this far ahead.
	ClockOffset time.Duration
}

// Active reports whether the factor has been confirmed.
func (f Factor) Active() bool { return f.ExpiresAt == 0 }

// Enrolled reports whether the user has an active factor.
func (u *User) Enrolled() bool { return slices.ContainsFunc(u.Factors, Factor.Active) }

// ActiveFactors returns the confirmed factors, oldest first.
func (u *User) ActiveFactors() []Factor {
	return slices.DeleteFunc(slices.Clone(u.Factors), func(f Factor) bool { return !f.Active() })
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
	if i := slices.IndexFunc(u.Factors, func(f Factor) bool { return f.ID == id }); i >= 0 {
		return &u.Factors[i]
	}
	return nil
}

// RequireRoom refuses a user who has as many factors as the policy allows.
func (u *User) RequireRoom(rules *policy.Policy) error {
	if limit := rules.Enrollment.MaxFactors; len(u.Factors)-len(u.pendingIDs()) >= limit {
		return api.Conflict.Errorf("This user has %d factors, the most allowed. Remove one first.", limit)
	}
	return nil
}

// Activate makes f, new or pending, one of the user's active factors.
func (u *User) Activate(f Factor, rules *policy.Policy) error {
	if err := u.RequireRoom(rules); err != nil {
		return err
	}
	u.releaseCodes(f.ID)
	u.Discard(f.ID)
	if !u.Enrolled() {
		// The other enrollments were begun without a proof, and must not get
		// past the step-up rule now. The wrong codes so far guessed at nothing.
		u.KeepPending(0)
		u.Counters = Counters{}
	}
	f.ExpiresAt, f.ConfirmFailures, f.SteppedUp = 0, 0, false
	u.Factors = append(u.Factors, f)
	return nil
}

// Discard removes a factor and any codes that wait for it.
func (u *User) Discard(id scalar.ID) {
	u.Factors = slices.DeleteFunc(u.Factors, func(f Factor) bool { return f.ID == id })
	u.CodeSets = slices.DeleteFunc(u.CodeSets, func(set CodeSet) bool { return set.Kind == PendingSet && set.ID == id })
}

// Remove takes an active factor away. A browser that was remembered on its word
// may be on the same lost phone, so all are forgotten. The last factor takes
// everything with it.
func (u *User) Remove(id scalar.ID) {
	u.Discard(id)
	if u.Devices = nil; !u.Enrolled() {
		u.Clear()
	}
}

// Clear leaves the user with no way to pass, and free to enroll again.
func (u *User) Clear() {
	u.SignOut()
	u.Factors = nil
	u.DropCodes(RecoverySet, PendingSet, BypassSet)
}

// Methods returns all that the user could pass with now.
func (u *User) Methods() []string {
	methods := u.FactorTypes()
	if u.RecoveryCodesLeft() > 0 {
		methods = append(methods, api.MethodRecoveryCode)
	}
	if slices.ContainsFunc(u.CodeSets, func(set CodeSet) bool { return set.Kind == BypassSet && set.Digests != "" }) {
		methods = append(methods, api.MethodBypassCode)
	}
	return methods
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
