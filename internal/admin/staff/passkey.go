package staff

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/factor/webauthn"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

var (
	errChallenge = api.InvalidCredentials.Errorf("That took too long, or was sent twice. Try again.")
	errPasskey   = api.InvalidCredentials.Errorf("That passkey was not accepted. Use the one that you made for this console, " +
		"or ask for a new invitation.")
)

func refusalFor(reason string) error {
	switch reason {
	case api.ReasonUnknownChallenge, api.ReasonWrongChallenge:
		return errChallenge
	case api.ReasonUserNotVerified:
		return api.InvalidCredentials.Errorf("The console needs a passkey that asks for a PIN, a fingerprint or a face.")
	case api.ReasonWrongOrigin:
		return api.InvalidCredentials.Errorf("This is not the console's own address. Open it at the server's --public-url.")
	}
	return errPasskey
}

// holder is a member as package webauthn knows people.
func holder(row *store.Staff) *mfa.User {
	return &mfa.User{ID: row.ID, Factors: []mfa.Factor{{
		Type: api.MethodPasskey, CredentialID: row.CredentialID, Counter: row.SignCount, Params: mfa.Params(row.CredentialParams),
	}}}
}

func keep(row *store.Staff, passkey mfa.Factor) {
	row.CredentialID, row.SignCount, row.CredentialParams = passkey.CredentialID, passkey.Counter, string(passkey.Params)
}

// BeginSignIn asks for any passkey of the console. It does not touch the store.
func (s *Service) BeginSignIn() (Ceremony, error) {
	return s.begin(scalar.ID{}, signingIn, func(p webauthn.Party) (webauthn.Challenge, json.RawMessage, error) {
		return p.BeginAssertion(&mfa.User{}, false)
	})
}

// SignIn returns the token of a new session for whoever's passkey has answered.
func (s *Service) SignIn(ctx context.Context, answer Answer) (session api.Secret, err error) {
	a, err := readAttempt(answer, signingIn)
	if err != nil {
		return "", err
	}
	var named bool
	a.tenant, a.member, named = a.assertion.Claims()
	if !named {
		return "", errPasskey
	}
	err = s.judge(ctx, a, func(tx *ledger.Tx, row *store.Staff, reason string) (err error) {
		row.SignedInAt = tx.Now
		tx.Audit(audit.Entry{Type: api.EventStaffSignedIn, Reason: reason, From: a.from, Details: about(row)})
		session, err = startSession(tx, row)
		return err
	})
	return ledger.Result(session, err)
}

// BeginConfirm asks a member for their passkey again. The answer will count for
// this action in this session, once.
func (s *Service) BeginConfirm(session Session, action string) (Ceremony, error) {
	return s.begin(session.Caller.Tenant.ID, session.purpose(action),
		func(p webauthn.Party) (webauthn.Challenge, json.RawMessage, error) {
			return p.BeginAssertion(holder(session.row), true)
		})
}

// Confirm spends the answer to BeginConfirm.
func (s *Service) Confirm(ctx context.Context, session Session, action string, answer Answer) error {
	a, err := readAttempt(answer, session.purpose(action))
	if err != nil {
		return err
	}
	a.tenant, a.member = session.Caller.Tenant.ID, session.row.ID
	return s.judge(ctx, a, func(*ledger.Tx, *store.Staff, string) error { return nil })
}

func (s Session) purpose(action string) string { return confirming + s.id.String() + " " + action }

// An attempt is a claim to be a member, with its evidence.
type attempt struct {
	tenant, member scalar.ID
	purpose        string
	challenge      api.Secret
	assertion      webauthn.Assertion
	from           audit.Origin
}

func readAttempt(answer Answer, purpose string) (a attempt, err error) {
	a.purpose, a.challenge = purpose, answer.Challenge
	if a.assertion, err = webauthn.ParseAssertion(answer.Credential); err != nil {
		return a, errPasskey
	}
	a.from, err = audit.ParseOrigin(answer.From)
	return a, err
}

// judge runs passed in the transaction that spends a good attempt. It is given a
// reason, which is empty unless there is something to note about the passkey.
func (s *Service) judge(
	ctx context.Context, a attempt, passed func(*ledger.Tx, *store.Staff, string) error,
) (err error) {
	// The tenant is only a claim so far, so it must not choose the bucket.
	done, err := s.Limiter.Admit("console", scalar.ID{}, a.member.String(), a.from)
	if err != nil {
		return err
	}
	defer func() { done(err) }()
	c, refusal, err := s.verify(ctx, a)
	if err != nil {
		return err
	}
	return s.Ledger.Write(ctx, somebodyIn(a.tenant), func(tx *ledger.Tx) error {
		row, err := tx.Staff().ByID(a.member)
		if err != nil || row == nil {
			return cmp.Or[error](err, errPasskey)
		}
		// A replay leaves no event, or one captured answer could fill the log.
		if first, err := c.spend(tx, row.ID); !first {
			return cmp.Or[error](err, errChallenge)
		}
		tx.Caller = acting(tx.Caller.Tenant, row)
		good, reason := false, refusal
		if refusal == "" {
			if good, reason, err = advance(row, a.assertion, tx.Now); err != nil {
				return err
			}
		}
		if !good {
			tx.Audit(audit.Entry{Type: api.EventStaffRefused, Reason: reason, From: a.from, Details: about(row)})
			return ledger.Refuse(refusalFor(reason))
		}
		return cmp.Or(passed(tx, row, reason), tx.Staff().Update(row))
	})
}

// verify checks the signature, with no lock held. An attempt that does not even
// have a challenge and a member's credential is an error, and is not audited.
func (s *Service) verify(ctx context.Context, a attempt) (c challenge, reason string, err error) {
	var passkey *mfa.Factor
	err = s.Ledger.Unproven(ctx, func() error {
		return s.Ledger.Read(ctx, somebodyIn(a.tenant), func(tx *ledger.Tx) error {
			var ok bool
			if c, ok = openChallenge(tx.Scope, a.challenge, a.purpose); !ok {
				return errChallenge
			}
			row, err := tx.Staff().ByID(a.member)
			if row != nil && a.assertion.IsFrom(holder(row).Factors[0]) {
				passkey = &holder(row).Factors[0]
			}
			return err
		})
	})
	if err != nil || passkey == nil {
		return c, "", cmp.Or[error](err, errPasskey)
	}
	p := party(s.Ledger.PublicURL, a.tenant)
	c.Session.UserID = p.Handle(a.member) // A sign-in's challenge was for nobody in particular.
	reason, err = p.Verify(c.Challenge, a.member, *passkey, a.assertion)
	return c, reason, err
}

// advance applies a verified assertion to a member's row, or says why not.
func advance(row *store.Staff, assertion webauthn.Assertion, now scalar.Time) (passed bool, reason string, err error) {
	if state(row, now) != Active {
		return false, api.ReasonInactive, nil
	}
	passkey := holder(row).Factors[0]
	if passed, reason, err = assertion.Spend(&passkey, now); passed {
		keep(row, passkey)
	}
	return passed, reason, err
}
