package flow

import (
	"errors"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential/codeset"
	"github.com/mfad/mfad/internal/enroll"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/factor/webauthn"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/recovery"
	"github.com/mfad/mfad/internal/scalar"
)

// extendedScans is how many QR codes each extend a flow. A link is had with only a
// password, and must not stay good for days after that has been changed.
const extendedScans = 3

// adding is the steps at which a factor can be added.
var adding = []Step{Choose, Scan, Manage, Replace}

// BeginApp starts adding an authenticator. One that is pending stays, as its QR
// code may have been scanned already.
func (s *Session) BeginApp() error {
	if err := s.at(adding...); err != nil || s.Step == Scan {
		return err
	}
	defer s.makeRoom()()
	f, err := enroll.Begin(s.user, s.stepUp(), otp.NewKey(), "", max(s.user.Policy.Enrollment.Expires, mfa.HostedEnrollment))
	s.PendingFactor = f.ID
	if s.Scans++; s.Scans <= extendedScans {
		s.last(min(f.ExpiresAt, s.user.Now.Add(mfa.HostedEnrollment)))
	}
	return err
}

// CancelApp gives up on the pending authenticator, which is left to expire.
func (s *Session) CancelApp() error {
	s.PendingFactor = scalar.ID{}
	return nil
}

// ConfirmApp tries the pending authenticator's first code.
func (s *Session) ConfirmApp(typed api.Secret) error {
	if err := s.at(Scan); err != nil {
		return err
	}
	code, err := codeset.Read(typed)
	if err != nil {
		return err
	}
	return s.add(func() (mfa.Pass, error) {
		return enroll.Confirm(s.user, enroll.Scanned(s.user, s.PendingFactor, code), code)
	})
}

// BeginRegistration puts the challenge for Register on the page.
func (s *Session) BeginRegistration(factorType string) error {
	if err := s.at(adding...); err != nil {
		return err
	}
	defer s.makeRoom()()
	return s.await(enroll.BeginRegistration(s.user, s.stepUp(), s.AccountName, factorType))
}

// Register adds a passkey or a security key.
func (s *Session) Register(a webauthn.Attestation) error {
	return s.add(func() (mfa.Pass, error) { return enroll.Register(s.user, s.spendChallenge(), a, "") })
}

func (s *Session) add(activate func() (mfa.Pass, error)) error {
	if err := s.attempt("confirm", adding...); err != nil {
		return err
	}
	first, outgoing := !s.user.Enrolled(), s.outgoing()
	defer s.makeRoom()()
	pass, err := activate()
	if err != nil {
		return err
	}
	if s.PendingFactor = (scalar.ID{}); !first {
		s.replaced(pass.Factor)
		s.Done = s.Kind == api.FlowEnroll && s.Replacement.IsZero()
		if outgoing.IsZero() {
			return nil
		}
		return enroll.Remove(s.user, s.stepUp(), outgoing.String())
	}
	s.Done = s.Kind != api.FlowManage
	// Only a first factor counts as passing. Were a later one to, adding factors
	// would keep a pass fresh for ever.
	s.record(pass, false)
	return s.keepCodes(codeset.Renew(s.user))
}

// overtaken recognises a factor that was removed from elsewhere.
func overtaken(err error) error {
	if errors.Is(err, api.NotFound) {
		return ErrWrongStep
	}
	return err
}

// Rename names a factor.
func (s *Session) Rename(factorID, name string) error {
	if err := s.at(Manage); err != nil {
		return err
	}
	return overtaken(enroll.Rename(s.user, factorID, name))
}

// Remove takes a factor away. The last one voids the pass, so that the flow ends
// with no result, and only a manage flow may do that.
func (s *Session) Remove(factorID string) error {
	if err := s.at(Manage, Replace, Retire); err != nil {
		return err
	}
	if err := enroll.Remove(s.user, s.stepUp(), factorID); err != nil {
		return overtaken(err)
	}
	if scalar.ParseID(factorID) == s.Pass.FactorID {
		s.Pass.Basis = scalar.ID{}
	}
	if s.TurnedOff = !s.user.Enrolled(); s.TurnedOff && s.mustKeepOne() {
		return ErrLastFactor
	}
	return nil
}

func (s *Session) mfaRequired() bool { return s.RequireMFA || s.user.MFARequired() }

func (s *Session) mustKeepOne() bool { return s.mfaRequired() || s.Kind != api.FlowManage }

func (s *Session) mayRenew() bool { return s.Kind == api.FlowManage || s.mayReplace() }

// Regenerate replaces the recovery codes.
func (s *Session) Regenerate() error {
	if s.at(Manage, Replace, LowCodes) != nil || !s.mayRenew() {
		return ErrWrongStep
	}
	return s.keepCodes(recovery.Regenerate(s.user, s.stepUp()))
}
