package mfa

import "github.com/mfad/mfad/api"

// A Decision is what a user who has given their password must do next. The zero
// Decision refuses. The numbers are stored.
type Decision int

// Every decision. Those for a user with no factor go from the strictest down.
const (
	Refuse     Decision = iota // the account is not active
	Challenge                  // they must show a factor
	Remembered                 // they may come in, on a remembered device
	Invite                     // they must show a bypass code, and then enroll
	Enroll                     // they must enroll
	Offer                      // they may come in, and could enroll
	Allow                      // they may come in
)

// Decide is the whole decision: the route, the flow, the console and the check of
// a policy file all call it. remembered means that the browser has a device that holds.
func Decide(u *User, rules *Rules, remembered bool) Decision {
	switch {
	case u.Status != api.StatusActive:
		return Refuse
	case u.Enrolled() && remembered:
		return Remembered
	case u.Enrolled():
		return Challenge
	case rules.Unenrolled == api.UnenrolledAllow:
		return Allow
	case rules.Unenrolled == api.UnenrolledOffer:
		return Offer
	case rules.Unenrolled == api.UnenrolledEnroll:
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

// Event returns the type of the event that records the decision, and its reason.
func (d Decision) Event() (eventType, reason string) {
	switch d {
	case Remembered, Allow:
		return api.EventSigninAllowed, ""
	case Offer:
		return api.EventSigninAllowed, api.ReasonEnrollmentOffered
	case Challenge:
		return api.EventSigninChallenged, api.ReasonMFARequired
	case Invite, Enroll:
		return api.EventSigninChallenged, api.ReasonEnrollmentRequired
	default:
		return api.EventSigninRefused, api.ReasonInactive
	}
}
