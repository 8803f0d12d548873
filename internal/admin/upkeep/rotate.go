package upkeep

import (
	"context"
	"errors"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/store"
)

// The setting that says whether a rotation has rows left to reseal.
const rotationSetting, underWay, finished = "rotation", "under way", "finished"

// maxPasses bounds the sweeps for rows that requests had locked.
const maxPasses = 20

// KeyStatus is one version of the keyring, and the rows that still need it.
type KeyStatus struct {
	Version   int       `json:"version"`
	CreatedAt time.Time `json:"created_at"`
	Current   bool      `json:"current"`
	Sealed    int       `json:"sealed_values"`
	Users     int       `json:"users"`
	CodeSets  int       `json:"code_sets"`
	Events    int       `json:"events"`
}

// KeyStatuses describes each version, oldest first.
func (s *Service) KeyStatuses(ctx context.Context) (statuses []KeyStatus, err error) {
	err = s.Ledger.ReadLong(ctx, ledger.System(), func(tx *ledger.Tx) error {
		use := map[int]store.KeyUse{}
		if err := tx.EachTenant(func() error { return errors.Join(countSealed(tx, use), tx.Sealed().CountEvents(use)) }); err != nil {
			return err
		}
		keys, err := tx.Keyring().All()
		for _, key := range keys {
			u := use[key.Version]
			statuses = append(statuses, KeyStatus{
				key.Version, key.CreatedAt.UTC(), key.Version == len(keys), u.Sealed, u.Users, u.CodeSets, u.Events,
			})
		}
		return err
	})
	return statuses, err
}

// Rotation is what Rotate did.
type Rotation struct {
	Version  int  `json:"version"`
	Resumed  bool `json:"resumed"`
	Resealed int  `json:"resealed"`
	// Left counts values that are still sealed with an older version, because
	// they are damaged or stayed locked.
	Left int `json:"left"`
}

// Rotate starts a new version of every key, and reseals with it while servers
// keep serving. If the last rotation was cut short, it finishes that instead.
func (s *Service) Rotate(ctx context.Context, c ledger.Caller, progress func(done, total int)) (r Rotation, err error) {
	err = s.Ledger.WriteExclusive(ctx, c, func(tx *ledger.Tx) error {
		last, err := tx.Settings().Swap(rotationSetting, underWay)
		r.Version, r.Resumed = tx.Keyring().Version(), last == underWay
		if err != nil || r.Resumed {
			return err
		}
		if err := tx.Rotate(); err != nil {
			return err
		}
		r.Version = tx.Keyring().Version()
		return tx.AuditEverywhere(audit.Entry{Type: api.EventKeyringRotated, Details: &api.EventDetails{KeyVersion: r.Version}})
	})
	if err != nil {
		return r, err
	}
	for pass, damaged := 0, 0; ; pass++ {
		if r.Left, err = s.countStale(ctx); err != nil {
			return r, err
		}
		if pass > 0 && r.Left <= damaged || pass == maxPasses { // Proofs need one pass, sealed values or not.
			break
		}
		total := r.Resealed + r.Left
		damaged = 0
		if err := s.resealAll(ctx, func(resealed, unreadable int) {
			r.Resealed, damaged = r.Resealed+resealed, damaged+unreadable
			progress(r.Resealed, total)
		}); err != nil {
			return r, err
		}
	}
	return r, s.Ledger.Write(ctx, c, func(tx *ledger.Tx) error {
		_, err := tx.Settings().Swap(rotationSetting, finished)
		return err
	})
}

func (s *Service) countStale(ctx context.Context) (stale int, err error) {
	err = s.Ledger.ReadLong(ctx, ledger.System(), func(tx *ledger.Tx) error {
		use := map[int]store.KeyUse{}
		err := tx.EachTenant(func() error { return countSealed(tx, use) })
		delete(use, tx.Keyring().Version())
		for _, u := range use {
			stale += u.Sealed
		}
		return err
	})
	return stale, err
}

func (s *Service) resealAll(ctx context.Context, committed func(resealed, damaged int)) error {
	return s.eachTenant(ctx, func(c ledger.Caller) error {
		if err := s.resealMembers(ctx, c, committed); err != nil {
			return err
		}
		if err := s.renewProofs(ctx, c); err != nil {
			return err
		}
		for _, column := range store.ResealableColumns() {
			var after store.SealedValue
			for {
				var stale, fresh []store.SealedValue
				err := s.Ledger.Write(ctx, c, func(tx *ledger.Tx) (err error) {
					stale, err = tx.Sealed().LockStale(column, tx.Keys.Prefix(), after, batchRows)
					fresh = tx.Keys.Reseal(column, c.Tenant.ID, stale)
					tx.Sealed().Reseal(column, fresh)
					return err
				})
				if err != nil {
					return err
				}
				committed(len(fresh), len(stale)-len(fresh))
				if len(stale) < batchRows {
					break
				}
				after = stale[len(stale)-1]
			}
		}
		return nil
	})
}

// Rewrap moves the keyring to another master key. No other row changes.
func (s *Service) Rewrap(ctx context.Context, c ledger.Caller, to keyring.Master) error {
	rewrap := s.Ledger.Keyring.Rewrapper(to)
	return s.Ledger.WriteExclusive(ctx, c, func(tx *ledger.Tx) error {
		if err := rewrap(tx.Tx); err != nil {
			return err
		}
		return tx.AuditEverywhere(audit.Entry{Type: api.EventKeyringRewrapped})
	})
}
