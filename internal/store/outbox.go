package store

import (
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// An Envelope is a row of the outbox.
type Envelope struct {
	ID, Subject scalar.ID
	// Line is the queue that it waits in.
	Line          string
	SealedMessage scalar.Blob
	// Claims counts the times that a server has taken it up, and so tells whose lease it is.
	Claims, Failures int
	// DueAt is when it may next be claimed: at once, after a back-off, or when a lease ends.
	DueAt, ExpiresAt scalar.Time
}

func (e *Envelope) cells() row {
	return row{
		{"id", &e.ID}, {"claims", &e.Claims}, {"failures", &e.Failures}, {"due_at", &e.DueAt},
		{"subject_id", &e.Subject}, {"line", &e.Line}, {"sealed_message", &e.SealedMessage}, {"expires_at", &e.ExpiresAt},
	}
}

func rowsOf(envelopes []Envelope, cells int) []row {
	rows := make([]row, len(envelopes))
	for i := range envelopes {
		rows[i] = envelopes[i].cells()[:cells]
	}
	return rows
}

// Add queues new messages for the tenant.
func (tab OutboxTable) Add(envelopes []Envelope) { tab.tx.insert("outbox", rowsOf(envelopes, 8)) }

// Waiting returns the tenants that have any message.
func (tab OutboxTable) Waiting() (tenants []scalar.ID, err error) {
	err = tab.tx.askEachTenant(func(t mfa.Tenant) {
		tab.tx.query(appendTo(&tenants), "SELECT tenant_id FROM outbox WHERE tenant_id = $1 LIMIT 1", t.ID)
	})
	return tenants, err
}

// Claim queues a query that leases up to limit of the tenant's due messages, the longest
// due first, and calls found with each. It passes over those that others are claiming.
func (tab OutboxTable) Claim(line string, now, until scalar.Time, limit int, found func(Envelope)) {
	var e Envelope
	cells := e.cells()
	due := "SELECT id FROM outbox WHERE tenant_id = $1 AND line = $2 AND due_at <= $3 ORDER BY due_at LIMIT $5"
	tab.tx.query(func(scan func(...any) error) error {
		err := scan(cells.fields()...)
		if err == nil {
			found(e)
		}
		return err
	}, "UPDATE outbox SET claims = claims + 1, due_at = $4 WHERE id "+
		tab.tx.on("= ANY (ARRAY("+due+" FOR UPDATE SKIP LOCKED))", "IN ("+due+")")+" RETURNING "+cells.columns(),
		tab.tx.tenant, line, now, until, limit)
}

// Put queues the writing of Failures and DueAt, for those that nobody has claimed since.
func (tab OutboxTable) Put(envelopes []Envelope) { tab.tx.update("outbox", 2, rowsOf(envelopes, 4)) }

// Remove queues the deletion of messages.
func (tab OutboxTable) Remove(envelopes []Envelope) { tab.tx.remove("outbox", rowsOf(envelopes, 1)) }
