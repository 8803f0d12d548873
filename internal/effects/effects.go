// Package effects says what would follow if one policy replaced another.
package effects

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
)

// A Comparison is what would follow if one policy replaced another, in lines of
// plain text. No list is nil.
type Comparison struct {
	// Changes says which role gains or loses what, and which settings differ.
	Changes []string `json:"changes"`
	// Effects says who is newly asked for more at sign-in, or newly let through.
	Effects  []string `json:"effects"`
	Warnings []string `json:"warnings"`
}

// Compare says what follows if after replaces before. To check a draft, parse it
// and compare it with the policy in force.
func Compare(before, after *policy.Policy) Comparison {
	return Comparison{
		Changes:  append([]string{}, policy.Changes(before.Summary(), after.Summary())...),
		Effects:  append([]string{}, effects(before, after)...),
		Warnings: append([]string{}, policy.Warnings(before, after)...),
	}
}

// limits are the settings of which less is stricter.
var limits = []struct {
	key, what string
	of        func(*policy.Policy) int64
}{
	{"devices.remember_for", "a remembered device needs no code for",
		func(p *policy.Policy) int64 { return int64(p.Devices.RememberFor) }},
	{"proof.expires", "a user who has passed can change their factors without another code for",
		func(p *policy.Policy) int64 { return int64(p.Proof.Expires) }},
	{"totp.skew", "the time steps accepted either side of now are",
		func(p *policy.Policy) int64 { return int64(p.TOTP.Skew) }},
	{"totp.max_drift", "a token's clock may drift by",
		func(p *policy.Policy) int64 { return int64(p.TOTP.MaxDrift) }},
	{"hotp.look_ahead", "a counter-based token may run ahead by",
		func(p *policy.Policy) int64 { return int64(p.HOTP.LookAhead) }},
}

func effects(before, after *policy.Policy) []string {
	lines := unenrolledEffects(before, after)
	was, is := before.Summary().Settings, after.Summary().Settings
	for _, s := range limits {
		if then, now := s.of(before), s.of(after); then != now {
			lines = append(lines, fmt.Sprintf("%s%s %s, in place of %s.", heading(now < then), s.what, is[s.key], was[s.key]))
		}
	}
	return lines
}

func heading(stricter bool) string {
	if stricter {
		return "Newly asked: "
	}
	return "Newly let through: "
}

var treatments = map[mfa.Decision]string{
	mfa.Allow:  "let in on their password alone",
	mfa.Offer:  "offered enrollment, which they may decline",
	mfa.Enroll: "made to enroll",
	mfa.Invite: "made to enroll with a bypass code from support",
}

const noRole = ""

// decide is what a server decides for a user with no factor, in a tenant with this
// setting of its own.
func decide(p *policy.Policy, role, tenantSetting string) mfa.Decision {
	u := mfa.User{Status: api.StatusActive, Roles: strings.Fields(role)}
	rules := mfa.RulesFor(p, &mfa.Tenant{Unenrolled: tenantSetting}, u.Roles, mfa.Asked{})
	return mfa.Decide(&u, &rules, false)
}

// unenrolledEffects tries every role under both policies, so that it also finds
// those whom a reordered or removed role carries across require_mfa_from.
func unenrolledEffects(before, after *policy.Policy) []string {
	type shift struct {
		was, is mfa.Decision
		where   string
	}
	var (
		shifts   []shift
		affected = map[shift][]string{}
		// Users keep a role that has left the file, so one that is added may have holders.
		added = slices.DeleteFunc(after.Access.Names(), before.Access.Defines)
		roles = slices.Concat([]string{noRole}, before.Access.Names(), added)
	)
	for _, role := range roles {
		s := shift{was: decide(before, role, ""), is: decide(after, role, "")}
		if s.was == s.is {
			const lenient = api.UnenrolledAllow
			s = shift{
				decide(before, role, lenient), decide(after, role, lenient), ", in a tenant whose own --unenrolled lets them in,",
			}
		}
		if s.was == s.is {
			continue
		}
		if affected[s] == nil {
			shifts = append(shifts, s)
		}
		affected[s] = append(affected[s], role)
	}
	var lines []string
	for _, s := range shifts {
		who := "users with no factor"
		switch these := affected[s]; {
		case len(these) == len(roles):
			who = "all " + who
		case these[0] != noRole:
			who += " whose highest role is " + policy.Either(these)
		case len(these) == 1:
			who += " and no role"
		default:
			who += " who have no role, or whose highest is " + policy.Either(these[1:]) + ","
		}
		stricter := s.is < s.was
		lines = append(lines,
			fmt.Sprintf("%s%s%s are %s. They were %s.", heading(stricter), who, s.where, treatments[s.is], treatments[s.was]))
	}
	if before.Signin.Unenrolled != after.Signin.Unenrolled {
		lines = append(lines, "A tenant with its own --unenrolled keeps that.")
	}
	return lines
}
