// Package sendtest receives what mfad sends: as a send hook, as Twilio, and with a real Mailpit.
package sendtest

import (
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/client"
	"github.com/mfad/mfad/internal/admin/delivery"
	"github.com/mfad/mfad/internal/admin/tenant"
	"github.com/mfad/mfad/internal/secret"
	"github.com/mfad/mfad/internal/testkit/mfatest"
)

// A Hook takes every message that is signed with its secret.
type Hook struct {
	URL    string
	Secret api.Secret
	key    []byte
	t      testing.TB

	mu      sync.Mutex
	answer  func(*http.Request, api.Message) int
	taken   []api.Message
	unread  []api.Message
	arrived int
	// to has the messages for each address, and codes the ids of those with a code.
	to    map[string][]api.Message
	codes map[string]map[string]bool
}

// NewHook starts one.
func NewHook(t testing.TB) *Hook {
	h := &Hook{key: []byte(rand.Text()), t: t, to: map[string][]api.Message{}, codes: map[string]map[string]bool{}}
	h.Secret = api.Secret("whsec_" + base64.StdEncoding.EncodeToString(h.key))
	server := httptest.NewServer(h)
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	h.URL = server.URL
	return h
}

func (h *Hook) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	m, err := client.VerifyMessage(r, h.Secret)
	if err != nil {
		http.Error(w, err.Error(), http.StatusUnauthorized)
		return
	}
	h.mu.Lock()
	answer := h.answer
	h.arrived++
	h.mu.Unlock()
	if answer != nil {
		if status := answer(r, m); status != http.StatusOK {
			http.Error(w, "nothing for "+m.To, status)
			return
		}
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.taken, h.unread = append(h.taken, m), append(h.unread, m)
	h.to[m.To] = append(h.to[m.To], m)
	if h.codes[m.To] == nil {
		h.codes[m.To] = map[string]bool{}
	}
	if m.Code != "" {
		h.codes[m.To][r.Header.Get("Webhook-Id")] = true
	}
}

// To returns the messages so far for an address.
func (h *Hook) To(address string) []api.Message {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.to[address])
}

// Codes counts those that have a code, and each once, however often it was repeated.
func (h *Hook) Codes(address string) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(h.codes[address])
}

// Answer sets the status that each message gets, from now on. Only a 200 takes it.
func (h *Hook) Answer(status func(*http.Request, api.Message) int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.answer = status
}

// Refuse answers every message with a status.
func (h *Hook) Refuse(status int) { h.Answer(func(*http.Request, api.Message) int { return status }) }

// Hang answers no message that matches, until its sender gives up.
func (h *Hook) Hang(matches func(api.Message) bool) {
	h.Answer(func(r *http.Request, m api.Message) int {
		if !matches(m) {
			return http.StatusOK
		}
		<-r.Context().Done()
		return http.StatusGatewayTimeout
	})
}

// Arrived counts the requests so far, taken or not.
func (h *Hook) Arrived() int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.arrived
}

// Taken returns the messages so far that match.
func (h *Hook) Taken(matches func(api.Message) bool) []api.Message {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(h.taken), func(m api.Message) bool { return !matches(m) })
}

// Next waits for the first message that matches, among those that it has not yet returned.
func (h *Hook) Next(matches func(api.Message) bool) (m api.Message) {
	h.t.Helper()
	mfatest.Eventually(h.t, "a message arrives", func() bool {
		h.mu.Lock()
		defer h.mu.Unlock()
		i := slices.IndexFunc(h.unread, matches)
		if i >= 0 {
			m = h.unread[i]
			h.unread = slices.Delete(h.unread, i, i+1)
		}
		return i >= 0
	})
	return m
}

// Code is Next for a code to an address.
func (h *Hook) Code(to string) string {
	h.t.Helper()
	return string(h.Next(CodeTo(to)).Code)
}

// CodeTo matches the codes for an address.
func CodeTo(to string) func(api.Message) bool {
	return func(m api.Message) bool { return m.To == to && m.Code != "" }
}

// NoticeTo matches the notices for an address.
func NoticeTo(to string) func(api.Message) bool {
	return func(m api.Message) bool { return m.To == to && m.Code == "" }
}

// Any matches every message.
func Any(api.Message) bool { return true }

// Wrong returns a code that is not this one.
func Wrong(code string) string {
	var n int
	_, _ = fmt.Sscanf(code, "%d", &n)
	return fmt.Sprintf("%06d", (n+1)%1_000_000)
}

// Senders has a server send everything to the hook.
func (h *Hook) Senders() delivery.SenderOptions {
	return delivery.SenderOptions{Hook: &delivery.HookOptions{URL: h.URL, Secret: secret.New(h.key)}}
}

// Env is Senders for the real binary.
func (h *Hook) Env() []string {
	return []string{"MFAD_SEND_HOOK=" + h.URL, "MFAD_SEND_HOOK_SECRET=" + string(h.Secret)}
}

// Start serves a database with these senders, and a default tenant that uses every type they allow.
func Start(t testing.TB, db *mfatest.Database, senders delivery.SenderOptions, policy ...string) *mfatest.Server {
	t.Helper()
	s := mfatest.Start(t, db, mfatest.Options{Policy: mfatest.Policy(policy...), Senders: senders})
	_, err := s.App.Tenants.Update(t.Context(), s.Operator(tenant.Default), Using(senders.Channels()...))
	mfatest.Check(t, err)
	return s
}

// Using is the settings of a tenant that has some channels too.
func Using(channels ...string) tenant.Settings {
	return tenant.Settings{Factors: new(append([]string{api.MethodTOTP, api.MethodPasskey, api.MethodSecurityKey, api.MethodHOTP}, channels...))}
}

// Enroll gives a user an address, which must be in the spelling that messages have. It
// returns the enrollment, and the proof that confirming it gave.
func (h *Hook) Enroll(c *mfatest.Client, user, channel, address string, extra ...mfatest.M) (api.Enrollment, string) {
	h.t.Helper()
	body := mfatest.M{"user": user, "type": channel, "address": address}
	for _, fields := range extra {
		maps.Copy(body, fields)
	}
	begun := mfatest.As[api.Enrollment](c.Post("/v1/enroll", body).Want(http.StatusCreated))
	confirm := mfatest.M{"user": user, "factor_id": begun.FactorID, "code": h.Code(address), "want_proof": true}
	return begun, c.Post("/v1/enroll/confirm", confirm).Want(http.StatusOK).String("proof")
}
