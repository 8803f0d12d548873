package ledger

import (
	"context"
	"errors"
	"fmt"

	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// errProved ends the work of a process when another has finished it.
var errProved = errors.New("the rows have their proofs")

// ProveRows is the part of a migration that needs the keys: it gives each row of an
// earlier release its proof. It goes in steps, so if it is killed the next run takes
// it up. Its last step tells the keyring, after which nothing vouches for a bare row.
func (l *Ledger) ProveRows(ctx context.Context, announce func()) error {
	var tenants []mfa.Tenant
	err := l.ReadLong(ctx, System(), func(tx *Tx) (err error) {
		if !l.Keyring.AwaitsProofs(tx.Tx) {
			return errProved
		}
		if err := tx.Integrity().Inspect(); err != nil {
			return err
		}
		if tenants, err = tx.Tenants().All(); err != nil {
			return err
		}
		return tx.requireOwnKeys(tenants)
	})
	if err == nil && announce != nil {
		announce()
	}
	for _, t := range tenants {
		if err == nil && t.Damaged { // A tenant's own row is the last of its rows to get a proof.
			err = l.proveTenant(ctx, t)
		}
	}
	if err == nil {
		err = l.upgradeStep(ctx, mfa.Tenant{}, func(tx *Tx) error { return l.Keyring.RequireProofs(tx.Tx) })
	}
	if err != nil && !errors.Is(err, errProved) {
		return fmt.Errorf("giving the rows of an earlier release their proofs: %w", err)
	}
	return nil
}

func (l *Ledger) upgradeStep(ctx context.Context, t mfa.Tenant, step func(*Tx) error) error {
	return l.WriteExclusive(ctx, SystemIn(t), func(tx *Tx) error {
		if !l.Keyring.AwaitsProofs(tx.Tx) {
			return errProved
		}
		return step(tx)
	})
}

func (l *Ledger) proveTenant(ctx context.Context, t mfa.Tenant) (err error) {
	for at, next := (store.MemberCursor{}), (store.MemberCursor{}); err == nil && !at.Done; at = next {
		err = l.upgradeStep(ctx, t, func(tx *Tx) (err error) {
			next, err = tx.Integrity().ProveMembers(at)
			return err
		})
	}
	for done := false; err == nil && !done; {
		err = l.upgradeStep(ctx, t, func(tx *Tx) (err error) {
			if done, err = tx.Integrity().ProveRest(); err != nil || !done {
				return err
			}
			// The first release had no canaries.
			if now, err := tx.Tenants().Named(t.Name); err != nil || !now.CanaryID.IsZero() || now.Damaged {
				return err
			}
			return tx.PlantCanary()
		})
	}
	return err
}

// requireOwnKeys refuses keys that a sample of the members was not stored with, since
// proofs made with those would vouch for them ever after. One member whose values do
// not open may merely be damaged.
func (tx *Tx) requireOwnKeys(tenants []mfa.Tenant) error {
	var sealed, opened, newer bool
	for _, t := range tenants {
		tx.Enter(t.ID)
		sample, err := tx.Integrity().Sample(t.CanaryID)
		if err != nil {
			return err
		}
		for _, m := range sample {
			newer = newer || m.PepperVersion > tx.Keys.Version()
			m.Stored().EachSealed(func(field string, holder scalar.ID, value *scalar.Blob) {
				_, err := tx.Keys.Open(keyring.Place{Field: field, Tenant: t.ID, Owner: m.ID, Row: holder}, *value)
				sealed, opened = true, opened || err == nil
			})
		}
	}
	if newer || sealed && !opened {
		return ErrOtherKeys
	}
	return nil
}

// ErrOtherKeys is the store.ErrDamaged of rows that may be sound, but need other keys.
var ErrOtherKeys = store.Damaged("the keyring lacks a key that the data was stored with; " +
	"restore the table keyring from the same backup as the rest")
