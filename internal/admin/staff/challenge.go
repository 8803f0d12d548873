package staff

import (
	"encoding/base64"
	"encoding/json"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor/webauthn"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// What a challenge can be for. Each but signingIn is followed by its particulars.
const (
	joining    = "join "
	signingIn  = "sign in"
	confirming = "confirm "
)

const spentKind = "staff_challenge"

// A Ceremony is what a browser needs to make or use a passkey.
type Ceremony struct {
	Options json.RawMessage
	// Challenge comes back with the Answer. It is stamped, and the browser keeps it,
	// so a visitor who never answers leaves nothing in the store.
	Challenge api.Secret
}

// An Answer finishes a Ceremony.
type Answer struct {
	Challenge  api.Secret
	Credential json.RawMessage
	From       api.EndUser
}

type challenge struct {
	webauthn.Challenge
	ID      scalar.ID
	Expires scalar.Time
}

// party is mfad's own site. No tenant's setting has a say, so changing one locks
// no staff out, and no app's page can sign in to the console.
func party(publicURL string, tenant scalar.ID) webauthn.Party {
	p := webauthn.NewParty("", "mfad console", publicURL, nil)
	p.Realm = tenant
	return p
}

// CheckAddress refuses a public URL at which browsers offer no passkeys.
func CheckAddress(publicURL string) error {
	if !party(publicURL, scalar.ID{}).WorksOnOwnPages() {
		return api.InvalidRequest.Errorf("Browsers offer passkeys only on localhost, or on a domain with https. " +
			"The console needs a server whose --public-url is one of those.")
	}
	return nil
}

func (s *Service) begin(
	tenant scalar.ID, purpose string, start func(webauthn.Party) (webauthn.Challenge, json.RawMessage, error),
) (Ceremony, error) {
	if err := CheckAddress(s.Ledger.PublicURL); err != nil {
		return Ceremony{}, err
	}
	begun, options, err := start(party(s.Ledger.PublicURL, tenant))
	if err != nil {
		return Ceremony{}, err
	}
	text, err := json.Marshal(challenge{begun, scalar.NewID(), scalar.At(s.Ledger.Now()).Add(webauthn.ChallengeLife)})
	stamped := s.Ledger.Keyring.Latest().Stamp(purpose, text)
	return Ceremony{options, api.Secret(base64.RawURLEncoding.EncodeToString(stamped))}, err
}

// openChallenge reports whether mfad set this challenge, for this purpose, just now.
func openChallenge(s ledger.Scope, stamped api.Secret, purpose string) (c challenge, ok bool) {
	raw, undecoded := base64.RawURLEncoding.DecodeString(string(stamped))
	text, ok := s.Keys.Stamped(purpose, raw)
	ok = ok && undecoded == nil && json.Unmarshal(text, &c) == nil
	return c, ok && within(s.Now, c.Expires, webauthn.ChallengeLife)
}

// spend reports whether this is a challenge's first answer, and remembers that
// it has had one. Most passkeys keep no count, so nothing else would stop a replay.
func (c challenge) spend(tx *ledger.Tx, by scalar.ID) (first bool, err error) {
	ticket, err := tx.LoadTicket(c.ID)
	if err != nil || !ticket.Row().ID.IsZero() {
		return false, err
	}
	// The extra hour is for a replica whose clock is behind.
	err = ticket.Write(mfa.Ticket{ID: c.ID, OwnerID: by, Kind: spentKind, ExpiresAt: c.Expires.Add(time.Hour)}, struct{}{})
	return err == nil, err
}
