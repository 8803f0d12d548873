package ledger

import (
	"cmp"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// groups has the settings of some of a tenant's groups, by name.
type groups map[string]*store.Group

// WithGroups gives the request the groups that UserTx.Regroup will put its user in.
// nil leaves them as they are.
func (r *Request) WithGroups(given []string) *Request {
	var err error
	r.groups, err = mfa.ReadGroups(given)
	r.err = cmp.Or(r.err, err)
	return r
}

// groupNames are those that the user is in, or is about to be.
func (u *UserTx) groupNames() []string {
	if u.request.groups != nil {
		return u.request.groups
	}
	return u.User.Groups
}

// loadGroups finds the settings of the users' groups, whose tenants this transaction has read.
// Requests about one user see each other's changes, so all of a tenant's share what is found.
func (tx *Tx) loadGroups(users []*UserTx, tenants map[scalar.ID]*mfa.Tenant) error {
	if tx.groups == nil {
		tx.groups = map[scalar.ID]groups{}
	}
	unread := map[scalar.ID]groups{}
	for _, u := range users {
		tenant := u.Caller.Tenant.ID
		u.groups = groupsIn(tx.groups, tenant)
		for _, name := range u.groupNames() {
			if u.outcome != nil || u.groups[name] != nil {
				continue
			}
			u.groups[name] = tx.ledger.known.find(tenants[tenant], tx.Now, name)
			if u.groups[name] == nil {
				u.groups[name] = store.UnreadGroup(name)
				groupsIn(unread, tenant)[name] = u.groups[name]
			}
		}
	}
	for _, tenant := range inOrder(unread) {
		tx.Enter(tenant)
		tx.Groups().Load(unread[tenant])
	}
	if err := tx.Flush(); err != nil {
		return err
	}
	for tenant, read := range unread {
		tx.ledger.known.keep(tenants[tenant], tx.Now, read)
	}
	return nil
}

func groupsIn(all map[scalar.ID]groups, tenant scalar.ID) groups {
	if all[tenant] == nil {
		all[tenant] = groups{}
	}
	return all[tenant]
}

// groupFault refuses a user whose rules cannot be known.
func (u *UserTx) groupFault() error {
	for _, name := range u.groupNames() {
		if fault := u.groups[name].Fault; fault != nil {
			return inTenant(&u.Caller.Tenant, fault)
		}
	}
	return nil
}

// groupRules fails closed, for a group that has not been read.
func (u *UserTx) groupRules() []*policy.Rule {
	rules := make([]*policy.Rule, len(u.User.Groups))
	for i, name := range u.User.Groups {
		g := u.groups[name]
		if g == nil {
			g = store.UnreadGroup(name)
		}
		rules[i] = &g.Rule
	}
	return rules
}

// Regroup replaces the user's groups with the request's, and works out their rules again.
// An unknown user who is given any becomes a member.
func (u *UserTx) Regroup() {
	if u.SetGroups(u.groupNames()) {
		u.Ask(u.request.Asked)
	}
}

// SetGroups is Regroup for work that does not go by the user's rules. It reports whether they differed.
func (u *UserTx) SetGroups(given []string) (changed bool) {
	changed = !slices.Equal(given, u.User.Groups)
	if changed {
		u.User.Join()
		u.User.Groups = slices.Clone(given)
		u.Audit(audit.Entry{Type: api.EventUserGroupsChanged, Details: &api.EventDetails{Groups: given}})
	}
	return changed
}

// hidden reports whether the user is outside the caller's group. The claim of a row
// that is damaged is taken too, as that can only bring a refusal.
func (u *UserTx) hidden() bool {
	own, user := u.Caller.Group, u.User
	if u.held.Fault != nil {
		user = u.held.Stored()
	}
	return own != "" && !user.In(own)
}

// RequireUnshared refuses a caller of one group, if the user is in another too.
func (u *UserTx) RequireUnshared() error {
	if u.Caller.Group != "" && !u.User.OnlyIn(u.Caller.Group) {
		return ErrSharedUser
	}
	return nil
}

// SeenGroups returns those of some groups that the caller may know of. It is never nil.
func (c Caller) SeenGroups(names []string) []string {
	return slices.DeleteFunc(append([]string{}, names...), func(name string) bool { return c.Group != "" && name != c.Group })
}

// SeenRule returns a rule's name, unless the rule is about a group that the caller may not know of.
func (c Caller) SeenRule(p *policy.Policy, name string) string {
	if c.Group == "" || name == policy.GroupRulePrefix+c.Group {
		return name
	}
	if i := slices.IndexFunc(p.Rules, func(r policy.Rule) bool { return r.Name == name }); i >= 0 &&
		cmp.Or(p.Rules[i].Group, c.Group) == c.Group {
		return name
	}
	return ""
}

// SeenRule is Caller.SeenRule.
func (u *UserTx) SeenRule(name string) string { return u.Caller.SeenRule(u.tx.Policy, name) }
