// Package effects says what would follow if one policy replaced another.
package effects

import (
	"fmt"
	"slices"
	"time"

	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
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
func Compare(before, after *policy.Policy, now time.Time) Comparison {
	return Comparison{
		Changes:  append([]string{}, policy.Changes(before.Summary(), after.Summary())...),
		Effects:  append([]string{}, effects(before, after, scalar.At(now))...),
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

func effects(before, after *policy.Policy, now scalar.Time) []string {
	lines := signinEffects(before, after, now)
	if before.Signin.Unenrolled != after.Signin.Unenrolled {
		lines = append(lines, "A tenant with its own --unenrolled keeps that.")
	}
	lines = append(lines, renewedGraces(before, after)...)
	was, is := before.Summary().Settings, after.Summary().Settings
	for _, s := range limits {
		if from, to := s.of(before), s.of(after); from != to {
			lines = append(lines, fmt.Sprintf("%s%s %s, in place of %s.", heading(to < from), s.what, is[s.key], was[s.key]))
		}
	}
	return lines
}

// renewedGraces finds the rules that look renamed. A user's grace is kept under the rule's name.
func renewedGraces(before, after *policy.Policy) (lines []string) {
	was, is := before.Summary().Rules, after.Summary().Rules
	for _, rule := range after.Rules {
		gone := func(old policy.Rule) bool { return is[old.Name] == "" && was[old.Name] == is[rule.Name] }
		if rule.Grace > 0 && was[rule.Name] == "" && slices.ContainsFunc(before.Rules, gone) {
			lines = append(lines, heading(false)+"the rule "+rule.Name+" has a new name, so every grace under it begins again.")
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
