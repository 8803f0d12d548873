package mfa

import (
	"crypto/sha256"
	"crypto/subtle"
	"slices"

	"github.com/mfad/mfad/internal/scalar"
)

// The kinds of CodeSet.
const (
	RecoverySet = "recovery"
	// PendingSet is recovery codes that wait for the factor with the same ID.
	PendingSet = "pending"
	BypassSet  = "bypass"
	// RetiredSet is the seed of an imported factor that has been removed, kept
	// as a digest so that importing the same file again cannot bring it back.
	RetiredSet = "retired"
)

// A CodeSet is digests of single-use codes that share a salt.
type CodeSet struct {
	ID         scalar.ID
	Kind       string
	Scheme     int
	Rounds     int
	KeyVersion int
	Salt       scalar.Blob
	// Digests are of the unused codes, one after another. Spent keeps the rest,
	// so that a code which is sent again is not taken for a guess.
	Digests, Spent scalar.Blob
	// AllDigits marks an imported set with codes that look like an authenticator's.
	AllDigits bool
	ExpiresAt scalar.Time
}

// Spend returns the set once a digest is used, whether that was unused, and
// whether it had been spent before.
func (set CodeSet) Spend(digest scalar.Blob) (after CodeSet, unused, spent bool) {
	after = set
	if after.Digests, unused = without(set.Digests, digest); unused {
		after.Spent += digest
	}
	_, spent = without(set.Spent, digest)
	return after, unused, spent
}

func without(digests, digest scalar.Blob) (scalar.Blob, bool) {
	rest := make([]byte, 0, len(digests))
	for held := range slices.Chunk([]byte(digests), sha256.Size) {
		if subtle.ConstantTimeCompare(held, []byte(digest)) == 0 {
			rest = append(rest, held...)
		}
	}
	return scalar.Blob(rest), len(rest) < len(digests)
}

// RecoveryCodes returns the user's set of recovery codes, or the zero set.
func (u *User) RecoveryCodes() CodeSet {
	for _, set := range u.CodeSets {
		if set.Kind == RecoverySet {
			return set
		}
	}
	return CodeSet{}
}

// RecoveryCodesLeft counts the user's unused recovery codes.
func (u *User) RecoveryCodesLeft() int { return len(u.RecoveryCodes().Digests) / sha256.Size }

// DropCodes deletes the user's sets of these kinds.
func (u *User) DropCodes(kinds ...string) {
	u.CodeSets = slices.DeleteFunc(u.CodeSets, func(set CodeSet) bool { return slices.Contains(kinds, set.Kind) })
}

// releaseCodes makes the codes that wait for a factor the recovery codes.
func (u *User) releaseCodes(factor scalar.ID) {
	if i := slices.IndexFunc(u.CodeSets, func(set CodeSet) bool { return set.Kind == PendingSet && set.ID == factor }); i >= 0 {
		set := u.CodeSets[i]
		set.Kind, set.ExpiresAt = RecoverySet, 0
		u.CodeSets = slices.Delete(u.CodeSets, i, i+1)
		u.DropCodes(RecoverySet)
		u.CodeSets = append(u.CodeSets, set)
	}
}
