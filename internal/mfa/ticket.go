package mfa

import (
	"time"

	"github.com/mfad/mfad/internal/scalar"
)

// A Ticket is state that lives for minutes: a WebAuthn challenge, a hosted flow
// or a console session. The zero Ticket is none.
type Ticket struct {
	ID          scalar.ID
	OwnerID     scalar.ID
	Kind        string
	SealedState scalar.Blob
	ExpiresAt   scalar.Time
}

// FlowTicket is the kind of ticket that holds a hosted flow.
const FlowTicket = "flow"

// A FlowOrigin is the part of a flow's state that says who made it.
type FlowOrigin struct {
	Issuer scalar.ID `json:",omitzero"`
}

// longestTicket is more than any ticket has left to live.
const longestTicket = 25 * time.Hour

// Live reports whether there is a ticket, and it has not expired.
func (t Ticket) Live(now scalar.Time) bool { return t.ExpiresAt.Pending(now, longestTicket) }
