package policy

import (
	"slices"
	"strings"
)

const (
	rolesKey       = "role_levels"
	permissionsKey = "permissions"
	requireMFAKey  = "require_mfa_from"
)

// Parse reads and checks a policy file. The error has a line of the form
// "name:line:col: message" for each problem. A fault in the encoding or the
// YAML syntax hides the problems behind it.
func Parse(name string, data []byte) (*Policy, error) {
	r := reader{policy: withDefaults(), written: map[string]position{}, invalid: map[string]bool{}}
	src := readSource(data, &r.found)
	if len(r.found) == 0 {
		r.readRoot(readTree(src, &r.found))
	}
	if err := r.found.err(name); err != nil {
		return nil, err
	}
	return r.policy, nil
}

// A reader fills a Policy from the tree, and carries on past a problem.
type reader struct {
	policy   *Policy
	settings []setting
	found    problems
	written  map[string]position // where the file gives a setting's value
	invalid  map[string]bool     // settings already reported
}

func (r *reader) readRoot(root node) {
	if root.kind == empty {
		r.found.add(startOfFile, "the file is empty; it needs at least %s and %s", rolesKey, permissionsKey)
		return
	}
	if !r.expect(root, mapping, "the file") {
		return
	}
	r.settings = r.policy.settings()
	known := append([]string{rolesKey, permissionsKey, requireMFAKey, rulesKey}, r.keysUnder("")...)
	access := map[string]entry{}
	for _, e := range r.entries(root) {
		switch key := e.key.text; {
		case !slices.Contains(known, key):
			r.unknownKey(e.key, "", known)
		case key == rolesKey || key == permissionsKey || key == requireMFAKey || key == rulesKey:
			access[key] = e
		case len(r.keysUnder(key+".")) > 0:
			r.readSection(key, e.value)
		default:
			r.readSetting(key, e)
		}
	}
	r.readAccess(access)
	r.checkLockout()
}

func (r *reader) readSection(section string, n node) {
	// A section whose lines are all commented out is as good as absent.
	if n.kind == empty || !r.expect(n, mapping, section) {
		return
	}
	known := r.keysUnder(section + ".")
	for _, e := range r.entries(n) {
		if slices.Contains(known, e.key.text) {
			r.readSetting(section+"."+e.key.text, e)
		} else {
			r.unknownKey(e.key, section, known)
		}
	}
}

func (r *reader) readSetting(key string, e entry) {
	i := slices.IndexFunc(r.settings, func(s setting) bool { return s.key == key })
	r.written[key] = e.value.at
	r.invalid[key] = !r.settings[i].value.read(r, key, e.value)
}

// keysUnder lists the names that may follow prefix, up to the next dot.
func (r *reader) keysUnder(prefix string) []string {
	var keys []string
	for _, s := range r.settings {
		if rest, ok := strings.CutPrefix(s.key, prefix); ok {
			key, _, _ := strings.Cut(rest, ".")
			keys = append(keys, key)
		}
	}
	return slices.Compact(keys)
}

func (r *reader) unknownKey(key node, section string, known []string) {
	hint := suggest(key.text, known)
	// A right key in the wrong place is usually a slip of indentation.
	for _, s := range r.settings {
		home, name, nested := strings.Cut(s.key, ".")
		if nested && home != section && (key.text == name || key.text == s.key) {
			hint = "did you mean " + quote(name) + ", indented under " + quote(home) + "?"
			break
		}
	}
	if section != "" {
		section = " in " + section
	}
	r.found.add(key.at, "unknown key %s%s; %s", quote(key.text), section, hint)
}

// entries gives a mapping's entries with their keys in lower case. It reports
// and leaves out repeats, since a reviewer may read one while the other rules.
func (r *reader) entries(n node) []entry {
	var entries []entry
	first := map[string]position{}
	for _, e := range n.entries {
		if !r.expect(e.key, scalar, "a key") {
			continue
		}
		typed := e.key.text
		e.key.text = strings.ToLower(typed)
		if at, repeated := first[e.key.text]; repeated {
			r.found.add(e.key.at, "duplicate key %s: it is already on line %d", quote(typed), at.line)
			continue
		}
		first[e.key.text] = e.key.at
		if e.value.kind == empty {
			e.value.at = e.key.at // there is no value to point at
		}
		entries = append(entries, e)
	}
	return entries
}

// expect reports whether n is of the wanted kind, and notes a problem if not.
func (r *reader) expect(n node, want kind, what string) bool {
	switch {
	case n.kind == want:
		return true
	case n.kind == refused:
	case n.kind == empty:
		r.found.add(n.at, "%s has no value", what)
	case want == mapping:
		r.found.add(n.at, `%s must hold "key: value" lines, with a space after each colon`, what)
	case want == list:
		r.found.add(n.at, "%s must be a list, in square brackets", what)
	default:
		r.found.add(n.at, "%s must be a single value", what)
	}
	return false
}
