package mfa

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"slices"
	"time"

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
	// A bypass code is a grant, and so has these.
	CreatedAt scalar.Time
	Basis     Basis
	// Unsaved marks recovery codes that a page has shown, until there is a sign that
	// the user has kept them.
	Unsaved bool
}

// bypassKeptFor is how long an expired bypass code is still told from a guess.
const bypassKeptFor = 30 * 24 * time.Hour

// keptUntil is when the set is dropped, or zero.
func (set CodeSet) keptUntil() scalar.Time {
	if set.Kind == BypassSet {
		return set.ExpiresAt.Add(bypassKeptFor)
	}
	return set.ExpiresAt
}

// Spend returns the set once a digest is used, whether that was unused, and
// whether it had been spent before.
func (set CodeSet) Spend(digest scalar.Blob) (after CodeSet, unused, spent bool) {
	after = set
	after.Digests, unused = without(set.Digests, digest)
	if unused {
		after.Spent += digest
		after.Unsaved = false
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
func (u *User) RecoveryCodes() CodeSet { return u.codeSet(RecoverySet) }

// Bypass returns the user's last bypass code, used or not, or the zero set.
func (u *User) Bypass() CodeSet { return u.codeSet(BypassSet) }

func (u *User) codeSet(kind string) CodeSet {
	if set := find(u.CodeSets, func(set CodeSet) bool { return set.Kind == kind }); set != nil {
		return *set
	}
	return CodeSet{}
}

// BypassGrant returns a bypass code as a grant. Earlier releases kept only its end.
func (u *User) BypassGrant(set CodeSet) Grant {
	return u.holding(BypassGrant, set.Basis, cmp.Or(set.CreatedAt, set.ExpiresAt.Add(-LongestBypass)), set.ExpiresAt)
}

// BypassUntil is when the bypass code that the user can still use expires, or zero.
func (u *User) BypassUntil(rules *Rules, now scalar.Time) scalar.Time {
	if set := u.Bypass(); set.Digests != "" && Judge(u.BypassGrant(set), u, rules, now).Stands() {
		return set.ExpiresAt
	}
	return 0
}

// ReplaceCodes makes a set the user's recovery codes. by is the pass that asks for it.
func (u *User) ReplaceCodes(set CodeSet, by scalar.ID) {
	u.DropCodes(RecoverySet)
	set.Kind, set.ExpiresAt = RecoverySet, 0
	u.CodeSets, u.ChangedBy = append(u.CodeSets, set), by
}

// MarkCodesUnsaved sets or clears Unsaved on the user's recovery codes.
func (u *User) MarkCodesUnsaved(unsaved bool) {
	if set := find(u.CodeSets, func(set CodeSet) bool { return set.Kind == RecoverySet }); set != nil {
		set.Unsaved = unsaved
	}
}

// RecoveryCodesLeft counts the user's unused recovery codes.
func (u *User) RecoveryCodesLeft() int { return len(u.RecoveryCodes().Digests) / sha256.Size }

// DropCodes deletes the user's sets of these kinds.
func (u *User) DropCodes(kinds ...string) {
	u.CodeSets = slices.DeleteFunc(u.CodeSets, func(set CodeSet) bool { return slices.Contains(kinds, set.Kind) })
}
