package policy

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
)

const twoRules = `rules:
  payouts:
    action: payout.change
    methods: [passkey]
    by: 2030-01-31
  Admins-use-passkeys:
    role_from: Admin
    tenant: shop
    group: "Acme: \"EU\", é"
    unenrolled: invite
    methods: [security_key, passkey, passkey]
    grace: 14d
    by: 2030-01-31T09:00:00+01:00
    remember_for: 0s
`

func TestRulesAreReadAsWrittenAndSurviveTheStore(t *testing.T) {
	p := mustParse(t, twoRules+small)
	want := []string{
		`rule admins-use-passkeys: (none) -> {role_from: "admin", tenant: "shop", group: "Acme: \"EU\", é", unenrolled: invite, ` +
			`methods: [passkey, security_key], remember_for: 0s, grace: 14d, by: 2030-01-31T08:00:00Z}`,
		`rule payouts: (none) -> {action: "payout.change", methods: [passkey], by: 2030-01-31}`,
	}
	if got := Changes(mustParse(t, small).Summary(), p.Summary()); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	recorded, err := p.Record().Policy()
	must(t, err)
	if !reflect.DeepEqual(recorded.Rules, p.Rules) {
		t.Errorf("recorded as %+v", recorded.Rules)
	}
}

func TestMistakeInARuleIsRefusedByLine(t *testing.T) {
	for rule, want := range map[string]string{
		"a: {method: [passkey]}":                   `f:2:7: unknown key "method" in the rule a; did you mean "methods"?`,
		"a: {methods: [paskey]}":                   `f:2:17: methods takes types of factor, not "paskey"; did you mean "passkey"?`,
		"a: {methods: [recovery_code]}":            `f:2:17: methods takes types of factor`,
		"a: {methods: []}":                         `f:2:16: methods needs at least one`,
		"a: {methods: passkey}":                    `f:2:16: methods must be a list`,
		"a:\n    methods:":                         `f:3:5: methods has no value`,
		"a: {role_from: admn, unenrolled: enroll}": `f:2:18: unknown role "admn" for role_from; did you mean "admin"?`,
		"a:\n    group:\n    unenrolled: enroll":   `f:3:5: group has no value`,
		`a: {group: "", unenrolled: enroll}`:       `f:2:14: group must be 1 to 128 printable`,
		"a: {tenant: [a, b], unenrolled: enroll}":  `f:2:15: tenant must be a single value`,
		"a: {action: pay*, unenrolled: enroll}":    `f:2:15: action must be a name`,
		"a: {unenrolled: required}":                `f:2:19: unenrolled must be one of allow, offer, enroll, invite`,
		"a: {unenrolled: enroll, grace: 14}":       `f:2:34: grace must be a duration with a unit`,
		"a: {unenrolled: enroll, grace: -1d}":      `f:2:34: grace must be`,
		"a: {unenrolled: enroll, by: 31/01/2030}":  `f:2:31: by must be a date such as 2030-01-31`,
		"a: {unenrolled: enroll, by: 2030-02-30}":  `f:2:31: by must be a date`,
		"a: {unenrolled: enroll, by: 0001-01-01}":  `f:2:31: by must be a date`,
		"a: {remember_for: 1h, grace: 14d}":        `f:2:25: grace has nothing to put off`,
		"a: {remember_for: 500d}":                  `f:2:21: remember_for must be from 0s to 400d`,
		"a: {role_from: admin}":                    `f:2:3: the rule a demands nothing`,
		"a:":                                       `f:2:3: the rule a has no value`,
		"methods: [passkey]":                       `f:2:3: methods belongs inside a rule`,
		`"group:a": {unenrolled: enroll}`:          `f:2:3: rule name "group:a" must be`,
		"- a: {unenrolled: enroll}":                `f:2:3: rules must hold "key: value" lines`,
		"a: {unenrolled: offer}\n  A: {}":          `f:3:3: duplicate key "A": it is already on line 2`,
	} {
		if _, err := Parse("f", []byte("rules:\n  "+rule+"\n"+small)); err == nil || !strings.HasPrefix(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s: %v, want %s", rule, err, want)
		}
	}
}

func TestFileHasRoomForItsLimitOfRules(t *testing.T) {
	text := small + "rules:\n"
	for i := range maxRules {
		text += fmt.Sprintf("  customer-number-%d:\n    role_from: admin\n    tenant: shop\n    group: %036d\n"+
			"    methods: [passkey, security_key]\n    grace: 14d\n    remember_for: 0s\n", i, i)
	}
	_, err := mustParse(t, text).Record().Policy()
	must(t, err)
	if _, err := Parse("f", []byte(text+"  more: {unenrolled: enroll}\n")); err == nil || !strings.Contains(err.Error(), "at most 500 rules") {
		t.Errorf("one more: %v", err)
	}
}

func TestRulesWithNoTypeInCommonAreWarnedOf(t *testing.T) {
	for rules, want := range map[string]string{
		"{a: {methods: [totp]}, b: {methods: [totp, hotp]}, c: {role_from: admin, methods: [passkey]}}": "a and c",
		"{a: {methods: [totp, hotp]}, b: {methods: [hotp, passkey]}, c: {methods: [passkey, totp]}}":    "a and b and c",
		"{a: {group: x, methods: [totp]}, b: {group: y, methods: [hotp], grace: 7d}}":                   "a and b",
		"{a: {tenant: x, methods: [totp]}, b: {action: y, methods: [hotp]}}":                            "a and b",
		"{a: {tenant: x, methods: [totp]}, b: {tenant: y, methods: [hotp]}}":                            "",
		"{a: {action: x, methods: [totp]}, b: {action: y, methods: [hotp]}}":                            "",
	} {
		p := mustParse(t, "rules: "+rules+"\n"+shipped)
		got, _, _ := strings.Cut(strings.TrimPrefix(strings.Join(Warnings(p, p), "\n"), "the rules "), " have no type of factor in common")
		if got != want {
			t.Errorf("%s: %q", rules, Warnings(p, p))
		}
	}
}

func TestRolesMayBeAListForToolsThatSortKeys(t *testing.T) {
	const rest = "permissions: {verify: app}\n"
	listed := mustParse(t, "role_levels:\n- viewer: 10\n- app: 20\n- admin: 40\n"+rest)
	if mapped := mustParse(t, "role_levels: {viewer: 10, app: 20, admin: 40}\n"+rest); !reflect.DeepEqual(listed, mapped) {
		t.Errorf("got %+v", listed.Access)
	}
	for roles, want := range map[string]string{
		"{admin: 40, app: 20, viewer: 10}": "if a tool has sorted these keys, write them as a list",
		"[app: 20, viewer: 10]":            "levels must rise strictly",
		"[app: 20, App: 30]":               "duplicate key",
		"[{viewer: 10, app: 20}]":          "one role and its level",
		"[app]":                            "one role and its level",
		"[]":                               "at least one role",
	} {
		if _, err := Parse("f", []byte("role_levels: "+roles+"\n"+rest)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", roles, err)
		}
	}
}
