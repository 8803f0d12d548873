package credential

import (
	"context"
	"encoding/json"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/factor/webauthn"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
)

// Trial readies an answer for the user's factors to check.
func Trial(tx *ledger.UserTx, answer factor.Answer) factor.Trial {
	return factor.Trial{
		Answer: answer, User: tx.User, Rules: &tx.Rules, Now: tx.Now,
		Party: func() webauthn.Party { return Party(tx) },
		Seed:  func(f mfa.Factor) (secret.Bytes, error) { return Seed(tx, f) },
		Digits: func(c mfa.SentCode) (api.Secret, error) {
			return tx.Keys.SentCode(tx.Caller.Tenant.ID, c.ID, c.KeyVersion)
		},
		Slow: func(key any, work func() (string, error)) (string, error) {
			return ledger.Slow(tx, key, func(context.Context) (string, error) { return work() })
		},
	}
}

// Party is the site that the user's WebAuthn credentials belong to.
func Party(tx *ledger.UserTx) webauthn.Party {
	p := webauthn.NewParty(tx.Caller.Tenant.RPID, tx.Rules.Issuer, tx.PublicURL, tx.Caller.Tenant.Origins)
	p.Binding = mfa.Binding(tx.Rules.Action, tx.Rules.Details)
	return p
}

// A Challenge waits for its one answer, in a ticket of its own or in a flow. The
// names of its fields are stored.
type Challenge struct {
	webauthn.Challenge
	Epoch int
	Basis mfa.Basis `json:",omitzero"`
	// For a registration: the factor's name, and whether a proof was shown.
	Name    string `json:",omitzero"`
	Vouched bool   `json:"SteppedUp,omitzero"`
	// Earlier releases kept Ends beside the challenge.
	Ends scalar.Time
}

// NewChallenge binds a ceremony to the user as they now are.
func NewChallenge(tx *ledger.UserTx, begun webauthn.Challenge, basis mfa.Basis) *Challenge {
	basis.Issuer = tx.Caller.ID
	return &Challenge{Challenge: begun, Epoch: tx.User.Epoch, Basis: basis, Ends: tx.Now.Add(webauthn.ChallengeLife)}
}

// Grant returns the challenge as a grant of a kind, or the zero Grant for nil.
func (c *Challenge) Grant(kind mfa.GrantKind, u *mfa.User) mfa.Grant {
	if c == nil {
		return mfa.Grant{}
	}
	return mfa.Grant{
		Kind: kind, Basis: c.Basis, Member: u.ID, Epoch: c.Epoch, Vouched: c.Vouched,
		At: c.Ends.Add(-webauthn.ChallengeLife), Expires: c.Ends,
	}
}

// ChallengeTicket reads a request's challenge_id.
func ChallengeTicket(challengeID string) (scalar.ID, error) {
	if challengeID == "" {
		return scalar.ID{}, api.InvalidRequest.Errorf("challenge_id is required. It is in the reply of begin.")
	}
	return scalar.ParseID(challengeID), nil
}

// Issue stores the challenge in a ticket. kind keeps it to one ceremony.
func (c *Challenge) Issue(tx *ledger.UserTx, kind string, options json.RawMessage) (api.PasskeyChallenge, error) {
	row := mfa.Ticket{ID: scalar.NewID(), OwnerID: tx.User.ID, Kind: kind, ExpiresAt: c.Ends}
	reply := api.PasskeyChallenge{ChallengeID: row.ID.String(), Options: options, ExpiresAt: c.Ends.UTC()}
	return reply, tx.NewTicket().Write(row, c)
}

// SpendChallenge uses up the request's ticket, and returns its challenge if
// that is this user's.
func SpendChallenge(tx *ledger.UserTx, kind string) (*Challenge, error) {
	row := tx.Ticket.Row()
	c := &Challenge{Ends: row.ExpiresAt}
	if found, err := tx.Ticket.Read(kind, c); !found {
		return nil, err
	}
	tx.Ticket.Spend()
	if row.OwnerID != tx.User.ID {
		return nil, nil
	}
	return c, nil
}

// Refused is the error for an answer to a challenge that fails.
func Refused() error {
	return api.InvalidCredentials.Errorf("The credential was not accepted, or challenge_id is spent or expired. " +
		"Begin again; the audit log has the reason.")
}
