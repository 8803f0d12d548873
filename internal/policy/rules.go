package policy

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	rulesKey = "rules"
	maxRules = 500
	// GroupRulePrefix and a group's name make that of its rule. No rule in the file has a colon.
	GroupRulePrefix = "group:"

	maxTenantName = 64
	maxGroupName  = 128
	maxActionName = 128
)

// A Rule tightens what is asked of some users. It applies where all of its
// conditions hold, and an empty condition always does.
type Rule struct {
	Name                            string
	RoleFrom, Tenant, Group, Action string
	Demands
}

var (
	conditionKeys = []string{"role_from", "tenant", "group", "action"}
	ruleKeys      = slices.Concat(conditionKeys, demandKeys)
	actionName    = regexp.MustCompile(`^[\pL\pN_][\pL\pM\pN_.:/-]*$`)
)

// String spells the rule on one line, as the file would.
func (r *Rule) String() string {
	var lines []string
	for i, condition := range []string{r.RoleFrom, r.Tenant, r.Group, r.Action} {
		if condition != "" {
			lines = append(lines, conditionKeys[i]+": "+strconv.Quote(condition))
		}
	}
	return "{" + strings.Join(append(lines, Spell(r.Wire())...), ", ") + "}"
}

// CheckTenant says what is wrong with a tenant's name.
func CheckTenant(name string) error { return checkName(name, maxTenantName) }

// CheckGroup says what is wrong with a group's name. It is the app's own id, so it
// is taken as it is, and two that differ in case are two groups.
func CheckGroup(name string) error { return checkName(name, maxGroupName) }

func checkName(name string, maxChars int) error {
	if n := utf8.RuneCountInString(name); n < 1 || n > maxChars || name != strings.TrimSpace(name) ||
		!utf8.ValidString(name) || strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return fmt.Errorf("must be 1 to %d printable characters, with no space at either end", maxChars)
	}
	return nil
}

// CheckAction says what is wrong with an action's name.
func CheckAction(name string) error {
	if !actionName.MatchString(name) || utf8.RuneCountInString(name) > maxActionName {
		return fmt.Errorf("must be a name such as payout.change: 1 to %d letters and digits, which _ . : / or - may join", maxActionName)
	}
	return nil
}

// readRules follows the roles, which rules refer to.
func (r *reader) readRules(n node) {
	if n.kind == empty || !r.expect(n, mapping, rulesKey) {
		return
	}
	for i, e := range r.entries(n) {
		name := e.key.text
		switch {
		case i == maxRules:
			r.found.add(e.key.at, "there may be at most %d rules; give each customer a group instead", maxRules)
			return
		case slices.Contains(ruleKeys, name):
			r.found.add(e.key.at, "%s belongs inside a rule; put the rule's name on a line above it, and indent it under that", name)
		case !roleName.MatchString(name) || strings.Contains(name, ":") || utf8.RuneCountInString(name) > maxRoleName:
			r.found.add(e.key.at, "rule name %s must be 1 to %d letters and digits, which _ . or - may join", quote(name), maxRoleName)
		case r.expect(e.value, mapping, "the rule "+name):
			r.policy.Rules = append(r.policy.Rules, r.readRule(e))
		}
	}
	slices.SortFunc(r.policy.Rules, func(a, b Rule) int { return cmp.Compare(a.Name, b.Name) })
}

func (r *reader) readRule(of entry) Rule {
	rule, before := Rule{Name: of.key.text}, len(r.found)
	entries := r.entries(of.value)
	for _, e := range entries {
		switch key := e.key.text; key {
		case "role_from":
			rule.RoleFrom, _ = r.readRole(key, e.value)
		case "tenant":
			rule.Tenant = r.readName(e, CheckTenant)
		case "group":
			rule.Group = r.readName(e, CheckGroup)
		case "action":
			rule.Action = r.readName(e, CheckAction)
		default:
			if !slices.Contains(demandKeys, key) {
				r.found.add(e.key.at, "unknown key %s in the rule %s; %s", quote(key), rule.Name, suggest(key, ruleKeys))
			}
		}
	}
	rule.Demands = r.readDemands(entries)
	if rule.Demands == (Demands{}) && len(r.found) == before {
		r.found.add(of.key.at, "the rule %s demands nothing; give it unenrolled, methods or remember_for", rule.Name)
	}
	return rule
}

func (r *reader) readName(e entry, check func(string) error) string {
	if !r.expect(e.value, scalar, e.key.text) {
		return ""
	}
	if err := check(e.value.text); err != nil {
		r.found.add(e.value.at, "%s %v", e.key.text, err)
	}
	return e.value.text
}

// conflicts says which rules leave no type of factor for a user under all of them.
// A user may have any role and be in any groups, but has one tenant and one action.
func (p *Policy) conflicts() (lines []string) {
	var tenants, actions []string
	for i := range p.Rules {
		tenants, actions = append(tenants, p.Rules[i].Tenant), append(actions, p.Rules[i].Action)
	}
	slices.Sort(tenants)
	slices.Sort(actions)
	tenants, actions = slices.Compact(tenants), slices.Compact(actions)
	for _, tenant := range tenants {
		for _, action := range actions {
			if names := p.conflictIn(tenant, action); names != nil {
				lines = append(lines, fmt.Sprintf("the rules %s have no type of factor in common: "+
					"a user to whom they apply together is refused", strings.Join(names, " and ")))
			}
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

// conflictIn returns some rules that conflict, with none to spare, or nil.
func (p *Policy) conflictIn(tenant, action string) (names []string) {
	var narrowing []*Rule
	common := func(rules []*Rule) (m Methods) {
		for _, rule := range rules {
			m = m.And(rule.Methods)
		}
		return m
	}
	for i := range p.Rules {
		rule := &p.Rules[i]
		if left := common(narrowing); rule.Covers(tenant, action) && left.And(rule.Methods) != left {
			narrowing = append(narrowing, rule)
		}
	}
	if common(narrowing) != NoMethods() {
		return nil
	}
	for i := len(narrowing) - 1; i >= 0; i-- {
		if rest := slices.Delete(slices.Clone(narrowing), i, i+1); common(rest) == NoMethods() {
			narrowing = rest
		}
	}
	for _, rule := range narrowing {
		names = append(names, rule.Name)
	}
	return names
}

// Over returns the policy with only the rules that may apply in a tenant. The others may
// name another's customers.
func (p *Policy) Over(tenant string) *Policy {
	own := *p
	own.Rules = slices.DeleteFunc(slices.Clone(p.Rules), func(rule Rule) bool { return !rule.Covers(tenant, rule.Action) })
	return &own
}

// Covers reports whether the rule's conditions on the tenant and the action hold.
// An action's case is ignored, or a slip in it would leave the rule out.
func (r *Rule) Covers(tenant, action string) bool {
	return (r.Tenant == "" || r.Tenant == tenant) && (r.Action == "" || strings.EqualFold(r.Action, action))
}
