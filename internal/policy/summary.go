package policy

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/mfad/mfad/internal/rbac"
)

// A Summary is what a policy means, in a form to store and compare. It has no
// levels, because those belong in the file alone.
type Summary struct {
	Roles       []string                     `json:"roles"`       // lowest first
	Permissions map[string][]rbac.Permission `json:"permissions"` // all that each role holds
	Settings    map[string]string            `json:"settings"`    // "lockout.first_lock": "5m"
	// Rules spells each by its name. It is nil in a summary from before there were rules.
	Rules map[string]string `json:"rules"`
}

// Summary describes p. Renumbering the roles leaves it the same.
func (p *Policy) Summary() Summary {
	s := Summary{
		Roles:       p.Access.Names(),
		Permissions: map[string][]rbac.Permission{},
		Settings:    map[string]string{requireMFAKey: p.RequireMFAFrom},
	}.With(p.Rules)
	for _, role := range s.Roles {
		s.Permissions[role] = slices.DeleteFunc(rbac.Permissions(), func(permission rbac.Permission) bool {
			return !p.Access.Allows(role, permission)
		})
	}
	for _, setting := range p.settings() {
		s.Settings[setting.key] = setting.value.String()
	}
	return s
}

// Changes says what differs, a line at a time: roles first, then who gained
// and lost what, then settings and rules. It is empty if the two mean the same.
func Changes(before, after Summary) []string {
	var lines []string
	added, removed := without(after.Roles, before.Roles), without(before.Roles, after.Roles)
	for _, role := range added {
		lines = append(lines, "role "+role+" added")
	}
	for _, role := range removed {
		lines = append(lines, "role "+role+" removed")
	}
	// Order decides who reaches whom, even where no permission moves.
	if !slices.Equal(without(before.Roles, removed), without(after.Roles, added)) {
		lines = append(lines, fmt.Sprintf("role order: %s -> %s", strings.Join(before.Roles, ", "), strings.Join(after.Roles, ", ")))
	}

	for _, role := range slices.Concat(after.Roles, removed) {
		had, has := before.Permissions[role], after.Permissions[role]
		for _, permission := range without(has, had) {
			lines = append(lines, fmt.Sprintf("%s gained %s", role, permission))
		}
		for _, permission := range without(had, has) {
			lines = append(lines, fmt.Sprintf("%s lost %s", role, permission))
		}
	}

	// A stored summary may come from a release with other settings. One that it
	// lacks behaved as its default does.
	defaults := withDefaults().Summary().Settings
	for _, key := range keysOf(before.Settings, after.Settings) {
		was, known := before.Settings[key]
		if !known {
			was = defaults[key]
		}
		if is := after.Settings[key]; was != is {
			lines = append(lines, change(key, was, is))
		}
	}
	for _, name := range keysOf(before.Rules, after.Rules) {
		if was, is := before.Rules[name], after.Rules[name]; was != is {
			lines = append(lines, change("rule "+name, was, is))
		}
	}
	return lines
}

func change(what, was, is string) string {
	return fmt.Sprintf("%s: %s -> %s", what, cmp.Or(was, "(none)"), cmp.Or(is, "(none)"))
}

func keysOf(a, b map[string]string) []string {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(keys)
	return slices.Compact(keys)
}

// With returns the summary with these rules in place of its own.
func (s Summary) With(rules []Rule) Summary {
	s.Rules = map[string]string{}
	for i := range rules {
		s.Rules[rules[i].Name] = rules[i].String()
	}
	return s
}

func without[T comparable](all, unwanted []T) []T {
	return slices.DeleteFunc(slices.Clone(all), func(item T) bool { return slices.Contains(unwanted, item) })
}

// WriteTable prints who may do what: a row for each permission, and a column
// for each role with its level.
func (p *Policy) WriteTable(w io.Writer) error {
	var cells strings.Builder
	cells.WriteString("PERMISSION")
	for _, role := range p.Access.Roles {
		fmt.Fprintf(&cells, "\t%s (%d)", role.Name, role.Level)
	}
	for _, permission := range rbac.Permissions() {
		cells.WriteString("\n" + string(permission))
		for _, role := range p.Access.Roles {
			if p.Access.Allows(role.Name, permission) {
				cells.WriteString("\tyes")
			} else {
				cells.WriteString("\t-")
			}
		}
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if _, err := fmt.Fprintln(table, cells.String()); err != nil {
		return err
	}
	return table.Flush()
}
