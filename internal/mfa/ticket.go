package mfa

import "github.com/mfad/mfad/internal/scalar"

// A Ticket is state that lives for minutes: a WebAuthn challenge or a hosted
// flow. The zero Ticket is none.
type Ticket struct {
	ID          scalar.ID
	OwnerID     scalar.ID
	Kind        string
	SealedState scalar.Blob
	ExpiresAt   scalar.Time
}
