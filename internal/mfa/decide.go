package mfa

import (
	"cmp"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
)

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
	Barred                     // their rules accept no type of factor

	// These follow what a user has shown.
	Passed     // they may come in
	Upgrade    // it is all that they have, and lets them add a type that counts
	Unaccepted // they must show something else
)

// A Ruling is a decision and its reason.
type Ruling struct {
	Decision
	// Rule is the name of the one that decided, if any did.
	Rule string
	// EnrollBy is set if the user comes in during a grace, and will need a factor that they lack.
	EnrollBy scalar.Time
}

// Decide is the whole decision: the route, the flow, the console and the check of
// a policy file all call it. shown is the method that the user has shown to be theirs,
// or api.MethodDevice for a device that holds, or api.MethodNone.
func Decide(u *User, rules *Rules, shown string) Ruling {
	r := Ruling{Decision: decide(u, rules, shown)}
	debt := u.Owes(rules)
	if r.LetsIn() && debt.Deferred {
		r.EnrollBy = debt.By
	}
	switch r.Decision {
	case Refuse:
	case Barred:
		r.Rule = rules.first(func(_ *policy.Rule, common policy.Methods) bool { return common == policy.NoMethods() })
	case Unaccepted:
		r.Rule = rules.first(func(rule *policy.Rule, _ policy.Methods) bool { return turnsAway(rule, u, shown) })
	case Invite:
		r.Rule = rules.unenrolledBy
	case Enroll:
		r.Rule = cmp.Or(rules.unenrolledBy, rules.limiting())
	case Offer, Allow:
		r.Rule = cmp.Or(debt.Rule, rules.unenrolledBy)
	case Challenge:
		r.Rule = cmp.Or(rules.limiting(), rules.deviceLifeBy)
	default:
		r.Rule = cmp.Or(debt.Rule, rules.limiting())
	}
	return r
}

func decide(u *User, rules *Rules, shown string) Decision {
	switch {
	case u.Status != api.StatusActive:
		return Refuse
	case rules.Barred():
		return Barred
	case shown != api.MethodNone && shown != api.MethodDevice:
		return rules.weigh(u, shown)
	case u.Enrolled() && shown == api.MethodDevice:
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

// weigh says what showing a method earns, whatever the user's status.
func (r *Rules) weigh(u *User, shown string) Decision {
	switch {
	case r.Barred():
		return Barred
	case r.Methods.Has(shown), SingleUse(shown) && !r.FactorOnly:
		return Passed
	case slices.ContainsFunc(r.inForce, func(rule *policy.Rule) bool { return turnsAway(rule, u, shown) }):
		return Unaccepted
	}
	return Upgrade
}

// turnsAway reports whether a rule wants something better of the user than a method. Each
// rule is asked alone. Were they asked together, a second one that left the user with no
// type in common would let a factor that the first had kept out add one that passes.
func turnsAway(rule *policy.Rule, u *User, shown string) bool {
	if SingleUse(shown) {
		return rule.Action != "" && rule.Methods.Limited() && u.Enrolled()
	}
	return !rule.Methods.Has(shown) && u.Holds(rule.Methods)
}

// Admits reports whether showing a method gets the user anywhere.
func (r *Rules) Admits(u *User, shown string) bool {
	d := r.weigh(u, shown)
	return d == Passed || d == Upgrade
}

// SingleUse reports whether a method is a code that stands in for the user's factors.
func SingleUse(method string) bool {
	return method == api.MethodRecoveryCode || method == api.MethodBypassCode
}

// first names the first rule in force that matches, given the types common to those so far.
func (r *Rules) first(matches func(rule *policy.Rule, common policy.Methods) bool) string {
	var common policy.Methods
	for _, rule := range r.inForce {
		common = common.And(rule.Methods)
		if matches(rule, common) {
			return rule.Name
		}
	}
	return ""
}

// limiting names the rule that leaves the types which count.
func (r *Rules) limiting() string {
	return r.first(func(_ *policy.Rule, common policy.Methods) bool { return common.Limited() && common == r.Methods })
}

// LetsIn reports whether the user needs to do nothing more.
func (d Decision) LetsIn() bool { return d == Passed || d.Method() != "" }

// Method is how the decision lets in a user who has shown no factor, or empty if it does not.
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
	case Barred:
		return api.EventSigninRefused, api.ReasonNoMethod
	case Passed:
		return api.EventVerifySucceeded, ""
	case Upgrade:
		return api.EventVerifyFailed, api.ReasonEnrollmentRequired
	case Unaccepted:
		return api.EventVerifyFailed, api.ReasonMethodNotAccepted
	default:
		return api.EventSigninRefused, api.ReasonInactive
	}
}

// Details describe the ruling for an event.
func (r Ruling) Details() *api.EventDetails {
	return &api.EventDetails{Rule: r.Rule, EnrollBy: r.EnrollBy.UTC()}
}

// Refusal is the API's reply to a decision that does not let the user in.
func (d Decision) Refusal(u *User, rules *Rules, now scalar.Time) *api.Error {
	var err *api.Error
	methods := rules.Methods.List()
	switch d {
	case Challenge:
		err = api.MFARequired.Errorf("Ask the user for one of methods, and check it with /v1/verify or the passkey routes.")
		methods = u.Methods(rules, now)
	case Enroll:
		err = api.EnrollmentRequired.Errorf("This user must have a factor. Enroll them first.")
	case Invite:
		err = api.EnrollmentRequired.Errorf("This user must have a factor, and enrolls by invitation. " +
			"Verify a bypass code from support with want_proof, and enroll them with the proof.")
	case Upgrade:
		err = api.EnrollmentRequired.Errorf("The user has not passed: their rules ask for one of methods, and they have none. " +
			"Add one, with proof.")
	case Unaccepted:
		err = api.MethodNotAccepted.Errorf("The user has not passed: their rules do not accept that method. Ask for one of methods.")
		if !u.Holds(rules.Methods) { // They must add one, and this is what they can do it with.
			methods = u.Methods(rules, now)
		}
	case Barred:
		err = api.MethodNotAccepted.Errorf("This user's rules have no type of factor in common, so nothing lets them in. " +
			"The audit log names the rule.")
	default:
		return u.inactive()
	}
	err.Methods = methods
	return err
}
