// Package issued finds what an API key or a staff member has issued, and ends it
// when they are compromised.
package issued

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// maxUsers bounds a report's list. An app's key may have enrolled everybody.
const maxUsers = 10_000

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
}

// find lists a principal's keys and webhooks. With end, it ends them and its grants.
func find(tx *ledger.Tx, id scalar.ID, end bool) (*finding, error) {
	tenant, err := tx.Tenants().Current()
	if err != nil {
		return nil, err
	}
	compromised := mfa.Principals(tenant.Compromised)
	f := &finding{principals: mfa.Principals("").With(id), only: id}
	f.Ended, f.APIKeys, f.Webhooks = end || compromised.Has(id), []string{}, []string{}
	if err := cmp.Or(f.findKeys(tx), f.findWebhooks(tx)); err != nil || !end {
		return f, err
	}
	if !compromised.Has(id) {
		tx.Audit(audit.Entry{Type: api.EventIssuerCompromised, Details: about(id)})
	}
	tx.Tenants().SetCompromised(compromised.WithAll(f.principals))
	return f, nil
}

func about(id scalar.ID) *api.EventDetails { return &api.EventDetails{Object: id.String()} }

// findKeys follows a compromise from key to key. One that has been revoked may
// have made others before that.
func (f *finding) findKeys(tx *ledger.Tx) error {
	keys, err := tx.APIKeys().All()
	// Replicas' clocks differ, so a key may be listed before its maker.
	for seen, more := map[scalar.ID]bool{}, true; more && err == nil; {
		more = false
		for _, key := range keys {
			if seen[key.ID] || !f.principals.Has(key.IssuerID) {
				continue
			}
			seen[key.ID] = true
			if f.Ended {
				f.principals, f.only, more = f.principals.With(key.ID), scalar.ID{}, true
			}
			if key.RevokedAt != 0 || key.ExpiresAt.Passed(tx.Now) {
				continue
			}
			f.APIKeys = append(f.APIKeys, key.ID.String())
			if f.Ended {
				tx.Audit(audit.Entry{Type: api.EventAPIKeyRevoked, Details: about(key.ID)})
				err = cmp.Or(err, tx.APIKeys().Revoke(key.ID, tx.Now))
			}
		}
	}
	return err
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

// count adds the grants, as they stood before any compromise.
func (f *finding) count(tx *ledger.Tx) error {
	tenant, err := tx.Tenants().Current()
	if err != nil {
		return err
	}
	if f.Ended {
		tenant.Compromised = ""
	}
	var added []addition
	err = tx.Members().Mentioning(f.only, !f.Ended, func(u *mfa.User) {
		rules := mfa.RulesFor(tx.Policy, &tenant, u.Roles, mfa.Asked{})
		f.countGrants(u, &rules, tx.Now)
		if at := f.lastAdded(u); f.Ended && at != 0 {
			f.UserCount++
			added = append(added, addition{u.ID, at})
		}
		if len(added) == 2*maxUsers {
			added = latest(added)
		}
	})
	if err != nil {
		return err
	}
	if f.Ended {
		f.Users = []string{}
	}
	for _, a := range latest(added) {
		f.Users = append(f.Users, a.user.String())
	}
	return tx.EachTicket(mfa.FlowTicket, func(t ledger.Ticket) {
		var flow mfa.FlowOrigin
		// One that is damaged lets nobody in.
		if _, err := t.Read(mfa.FlowTicket, &flow); err == nil && f.principals.Has(flow.Issuer) {
			f.Flows++
		}
	})
}

func (f *finding) countGrants(u *mfa.User, rules *mfa.Rules, now scalar.Time) {
	count := func(n *int, g mfa.Grant) {
		if g.From(f.principals) && mfa.Judge(g, u, rules, now).Stands() {
			*n++
		}
	}
	if code := u.Bypass(); code.Digests != "" {
		count(&f.BypassCodes, u.BypassGrant(code))
	}
	for i := range u.Factors {
		count(&f.Enrollments, u.EnrollmentGrant(&u.Factors[i]))
	}
	for i := range u.Devices {
		count(&f.Devices, u.DeviceGrant(&u.Devices[i]))
	}
}

// lastAdded is when the principals last added a factor that the user holds, or zero.
func (f *finding) lastAdded(u *mfa.User) (at scalar.Time) {
	for _, held := range u.Factors {
		if held.Active() && held.Basis.From(f.principals) {
			at = max(at, held.CreatedAt)
		}
	}
	return at
}

type addition struct {
	user scalar.ID
	at   scalar.Time
}

func latest(added []addition) []addition {
	slices.SortStableFunc(added, func(a, b addition) int { return cmp.Compare(b.at, a.at) })
	return added[:min(len(added), maxUsers)]
}
