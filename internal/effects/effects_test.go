package effects

import (
	"slices"
	"strings"
	"testing"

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
		"devices and drift": {shipped, edit(edit(shipped, "remember_for: 30d", "remember_for: 7d"), "max_drift: 0s", "max_drift: 5m"), []string{
			"Newly asked: a remembered device needs no code for 7d, in place of 30d.",
			"Newly let through: a token's clock may drift by 5m, in place of 0s.",
		}},
	} {
		if got := Compare(mustParse(t, tt.before), mustParse(t, tt.after)).Effects; !slices.Equal(got, tt.want) {
			t.Errorf("%s:\n got %q\nwant %q", name, got, tt.want)
		}
	}
}
