package ledger

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// canaryLogin hashes an identifier that no request can give, as it starts with a
// space. It follows ExactIDs, since a change of that would hide users as well.
func canaryLogin(keys *keyring.Keys, exactIDs bool) store.Login {
	if exactIDs {
		return keys.Login(" Canary")
	}
	return keys.Login(" canary")
}

func (tx *Tx) canaryOf(t mfa.Tenant) *store.Canary {
	return &store.Canary{Tenant: t, Login: canaryLogin(tx.Keys, t.ExactIDs)}
}

// inTenant names the tenant in a fault, if there is one.
func inTenant(t *mfa.Tenant, fault error) error {
	if fault == nil {
		return nil
	}
	return fmt.Errorf("in tenant %q, %w", t.Name, fault)
}

// askAbsence is store.ProveAbsence for some users, and for the canaries of their tenants.
func (tx *Tx) askAbsence(users []*UserTx) (map[scalar.ID]*store.Canary, error) {
	if len(users) == 0 {
		return nil, nil
	}
	canaries := map[scalar.ID]*store.Canary{}
	var absent []*store.HeldUser
	for _, u := range users {
		if t := &u.Caller.Tenant; canaries[t.ID] == nil {
			canaries[t.ID] = tx.canaryOf(*t)
		}
		if !u.evenTiming {
			absent = append(absent, u.found...)
		}
	}
	return canaries, tx.Integrity().ProveAbsence(slices.Collect(maps.Values(canaries)), absent)
}

// proveAbsence refuses those of some users with no factor of whom that cannot be proved.
func (tx *Tx) proveAbsence(users []*UserTx) error {
	canaries, err := tx.askAbsence(users)
	if err != nil {
		return err
	}
	for _, u := range users {
		u.choose(u.found) // One of them may have turned out to be damaged.
		t := &u.Caller.Tenant
		u.outcome = inTenant(t, cmp.Or(canaries[t.ID].Fault, tx.ledger.verdictOn(t.ID).at(store.Absences)))
	}
	return nil
}

// FindCanary returns the tenant as it now is, if it proves itself and nothing hides its rows.
func (tx *Tx) FindCanary() (mfa.Tenant, error) {
	t, err := tx.Tenants().Current()
	if err != nil {
		return t, err
	}
	canary := tx.canaryOf(t)
	err = tx.Integrity().ProveAbsence([]*store.Canary{canary}, nil)
	return t, cmp.Or(err, inTenant(&t, canary.Fault))
}

// PlantCanary gives the transaction's tenant a canary if it has none, within WriteExclusive.
func (tx *Tx) PlantCanary() error {
	exact := tx.Caller.Tenant.ExactIDs
	return tx.Integrity().PlantCanary(tx.Now, canaryLogin(tx.Keys, exact), canaryLogin(tx.Keys, !exact))
}

// ReadComplete is Read for a list or a count of the tenant's members, which it refuses
// while any are known to be missing. fn sees one snapshot, and the tenant as it then was.
func (l *Ledger) ReadComplete(ctx context.Context, c Caller, fn func(*Tx) error) error {
	l.countOnce(ctx, c.Tenant)
	if err := cmp.Or(l.Fault(), inTenant(&c.Tenant, l.verdictOn(c.Tenant.ID).incomplete())); err != nil {
		return err
	}
	return l.ReadBatch(ctx, c, func(tx *Tx) (err error) {
		if tx.Caller.Tenant, err = tx.FindCanary(); err != nil {
			return err
		}
		return fn(tx)
	})
}

// Rotate adds a version to the keyring, within WriteExclusive, and takes it up. Each
// tenant and its canary move to it at once, so that losing it cannot hide users.
func (tx *Tx) Rotate() (err error) {
	if err := tx.ledger.Fault(); err != nil {
		return err
	}
	if _, err = tx.ledger.Keyring.Rotate(tx.Tx, tx.Now); err != nil {
		return err
	}
	if tx.Keys, err = tx.ledger.Keyring.In(tx.Tx); err != nil {
		return err
	}
	tx.ProveWith(tx.Keys)
	tenants, err := tx.Tenants().All()
	if err != nil {
		return err
	}
	queries := make([]store.Query, len(tenants))
	for i, t := range tenants {
		queries[i] = store.Query{Tenant: t.ID, Login: canaryLogin(tx.Keys, t.ExactIDs), Lock: true}
	}
	canaries, err := tx.Members().Load(queries)
	if err := cmp.Or(err, tx.Members().Confront(canaries...)); err != nil {
		return err
	}
	for i, canary := range canaries {
		tx.Switch(tenants[i])
		tx.Tenants().Renew(tenants[i])
		tx.Members().Save(tx.Now, canary)
	}
	return nil
}
