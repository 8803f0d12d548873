package store

import (
	"maps"
	"slices"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// A ticketRow is a row of tickets. Its state is sealed to its id, and the proof covers
// the rest: whose it is decides what a console session may do.
type ticketRow struct {
	mfa.Ticket
	proof scalar.Blob
}

func (r *ticketRow) cells() row {
	return row{
		{"id", &r.ID}, {"subject_id", &r.OwnerID}, {"expires_at", &r.ExpiresAt}, {"kind", &r.Kind},
		{"sealed_state", &r.SealedState}, {"proof", &r.proof},
	}
}

func (r *ticketRow) covered() row { return r.cells()[:4] }

func (tx *Tx) provedTicket(t mfa.Ticket) row {
	r := &ticketRow{Ticket: t}
	r.proof = tx.prove("tickets", tx.tenant, r.covered())
	return r.cells()
}

// queueTickets queues a query for the tenant's tickets that meet a condition, whose
// arguments start at $2. One that does not prove itself is as good as gone.
func (tx *Tx) queueTickets(found func(mfa.Ticket), condition string, args ...any) {
	r, tenant := new(ticketRow), tx.tenant
	cells, covered := r.cells(), r.covered()
	fields := cells.fields()
	tx.query(func(scan func(...any) error) error {
		err := scan(fields...)
		if err == nil && tx.proves(r.proof, "tickets", tenant, covered) {
			found(r.Ticket)
		}
		return err
	}, "SELECT "+cells.columns()+" FROM tickets WHERE tenant_id = $1 AND "+condition, append([]any{tenant}, args...)...)
}

// A HeldTicket is a ticket as one transaction holds it. Set, change or clear the
// Ticket between Load and Save.
type HeldTicket struct {
	mfa.Ticket
	stored mfa.Ticket
}

// Load queues a query that fills in those of the tenant's tickets that
// exist. A transaction that writes locks them, and must do so before any member.
func (tab TicketTable) Load(tickets map[scalar.ID]*HeldTicket) {
	if len(tickets) == 0 {
		return
	}
	lock := ""
	if tab.tx.mode.writes() {
		lock = tab.tx.on(" ORDER BY id FOR UPDATE", "")
	}
	anyOf, arg := tab.tx.store.engine.anyOf(slices.Collect(maps.Keys(tickets)))
	tab.tx.queueTickets(func(t mfa.Ticket) { *tickets[t.ID] = HeldTicket{t, t} }, "id"+anyOf+lock, arg)
}

// Save queues the writes for those that have been set, changed or cleared.
func (tab TicketTable) Save(tickets []*HeldTicket) {
	var added, extended, changed, gone []row
	for _, h := range tickets {
		switch now, was := h.Ticket, h.stored; {
		case now == was:
		case was.ID.IsZero():
			added = append(added, tab.tx.provedTicket(now))
		case now.ID.IsZero():
			gone = append(gone, row{{"id", &was.ID}})
		case now.OwnerID == was.OwnerID && now.ExpiresAt == was.ExpiresAt && now.Kind == was.Kind:
			changed = append(changed, row{{"id", &now.ID}, {"sealed_state", &now.SealedState}}) // and no index
		default:
			extended = append(extended, tab.tx.provedTicket(now))
		}
		h.stored = h.Ticket
	}
	tab.tx.insert("tickets", added)
	tab.tx.update("tickets", 1, changed)
	tab.tx.update("tickets", 1, extended)
	tab.tx.remove("tickets", gone)
}

// Drop queues the deletion of a user's tickets of a kind.
func (tab TicketTable) Drop(u *HeldUser, kind string) {
	for _, id := range u.EventIDs() {
		tab.tx.remove("tickets", []row{{{"subject_id", &id}, {"kind", &kind}}})
	}
}

// EachLive calls fn with each of the tenant's tickets of a kind that has not expired.
func (tab TicketTable) EachLive(kind string, now scalar.Time, fn func(*HeldTicket)) error {
	tab.tx.queueTickets(func(t mfa.Ticket) { fn(&HeldTicket{Ticket: t}) }, "kind = $2 AND expires_at > $3", kind, now)
	return tab.tx.flush()
}
