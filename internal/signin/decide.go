// Package signin decides what a user who has given their password must do next,
// for an app with its own screens and for one that sends them to the hosted pages.
package signin

import (
	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
)

// A Decision is what a sign-in needs. The zero Decision refuses.
type Decision int

// Every decision.
const (
	Refuse     Decision = iota // the account is not active
	Challenge                  // they must show a factor
	Remembered                 // they may come in, on a remembered device
	Invite                     // they must show a bypass code, and then enroll
	Enroll                     // they must enroll
	Offer                      // they may come in, and could enroll
	Allow                      // they may come in
)

// Circumstances are all that a decision depends on, besides the person and the policy.
type Circumstances struct {
	// Unenrolled is the tenant's override of the policy's setting, if it has one.
	Unenrolled string
	RequireMFA bool
	// Remembered means that the browser has one of the person's devices.
	Remembered bool
}

// Decide is the whole decision. It is pure, and both the route and the flow call it.
func Decide(p *mfa.User, rules *policy.Policy, c Circumstances) Decision {
	switch {
	case p.Status != api.StatusActive:
		return Refuse
	case p.Enrolled() && c.Remembered:
		return Remembered
	case p.Enrolled():
		return Challenge
	}
	switch p.Unenrolled(rules, c.Unenrolled, c.RequireMFA) {
	case api.UnenrolledAllow:
		return Allow
	case api.UnenrolledOffer:
		return Offer
	case api.UnenrolledEnroll:
		return Enroll
	}
	return Invite
}

// Method is how the decision lets a user in, or empty if it does not.
func (d Decision) Method() string {
	switch d {
	case Remembered:
		return api.MethodDevice
	case Allow, Offer:
		return api.MethodNone
	default:
		return ""
	}
}

// For decides for a user within a transaction.
func For(u *ledger.User, requireMFA, remembered bool) Decision {
	return Decide(&u.User, u.Policy, Circumstances{Unenrolled: u.Caller.Tenant.Unenrolled, RequireMFA: requireMFA, Remembered: remembered})
}

// Audit records the decision.
func (d Decision) Audit(u *ledger.User, details *api.EventDetails) {
	e := audit.Entry{Type: api.EventSigninAllowed, Method: d.Method(), Details: details}
	switch d {
	case Refuse:
		e.Type, e.Reason = api.EventSigninRefused, api.ReasonInactive
	case Challenge:
		e.Type, e.Reason = api.EventSigninChallenged, api.ReasonMFARequired
	case Invite, Enroll:
		e.Type, e.Reason = api.EventSigninChallenged, api.ReasonEnrollmentRequired
	case Offer:
		e.Reason = api.ReasonEnrollmentOffered
	case Remembered, Allow:
	}
	u.Audit(e)
}
