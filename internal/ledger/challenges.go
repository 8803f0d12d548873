package ledger

import (
	"encoding/json"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor/webauthn"
	"github.com/mfad/mfad/internal/scalar"
)

// A Challenge is a WebAuthn ceremony that waits for its one answer, in a ticket
// of its own or in a flow.
type Challenge struct {
	webauthn.Challenge
	Epoch int
	// For a registration: the factor's name, and whether a proof was shown.
	Name      string `json:",omitzero"`
	SteppedUp bool   `json:",omitzero"`
}

// ChallengeTicket reads a request's challenge_id.
func ChallengeTicket(challengeID string) (scalar.ID, error) {
	if challengeID == "" {
		return scalar.ID{}, api.InvalidRequest.Errorf("challenge_id is required. It is in the reply of begin.")
	}
	return scalar.ParseID(challengeID), nil
}

// IssueChallenge stores a challenge in a ticket. kind keeps it to one ceremony.
func (u *User) IssueChallenge(kind string, c Challenge, options json.RawMessage) (api.PasskeyChallenge, error) {
	id, expires := scalar.NewID(), u.Now.Add(webauthn.ChallengeLife)
	return api.PasskeyChallenge{ChallengeID: id.String(), Options: options, ExpiresAt: expires.UTC()}, u.IssueTicket(id, kind, expires, c)
}

// SpendChallenge uses up the request's ticket, and returns its challenge if
// that is this user's.
func (u *User) SpendChallenge(kind string) (*Challenge, error) {
	var c Challenge
	if ok, err := u.OpenTicket(kind, &c); !ok {
		return nil, err
	}
	theirs := u.Ticket().OwnerID == u.ID
	if u.SpendTicket(); !theirs {
		return nil, nil
	}
	return &c, nil
}

// CredentialRefused is the outcome of an answer to a challenge that fails.
func CredentialRefused() error {
	return Refuse(api.InvalidCredentials.Errorf(
		"The credential was not accepted, or challenge_id is spent or expired. Begin again; the audit log has the reason."))
}
