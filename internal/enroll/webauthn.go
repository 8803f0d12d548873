package enroll

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/credential/codeset"
	"github.com/mfad/mfad/internal/credential/proof"
	"github.com/mfad/mfad/internal/factor/webauthn"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/store"
)

const ticketKind = "passkey_register"

// BeginRegistration returns options for navigator.credentials.create.
func (s *Service) BeginRegistration(ctx context.Context, c ledger.Caller, req api.PasskeyBeginRequest) (api.PasskeyChallenge, error) {
	var reply api.PasskeyChallenge
	factorType := cmp.Or(req.Type, api.MethodPasskey)
	if factorType != api.MethodPasskey && factorType != api.MethodSecurityKey {
		return reply, api.InvalidRequest.Errorf("type must be passkey or security_key, or be left out.")
	}
	account, err := ledger.AccountName(req.User, req.AccountName)
	if err = cmp.Or(err, ledger.CheckText("name", req.Name, ledger.MaxName)); err != nil {
		return reply, err
	}
	pass := proof.Read(ctx, s.Ledger, c, req.Proof)
	err = s.Ledger.Update(ctx, c.About(req.User), func(u *ledger.User) error {
		challenge, options, err := BeginRegistration(u, pass, account, factorType)
		if challenge.Name = req.Name; err == nil {
			reply, err = u.IssueChallenge(ticketKind, challenge, options)
		}
		return err
	})
	return ledger.Result(reply, err)
}

// BeginRegistration is the rules of Service.BeginRegistration.
func BeginRegistration(u *ledger.User, pass mfa.Pass, account, factorType string) (ledger.Challenge, json.RawMessage, error) {
	if err := mayAdd(u, pass, factorType); err != nil {
		return ledger.Challenge{}, nil, err
	}
	u.Join()
	u.Audit(audit.Entry{Type: api.EventEnrollmentStarted, Method: factorType})
	challenge, options, err := u.Party().BeginRegistration(&u.User, account, factorType)
	return ledger.Challenge{Challenge: challenge, Epoch: u.Epoch, SteppedUp: u.NeedsProof()}, options, err
}

// Register makes the browser's new credential one of the user's factors.
func (s *Service) Register(ctx context.Context, c ledger.Caller, req api.PasskeyRegisterRequest) (api.PasskeyRegistration, error) {
	var reply api.PasskeyRegistration
	ticket, noTicket := ledger.ChallengeTicket(req.ChallengeID)
	attestation, err := webauthn.ParseAttestation(req.Credential)
	if err = cmp.Or(noTicket, err, ledger.CheckText("name", req.Name, ledger.MaxName)); err != nil {
		return reply, err
	}
	r := c.About(req.User)
	r.Ticket = ticket
	err = s.Limiter.Guard("confirm", r, req.EndUser, func() error {
		return CredentialTaken(s.Ledger.Update(ctx, r, func(u *ledger.User) error {
			challenge, err := u.SpendChallenge(ticketKind)
			if err != nil {
				return err
			}
			first := !u.Enrolled()
			pass, err := Register(u, challenge, attestation, req.Name)
			if reply.RecoveryCodes = nil; err == nil && first {
				reply.RecoveryCodes, err = codeset.Renew(u)
			}
			confirmation(u, pass, req.WantProof, &reply.Confirmation)
			return err
		}))
	})
	return ledger.Result(reply, err)
}

// CredentialTaken explains the outcome of a transaction with Register in it. Only
// the store knows whether another member has the credential.
func CredentialTaken(err error) error {
	if errors.Is(err, store.ErrConflict) {
		return errTaken()
	}
	return err
}

func errTaken() error {
	return api.Conflict.Errorf("That credential is registered already. Create a new one.")
}

// Register is the rules of Service.Register, less the recovery codes. The
// challenge is nil if it is unknown, and must be spent along with the outcome.
func Register(u *ledger.User, c *ledger.Challenge, a webauthn.Attestation, name string) (mfa.Pass, error) {
	if c == nil || c.Epoch != u.Epoch || !u.Member {
		u.Audit(audit.Entry{Type: api.EventEnrollmentFailed, Reason: api.ReasonUnknownChallenge, Method: api.MethodPasskey})
		return mfa.Pass{}, ledger.CredentialRefused()
	}
	f := u.NewFactor(c.FactorType(), cmp.Or(name, c.Name))
	f.LastUsedAt = u.Now
	switch reason, err := u.Party().Register(c.Challenge, u.ID, a, &f); {
	case err != nil:
		return mfa.Pass{}, err
	case reason != "":
		u.Audit(audit.Entry{Type: api.EventEnrollmentFailed, Reason: reason, Method: f.Type})
		return mfa.Pass{}, ledger.CredentialRefused()
	case slices.ContainsFunc(u.Factors, func(held mfa.Factor) bool { return held.CredentialID == f.CredentialID }):
		return mfa.Pass{}, errTaken()
	}
	return activate(u, f, c.SteppedUp)
}
