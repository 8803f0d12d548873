package codeset

import (
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
)

// Retire keeps a digest of each imported seed among factors that a member is
// giving up. The file that it came from still has it, and so does the lost phone.
func Retire(u *ledger.User, factors ...mfa.Factor) error {
	for _, f := range factors {
		if !f.Imported {
			continue
		}
		// A seed that no longer opens must not stand in the way of a reset.
		if seed, err := u.Seed(f); err == nil {
			if err := (Draft{set: newSet(0), stretched: []secret.Bytes{seed}}).add(u, mfa.RetiredSet, scalar.NewID(), 0); err != nil {
				return err
			}
		}
	}
	return nil
}

// Retired reports whether the member has given up this seed.
func Retired(u *ledger.User, seed secret.Bytes) (bool, error) {
	for _, set := range u.CodeSets {
		if set.Kind != mfa.RetiredSet {
			continue
		}
		digest, err := u.Keys.CodeDigest(set, u.Caller.Tenant.ID, u.ID, seed)
		if err != nil {
			return false, err
		}
		if _, held, _ := set.Spend(digest); held {
			return true, nil
		}
	}
	return false, nil
}
