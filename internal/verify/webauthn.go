package verify

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/factor/webauthn"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
)

const ticketKind = "passkey_verify"

// BeginAssertion returns options for navigator.credentials.get.
func (s *Service) BeginAssertion(ctx context.Context, c ledger.Caller, req api.PasskeyBeginRequest) (api.PasskeyChallenge, error) {
	var reply api.PasskeyChallenge
	err := s.Ledger.Append(ctx, c.About(req.User), func(u *ledger.User) error {
		u.Conceal()
		challenge, options, err := BeginAssertion(u, false)
		if err == nil {
			reply, err = u.IssueChallenge(ticketKind, challenge, options)
		}
		return err
	})
	return ledger.Result(reply, err)
}

// BeginAssertion is the rules of Service.BeginAssertion. With nameCredentials the
// browser offers only this user's, but the options tell who is enrolled.
func BeginAssertion(u *ledger.User, nameCredentials bool) (ledger.Challenge, json.RawMessage, error) {
	if err := requireWebAuthn(u.Caller); err != nil {
		return ledger.Challenge{}, nil, err
	}
	challenge, options, err := u.Party().BeginAssertion(&u.User, nameCredentials)
	return ledger.Challenge{Challenge: challenge, Epoch: u.Epoch}, options, err
}

func requireWebAuthn(c ledger.Caller) error {
	if c.RequireFactorType(api.MethodSecurityKey) == nil {
		return nil
	}
	return c.RequireFactorType(api.MethodPasskey)
}

// Assertion checks the browser's answer. A signature cannot be guessed, so it is
// never counted and never locked.
func (s *Service) Assertion(ctx context.Context, c ledger.Caller, req api.PasskeyVerifyRequest) (api.Verification, error) {
	var reply api.Verification
	ticket, noTicket := ledger.ChallengeTicket(req.ChallengeID)
	assertion, err := webauthn.ParseAssertion(req.Credential)
	if err = cmp.Or(noTicket, err); err != nil {
		return reply, err
	}
	r := c.About(req.User)
	r.Ticket = ticket
	err = s.Limiter.Guard("passkey", r, req.EndUser, func() error {
		wanted := want(r, req.WantProof, req.RememberDevice)
		// It starts as a read, for the public key to check the signature with.
		return s.Ledger.View(ctx, r, func(u *ledger.User) error {
			challenge, err := u.SpendChallenge(ticketKind)
			if err != nil {
				return err
			}
			pass, err := Assertion(u, challenge, assertion)
			if err == nil {
				credential.Reply(u, pass, wanted, &reply)
			}
			return err
		})
	})
	return ledger.Result(reply, err)
}

// Assertion is the rules of Service.Assertion. The challenge is nil if it is
// unknown, and must be spent along with the outcome.
func Assertion(u *ledger.User, c *ledger.Challenge, a webauthn.Assertion) (mfa.Pass, error) {
	if err := requireWebAuthn(u.Caller); err != nil {
		return mfa.Pass{}, err
	}
	entry := audit.Entry{Type: api.EventVerifyFailed, Method: api.MethodPasskey}
	f := a.Signer(&u.User)
	var passed bool
	var err error
	switch {
	case c == nil || c.Epoch != u.Epoch:
		entry.Reason = api.ReasonUnknownChallenge
	case !u.Member:
		entry.Reason = api.ReasonUnknownUser
	case f == nil:
		entry.Reason = api.ReasonUnknownCredential
	default:
		entry.Method, entry.Factor = f.Type, f.ID
		if entry.Reason, err = checkSignature(u, c.Challenge, *f, a); err == nil && entry.Reason == "" {
			passed, entry.Reason, err = a.Spend(f, u.Now)
		}
	}
	switch {
	case err != nil:
		return mfa.Pass{}, err
	case !passed:
		u.Conceal()
		u.Audit(entry)
		return mfa.Pass{}, ledger.CredentialRefused()
	case u.Status != api.StatusActive:
		entry.Reason = api.ReasonInactive
		u.Audit(entry)
		return mfa.Pass{}, ledger.Refuse(u.RequireActive())
	}
	u.Counters, entry.Type = mfa.Counters{}, api.EventVerifySucceeded
	u.Audit(entry)
	return u.Passed(f.Type, f.ID, u.Policy, u.Now), nil
}

func checkSignature(u *ledger.User, c webauthn.Challenge, f mfa.Factor, a webauthn.Assertion) (reason string, err error) {
	party, member := u.Party(), u.ID
	// A factor's public key never changes, so its id stands for that.
	return ledger.Slow(u, [...]any{f.ID, c.Session.Challenge}, func(context.Context) (string, error) {
		return party.Verify(c, member, f, a)
	})
}
