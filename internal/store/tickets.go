package store

import (
	"maps"
	"slices"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

func ticketCells(t *mfa.Ticket) row {
	return row{
		{"id", &t.ID}, {"subject_id", &t.OwnerID}, {"sealed_state", &t.SealedState},
		{"expires_at", &t.ExpiresAt}, {"kind", &t.Kind},
	}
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
	var t mfa.Ticket
	tab.tx.selectWhere("tickets", "id", slices.Collect(maps.Keys(tickets)), lock, ticketCells(&t),
		func() { *tickets[t.ID] = HeldTicket{t, t} })
}

// Save queues the writes for those that have been set, changed or cleared.
func (tab TicketTable) Save(tickets []*HeldTicket) {
	var added, extended, changed, gone []row
	for _, h := range tickets {
		switch now, was := h.Ticket, h.stored; {
		case now == was:
		case was.ID.IsZero():
			added = append(added, ticketCells(&now))
		case now.ID.IsZero():
			gone = append(gone, ticketCells(&was)[:1])
		case now.OwnerID == was.OwnerID && now.ExpiresAt == was.ExpiresAt:
			changed = append(changed, row{{"id", &now.ID}, {"sealed_state", &now.SealedState}}) // and no index
		default:
			extended = append(extended, ticketCells(&now))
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
	var held HeldTicket
	cells := ticketCells(&held.Ticket)
	tab.tx.query(func(scan func(...any) error) error {
		if err := scan(cells.fields()...); err != nil {
			return err
		}
		fn(&held)
		return nil
	}, "SELECT "+cells.columns()+" FROM tickets WHERE tenant_id = $1 AND kind = $2 AND expires_at > $3", tab.tx.tenant, kind, now)
	return tab.tx.flush()
}
