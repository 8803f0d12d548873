// Package rbac answers who may do what. It knows no role by name: levels come
// from the policy file, and whatever that file leaves undefined is denied.
package rbac

import (
	"slices"
	"strings"
)

// A Permission guards a group of routes.
type Permission string

// The permissions that a policy file can assign.
const (
	UsersRead      Permission = "users.read"
	EventsRead     Permission = "events.read"
	Enroll         Permission = "enroll"
	Verify         Permission = "verify"
	UsersList      Permission = "users.list"
	UsersSupport   Permission = "users.support"
	UsersManage    Permission = "users.manage"
	UsersImport    Permission = "users.import"
	GroupsManage   Permission = "groups.manage"
	WebhooksManage Permission = "webhooks.manage"
	APIKeysManage  Permission = "apikeys.manage"
)

// Permissions lists every permission, in the order of the shipped file.
func Permissions() []Permission {
	return []Permission{
		UsersRead, EventsRead, Enroll, Verify, UsersList, UsersSupport,
		UsersManage, UsersImport, GroupsManage, WebhooksManage, APIKeysManage,
	}
}

// WithinGroup reports whether a key or a staff member of one group can hold the
// permission. The others act as a user, or on the whole tenant.
func (p Permission) WithinGroup() bool {
	return slices.Contains([]Permission{UsersRead, EventsRead, UsersList, UsersSupport, UsersManage, GroupsManage}, p)
}

// A Role is a name, as RoleName spells it, and a positive level.
type Role struct {
	Name  string
	Level int
}

// RoleName gives a role's one spelling, so that "Admin" is "admin".
func RoleName(typed string) string {
	return strings.ToLower(strings.TrimSpace(typed))
}

// A Table is the hierarchy and the least role for each permission. The zero
// Table denies everything.
type Table struct {
	Roles []Role // lowest first
	Least map[Permission]string
}

// Names lists the roles, lowest first.
func (t Table) Names() []string {
	names := make([]string, len(t.Roles))
	for i, role := range t.Roles {
		names[i] = role.Name
	}
	return names
}

// Defines reports whether the table has this role.
func (t Table) Defines(role string) bool {
	_, ok := t.level(role)
	return ok
}

// AtLeast reports whether both roles are defined and role is as high as least.
func (t Table) AtLeast(role, least string) bool {
	have, defined := t.level(role)
	need, needDefined := t.level(least)
	return defined && needDefined && have >= need
}

// Allows reports whether role holds the permission.
func (t Table) Allows(role string, p Permission) bool {
	least, ok := t.Least[p]
	return ok && t.AtLeast(role, least)
}

// AnyAtLeast reports whether the highest of roles is as high as least.
func (t Table) AnyAtLeast(roles []string, least string) bool {
	return slices.ContainsFunc(roles, func(role string) bool { return t.AtLeast(role, least) })
}

// Reaches reports whether role may act on a key or user that holds others.
//
// A role that the file no longer has might have been a high one, so only the
// top role reaches it. Somebody has to, or it could never be cleaned up.
func (t Table) Reaches(role string, others ...string) bool {
	if !t.Defines(role) {
		return false
	}
	top := t.Roles[len(t.Roles)-1].Name
	return role == top || !slices.ContainsFunc(others, func(other string) bool { return !t.AtLeast(role, other) })
}

func (t Table) level(name string) (int, bool) {
	for _, role := range t.Roles {
		if role.Name == name {
			return role.Level, true
		}
	}
	return 0, false
}
