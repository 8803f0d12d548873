package upkeep

import (
	"cmp"
	"context"

	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// countSealed adds to use all that the tenant has under each key, but for events.
func countSealed(tx *ledger.Tx, use map[int]store.KeyUse) error {
	count := func(version int, add store.KeyUse) {
		sum := use[version]
		sum.Sealed, sum.Users, sum.CodeSets = sum.Sealed+add.Sealed, sum.Users+add.Users, sum.CodeSets+add.CodeSets
		use[version] = sum
	}
	for at := (store.MemberCursor{}); !at.Done; {
		members, next, err := tx.Members().Walk(at, 4*batchRows, false)
		if err != nil {
			return err
		}
		for _, m := range members {
			count(m.PepperVersion, store.KeyUse{Users: 1})
			m.Stored().EachSealed(func(_ string, _ scalar.ID, value *scalar.Blob) {
				count(store.VersionOf(*value), store.KeyUse{Sealed: 1})
			})
			for _, set := range m.Stored().CodeSets {
				count(set.KeyVersion, store.KeyUse{CodeSets: 1})
			}
		}
		at = next
	}
	return tx.Sealed().Count(use)
}

// resealMembers renews their proofs too. It passes over those that requests have locked.
func (s *Service) resealMembers(ctx context.Context, c ledger.Caller, committed func(resealed, damaged int)) error {
	for at := (store.MemberCursor{}); !at.Done; {
		var next store.MemberCursor
		var resealed, damaged int
		err := s.Ledger.Write(ctx, c, func(tx *ledger.Tx) (err error) {
			var members []*store.HeldUser
			members, next, err = tx.Members().Walk(at, batchRows, true)
			if err := cmp.Or(err, tx.Members().Confront(members...)); err != nil {
				return err
			}
			resealed, damaged = 0, 0
			for i, u := range tx.Users(members) {
				if members[i].Fault != nil { // Such a row is not saved.
					damaged += staleValues(members[i].Stored(), tx.Keys.Version())
					continue
				}
				done, left := resealUser(u)
				resealed, damaged = resealed+done, damaged+left
			}
			return nil
		})
		if err != nil {
			return err
		}
		committed(resealed, damaged)
		at = next
	}
	return nil
}

func staleValues(u *mfa.User, version int) (n int) {
	u.EachSealed(func(_ string, _ scalar.ID, value *scalar.Blob) {
		if store.VersionOf(*value) != version {
			n++
		}
	})
	return n
}

// resealUser moves all that is sealed in a user to the newest key, and counts what
// it moved and what did not open.
func resealUser(tx *ledger.UserTx) (resealed, damaged int) {
	tx.User.EachSealed(func(field string, holder scalar.ID, value *scalar.Blob) {
		if store.VersionOf(*value) == tx.Keys.Version() {
			return
		}
		place := tx.PlaceOf(field, holder)
		plain, err := tx.Keys.Open(place, *value)
		if err != nil {
			damaged++
			return
		}
		*value = tx.Keys.Seal(place, plain)
		resealed++
	})
	return resealed, damaged
}

// tally merges a tenant's counts, and fits the work for a wrong recovery code to the
// codes that are left. What is damaged stays as it is, for the census to report.
func (s *Service) tally(ctx context.Context, c ledger.Caller) error {
	err := s.Ledger.Write(ctx, c, func(tx *ledger.Tx) error {
		t, err := tx.Tenants().Current()
		if err != nil {
			return err
		}
		rounds, err := tx.Counts().Tally()
		rounds = max(rounds, tx.Policy.Recovery.StretchRounds)
		if rounds != t.StretchRounds {
			t.StretchRounds = rounds
			tx.Tenants().Renew(t)
		}
		return err
	})
	if ledger.Damaged(err) {
		return nil
	}
	return err
}

// renewProofs moves what vouches for a tenant's keys, staff, groups and counts to the newest key.
func (s *Service) renewProofs(ctx context.Context, c ledger.Caller) error {
	for after, next := (scalar.ID{}), (scalar.ID{}); ; after = next {
		err := s.Ledger.Write(ctx, c, func(tx *ledger.Tx) (err error) {
			next, err = tx.Integrity().RenewProofs(after)
			return err
		})
		if err != nil || next.IsZero() {
			return cmp.Or(err, s.tally(ctx, c))
		}
	}
}
