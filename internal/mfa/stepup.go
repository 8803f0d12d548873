package mfa

import (
	"cmp"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

// A Pass is the evidence that a member showed a factor or a code. A proof is a
// Pass that has been signed. The zero Pass is none.
type Pass struct {
	Member scalar.ID
	// Epoch is the member's at the time. A counter, unlike a time, leaves no
	// doubt about a pass from the same second as a reset.
	Epoch  int
	Method string
	Factor scalar.ID
	At     scalar.Time
	// Expires is when it stops being fresh enough to change factors with.
	Expires scalar.Time
}

// Passed returns the evidence that the user has passed just now.
func (u *User) Passed(method string, factor scalar.ID, rules *policy.Policy, now scalar.Time) Pass {
	return Pass{Member: u.ID, Epoch: u.Epoch, Method: method, Factor: factor, At: now, Expires: now.Add(rules.Proof.Expires)}
}

// Holds reports whether a pass is this user's and has not been voided. It may
// be old, but is not from the future, where it would stay fresh too long.
func (u *User) Holds(pass Pass, now scalar.Time) bool {
	return u.Member && pass.Member == u.ID && pass.Epoch == u.Epoch && pass.At <= now.Add(clockSlack)
}

// RequireFresh refuses a pass that is not good for changing factors.
func (u *User) RequireFresh(pass Pass, now scalar.Time) error {
	switch {
	case pass == Pass{} && u.Enrolled():
		return api.StepUpRequired.Errorf("proof is required once a user has a factor. Verify them with want_proof, and send the result.")
	case pass == Pass{}:
		return api.StepUpRequired.Errorf("proof is required, as users enroll by invitation. Verify a bypass code from support with want_proof, and send the result.")
	case !u.Holds(pass, now) || now >= pass.Expires:
		return api.StepUpRequired.Errorf("proof has expired or is not this user's. Verify them again with want_proof.")
	}
	return u.RequireActive()
}

// Unenrolled returns what the user gets at sign-in while they have no factor:
// one of api's Unenrolled constants. override is the tenant's own setting, if any.
func (u *User) Unenrolled(rules *policy.Policy, override string, requireMFA bool) string {
	switch setting := cmp.Or(override, rules.Signin.Unenrolled); setting {
	case api.UnenrolledAllow, api.UnenrolledOffer:
		if requireMFA || u.roleRequiresMFA(rules) {
			return api.UnenrolledEnroll
		}
		return setting
	case api.UnenrolledEnroll:
		return setting
	}
	return api.UnenrolledInvite // the strictest, and so also for a setting that is damaged
}

// roleRequiresMFA counts a role that the file no longer has as a high one.
func (u *User) roleRequiresMFA(rules *policy.Policy) bool {
	return rules.RequireMFAFrom != "" && slices.ContainsFunc(u.Roles, func(role string) bool {
		return !rules.Access.Defines(role) || rules.Access.AtLeast(role, rules.RequireMFAFrom)
	})
}
