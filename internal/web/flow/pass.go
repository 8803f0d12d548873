package flow

import (
	"encoding/json"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential/codeset"
	"github.com/mfad/mfad/internal/credential/device"
	"github.com/mfad/mfad/internal/factor/webauthn"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/signin"
	"github.com/mfad/mfad/internal/verify"
)

// VerifyCode tries a code. method is as in the API.
func (s *Session) VerifyCode(typed api.Secret, method string, remember bool) error {
	if err := s.at(Verify, Invitation); err != nil {
		return err
	}
	code, err := codeset.Read(typed)
	if err != nil {
		return err
	}
	if err := s.attempt("code", s.Step); err != nil {
		return err
	}
	pass, err := verify.Code(s.user, code, method)
	if err == nil {
		s.record(pass, remember)
	}
	return err
}

// BeginAssertion puts the challenge for VerifyAssertion on the page.
func (s *Session) BeginAssertion() error {
	if err := s.at(Verify); err != nil {
		return err
	}
	return s.await(verify.BeginAssertion(s.user, true))
}

// VerifyAssertion tries a passkey or a security key.
func (s *Session) VerifyAssertion(a webauthn.Assertion, remember bool) error {
	if err := s.attempt("passkey", Verify); err != nil {
		return err
	}
	pass, err := verify.Assertion(s.user, s.spendChallenge(), a)
	if err == nil {
		s.record(pass, remember)
	}
	return err
}

// await keeps a challenge in the flow, in place of any earlier one.
func (s *Session) await(c ledger.Challenge, options json.RawMessage, err error) error {
	s.Challenge, s.ChallengeEnds, s.visit.page.Options = &c, s.user.Now.Add(webauthn.ChallengeLife), options
	return err
}

func (s *Session) spendChallenge() *ledger.Challenge {
	c, ends := s.Challenge, s.ChallengeEnds
	if s.Challenge, s.ChallengeEnds = nil, 0; ends.Passed(s.user.Now) {
		return nil
	}
	return c
}

func (s *Session) record(pass mfa.Pass, remember bool) {
	s.Pass = signin.FlowPass{Method: pass.Method, FactorID: pass.Factor, Basis: pass.Factor, At: pass.At, Expires: pass.Expires}
	if pass.Method == api.MethodRecoveryCode {
		s.Pass.Basis = s.user.RecoveryCodes().ID
	}
	if remember && s.signsIn() {
		s.Pass.Remember, s.Pass.DeviceName = true, device.Name(s.user.From.UserAgent)
	}
	if s.Step == Invitation {
		s.last(s.user.Now.Add(mfa.HostedEnrollment))
		// What was begun before invitations were needed can never be confirmed.
		for _, f := range slices.Clone(s.user.Factors) {
			if !f.Active() && !f.SteppedUp {
				s.user.Discard(f.ID)
			}
		}
	}
	s.offerReplacement()
}

// Finish ends a flow whose user wants nothing more: they have passed, or decline
// an offer. That changes no factor, and so needs no fresh pass. An enroll flow
// ends only with a new factor.
func (s *Session) Finish() error {
	if s.Kind == api.FlowEnroll && s.Replacement.IsZero() || !s.optional() && (!s.passed() || !s.user.Enrolled()) {
		return ErrWrongStep
	}
	s.Done = true
	return nil
}

// optional reports whether the user is only being offered an enrollment.
func (s *Session) optional() bool {
	return s.Decided != nil && *s.Decided == signin.Offer && !s.user.Enrolled()
}
