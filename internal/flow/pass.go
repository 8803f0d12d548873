package flow

import (
	"encoding/json"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/credential/device"
	"github.com/mfad/mfad/internal/credential/sent"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/verify"
)

// invitationStamp is the purpose of Page.Invitation.
const invitationStamp = "invitation"

func (s *session) showCode(form Form) error {
	code, err := factor.ReadCode(form.Code)
	if err != nil {
		return err
	}
	if err := s.admit("code"); err != nil {
		return err
	}
	method := ""
	if form.Do == ShowSingleUse {
		method = api.MethodRecoveryCode
	}
	pass, err := verify.Code(s.tx, code, method, s.resumes())
	if err != nil {
		return err
	}
	if invitation := s.user.Bypass(); s.Step == Invitation {
		page := &s.visit.page
		page.Invitation, page.InvitationEnds = s.tx.Keys.Stamp(invitationStamp, invitation.ID[:]), invitation.ExpiresAt
	}
	s.record(pass, form.Remember)
	return nil
}

// resumes returns the invitation that this browser has used, if it may use it
// again: the user left before they had a factor.
func (s *session) resumes() (id scalar.ID) {
	if stamped, ok := s.tx.Keys.Stamped(invitationStamp, s.visit.Invitation); ok && s.Step == Invitation {
		copy(id[:], stamped)
	}
	return id
}

func (s *session) beginAssertion(Form) error { return s.await(verify.Begin(s.tx, true)) }

func (s *session) showAssertion(form Form) error {
	if form.Unreadable != nil {
		return form.Unreadable
	}
	if err := s.admit("passkey"); err != nil {
		return err
	}
	pass, err := verify.Assertion(s.tx, s.spendChallenge(), form.Assertion)
	if err == nil {
		s.record(pass, form.Remember)
	}
	return err
}

// await keeps a challenge in the flow, in place of any earlier one.
func (s *session) await(c *credential.Challenge, options json.RawMessage, err error) error {
	if err == nil {
		s.Challenge, s.visit.page.Options = c, options
	}
	return err
}

func (s *session) spendChallenge() *credential.Challenge {
	c := s.Challenge
	s.Challenge = nil
	return c
}

// mayRemember reports whether to offer "Remember this device". One who verifies
// again has answered that already.
func (s *state) mayRemember() bool {
	return s.signsIn() && !s.NoRemember && s.rules.DeviceLife > 0 && !s.passed()
}

func (s *session) record(pass mfa.Grant, remember bool) {
	if s.mayRemember() {
		s.Remember = remember
	}
	if s.Remember {
		s.DeviceName = device.Name(s.tx.From.UserAgent)
	}
	s.Proof, s.FreshUntil = pass, 0
	sent.KeepLocale(s.tx)
	// Installing an app takes longer than a proof lasts, so this pass stays fresh,
	// though only in this flow and this browser.
	if s.signsIn() && s.MayEnroll && s.usedSingleUseCode() && s.user.Enrolled() {
		s.Lost, s.FreshUntil = true, s.now.Add(mfa.HostedEnrollment)
	}
}

// usedSingleUseCode reports whether the user passed without any of their factors.
func (f *Flow) usedSingleUseCode() bool { return mfa.SingleUse(f.Proof.Method) }
