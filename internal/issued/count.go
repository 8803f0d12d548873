package issued

import (
	"cmp"
	"math"
	"slices"

	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

// maxUsers bounds a report's list. An app's key may have enrolled everybody.
const maxUsers = 10_000

// count adds the grants, as they stood before any compromise.
func (f *finding) count(tx *ledger.Tx) error {
	tenant, err := tx.Tenants().Current()
	if err != nil {
		return err
	}
	if f.Ended {
		tenant.Compromised = ""
	}
	groups, err := readGroups(tx)
	if err != nil {
		return err
	}
	var added []addition
	err = tx.Members().Mentioning(f.only, !f.Ended, func(u *mfa.User) {
		rules := mfa.RulesFor(tx.Policy, &tenant, u, groups.of(u), mfa.Asked{}, tx.Now)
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

// groupRules has the settings of a tenant's groups, by name.
type groupRules map[string]*policy.Rule

// readGroups leaves out those that are damaged, as what they hold up works again once they are mended.
func readGroups(tx *ledger.Tx) (groupRules, error) {
	groups, err := tx.Groups().List("", "", math.MaxInt32)
	rules := groupRules{}
	for _, g := range groups {
		if g.Fault == nil {
			rules[g.Group] = &g.Rule
		}
	}
	return rules, err
}

func (all groupRules) of(u *mfa.User) (rules []*policy.Rule) {
	for _, name := range u.Groups {
		if rule := all[name]; rule != nil {
			rules = append(rules, rule)
		}
	}
	return rules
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
