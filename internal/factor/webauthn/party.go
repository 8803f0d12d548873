// Package webauthn is the factors that sign a challenge: passkeys, which must
// verify their user, and security keys, which need only be touched.
package webauthn

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/go-webauthn/webauthn/protocol"
	library "github.com/go-webauthn/webauthn/webauthn"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/origin"
	"github.com/mfad/mfad/internal/scalar"
)

// ChallengeLife is how long a ceremony may take.
const ChallengeLife = 5 * time.Minute

// A Party is a relying party: the site that credentials belong to.
type Party struct {
	// ID is the domain.
	ID   string
	Name string
	// Origins are where a ceremony may run, mfad's own first.
	Origins []string
	// Realm, if set, goes ahead of the holder's id in a credential's user handle.
	// It says where to look for somebody who signs in with a passkey alone.
	Realm scalar.ID
	// Binding, if set, ends each challenge, so that what is signed says what it confirms.
	Binding []byte
}

// bind extends a challenge that the library has drawn.
func (p Party) bind(challenge *protocol.URLEncodedBase64, session *library.SessionData) {
	*challenge = append(*challenge, p.Binding...)
	session.Challenge = challenge.String()
}

// Serves reports whether a challenge is bound to what the party now is, or to nothing.
func (p Party) Serves(c Challenge) bool {
	challenge, err := base64.RawURLEncoding.DecodeString(c.Session.Challenge)
	binding := challenge[min(len(challenge), protocol.DefaultChallengeLength):]
	return err == nil && (len(binding) == 0 || bytes.Equal(binding, p.Binding))
}

// Handle is the user handle of a holder's credentials.
func (p Party) Handle(holder scalar.ID) []byte {
	if p.Realm.IsZero() {
		return holder[:]
	}
	return slices.Concat(p.Realm[:], holder[:])
}

// NewParty returns a tenant's party. Without an id of its own it takes the first
// domain with a dot among mfad's public URL and its origins, or else localhost.
func NewParty(id, name, publicURL string, origins []string) Party {
	_, own, _ := origin.Parse(publicURL)
	p := Party{ID: id, Name: name, Origins: append([]string{own}, origins...)}
	for _, o := range p.Origins {
		if host := domain(o); p.ID == "" && strings.Contains(host, ".") && IsPartyID(host) {
			p.ID = host
		}
	}
	if p.ID == "" {
		p.ID = "localhost"
	}
	return p
}

// IsPartyID reports whether a ceremony can run with this relying-party id.
func IsPartyID(id string) bool { return protocol.ValidateRPID(id) == nil }

// WorksOnOwnPages reports whether a browser at mfad's public URL will use the
// party's credentials.
func (p Party) WorksOnOwnPages() bool {
	within := func(parent string) bool { return strings.HasSuffix("."+domain(p.Origins[0]), "."+parent) }
	secureContext := strings.HasPrefix(p.Origins[0], "https:") || within("localhost")
	return secureContext && within(p.ID) && IsPartyID(p.ID)
}

// domain is a web origin's host, or empty for an IP address, which WebAuthn refuses.
func domain(origin string) string {
	u, err := url.Parse(origin)
	if err != nil || protocol.IsOpaqueOrigin(origin) {
		return ""
	}
	if _, err := netip.ParseAddr(u.Hostname()); err == nil {
		return ""
	}
	return u.Hostname()
}

// at returns the library, set up for a ceremony at one of the party's origins.
// Given them all, it would limit how many domains may stand beside an app's.
func (p Party) at(origin string) (*library.WebAuthn, error) {
	if !IsPartyID(p.ID) { // The first release stored any.
		return nil, api.Conflict.Errorf("The tenant's relying-party id is no domain that passkeys can belong to. " +
			"Change it with `mfad tenant update --rp-id`.")
	}
	timeout := library.TimeoutConfig{Timeout: ChallengeLife, TimeoutUVD: ChallengeLife}
	config := &library.Config{
		RPID: p.ID, RPDisplayName: p.Name, RPOrigins: []string{origin},
		AttestationPreference: protocol.PreferNoAttestation,
		Timeouts:              library.TimeoutsConfig{Login: timeout, Registration: timeout},
		// Password managers add outputs that nobody asked for. None is read.
		ExtensionsUnsolicitedOutputPolicy: protocol.UnsolicitedOutputPolicyIgnore,
	}
	if protocol.IsOpaqueOrigin(origin) {
		config.RPOrigins, config.RPOpaqueOrigins = []string{"https://" + p.ID}, []string{origin}
	}
	rp, err := library.New(config)
	if err != nil {
		return nil, fmt.Errorf("configuring WebAuthn: %w", err)
	}
	return rp, nil
}

// allows reports whether a client's origin is one of the party's. An app's own
// URL scheme may be listed for return URLs, but is never a client's origin.
func (p Party) allows(client string) bool {
	if protocol.IsOpaqueOrigin(client) {
		return protocol.IsKnownOpaqueOrigin(client) && slices.Contains(p.Origins, client)
	}
	return protocol.IsOriginInHaystack(client, p.Origins) || origin.LoopbackAmong(p.Origins, client)
}
