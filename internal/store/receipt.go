package store

import "github.com/mfad/mfad/internal/scalar"

// A Receipt names an event that one commit wrote, by which to tell later that the
// store still has that commit.
type Receipt struct {
	tenant scalar.ID
	event  int64
	At     scalar.Time
}

// OnCommit has fn called with a receipt, if the transaction commits an event.
func (tx *Tx) OnCommit(fn func(Receipt)) { tx.onCommit = fn }

// takeReceipt makes the insertion of events that was just queued return the last one's id.
func (tx *Tx) takeReceipt(at scalar.Time) {
	if tx.receipt.At != 0 {
		return
	}
	tx.receipt = Receipt{tenant: tx.tenant, At: at}
	insertion := &tx.queued[len(tx.queued)-1]
	insertion.sql += " RETURNING id"
	insertion.each = into(&tx.receipt.event)
}

// Holds reports whether the store still has each of the commits.
func (tab Integrity) Holds(receipts []Receipt) (bool, error) {
	var found []int
	for _, r := range receipts {
		tab.tx.Enter(r.tenant)
		tab.tx.query(appendTo(&found), "SELECT 1 FROM events WHERE tenant_id = $1 AND id = $2 AND at = $3", r.tenant, r.event, r.At)
	}
	err := tab.tx.flush()
	return len(found) == len(receipts), err
}
