package mfa

import (
	"cmp"
	"slices"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/rbac"
)

// Rules are all that is demanded of one user, in one request. Whatever decides
// about a user goes by these, and does not read the policy or the tenant.
type Rules struct {
	// Unenrolled is what they get at sign-in while they have no factor: one of
	// api's Unenrolled constants.
	Unenrolled string
	// Factors are the types that they may add.
	Factors    []string
	MaxFactors int

	ProofLife, DeviceLife, EnrollmentLife time.Duration

	Lockout  policy.Lockout
	Recovery policy.Recovery
	// StretchWork is the rounds that any guess at their recovery codes must cost.
	StretchWork int
	TOTP        policy.TOTP
	HOTP        policy.HOTP

	// Issuer is the name that their authenticators show.
	Issuer      string
	Access      rbac.Table
	Compromised Principals
}

// Asked is what an app demands in one request, beyond the policy.
type Asked struct {
	RequireMFA bool
}

// RulesFor works out the rules of a user who has these roles.
func RulesFor(p *policy.Policy, t *Tenant, roles []string, asked Asked) Rules {
	return Rules{
		Unenrolled:     unenrolled(cmp.Or(t.Unenrolled, p.Signin.Unenrolled), asked.RequireMFA || roleRequiresMFA(p, roles)),
		Factors:        t.Factors,
		MaxFactors:     p.Enrollment.MaxFactors,
		ProofLife:      p.Proof.Expires,
		DeviceLife:     p.Devices.RememberFor,
		EnrollmentLife: p.Enrollment.Expires,
		Lockout:        p.Lockout,
		Recovery:       p.Recovery,
		StretchWork:    max(p.Recovery.StretchRounds, t.StretchRounds),
		TOTP:           p.TOTP,
		HOTP:           p.HOTP,
		Issuer:         t.IssuerUnder(p),
		Access:         p.Access,
		Compromised:    Principals(t.Compromised),
	}
}

func unenrolled(setting string, required bool) string {
	switch setting {
	case api.UnenrolledAllow, api.UnenrolledOffer:
		if required {
			return api.UnenrolledEnroll
		}
		return setting
	case api.UnenrolledEnroll:
		return setting
	}
	return api.UnenrolledInvite // the strictest, and so also for a setting that is damaged
}

// roleRequiresMFA counts a role that the file no longer has as a high one.
func roleRequiresMFA(p *policy.Policy, roles []string) bool {
	return p.RequireMFAFrom != "" && slices.ContainsFunc(roles, func(role string) bool {
		return !p.Access.Defines(role) || p.Access.AtLeast(role, p.RequireMFAFrom)
	})
}

// MFARequired reports whether the user must have a factor to sign in.
func (r *Rules) MFARequired() bool {
	return r.Unenrolled != api.UnenrolledAllow && r.Unenrolled != api.UnenrolledOffer
}

// ByInvitation reports whether even a first factor needs a proof.
func (r *Rules) ByInvitation() bool { return r.Unenrolled == api.UnenrolledInvite }

// NeedsProof reports whether the user's factors change only after a fresh pass, so
// that a stolen password alone cannot swap them.
func (u *User) NeedsProof(rules *Rules) bool { return u.Enrolled() || rules.ByInvitation() }

// RequireType refuses a type of factor that the user may not have.
func (r *Rules) RequireType(factorType string) error {
	if slices.Contains(r.Factors, factorType) {
		return nil
	}
	return api.Forbidden.Errorf("This tenant does not use %s factors. "+
		"An operator can change that with `mfad tenant update --factors`.", factorType)
}
