package ledger

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
	"github.com/mfad/mfad/internal/store"
)

// LongestTicket is more than any ticket has left to live.
const LongestTicket = 25 * time.Hour

// Live reports whether a ticket exists and has not expired.
func (s Scope) Live(t mfa.Ticket) bool { return t.ExpiresAt.Pending(s.Now, LongestTicket) }

// ReadTicket reads a ticket's state, even if it has expired. It reports whether
// there is a ticket of that kind.
func (s Scope) ReadTicket(t mfa.Ticket, kind string, state any) (bool, error) {
	if t.Kind != kind {
		return false, nil
	}
	text, err := s.Keys.Open(s.Place(store.TicketState, t.ID), t.SealedState)
	if err != nil {
		return false, err
	}
	if err := json.Unmarshal(text.Reveal(), state); err != nil {
		return false, fmt.Errorf("decoding a %s: %w", kind, err)
	}
	return true, nil
}

func (s Scope) sealTicket(t *mfa.Ticket, state any) error {
	text, err := json.Marshal(state)
	if err != nil {
		return fmt.Errorf("encoding a %s: %w", t.Kind, err)
	}
	t.SealedState = s.Keys.Seal(s.Place(store.TicketState, t.ID), secret.New(text))
	return nil
}

// IssueTicket stores state for a later request about the user, on any replica.
func (u *User) IssueTicket(id scalar.ID, kind string, expires scalar.Time, state any) error {
	held := &store.HeldTicket{Ticket: mfa.Ticket{ID: id, OwnerID: u.ID, Kind: kind, ExpiresAt: expires}}
	u.issued = append(u.issued, held)
	return u.sealTicket(&held.Ticket, state)
}

// Ticket is the request's ticket, or the zero Ticket.
func (u *User) Ticket() mfa.Ticket { return u.ticket.Ticket }

// OpenTicket reads the request's ticket, if it is of this kind and is live.
func (u *User) OpenTicket(kind string, state any) (bool, error) {
	if !u.Live(u.Ticket()) {
		return false, nil
	}
	return u.ReadTicket(u.Ticket(), kind, state)
}

// KeepTicket changes the request's ticket.
func (u *User) KeepTicket(expires scalar.Time, state any) error {
	u.ticket.OwnerID, u.ticket.ExpiresAt = u.ID, expires
	return u.sealTicket(&u.ticket.Ticket, state)
}

// SpendTicket deletes the request's ticket.
func (u *User) SpendTicket() { u.ticket.Ticket = mfa.Ticket{} }
