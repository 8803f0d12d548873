// Package client calls mfad's HTTP API, and checks the proofs and webhooks that
// mfad signs.
//
// A nil error is the only sign that a user passed. When mfad refuses a request
// the error is an [*api.Error], whose code [errors.Is] matches:
//
//	if errors.Is(err, api.AccountLocked) { … }
//
// A reply that is not mfad's, such as a proxy's page or another server's empty
// object, is [api.Unavailable]. Any other error means that no reply came, and
// the request may or may not have taken effect. The client never sends a
// request twice: a second try would spend another of the user's attempts, or
// find their code already used.
//
// To add MFA to a web app with no screens of its own, start at package
// [github.com/mfad/mfad/client/hosted].
package client

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"
)

const (
	defaultTimeout = 30 * time.Second
	maxReplyBytes  = 16 << 20
)

// A Client calls one mfad with one API key. It is safe for concurrent use.
type Client struct {
	url    string
	issuer string
	// A func, so that printing a Client cannot show the key.
	authorize func(*http.Request)
	http      http.Client
	keys      *keyCache
	now       func() time.Time
}

// An Option adjusts a Client.
type Option func(*Client)

// WithHTTPClient sends requests with a copy of h, which follows no redirect.
// Its transport must not retry. The default has a timeout of 30 seconds.
func WithHTTPClient(h *http.Client) Option { return func(c *Client) { c.http = *h } }

// WithIssuer gives the server's --public-url, where that is not the URL given
// to New. [Client.VerifyProof] accepts no other issuer.
func WithIssuer(url string) Option {
	return func(c *Client) { c.issuer = strings.TrimRight(url, "/") }
}

// New returns a client of the mfad at url, such as "https://mfa.example.com".
// The key may be empty if the client will only verify proofs.
func New(url, key string, options ...Option) *Client {
	url = strings.TrimRight(url, "/")
	c := &Client{
		url: url, issuer: url, http: http.Client{Timeout: defaultTimeout}, keys: newKeyCache(), now: time.Now,
		authorize: func(r *http.Request) { r.Header.Set("Authorization", "Bearer "+strings.TrimSpace(key)) },
	}
	for _, option := range options {
		option(c)
	}
	// A redirect would take the code elsewhere, and let that place answer 200.
	c.http.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return c
}

// call makes one request to a route that answers 200. A nil request has no body.
func call[Reply any](ctx context.Context, c *Client, method, path string, request any) (Reply, error) {
	return exchange[Reply](ctx, c, method, path, request, http.StatusOK)
}

// create is call for a route that answers 201.
func create[Reply any](ctx context.Context, c *Client, path string, request any) (Reply, error) {
	return exchange[Reply](ctx, c, http.MethodPost, path, request, http.StatusCreated)
}

func exchange[Reply any](
	ctx context.Context, c *Client, method, path string, request any, success int,
) (reply Reply, err error) {
	req, err := c.newRequest(ctx, method, path, request)
	if err != nil {
		return reply, fmt.Errorf("mfad: %w", err)
	}
	resp, err := c.http.Do(req)
	if err != nil {
		return reply, fmt.Errorf("mfad: %w", err)
	}
	defer func() { _ = resp.Body.Close() }()
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxReplyBytes))
	if err != nil {
		return reply, fmt.Errorf("mfad: reading the reply: %w", err)
	}
	if resp.StatusCode != success {
		return reply, refusal(resp, body)
	}
	if json.Unmarshal(body, &reply) != nil || !isFromMfad(reply, body, resp.Header, path) {
		return *new(Reply), notFromMfad(resp)
	}
	return reply, nil
}

func (c *Client) newRequest(ctx context.Context, method, path string, request any) (*http.Request, error) {
	var body []byte
	if request != nil {
		var err error
		if body, err = json.Marshal(request); err != nil {
			return nil, err
		}
	}
	req, err := http.NewRequestWithContext(ctx, method, c.url+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	req.GetBody = nil // Without it, net/http cannot send the body again.
	req.Header.Set("Content-Type", "application/json")
	if path != keySetPath {
		c.authorize(req)
	}
	return req, nil
}
