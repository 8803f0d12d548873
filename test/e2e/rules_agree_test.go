package e2e

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/effects"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// randomRules has at most one role, group and action in play, so that `config check` names each case.
func randomRules(r *rand.Rand) string {
	pick := func(from ...string) string { return from[r.IntN(len(from))] }
	var rules []string
	for i := range 1 + r.IntN(3) {
		demand := pick("unenrolled: enroll", "unenrolled: invite", "methods: [passkey]", "methods: [totp, passkey]", "methods: [totp]")
		rules = append(rules, fmt.Sprintf("r%d: {%s%s%s%s}", i, pick("", "role_from: admin, "), pick("", "group: acme, ", "group: hooli, "),
			demand, pick("", "", ", grace: 1d", ", by: 2019-01-01", ", by: 2999-01-01")))
	}
	return "rules: {" + strings.Join(rules, ", ") + "}"
}

// What the route answers, and what a flow's page or result is, for each of the check's words.
var agreements = []struct{ check, route, page string }{
	{"let in on their password", "200", "200"},
	{"offered enrollment", "200 by", "Set this up before"},
	{"made to enroll with a bypass code", "invitation", "Enter your invitation code"},
	{"made to enroll", "ENROLLMENT_REQUIRED", "requires a second step"},
	{"let in with it; and", "200 by", "Set this up before"},
	{"let in with it", "200", "200"},
	{"made to add another", "ENROLLMENT_REQUIRED", "a kind of method that you do not have"},
	{"refused", "METHOD_NOT_ACCEPTED", "No method is accepted"},
}

// checkSays reads, from the printed lines, what is in store for a user of the group acme.
func checkSays(lines []string, admin, enrolled bool) string {
	says := map[bool]string{false: "let in on their password", true: "let in with it"}[enrolled]
	for _, line := range lines { // A group's lines follow those for everybody.
		who, what, _ := strings.Cut(line, " are ")
		holds := map[bool]string{false: "with no factor", true: "only totp"}[enrolled]
		role := strings.Contains(who, "all users") || strings.Contains(who, map[bool]string{false: "no role", true: "admin"}[admin])
		if strings.Contains(who, holds) && role && !strings.Contains(who, "hooli") {
			says = what
		}
	}
	return says
}

func TestRouteFlowAndConfigCheckAgreeUnderAnyRules(t *testing.T) {
	mfatest.Long(t)
	s := onSQLite(t)
	configure(t, s, tenant.Settings{RPID: new("localhost")})
	met := map[string]bool{}
	for seed := range uint64(40) {
		rules := randomRules(rand.New(rand.NewPCG(seed, 1)))
		if seed == 0 { // Chance seldom gives a conflict.
			rules = "rules: {a: {methods: [totp]}, b: {role_from: admin, group: acme, methods: [passkey]}}"
		}
		p, err := policy.Parse("f", []byte(mfatest.Policy(rules)))
		mfatest.Check(t, err)
		lines := effects.Compare(policy.Default(), p, s.Clock.Now()).Effects
		for kind := range 4 {
			name, admin, enrolled := fmt.Sprint(seed, "-", kind), kind&1 != 0, kind&2 != 0
			s.App.Ledger.Policy.Store(policy.Default())
			var u *mfatest.User
			if enrolled {
				u = s.Enroll(name)
			}
			if admin {
				promote(s, name)
			}
			s.App.Ledger.Policy.Store(p)

			says := checkSays(lines, admin, enrolled)
			want := agreements[slices.IndexFunc(agreements, func(a struct{ check, route, page string }) bool { return strings.HasPrefix(says, a.check) })]
			met[want.check] = true
			if route, page := byRoute(s, name, u), byPage(t, s, name, u); route != want.route || !strings.Contains(page, want.page) {
				t.Fatalf("%s, admin %t, enrolled %t:\nthe check says %q,\nthe route %q,\nand the flow %q", rules, admin, enrolled, says, route, page)
			}
		}
	}
	for _, a := range agreements {
		equal(t, "meeting a user who is "+a.check, met[a.check], true)
	}
}

func byRoute(s *mfatest.Server, name string, u *mfatest.User) string {
	reply := s.Post("/v1/signin", M{"user": name, "groups": []string{"acme"}})
	if reply.JSON["error"] == string(api.MFARequired) {
		reply = s.Verify(name, u.Next())
	}
	switch {
	case reply.JSON["enroll_by"] != nil:
		return "200 by"
	case reply.Status == http.StatusOK:
		return "200"
	case strings.Contains(reply.String("message"), "by invitation"):
		return "invitation"
	}
	return reply.String("error")
}

func byPage(t *testing.T, s *mfatest.Server, name string, u *mfatest.User) string {
	v := startFlow(s, mfatest.NewVisitor(t), "signin", name, false)
	at := v.Page
	if u != nil && at.Status == http.StatusOK {
		at = at.Press("verify", "code", u.Next())
	}
	if at.Result != "" {
		return fmt.Sprint(v.redeem(at).WantField("enroll_by", nil).Status)
	}
	text := at.Text()
	if at.Status == http.StatusOK { // "Not now" works only where the page has it.
		if left := at.Press("skip").Result + at.Press("finish").Result; (left != "") != strings.Contains(text, "Not now") {
			t.Fatalf("declining gives %q at: %s", left, text)
		}
	}
	return text
}
