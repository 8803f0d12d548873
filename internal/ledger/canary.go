package ledger

import (
	"cmp"
	"maps"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
	"github.com/mfad/mfad/internal/store"
)

// A tenant's canary is the member that every answer of "no factor" must also
// find: see store.ProveAbsence. It has one seed sealed under each version of the
// keyring, so that a version which is missing or replaced shows too.

// canaryLogin hashes an identifier that no request can give, as it starts with a
// space. It follows ExactIDs, since a change of that would hide users as well.
func canaryLogin(keys *keyring.Keys, t mfa.Tenant) store.Login {
	if t.ExactIDs {
		return keys.Login(" Canary")
	}
	return keys.Login(" canary")
}

// proveAbsence vouches for the tenants of the users that need it.
func (tx *Tx) proveAbsence(users []*UserTx, needs func(*UserTx) bool) error {
	tenants := map[scalar.ID]mfa.Tenant{}
	var absent []*store.HeldUser
	for _, u := range users {
		if needs(u) {
			tenants[u.Caller.Tenant.ID], absent = u.Caller.Tenant, append(absent, u.held)
		}
	}
	return tx.findCanaries(slices.Collect(maps.Values(tenants)), absent)
}

// ProveComplete vouches for a list or a count of the tenant's members.
func (tx *Tx) ProveComplete() error {
	if err := tx.ledger.Fault(); err != nil {
		return err
	}
	return tx.FindCanary()
}

// FindCanary returns store.ErrDamaged unless the tenant's canary is there and opens.
func (tx *Tx) FindCanary() error {
	t, err := tx.Tenants().Current()
	if err != nil {
		return err
	}
	return tx.findCanaries([]mfa.Tenant{t}, nil)
}

func (tx *Tx) findCanaries(tenants []mfa.Tenant, absent []*store.HeldUser) error {
	if len(tenants) == 0 {
		return nil
	}
	canaries := make([]*store.Canary, len(tenants))
	for i, t := range tenants {
		canaries[i] = &store.Canary{Tenant: t, Login: canaryLogin(tx.Keys, t)}
	}
	if err := tx.Integrity().ProveAbsence(canaries, absent); err != nil {
		return err
	}
	for _, c := range canaries {
		if !tx.opens(c.Tenant.ID, &c.Found.User) {
			return errOtherKeys(c.Tenant)
		}
	}
	return nil
}

func errOtherKeys(t mfa.Tenant) error {
	return store.Damaged("the keyring lacks a key that the data of tenant %s was sealed with, so users may be hidden; "+
		"restore the table keyring from the same backup as the rest", t.ID)
}

// opens reports whether the keys open all that is sealed in a member.
func (tx *Tx) opens(tenant scalar.ID, u *mfa.User) bool {
	ok := true
	u.EachSealed(func(field string, holder scalar.ID, value *scalar.Blob) {
		_, err := tx.Keys.Open(keyring.Place{Field: field, Tenant: tenant, Owner: u.ID, Row: holder}, *value)
		ok = ok && err == nil
	})
	return ok
}

// PlantCanary gives the transaction's tenant a canary, if it has none. Call it
// within WriteExclusive.
func (tx *Tx) PlantCanary() error {
	canary, err := tx.Integrity().NewCanary(canaryLogin(tx.Keys, tx.Caller.Tenant))
	if err != nil || canary == nil {
		return err
	}
	// A canary made with the wrong keys would vouch for them ever after.
	if err := tx.RequireOwnKeys(); err != nil {
		return err
	}
	tx.saveCanary(canary)
	return nil
}

// RequireOwnKeys refuses keys that a sample of the tenant's members was not stored
// with. One member whose values do not open may merely be damaged.
func (tx *Tx) RequireOwnKeys() error {
	sample, _, err := tx.Members().Walk(store.EnrolledMembers(), 64, false)
	sealed, opened := false, false
	for _, s := range sample {
		if s.PepperVersion > tx.Keys.Version() {
			return errOtherKeys(tx.Caller.Tenant)
		}
		s.EachSealed(func(string, scalar.ID, *scalar.Blob) {
			sealed, opened = true, opened || tx.opens(tx.Tenant(), &s.User)
		})
	}
	if sealed && !opened {
		return errOtherKeys(tx.Caller.Tenant)
	}
	return err
}

// RequireEveryKey is RequireOwnKeys, and also reads every member to see that no
// version has gone from the end of the keyring. Call it within ReadLong.
func (tx *Tx) RequireEveryKey() error {
	newest, err := tx.Members().NewestPepper()
	if newest > tx.Keys.Version() {
		return errOtherKeys(tx.Caller.Tenant)
	}
	return cmp.Or(err, tx.RequireOwnKeys())
}

// Rotate adds a version to the keyring, within WriteExclusive, and takes it up.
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
	tenants, err := tx.Tenants().All()
	if err != nil {
		return err
	}
	queries := make([]store.Query, len(tenants))
	for i, t := range tenants {
		queries[i] = store.Query{Tenant: t.ID, Login: canaryLogin(tx.Keys, t), Lock: true}
	}
	canaries, err := tx.Members().Load(queries)
	for i := 0; err == nil && i < len(canaries); i++ {
		tx.Switch(tenants[i])
		if canaries[i].Member {
			tx.saveCanary(canaries[i])
		} else {
			err = tx.ProveComplete()
		}
	}
	return err
}

func (tx *Tx) saveCanary(canary *store.HeldUser) {
	for version := len(canary.Factors) + 1; version <= tx.Keys.Version(); version++ {
		f := mfa.Factor{ID: scalar.NewID(), Type: api.MethodTOTP, CreatedAt: tx.Now}
		place := keyring.Place{Field: mfa.SeedField, Tenant: tx.Tenant(), Owner: canary.ID, Row: f.ID}
		f.SealedSeed = tx.Keys.UpTo(version).Seal(place, secret.Random(20))
		canary.Factors = append(canary.Factors, f)
	}
	tx.Members().Save(tx.Now, canary)
}
