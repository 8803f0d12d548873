package mfa

import (
	"strings"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/policy"
)

func TestRulesOnlyTightenForAUserWithNoFactor(t *testing.T) {
	for _, tt := range []struct {
		file, tenant, from, roles string
		asked                     bool
		want                      Decision
	}{
		{file: "allow", want: Allow},
		{file: "offer", want: Offer},
		{file: "enroll", want: Enroll},
		{file: "invite", want: Invite},
		{file: "invite", tenant: "allow", want: Allow},
		{file: "allow", tenant: "invite", want: Invite},
		{file: "allow", tenant: "damaged", want: Invite},
		{file: "allow", asked: true, want: Enroll},
		{file: "offer", asked: true, want: Enroll},
		{file: "invite", asked: true, want: Invite},
		{file: "allow", from: "manager", want: Allow},
		{file: "allow", from: "manager", roles: "viewer app", want: Allow},
		{file: "offer", from: "manager", roles: "viewer manager", want: Enroll},
		{file: "enroll", tenant: "allow", from: "manager", roles: "owner", want: Enroll},
		{file: "invite", from: "manager", roles: "owner", want: Invite},
		{file: "allow", from: "manager", roles: "no-longer-in-the-file", want: Enroll},
		{file: "allow", roles: "no-longer-in-the-file", want: Allow},
	} {
		p := *policy.Default()
		p.Signin.Unenrolled, p.RequireMFAFrom = tt.file, tt.from
		u := User{Status: api.StatusActive, Roles: strings.Fields(tt.roles), Factors: []Factor{{ExpiresAt: noon}}}
		rules := RulesFor(&p, &Tenant{Unenrolled: tt.tenant}, &u, nil, Asked{RequireMFA: tt.asked}, noon)
		// Neither a pending factor nor a device changes anything for them.
		if got := Decide(&u, &rules, api.MethodDevice).Decision; got != tt.want {
			t.Errorf("%+v: got %d", tt, got)
		}
		if rules.MFARequired() != (tt.want.Method() == "") || u.NeedsProof(&rules) != (tt.want == Invite) {
			t.Errorf("%+v: the rules disagree with the decision", tt)
		}
	}
}

func TestDecisionLetsInOnlyWhomItShould(t *testing.T) {
	for _, tt := range []struct {
		status               string
		enrolled, remembered bool
		method, event        string
	}{
		{api.StatusActive, false, false, api.MethodNone, "signin.allowed "},
		{api.StatusActive, true, false, "", "signin.challenged mfa_required"},
		{api.StatusActive, true, true, api.MethodDevice, "signin.allowed "},
		{api.StatusSuspended, false, false, "", "signin.refused account_inactive"},
		{api.StatusSuspended, true, true, "", "signin.refused account_inactive"},
		{"", false, false, "", "signin.refused account_inactive"},
	} {
		u := User{Status: tt.status}
		if tt.enrolled {
			u.Factors = []Factor{{}}
		}
		shown := map[bool]string{true: api.MethodDevice, false: api.MethodNone}[tt.remembered]
		decision := Decide(&u, &Rules{Unenrolled: api.UnenrolledAllow}, shown)
		if event, reason := decision.Event(); decision.Method() != tt.method || event+" "+reason != tt.event {
			t.Errorf("%+v: %q, %s %s", tt, decision.Method(), event, reason)
		}
	}
	if got := Decide(&User{Status: api.StatusActive}, &Rules{}, api.MethodNone).Decision; got.Method() != "" {
		t.Errorf("empty rules let a user in, with %d", got)
	}
}

// Flows of the second release hold these numbers.
func TestDecisionsKeepTheirNumbers(t *testing.T) {
	for stored, decision := range []Decision{Refuse, Challenge, Remembered, Invite, Enroll, Offer, Allow} {
		if int(decision) != stored {
			t.Errorf("%d has become %d", stored, decision)
		}
	}
}
