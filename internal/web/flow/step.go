package flow

import (
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential/device"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/signin"
	"github.com/mfad/mfad/internal/token"
)

// A Step is where a flow stands. It is never stored, but worked out afresh from
// the user's state, which another tab, the API or support may have changed.
type Step string

// Every step.
const (
	Verify     Step = "verify"     // the user must pass
	Invitation Step = "invitation" // they have no factor, and must show a bypass code to add one
	Replace    Step = "replace"    // they passed with a single-use code, and may add a factor
	Retire     Step = "retire"     // they have added it, and may remove the one that they lost
	LowCodes   Step = "low"        // they passed with one of their last recovery codes
	Choose     Step = "choose"     // they pick a type of factor to add
	Scan       Step = "scan"       // an authenticator waits for its first code
	SaveCodes  Step = "codes"      // new recovery codes wait to be saved
	Manage     Step = "manage"     // they may change their factors
	Finished   Step = "finished"   // the result waits to be redeemed
	TurnedOff  Step = "off"        // they removed their last factor
	Inactive   Step = "inactive"   // their account is not active
	Unable     Step = "unable"     // they must enroll, and the flow's key may not enroll anybody
	Ended      Step = "ended"      // they were reset, signed out or renamed
)

const (
	// fewCodes is how many recovery codes are few enough for a warning.
	fewCodes = 3
	// resultLife is the least time that the app has to redeem a result.
	resultLife = time.Minute
)

// advance works out the step, and does what reaching it calls for.
func (s *Session) advance() {
	u := s.user
	if s.Member == "" {
		s.Member = u.UserID()
	}
	if s.Step = s.step(); s.Step != Finished || s.ResultHash != nil {
		return
	}
	s.ResultHash = token.Hash(derive(s.visit.page.Cookie, "result"))
	s.expires = min(max(s.expires, u.Now.Add(resultLife)), u.Now.Add(signin.LinkLife))
	// This comes last, as removing a factor on the way would forget it again.
	if s.Kind == api.FlowSignin && s.MayRemember(u) {
		device.Remember(u, s.deviceToken(), s.Pass.DeviceName)
	}
}

func (s *Session) deviceToken() api.Secret { return derive(s.visit.page.Cookie, "device") }

func (s *Session) step() Step {
	u, passed := s.user, s.passed()
	switch {
	case s.TurnedOff && !u.Enrolled():
		return TurnedOff
	case s.Member != u.UserID() || s.Epoch != u.Epoch:
		return Ended
	case s.ResultHash != nil:
		return Finished
	case passed && u.Status != api.StatusActive:
		return Inactive
	// This outlasts the pass's freshness: copying codes by hand can take a while.
	case passed && s.SealedCodes != nil && s.CodeSet == u.RecoveryCodes().ID:
		return SaveCodes
	case s.Kind == api.FlowSignin && (!passed || !u.Enrolled()):
		return s.signinStep()
	// A verify flow asks nothing about the user until they have passed, so that
	// an unknown one gets the same page.
	case s.Kind == api.FlowVerify && !passed:
		return Verify
	case s.signsIn(), s.Kind == api.FlowEnroll && passed && !s.Replacement.IsZero():
		return s.passedStep()
	case passed && s.Done:
		return Finished
	}
	return s.changeStep()
}

// passed reports whether the user has shown something that still counts. What the
// owner has since given up elsewhere does not, as this flow may be its finder's.
func (s *Session) passed() bool {
	u, basis := s.user, s.Pass.Basis
	kept := u.Factor(basis) != nil
	if s.Pass.Method == api.MethodRecoveryCode { // A first set has the id of its factor.
		kept = u.RecoveryCodes().ID == basis
	}
	return u.Holds(s.Shown(), u.Now) && (kept || basis.IsZero())
}

// signsIn reports whether the user came to sign in, and not to change their factors.
func (s *Session) signsIn() bool { return s.Kind == api.FlowVerify || s.Kind == api.FlowSignin }

// signinStep is for a user who has shown nothing yet, or only an invitation.
func (s *Session) signinStep() Step {
	u := s.user
	remembered := device.Find(u, s.visit.Devices(u.Tenant)...)
	decision := signin.For(u, s.RequireMFA, remembered != nil)
	if s.Decided == nil || *s.Decided != decision {
		s.Decided = &decision
		decision.Audit(u, &api.EventDetails{Object: u.Ticket().ID.String()})
	}
	switch decision {
	case signin.Refuse:
		return Inactive
	case signin.Challenge:
		return Verify
	case signin.Invite, signin.Enroll:
		if !s.MayEnroll {
			return Unable
		}
		return s.changeStep()
	case signin.Remembered:
		remembered.Touch(u.Now)
		s.Pass = signin.FlowPass{Method: api.MethodDevice, Device: remembered.ID}
		return Finished
	case signin.Offer:
		s.Offered = s.Offered || s.MayEnroll && u.Now.Sub(s.visit.Offered(s.offerTag())).Abs() >= OfferEvery
		if s.Offered && !s.Done {
			return s.changeStep()
		}
	case signin.Allow:
	}
	s.Pass = signin.FlowPass{Method: api.MethodNone}
	return Finished
}

// changeStep is for a user who is here to change their factors.
func (s *Session) changeStep() Step {
	u := s.user
	switch {
	// This outlasts the pass's freshness too: installing an app can take a while.
	case s.pending() != nil && (s.passed() || !u.NeedsProof()):
		return Scan
	case u.RequireStepUp(s.stepUp()) != nil && u.Enrolled():
		return Verify
	case u.RequireStepUp(s.stepUp()) != nil:
		return Invitation
	case s.Kind == api.FlowManage && u.Enrolled():
		return Manage
	}
	return Choose
}

// stepUp is the pass that the user changes their factors with. An invitation
// works only once, and so stays fresh for as long as the flow lasts.
func (s *Session) stepUp() mfa.Pass {
	if !s.passed() {
		return mfa.Pass{}
	}
	pass := s.Shown()
	if pass.Expires = max(pass.Expires, s.FreshUntil); !s.user.Enrolled() {
		pass.Expires = s.expires
	}
	return pass
}

func (s *Session) pending() *mfa.Factor {
	if f := s.user.Factor(s.PendingFactor); f != nil && !f.Active() {
		return f
	}
	return nil
}
