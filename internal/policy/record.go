package policy

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/mfad/mfad/internal/rbac"
)

// A Source is where a policy was read. The zero Source is the embedded copy.
type Source struct {
	File  string // an absolute path
	Named bool   // by the operator, rather than found under the working directory
}

// A Record is what the store keeps of the policy in force. One from the first
// release has only the summary.
type Record struct {
	Summary
	File     string `json:"file,omitempty"`
	Embedded bool   `json:"embedded,omitempty"`
}

// Record describes p for the store.
func (p *Policy) Record() Record {
	return Record{Summary: p.Summary(), File: p.Source.File, Embedded: p.Source.File == ""}
}

// Origin names where the policy came from, for a message.
func (r Record) Origin() string {
	switch {
	case r.Embedded:
		return "the embedded copy"
	case r.File == "":
		return "a file whose name was not recorded"
	}
	return r.File
}

// Text is a policy file that means the same as the one recorded. Its levels are
// its own, as the store keeps only their order. What this mfad does not know,
// because a later one recorded it, is left out.
func (r Record) Text() string {
	var text strings.Builder
	text.WriteString(rolesKey + ":\n")
	for i, role := range r.Roles {
		fmt.Fprintf(&text, "  %q: %d\n", role, 10*(i+1))
	}
	if role := r.Settings[requireMFAKey]; role != "" {
		fmt.Fprintf(&text, "%s: %q\n", requireMFAKey, role)
	}
	section := ""
	for _, s := range new(Policy).settings() {
		value, recorded := r.Settings[s.key]
		home, name, nested := strings.Cut(s.key, ".")
		switch {
		case !recorded:
		case !nested:
			fmt.Fprintf(&text, "%s: %q\n", s.key, value)
		case home != section:
			section = home
			fmt.Fprintf(&text, "%s:\n", section)
			fallthrough
		default:
			// A long list may not fit on one line.
			fmt.Fprintf(&text, "  %s: %s\n", name, strings.ReplaceAll(value, ", ", ",\n    "))
		}
	}
	if len(r.Rules) > 0 {
		text.WriteString(rulesKey + ":\n")
	}
	for _, name := range slices.Sorted(maps.Keys(r.Rules)) {
		fmt.Fprintf(&text, "  %q: %s\n", name, r.Rules[name])
	}
	var granted string
	for _, permission := range rbac.Permissions() {
		holds := func(role string) bool { return slices.Contains(r.Permissions[role], permission) }
		if i := slices.IndexFunc(r.Roles, holds); i >= 0 {
			granted += "\n  " + string(permission) + ": " + strconv.Quote(r.Roles[i])
		}
	}
	if granted == "" {
		granted = " {}"
	}
	return text.String() + permissionsKey + ":" + granted + "\n"
}

// Policy returns the policy that was recorded.
func (r Record) Policy() (*Policy, error) {
	p, err := Parse("the policy in the store", []byte(r.Text()))
	if err != nil {
		return nil, err
	}
	p.Source.File = r.File
	return p, nil
}

// Yields reports whether a command should go by p, which it found for itself,
// rather than by the record. It should if p is what the next server to start
// would be meant to run on: a file that was named, the recorded file as edited
// since, or a first file.
func (r Record) Yields(p *Policy) bool {
	return p.Source.Named || p.Source.File != "" && (r.File == "" || r.File == p.Source.File)
}

// CheckSuccessor refuses to let a server fall back from the recorded file to the
// shipped policy, which may be looser, when nobody asked for that. The shipped
// policy is the embedded copy, or a copy that lies in some other directory.
func (r Record) CheckSuccessor(next *Policy) error {
	changes := Changes(r.Summary, next.Summary())
	embedded, unrecorded := next.Source.File == "", r.File == ""
	// What each release shipped differs from today's in a permission that it lacked.
	if unrecorded {
		changes = apartFrom(rbac.UsersList, changes)
	}
	if r.Rules == nil {
		changes = apartFrom(rbac.GroupsManage, changes)
	}
	shipped := len(apartFrom(rbac.GroupsManage, Changes(next.Summary(), Default().Summary()))) == 0
	stray := !embedded && !unrecorded && next.Source.File != r.File && shipped
	if r.Embedded || next.Source.Named || len(changes) == 0 || !embedded && !stray {
		return nil
	}
	return fmt.Errorf("refusing to start: this store last ran on the policy in %s, and %s differs from it (%s); "+
		"name that file with --config or MFAD_CONFIG. If it is lost, `mfad config show` prints the policy in force. "+
		"To go back to the shipped policy, save the output of `mfad config default` and name that",
		r.Origin(), next.Record().Origin(), shorten(strings.Join(changes, "; "), 300))
}

func apartFrom(gained rbac.Permission, changes []string) []string {
	return slices.DeleteFunc(changes, func(line string) bool { return strings.HasSuffix(line, " gained "+string(gained)) })
}
