// Package issued finds what an API key or a staff member has issued, and ends it
// when they are compromised.
package issued

import (
	"context"
	"fmt"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// A Revocation ends a key or a staff member.
type Revocation struct {
	// Compromised also ends all that they issued, and all that those keys did.
	Compromised bool
	// Revoke ends the principal itself, and returns its id.
	Revoke func(*ledger.Tx) (scalar.ID, error)
	// Written, if set, is called as soon as the revocation may have committed.
	Written func()
}

// Run commits the revocation, and then reports what had been issued. Running it
// again changes nothing more.
func (r Revocation) Run(ctx context.Context, l *ledger.Ledger, c ledger.Caller) (*api.Issued, error) {
	write := l.Write
	if r.Compromised {
		write = l.WriteExclusive // or a key could be minted while its maker's are being ended
	}
	var found *finding
	err := write(ctx, c, func(tx *ledger.Tx) error {
		// A key that is itself compromised must not end its owner's others.
		if _, err := tx.Issuer(); err != nil {
			return err
		}
		id, err := r.Revoke(tx)
		if err == nil {
			found, err = find(tx, id, r.Compromised)
		}
		return err
	})
	if r.Written != nil {
		r.Written()
	}
	if err != nil {
		return nil, err
	}
	if found.Ended {
		if err := found.revokeKeys(context.WithoutCancel(ctx), l, c); err != nil {
			return nil, err
		}
	}
	// This reads many members, and so must not hold up the revocation itself.
	if err := l.ReadLong(ctx, c, found.count); err != nil {
		return nil, fmt.Errorf("it is revoked, but what it issued could not be counted; revoke it again for that: %w", err)
	}
	return &found.Issued, nil
}

// A finding is a report in the making.
type finding struct {
	api.Issued
	// principals has the one that was revoked, and any keys that ended with it.
	principals mfa.Principals
	// only is the one, if there are no more.
	only scalar.ID
	// live are the keys that they made.
	live []scalar.ID
}

// find lists a principal's keys and webhooks. With end, it ends them and its grants.
func find(tx *ledger.Tx, id scalar.ID, end bool) (*finding, error) {
	tenant, err := tx.Tenants().Current()
	if err != nil {
		return nil, err
	}
	keys, err := tx.APIKeys().All()
	if err != nil {
		return nil, err
	}
	compromised := mfa.Principals(tenant.Compromised)
	f := &finding{Issued: api.Issued{Ended: end || compromised.Has(id), APIKeys: []string{}, Webhooks: []string{}}}
	line := []scalar.ID{id}
	if f.Ended {
		line = lineOf(id, keys)
	}
	if len(line) == 1 {
		f.only = id
	}
	f.principals = f.principals.With(line...)
	if end && !compromised.Has(id) {
		tx.Audit(audit.Entry{Type: api.EventIssuerCompromised, Details: about(id)})
		tenant.Compromised = scalar.Blob(compromised.With(line...))
		if err := tx.Tenants().Update(tenant); err != nil {
			return nil, err
		}
	}
	for _, key := range keys {
		if f.principals.Has(key.IssuerID) && key.RevokedAt == 0 && !key.ExpiresAt.Passed(tx.Now) {
			f.live, f.APIKeys = append(f.live, key.ID), append(f.APIKeys, key.ID.String())
		}
	}
	return f, f.findWebhooks(tx)
}

func about(id scalar.ID) *api.EventDetails { return &api.EventDetails{Object: id.String()} }

// lineOf returns a principal, the keys that it made, those that they made, and so on.
// A key that has been revoked may have made others before that.
func lineOf(id scalar.ID, keys []store.APIKey) []scalar.ID {
	made := map[scalar.ID][]scalar.ID{}
	for _, key := range keys {
		made[key.IssuerID] = append(made[key.IssuerID], key.ID)
	}
	line := []scalar.ID{id}
	for i := 0; i < len(line); i++ {
		line = append(line, made[line[i]]...)
		delete(made, line[i]) // so that even a damaged table has no loop
	}
	return line
}

// keysAtOnce is how many keys one transaction revokes. A thief may have minted thousands.
const keysAtOnce = 500

// revokeKeys records the end of keys that the tenant already refuses, as compromised.
func (f *finding) revokeKeys(ctx context.Context, l *ledger.Ledger, c ledger.Caller) error {
	for some := range slices.Chunk(f.live, keysAtOnce) {
		err := l.Write(ctx, c, func(tx *ledger.Tx) error {
			events := make([]audit.Entry, len(some))
			for i, id := range some {
				events[i] = audit.Entry{Type: api.EventAPIKeyRevoked, Details: about(id)}
			}
			tx.Audit(events...)
			return tx.APIKeys().Revoke(tx.Now, some...)
		})
		if err != nil {
			return fmt.Errorf("all that it issued has ended, but some keys are not yet listed as revoked; revoke it again: %w", err)
		}
	}
	return nil
}

func (f *finding) findWebhooks(tx *ledger.Tx) error {
	webhooks, err := tx.Webhooks().All()
	for _, w := range webhooks {
		if !f.principals.Has(w.IssuerID) {
			continue
		}
		f.Webhooks = append(f.Webhooks, w.ID.String())
		if f.Ended {
			tx.Audit(audit.Entry{Type: api.EventWebhookDeleted, Details: about(w.ID)})
			if _, err := tx.Webhooks().Delete(w.ID); err != nil {
				return err
			}
		}
	}
	return err
}
