package delivery

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/letter"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/store"
)

// The results of a trip, as the metric names them.
const (
	delivered = "delivered"
	failed    = "failed"
	givenUp   = "given_up"
	withheld  = "withheld"
)

// A trip is one try at one message, under a lease.
type trip struct {
	store.Envelope
	tenant mfa.Tenant
	facts  letter.Facts
	// fault is why it cannot even be tried, and withheld means that it must not be.
	fault    error
	withheld bool
	// next is the row to put back once the trip is over, or nil to delete it.
	next *store.Envelope
}

// open reads all that the message will say.
func (t *trip) open(tx *ledger.Tx) {
	f := &t.facts
	f.Tenant, f.Brand, f.Life = t.tenant, t.tenant.Brand(t.tenant.IssuerUnder(tx.Policy)), t.ExpiresAt.Sub(tx.Now)
	f.Message, t.fault = tx.OpenMessage(t.tenant.ID, t.Envelope)
	switch {
	case t.fault != nil:
	case t.tenant.Damaged:
		t.fault = store.TenantFault(&t.tenant)
	case ledger.Line(f.Channel, f.IsNotice()) != t.Line:
		t.fault = errors.New("the message is in another's line")
	case f.Life <= 0:
		t.fault = sendError{error: errors.New("it expired before it could be sent")}
	case !f.IsNotice():
		f.Digits, t.fault = tx.Keys.SentCode(t.tenant.ID, f.Code, f.KeyVersion)
	default:
		if err := factor.Of(f.Channel).Addresses.Allow(f.To, &tx.Policy.Sending); err != nil {
			t.fault = sendError{error: fmt.Errorf("the address %w", err), tries: 1}
		}
	}
}

func (c *courier) send(ctx context.Context, t *trip) error {
	if t.fault != nil || t.withheld {
		return t.fault
	}
	message, err := letter.Write(c.languages, t.facts)
	if err != nil {
		return err
	}
	return c.senders[message.Channel].send(ctx, parcel{message, t.ID, t.facts.Brand, t.facts.Life})
}

// travel makes the trip, and works out what becomes of the message.
func (c *courier) travel(ctx context.Context, t *trip) {
	err := c.send(ctx, t)
	next, now := t.Envelope, scalar.At(c.ledger.Now())
	if err != nil && ctx.Err() != nil { // A shutdown is not the provider's failure.
		next.DueAt = now
		t.next = &next
		return
	}
	next.DueAt = now.Add(retryIn(next.Failures, err))
	next.Failures++
	refusal, _ := errors.AsType[sendError](err)
	result := failed
	switch {
	case t.withheld:
		result = withheld
	case err == nil:
		result = delivered
	case next.DueAt >= t.ExpiresAt, refusal.tries > 0 && next.Failures >= refusal.tries:
		result = givenUp
	default:
		t.next = &next
	}
	channel, _, _ := strings.Cut(t.Line, " ")
	c.ledger.Metrics.Messages.WithLabelValues(channel, result).Inc()
	if err != nil {
		c.warn("a message was not delivered", err, "channel", channel)
	}
	// Only what is news goes in the user's log, so a provider's outage adds two events to a message at most.
	if result == givenUp || result == failed && t.Failures == 0 || result == delivered && t.Failures > 0 {
		c.report(ctx, t, result, refusal)
	}
}

// report tells support, and the page on which the user waits.
func (c *courier) report(ctx context.Context, t *trip, result string, refusal sendError) {
	m := t.facts.Message
	entry := audit.Entry{Type: api.EventMessageDelivered, Method: m.Channel, Factor: m.Factor, Details: &api.EventDetails{Purpose: m.Purpose}}
	if result != delivered {
		entry.Type, entry.Reason = api.EventMessageFailed, api.ReasonDelayed
		entry.Details.Cause = cmp.Or(refusal.error, errors.New("mfad could not read the message; its log says why")).Error()
	}
	if result == givenUp {
		entry.Reason = api.ReasonUndeliverable
	}
	err := c.ledger.Update(ctx, ledger.SystemIn(t.tenant).AboutEither("", t.Subject.String()), func(tx *ledger.UserTx) error {
		tx.User.NoteDelivery(m.AddressID, entry.Reason)
		tx.Audit(entry)
		return nil
	})
	if err != nil && !errors.Is(err, api.NotFound) && ctx.Err() == nil {
		c.warn("what became of a message could not be recorded", err)
	}
}
