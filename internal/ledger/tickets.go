package ledger

import (
	"encoding/json"
	"fmt"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
	"github.com/mfad/mfad/internal/store"
)

// A Ticket is a sealed row as a transaction holds it, or the place for one. What
// changes in it is saved when the transaction commits.
type Ticket struct {
	scope *Scope
	held  *store.HeldTicket
}

// LoadTicket returns one of the tenant's tickets, which is empty if there is none.
func (tx *Tx) LoadTicket(id scalar.ID) (Ticket, error) {
	t := tx.NewTicket()
	tx.Tickets().Load(map[scalar.ID]*store.HeldTicket{id: t.held})
	return t, tx.Flush()
}

// NewTicket returns an empty ticket.
func (tx *Tx) NewTicket() Ticket {
	t := Ticket{&tx.Scope, &store.HeldTicket{}}
	tx.tickets = append(tx.tickets, t.held)
	return t
}

// EachTicket calls fn with each of the tenant's live tickets of a kind, for reading.
func (tx *Tx) EachTicket(kind string, fn func(Ticket)) error {
	return tx.Tickets().EachLive(kind, tx.Now, func(held *store.HeldTicket) { fn(Ticket{&tx.Scope, held}) })
}

// NewTicket returns an empty ticket, besides the request's own.
func (u *UserTx) NewTicket() Ticket {
	t := Ticket{&u.Scope, &store.HeldTicket{}}
	u.issued = append(u.issued, t.held)
	return t
}

// DropTickets deletes all of the user's tickets of a kind.
func (u *UserTx) DropTickets(kind string) { u.dropped = append(u.dropped, kind) }

// Row is the ticket as it stands, or the zero Ticket.
func (t Ticket) Row() mfa.Ticket { return t.held.Ticket }

// Read reads the ticket's state, even if it has expired. It reports whether there
// is a ticket of that kind.
func (t Ticket) Read(kind string, state any) (bool, error) {
	if t.held.Kind != kind {
		return false, nil
	}
	text, err := t.scope.Keys.Open(t.scope.Place(store.TicketState, t.held.ID), t.held.SealedState)
	if err != nil {
		return false, err
	}
	if err := json.Unmarshal(text.Reveal(), state); err != nil {
		return false, fmt.Errorf("decoding a %s: %w", kind, err)
	}
	return true, nil
}

// Write makes the ticket this row, with state sealed in it.
func (t Ticket) Write(row mfa.Ticket, state any) error {
	text, err := json.Marshal(state)
	if err != nil {
		return fmt.Errorf("encoding a %s: %w", row.Kind, err)
	}
	row.SealedState = t.scope.Keys.Seal(t.scope.Place(store.TicketState, row.ID), secret.New(text))
	t.held.Ticket = row
	return nil
}

// Extend moves the end of a ticket that exists.
func (t Ticket) Extend(expires scalar.Time) {
	if !t.held.ID.IsZero() {
		t.held.ExpiresAt = expires
	}
}

// Spend deletes the ticket.
func (t Ticket) Spend() { t.held.Ticket = mfa.Ticket{} }
