package console

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/staff"
	"github.com/mfad/mfad/internal/effects"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/rbac"
)

type roleGrid struct {
	// Roles are those of the file, lowest first, and then any that it has dropped
	// and somebody still holds.
	Roles       []role
	Access      rbac.Table
	Permissions []rbac.Permission
	Rules       []policy.Rule
	MayCheck    bool
	Draft       *draft
}

// A role counts its holders. Users are counted only for those who may list them.
type role struct {
	Name               string
	Users, Keys, Staff int
}

type draft struct {
	Text     string
	Problems []string
	Shifts   []shift
	effects.Comparison
}

// A shift is what a role's holders would gain and lose.
type shift struct {
	role
	Gains, Loses []rbac.Permission
}

func (v *visit) showRoles() error { return v.drawRoles(nil) }

// checkDraft changes nothing: the file is the only place where roles are edited.
func (v *visit) checkDraft() error {
	return v.drawRoles(&draft{Text: v.c.Request.PostForm.Get("draft")})
}

func (v *visit) drawRoles(d *draft) error {
	holders, err := v.countHolders()
	if err != nil {
		return err
	}
	grid := roleGrid{Access: v.policy.Access, Permissions: rbac.Permissions(), MayCheck: v.may(forPolicy...), Draft: d}
	own := v.policy.Over(v.caller.Tenant.Name)
	grid.Rules = own.Rules
	for _, name := range union(grid.Access.Names(), slices.Sorted(maps.Keys(holders))) {
		grid.Roles = append(grid.Roles, holders.of(name))
	}
	if d != nil {
		if after, err := policy.Parse("draft", []byte(d.Text)); err != nil {
			v.status, d.Problems = http.StatusUnprocessableEntity, strings.Split(err.Error(), "\n")
		} else {
			d.compare(own, after.Over(v.caller.Tenant.Name), holders, v.Ledger.Now())
		}
	}
	return v.render(page{Template: "roles", Title: "Roles", Self: "roles", Data: grid})
}

func (d *draft) compare(before, after *policy.Policy, holders census, now time.Time) {
	d.Comparison = effects.Compare(before, after, now)
	for _, name := range union(after.Access.Names(), before.Access.Names()) {
		s := shift{role: holders.of(name)}
		for _, p := range rbac.Permissions() {
			switch had, has := before.Access.Allows(name, p), after.Access.Allows(name, p); {
			case has && !had:
				s.Gains = append(s.Gains, p)
			case had && !has:
				s.Loses = append(s.Loses, p)
			}
		}
		if len(s.Gains)+len(s.Loses) > 0 {
			d.Shifts = append(d.Shifts, s)
		}
	}
}

func union(first, second []string) []string {
	return slices.Concat(first, slices.DeleteFunc(second, func(name string) bool { return slices.Contains(first, name) }))
}

// A census counts the holders of each role that has any.
type census map[string]role

func (c census) of(name string) role {
	r := c[name]
	r.Name = name
	return r
}

func (c census) add(name string, users, keys, staff int) {
	r := c[name]
	c[name] = role{Users: r.Users + users, Keys: r.Keys + keys, Staff: r.Staff + staff}
}

func (v *visit) countHolders() (census, error) {
	holders := census{}
	if v.may(rbac.UsersList) {
		stats, err := v.Accounts.Stats(v.ctx, v.caller, api.StatsRequest{})
		if err != nil {
			return nil, err
		}
		for name, users := range stats.Roles {
			holders.add(name, users, 0, 0)
		}
	}
	keys, err := v.APIKeys.List(v.ctx, v.caller, api.Empty{})
	if err != nil {
		return nil, err
	}
	for _, key := range keys.APIKeys {
		if keyState(key, v.Ledger.Now()) == working {
			holders.add(key.Role, 0, 1, 0)
		}
	}
	members, err := v.Staff.List(v.ctx, v.caller)
	for _, m := range members {
		if m.State == staff.Active || m.State == staff.Invited {
			holders.add(m.Role, 0, 0, 1)
		}
	}
	return holders, err
}
