package effects

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mfad/mfad/config"
	"github.com/mfad/mfad/internal/policy"
)

var shipped = string(config.Default)

func mustParse(t *testing.T, text string) *policy.Policy {
	t.Helper()
	p, err := policy.Parse("f", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func edit(text, from, to string) string {
	if !strings.Contains(text, from) {
		panic("nothing to edit: " + from)
	}
	return strings.Replace(text, from, to, 1)
}

func TestEffectsSayWhoIsNewlyAskedOrLetThrough(t *testing.T) {
	const tenants = "A tenant with its own --unenrolled keeps that."
	managers := edit(shipped, "# require_mfa_from", "require_mfa_from")
	under := func(text, value string) string { return edit(text, "unenrolled: allow", "unenrolled: "+value) }
	with := func(rule string) string { return "rules: {" + rule + "}\n" + shipped }
	for name, tt := range map[string]struct {
		before, after string
		want          []string
	}{
		"nothing that touches a sign-in": {shipped, edit(shipped, "issuer: mfad", "issuer: Shop"), nil},
		"everybody must enroll": {shipped, under(shipped, "enroll"), []string{
			"Newly asked: all users with no factor are made to enroll. They were let in on their password alone.", tenants,
		}},
		"managers had to already": {managers, under(managers, "enroll"), []string{
			"Newly asked: users with no factor who have no role, or whose highest is viewer or app, are made to enroll. They were let in on their password alone.", tenants,
		}},
		"invitations end": {under(shipped, "invite"), under(shipped, "enroll"), []string{
			"Newly let through: all users with no factor are made to enroll. They were made to enroll with a bypass code from support.", tenants,
		}},
		"the bar is raised": {managers, edit(managers, "from: manager", "from: owner"), []string{
			"Newly let through: users with no factor whose highest role is manager or admin are let in on their password alone. They were made to enroll.",
		}},
		// The server counts a role that has left the file as a high one.
		"a high role is removed": {managers, strings.ReplaceAll(edit(managers, "  admin: 40", ""), ": admin", ": owner"), nil},
		"a low role is removed": {managers, strings.ReplaceAll(edit(managers, "  viewer: 10", ""), ": viewer", ": app"), []string{
			"Newly asked: users with no factor whose highest role is viewer are made to enroll. They were let in on their password alone.",
		}},
		"only a lenient tenant notices": {under(managers, "enroll"), edit(under(managers, "enroll"), "from: manager", "from: admin"), []string{
			"Newly let through: users with no factor whose highest role is manager, in a tenant whose own --unenrolled lets them in, " +
				"are let in on their password alone. They were made to enroll.",
		}},
		"admins need a passkey": {shipped, with("admins: {role_from: admin, methods: [passkey, security_key], grace: 14d, remember_for: 0s}"), []string{
			"Newly asked: users with no factor whose highest role is admin or owner are offered enrollment, which they may decline; " +
				"and, from 14d after their first sign-in under the rule, made to enroll, of the type passkey or security_key (rule admins). " +
				"They were let in on their password alone.",
			"Newly asked: users with only totp, hotp, email or sms whose highest role is admin or owner are let in with it; " +
				"and, from 14d after their first sign-in under the rule, made to add another, of the type passkey or security_key (rule admins). " +
				"They were let in with it.",
			"Newly asked: users with a factor whose highest role is admin or owner are remembered on a device for 0s, in place of 30d.",
		}},
		"a customer's date is put off": {with("a: {group: acme, unenrolled: enroll}"), with("a: {group: acme, unenrolled: enroll, by: 2999-01-31}"), []string{
			"Newly let through: in the group acme, all users with no factor are offered enrollment, which they may decline; " +
				"and, from 2999-01-31, made to enroll (rule a). They were made to enroll (rule a).",
		}},
		"a date that has passed": {with("a: {unenrolled: enroll}"), with("a: {unenrolled: enroll, by: 2001-01-31}"), nil},
		"a payout's rule is dropped": {with("pay: {tenant: shop, action: pay, methods: [passkey, security_key, hotp]}"), shipped, []string{
			"Newly let through: in the tenant shop, for the action pay, all users with no factor are made to enroll. " +
				"They were made to enroll, of the type passkey, security_key or hotp (rule pay).",
			"Newly let through: in the tenant shop, for the action pay, all users with only totp, email or sms are let in with it. " +
				"They were made to add another, of the type passkey, security_key or hotp (rule pay).",
		}},
		"a rule with a grace is renamed": {with("a: {unenrolled: enroll, grace: 7d}"), with("b: {unenrolled: enroll, grace: 7d}"), []string{
			"Newly let through: the rule b has a new name, so every grace under it begins again.",
		}},
		"devices and drift": {shipped, edit(edit(shipped, "remember_for: 30d", "remember_for: 7d"), "max_drift: 0s", "max_drift: 5m"), []string{
			"Newly asked: a remembered device needs no code for 7d, in place of 30d.",
			"Newly let through: a token's clock may drift by 5m, in place of 0s.",
		}},
	} {
		if got := Compare(mustParse(t, tt.before), mustParse(t, tt.after), time.Now()).Effects; !slices.Equal(got, tt.want) {
			t.Errorf("%s:\n got %q\nwant %q", name, got, tt.want)
		}
	}
}
