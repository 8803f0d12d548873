package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/mfad/mfad/api"
)

const (
	keySetPath = "/.well-known/jwks.json"
	// keepKeysFor bounds how long a key is trusted after mfad has withdrawn it.
	keepKeysFor = 5 * time.Minute
	// pauseAfterMiss keeps made-up key ids from becoming a flood of requests.
	pauseAfterMiss = 5 * time.Second
)

// ErrInvalidProof is matched by an error from [Client.VerifyProof] when the
// proof is at fault, rather than the fetching of mfad's keys.
var ErrInvalidProof = errors.New("mfad: invalid proof")

// A Proof says that a user passed a short while ago.
type Proof struct {
	// ID is unique. Remember it until ExpiresAt to accept a proof only once.
	ID     string
	UserID string
	// Method is one of the api.Method constants.
	Method    string
	AuthTime  time.Time
	ExpiresAt time.Time
	// Action is what the user confirmed, if the proof is of a step-up.
	Action string
}

// VerifyProof checks a proof's signature, issuer, tenant and expiry, with
// public keys that it fetches and caches. The caller must compare UserID with
// the user in question, and Action with what they are about to do.
// A reset or sign-out since the proof was made is known
// only to mfad, and is not seen here.
func (c *Client) VerifyProof(ctx context.Context, proof api.Secret, tenant string) (Proof, error) {
	token, err := jwt.ParseSigned(string(proof), []jose.SignatureAlgorithm{jose.ES256})
	if err != nil {
		return invalid("it is not a JWT signed with ES256")
	}
	keys, err := c.keysNamed(ctx, token.Headers[0].KeyID)
	if err != nil {
		return Proof{}, err
	}
	var claims struct {
		jwt.Claims
		AMR      []string        `json:"amr"`
		AuthTime jwt.NumericDate `json:"auth_time"`
		Action   string          `json:"action"`
	}
	switch {
	case len(keys) == 0 || token.Claims(keys[0], &claims) != nil:
		return invalid("it is not signed by this mfad")
	case claims.Issuer != c.issuer:
		return invalid(fmt.Sprintf("its issuer is %q, not %q; see WithIssuer", claims.Issuer, c.issuer))
	case !claims.Audience.Contains(tenant):
		return invalid("it is for another tenant")
	case !c.now().Before(claims.Expiry.Time()):
		return invalid("it has expired")
	case claims.Subject == "" || len(claims.AMR) == 0:
		return invalid("it names no user or no method")
	}
	return Proof{
		ID: claims.ID, UserID: claims.Subject, Method: claims.AMR[0], Action: claims.Action,
		AuthTime: claims.AuthTime.Time().UTC(), ExpiresAt: claims.Expiry.Time().UTC(),
	}, nil
}

func invalid(why string) (Proof, error) { return Proof{}, fmt.Errorf("%w: %s", ErrInvalidProof, why) }

type keyCache struct {
	latest atomic.Pointer[fetchedKeys]
	// fetching is a lock that a context can give up on. It guards the rest.
	fetching chan struct{}
	missedAt time.Time
	missErr  error
}

type fetchedKeys struct {
	jose.JSONWebKeySet
	at time.Time
}

func newKeyCache() *keyCache { return &keyCache{fetching: make(chan struct{}, 1)} }

func (k *keyCache) named(id string, now time.Time) []jose.JSONWebKey {
	if set := k.latest.Load(); set != nil && now.Sub(set.at) < keepKeysFor {
		return set.Key(id)
	}
	return nil
}

// keysNamed asks mfad only for an id that the cache lacks, as after a rotation.
func (c *Client) keysNamed(ctx context.Context, id string) ([]jose.JSONWebKey, error) {
	k := c.keys
	if keys := k.named(id, c.now()); len(keys) > 0 {
		return keys, nil
	}
	select {
	case k.fetching <- struct{}{}:
		defer func() { <-k.fetching }()
	case <-ctx.Done():
		return nil, fmt.Errorf("mfad: %w", ctx.Err())
	}
	if keys := k.named(id, c.now()); len(keys) > 0 {
		return keys, nil
	}
	if c.now().Sub(k.missedAt) < pauseAfterMiss {
		return nil, k.missErr
	}
	set, err := call[jose.JSONWebKeySet](ctx, c, http.MethodGet, keySetPath, nil)
	if err == nil {
		k.latest.Store(&fetchedKeys{set, c.now()})
	}
	keys := set.Key(id)
	if len(keys) == 0 && ctx.Err() == nil { // One caller's impatience must not fail the others.
		k.missedAt, k.missErr = c.now(), err
	}
	return keys, err
}
