package delivery

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/letter"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
	"github.com/mfad/mfad/internal/words"
)

// idleFor is how long a connection to a provider is kept for the next message.
const idleFor = 30 * time.Second

// SenderOptions say how messages leave. Each may be nil.
type SenderOptions struct {
	SMTP   *SMTPOptions
	Twilio *TwilioOptions
	// Hook takes every channel that has no other sender.
	Hook *HookOptions
	// Keep takes every message in place of all those, and nothing is sent.
	Keep func(api.Message)
}

// A parcel is a message in words.
type parcel struct {
	api.Message
	// id is the same for each repeat.
	id    scalar.ID
	brand string
	// life is how much longer it is worth delivering.
	life time.Duration
}

// A sender is safe for concurrent use.
type sender interface {
	// send returns nil once the provider has taken the parcel, and else a sendError.
	send(ctx context.Context, p parcel) error
	close()
}

// senders returns one for each channel that has one. They connect only to send.
func (o SenderOptions) senders(live *policy.Live) map[string]sender {
	senders := map[string]sender{}
	if o.Hook != nil {
		for _, channel := range factor.Channels() {
			senders[channel] = hook{*o.Hook, newClient(live, ownNetworks...)}
		}
	}
	if o.SMTP != nil {
		senders[api.MethodEmail] = newMailer(*o.SMTP)
	}
	if o.Twilio != nil {
		senders[api.MethodSMS] = twilio{*o.Twilio, newClient(live, ownNetworks...)}
	}
	if o.Keep != nil {
		for _, channel := range factor.Channels() {
			senders[channel] = keeper(o.Keep)
		}
	}
	return senders
}

type keeper func(api.Message)

func (keep keeper) send(_ context.Context, p parcel) error {
	keep(p.Message)
	return nil
}

func (keeper) close() {}

// Channels lists those that have a sender.
func (o SenderOptions) Channels() []string { return slices.Sorted(maps.Keys(o.senders(nil))) }

// Test sends a message at once, with no store. Unlike the log, its error quotes the provider.
func (o SenderOptions) Test(ctx context.Context, p *policy.Policy, tenant, channel, address string) error {
	live := new(policy.Live)
	live.Store(p)
	s := o.senders(live)[channel]
	defer s.close()
	facts := letter.Facts{
		Message: mfa.Message{Channel: channel, To: address, Purpose: api.PurposeTest},
		Tenant:  mfa.Tenant{Name: tenant}, Brand: p.Issuer,
	}
	message, err := letter.Write(words.Shipped(), facts)
	if err == nil {
		err = s.send(ctx, parcel{message, scalar.NewID(), p.Issuer, p.Sending.Expires})
	}
	if refusal, _ := errors.AsType[sendError](err); refusal.said != "" {
		return fmt.Errorf("%w\nIt said: %s", err, refusal.said)
	}
	return err
}

// HookOptions say where to post messages, and how to sign them.
type HookOptions struct {
	URL    string
	Secret secret.Bytes
}

type hook struct {
	HookOptions
	client *http.Client
}

func (h hook) send(ctx context.Context, p parcel) error {
	req, err := signedRequest(ctx, h.URL, "msg_"+p.id.String(), p.Message, h.Secret)
	if err != nil {
		return err
	}
	status, body, failure := exchange(h.client, "send hook", req)
	if failure == nil {
		return nil
	}
	failure.said = string(body)
	if status == http.StatusBadRequest || status == http.StatusGone || status == http.StatusUnprocessableEntity {
		failure.tries = 1
	}
	return *failure
}

func (h hook) close() { h.client.CloseIdleConnections() }
