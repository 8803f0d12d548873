package client

import (
	"encoding/base64"
	"errors"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

type countingTransport struct{ requests atomic.Int32 }

func (c *countingTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	c.requests.Add(1)
	return http.DefaultTransport.RoundTrip(r)
}

func verifier(s *mfatest.Server, options ...Option) (*Client, *atomic.Int32) {
	transport := &countingTransport{}
	c := New(s.URL, "", append(options, WithHTTPClient(&http.Client{Transport: transport}))...)
	c.now = s.Clock.Now
	return c, &transport.requests
}

var encodePart = base64.RawURLEncoding.EncodeToString

func TestOnlyAGenuineProofVerifies(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t))
	user := s.Enroll("ann")
	token := user.Proof()
	c, _ := verifier(s)
	proof, err := c.VerifyProof(t.Context(), api.Secret(token), "default")
	mfatest.Check(t, err)
	if now := s.Clock.Now(); proof.ID == "" || proof != (Proof{proof.ID, user.UserID, api.MethodTOTP, now, now.Add(5 * time.Minute), ""}) {
		t.Errorf("got %+v", proof)
	}

	refused := func(what string, c *Client, token, tenant string) {
		t.Helper()
		if _, err := c.VerifyProof(t.Context(), api.Secret(token), tenant); !errors.Is(err, ErrInvalidProof) {
			t.Errorf("%s: got %v", what, err)
		}
	}
	parts := strings.Split(token, ".")
	claims, err := base64.RawURLEncoding.DecodeString(parts[1])
	mfatest.Check(t, err)
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.HS256, Key: make([]byte, 32)}, nil)
	mfatest.Check(t, err)
	signed, err := signer.Sign(claims)
	mfatest.Check(t, err)
	hs256, err := signed.CompactSerialize()
	mfatest.Check(t, err)
	elsewhere, _ := verifier(s, WithIssuer("https://mfa.example.com"))

	refused("empty", c, "", "default")
	refused("unsigned", c, encodePart([]byte(`{"alg":"none"}`))+"."+parts[1]+".", "default")
	refused("HS256", c, hs256, "default")
	refused("altered", c, parts[0]+"."+encodePart([]byte(strings.Replace(string(claims), user.UserID, "other", 1)))+"."+parts[2], "default")
	refused("another tenant", c, token, "acme")
	refused("no tenant", c, token, "")
	refused("another issuer", elsewhere, token, "default")
	s.Clock.Advance(5 * time.Minute)
	refused("expired", c, token, "default")
}

func TestKeysAreFetchedSeldomAndFollowARotation(t *testing.T) {
	s := mfatest.Start(t, mfatest.SQLite(t))
	user := s.Enroll("ann")
	c, fetches := verifier(s)
	check := func(token string, valid bool, wantFetches int32) {
		t.Helper()
		var all sync.WaitGroup
		for range 10 {
			all.Go(func() {
				if _, err := c.VerifyProof(t.Context(), api.Secret(token), "default"); (err == nil) != valid {
					t.Errorf("got %v, want valid: %t", err, valid)
				}
			})
		}
		if all.Wait(); fetches.Load() != wantFetches {
			t.Fatalf("%d fetches, want %d", fetches.Load(), wantFetches)
		}
	}
	old := user.Proof()
	check(old, true, 1)
	_, err := s.App.Upkeep.Rotate(t.Context(), s.Operator("default"), func(int, int) {})
	mfatest.Check(t, err)
	// The new key is published before it signs, so the set that was fetched in
	// the meantime has it, and its first proof costs no request.
	check(user.Proof(), true, 1)
	s.Clock.Advance(keyring.SigningDelay - 2*time.Minute)
	old = user.Proof()
	check(old, true, 2)
	s.Clock.Advance(time.Minute)
	fresh := user.Proof()
	if header := func(token string) string { return strings.Split(token, ".")[0] }; header(fresh) == header(old) {
		t.Fatal("the old key still signs")
	}
	check(fresh, true, 2)
	check(old, true, 2)

	_, rest, _ := strings.Cut(old, ".")
	named := func(id string) string { return encodePart([]byte(`{"alg":"ES256","kid":"`+id+`"}`)) + "." + rest }
	check(named("one"), false, 3)
	check(named("two"), false, 3)
	s.Clock.Advance(pauseAfterMiss)
	check(named("two"), false, 4)
	s.Clock.Advance(keepKeysFor)
	check(user.Proof(), true, 5)
}

func TestMissingKeysAreNotBlamedOnTheProof(t *testing.T) {
	token := mfatest.Start(t, mfatest.SQLite(t)).Enroll("ann").Proof()
	c := New(stub(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) }), "")
	for range 2 {
		if _, err := c.VerifyProof(t.Context(), api.Secret(token), "default"); !errors.Is(err, api.Unavailable) || errors.Is(err, ErrInvalidProof) {
			t.Errorf("got %v", err)
		}
	}
}
