package flow

import (
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/signin"
)

// A user who signs in with a single-use code has most likely lost a factor, and
// should not spend a second code to replace it. So the same flow offers to add a
// new factor, then to remove the old, and then to renew the recovery codes.

// replaceLife is the least time that the user has to take up that offer.
const replaceLife = 30 * time.Minute

// usedSingleUseCode reports whether the user passed without any of their factors.
func (s *Session) usedSingleUseCode() bool {
	return s.Pass.Method == api.MethodRecoveryCode || s.Pass.Method == api.MethodBypassCode
}

// offerReplacement follows a pass. Installing an app takes longer than a pass
// stays fresh, so this one lasts, though only in this flow and this browser.
func (s *Session) offerReplacement() {
	if s.signsIn() && s.MayEnroll && s.usedSingleUseCode() && s.user.Enrolled() {
		s.FreshUntil = s.user.Now.Add(mfa.HostedEnrollment)
		s.last(s.user.Now.Add(replaceLife))
	}
}

// replaced notes a new factor. The first after a single-use code renews the pass,
// which leaves time to remove the old one.
func (s *Session) replaced(factor scalar.ID) {
	if s.usedSingleUseCode() && s.Replacement.IsZero() {
		s.Replacement, s.FreshUntil = factor, s.user.Now.Add(signin.LinkLife)
		s.last(s.FreshUntil)
	}
}

// mayReplace reports whether the offer still stands.
func (s *Session) mayReplace() bool { return s.user.Now < s.FreshUntil }

// outgoing returns the factor that a new one will take the place of, if the policy
// has room for only one. It cannot be removed first, as that would turn MFA off.
func (s *Session) outgoing() scalar.ID {
	if held := s.user.ActiveFactors(); s.FreshUntil != 0 && s.Replacement.IsZero() && len(held) == 1 && s.user.Policy.Enrollment.MaxFactors == 1 {
		return held[0].ID
	}
	return scalar.ID{}
}

// makeRoom lets a new factor stand beside the outgoing one, until its result is called.
func (s *Session) makeRoom() (restore func()) {
	rules := s.user.Policy
	if !s.outgoing().IsZero() {
		s.user.Policy = new(*rules)
		s.user.Policy.Enrollment.MaxFactors++
	}
	return func() { s.user.Policy = rules }
}

// passedStep is for a user who has done what they came for.
func (s *Session) passedStep() Step {
	u := s.user
	switch {
	case s.Done:
		return Finished
	case s.FreshUntil != 0 && s.pending() != nil:
		return Scan
	case s.mayReplace() && !s.Skipped && s.Replacement.IsZero():
		return Replace
	case s.mayReplace() && !s.Skipped && u.Factor(s.Replacement) != nil && len(u.ActiveFactors()) > 1:
		return Retire
	case s.fewCodes() && (s.mayReplace() || s.Pass.Method == api.MethodRecoveryCode):
		return LowCodes
	}
	return Finished
}

// fewCodes reports whether new recovery codes are due. A whole set never is,
// however small the policy makes it.
func (s *Session) fewCodes() bool {
	left := s.user.RecoveryCodesLeft()
	return left <= fewCodes && left < s.user.Policy.Recovery.Count
}

// Skip declines to add or remove any more factors.
func (s *Session) Skip() error {
	if err := s.at(Replace, Retire); err != nil {
		return err
	}
	s.Skipped = true
	return nil
}
