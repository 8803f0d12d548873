package e2e

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/testkit/mfatest"
	"github.com/mfad/mfad/internal/web"
)

// A request about an unknown user must prove their absence, and that takes time. Only
// that proof reads stranger_states, so with the table gone a 503 shows the same work.
func TestRefusingAnEnrolledUserTakesTheWorkOfRefusingAnUnknownOne(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *mfatest.Server) {
		const origin = "https://app.example"
		_, err := s.App.Tenants.Update(t.Context(), s.Operator(tenant.Default), tenant.Settings{Origins: &[]string{origin}})
		mfatest.Check(t, err)
		ada := s.Enroll("ada")
		assertion := mfatest.NewAuthenticator(t, origin).Assert(s.Client, "ada")
		c := unwatched(t, s)
		s.DB.Exec(t, "ALTER TABLE stranger_states RENAME TO aside")

		code := ada.Next()
		c.Verify("ada", code).Want(200)
		for name, reply := range map[string]*mfatest.Reply{
			"an unknown user":       c.Verify("nobody", code),
			"a wrong code":          c.Verify("ada", ada.Wrong()),
			"a used code":           c.Verify("ada", code),
			"a wrong recovery code": c.Verify("ada", "ABCD-EFGH"),
			"a wrong device":        c.Post("/v1/devices/check", M{"user": "ada", "device_token": "mfadd_wrong"}),
			"a passkey's options":   c.Post("/v1/passkeys/verify/begin", M{"user": "ada"}),
			"a wrong passkey":       c.Post("/v1/passkeys/verify/finish", assertion),
		} {
			if reply.Status != http.StatusServiceUnavailable {
				t.Errorf("%s: %d without that work", name, reply.Status)
			}
		}
		link := c.Post("/v1/flows", M{"user": "ada", "kind": "verify", "return_url": origin}).Want(201).String("url")
		mfatest.NewVisitor(t).Open(link).Want(http.StatusServiceUnavailable)
	})
}

// unwatched replaces a server by one with no background checks, which would notice
// damage and refuse everything.
func unwatched(t *testing.T, s *mfatest.Server) *mfatest.Client {
	s.Stop()
	front := httptest.NewUnstartedServer(nil)
	master, err := keyring.ParseMaster(s.DB.MasterKey)
	mfatest.Check(t, err)
	a, err := app.Open(t.Context(), app.Options{
		DatabaseURL: s.DB.URL, DataDir: s.DB.Dir, Master: master, Policy: s.App.Ledger.Policy.Load(),
		PublicURL: "http://" + front.Listener.Addr().String(), Now: s.Clock.Now,
	})
	mfatest.Check(t, err)
	t.Cleanup(func() { _ = a.Close() })
	front.Config.Handler = web.New(a, slog.New(slog.DiscardHandler), web.Options{})
	front.Start()
	t.Cleanup(front.Close)
	return mfatest.NewClient(t, front.URL, s.Token, s.Clock)
}
