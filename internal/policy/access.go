package policy

import (
	"cmp"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/mfad/mfad/internal/rbac"
)

const (
	maxLevel    = 1_000_000_000
	maxRoleName = 64
)

// Role names are typed on command lines and printed in audit events, so they
// have no spaces, commas or invisible characters.
var roleName = regexp.MustCompile(`^[\pL\pN_][\pL\pM\pN_.:-]*$`)

// readAccess reads the top-level entries that define or name roles.
func (r *reader) readAccess(sections map[string]entry) {
	for _, key := range []string{rolesKey, permissionsKey} {
		if _, ok := sections[key]; !ok {
			r.found.add(startOfFile, "the %s section is missing", key)
		}
	}
	ranked := false
	if e, ok := sections[rolesKey]; ok {
		ranked = r.readRoles(e.value)
	}
	if e, ok := sections[permissionsKey]; ok {
		r.readPermissions(e.value, ranked)
	}
	if e, ok := sections[requireMFAKey]; ok && (e.value.kind != scalar || e.value.text != "") {
		r.policy.RequireMFAFrom, _ = r.readRole(requireMFAKey, e.value)
	}
	r.readRules(sections[rulesKey].value)
}

// readRoles reports whether the levels are sound enough to compare roles by.
func (r *reader) readRoles(n node) (ranked bool) {
	listed := n.kind == list
	if listed {
		n = r.joinRoles(n)
	}
	if !r.expect(n, mapping, rolesKey) {
		return false
	}
	hint := ""
	if !listed && len(n.entries) > 2 && slices.IsSortedFunc(n.entries, func(a, b entry) int { return cmp.Compare(a.key.text, b.key.text) }) {
		hint = `; if a tool has sorted these keys, write them as a list, with "- " before each`
	}
	if len(n.entries) == 0 {
		r.found.add(n.at, "%s needs at least one role", rolesKey)
	}
	ranked = true
	var below rbac.Role
	for _, e := range r.entries(n) {
		role := rbac.Role{Name: rbac.RoleName(e.key.text)}
		if !roleName.MatchString(role.Name) || utf8.RuneCountInString(role.Name) > maxRoleName {
			r.found.add(e.key.at,
				"role name %s must be 1 to %d letters and digits, which _ . : or - may join", quote(role.Name), maxRoleName)
			continue
		}
		level := number{to: &role.Level, least: 1, most: maxLevel}
		if level.read(r, "the level of "+role.Name, e.value) {
			if role.Level <= below.Level {
				ranked = false
				r.found.add(e.value.at, "levels must rise strictly, lowest first: %s (%d) is not above %s (%d)%s",
					role.Name, role.Level, below.Name, below.Level, hint)
			}
			below = role
		} else {
			ranked = false
		}
		// Kept even with a bad level, or each use would be an unknown role too.
		r.policy.Access.Roles = append(r.policy.Access.Roles, role)
	}
	return ranked
}

// joinRoles reads the roles as a list of one-key maps, whose order survives a tool that sorts keys.
func (r *reader) joinRoles(n node) node {
	joined := node{kind: mapping, at: n.at}
	for _, item := range n.items {
		if len(item.entries) != 1 && item.kind != refused {
			r.found.add(item.at, `each item of %s must be one role and its level, as in "- admin: 40"`, rolesKey)
			joined.kind = refused
		}
		joined.entries = append(joined.entries, item.entries...)
	}
	return joined
}

func (r *reader) readPermissions(n node, ranked bool) {
	// A bare "permissions:" is what a cut-off file looks like, so expect
	// refuses it. Denying everything on purpose is spelled {}.
	if !r.expect(n, mapping, permissionsKey) {
		return
	}
	var known []string
	for _, p := range rbac.Permissions() {
		known = append(known, string(p))
	}
	least := map[rbac.Permission]string{}
	r.policy.Access.Least = least
	for _, e := range r.entries(n) {
		name := e.key.text
		if !slices.Contains(known, name) {
			r.found.add(e.key.at, "unknown permission %s; %s", quote(name), suggest(name, known))
		} else if role, ok := r.readRole(name, e.value); ok {
			least[rbac.Permission(name)] = role
			r.written[name] = e.value.at
		}
	}
	if ranked {
		r.checkKeyMinting()
	}
}

// checkKeyMinting holds apikeys.manage at the top. Whoever has it can revoke
// other keys and outlive the revocation of their own.
func (r *reader) checkKeyMinting() {
	access := r.policy.Access
	minter, ok := access.Least[rbac.APIKeysManage]
	if !ok {
		return
	}
	highest := rbac.APIKeysManage
	for _, p := range rbac.Permissions() {
		if role, ok := access.Least[p]; ok && !access.AtLeast(access.Least[highest], role) {
			highest = p
		}
	}
	if highest != rbac.APIKeysManage {
		r.found.add(r.written[string(rbac.APIKeysManage)],
			"%s may not need less than any other permission: it needs %s, but %s needs %s",
			rbac.APIKeysManage, minter, highest, access.Least[highest])
	}
}

func (r *reader) readRole(key string, n node) (string, bool) {
	// With no roles at all, that one problem is enough.
	if !r.expect(n, scalar, key) || len(r.policy.Access.Roles) == 0 {
		return "", false
	}
	role := rbac.RoleName(n.text)
	if !r.policy.Access.Defines(role) {
		r.found.add(n.at, "unknown role %s for %s; %s", quote(n.text), key, suggest(role, r.policy.Access.Names()))
		return "", false
	}
	return role, true
}
