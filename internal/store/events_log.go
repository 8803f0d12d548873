package store

import (
	"github.com/mfad/mfad/internal/logtree"
	"github.com/mfad/mfad/internal/scalar"
)

// Each tenant's events are sealed, after the fact and in the order of their ids, as
// the leaves of one tree. A row of event_logs is its head, and rows of event_seals hold
// the leaves. Whoever changes either holds the lock on the head.

// A LogHead is how far a tenant's log is sealed, and how far it has been purged.
type LogHead struct {
	// ID is new each time that the log is started, so that no earlier seal fits it.
	ID scalar.ID
	// Size counts the leaves, of which LastEventID is the last.
	Size, LastEventID int64
	// PurgedSize counts the first leaves, of which only the subtrees' roots are left.
	PurgedSize int64
	// PurgedBefore is the time before which a sealed event may be missing.
	PurgedBefore scalar.Time
	// Findings is how many faults the log had when it was last verified.
	VerifiedAt scalar.Time
	Findings   int64

	roots, purgedRoots scalar.Blob
	// revision rises when an event is erased before it is sealed.
	revision int64

	// Proved is false of a head that is missing or was not written by mfad.
	Proved bool
	// Overrun means that there are seals beyond the head, as when an older head is put back.
	Overrun bool
}

// Damaged reports whether nothing can be sealed or purged until RestartLog.
func (h *LogHead) Damaged() bool { return !h.Proved || h.Overrun }

// Tree is the tree of all the leaves.
func (h *LogHead) Tree() logtree.Tree { return logtree.ReadTree(h.Size, h.roots) }

// PurgedTree is the tree of the leaves that are gone.
func (h *LogHead) PurgedTree() logtree.Tree { return logtree.ReadTree(h.PurgedSize, h.purgedRoots) }

func (h *LogHead) cells() row {
	return row{
		{"id", &h.ID}, {"size", &h.Size}, {"roots", &h.roots}, {"last_event_id", &h.LastEventID},
		{"purged_size", &h.PurgedSize}, {"purged_roots", &h.purgedRoots}, {"purged_before", &h.PurgedBefore},
		{"revision", &h.revision}, {"verified_at", &h.VerifiedAt}, {"findings", &h.Findings},
	}
}

var selectHead = "SELECT " + new(LogHead).cells().columns() +
	", proof, (SELECT coalesce(max(first_leaf), -1) FROM event_seals WHERE tenant_id = $1 AND log_id = event_logs.id)" +
	" FROM event_logs WHERE tenant_id = $1"

// queueHead fills in h if the tenant has a head. lock is PostgreSQL's clause, if any.
func (tx *Tx) queueHead(h *LogHead, lock string) {
	tenant := tx.tenant
	tx.query(func(scan func(...any) error) error {
		var proof scalar.Blob
		var lastChunk int64
		cells := h.cells()
		// A row that cannot be read is one more that is not proved, and stops no other tenant.
		err := scan(append(cells.fields(), &proof, &lastChunk)...)
		h.Proved = err == nil && tx.proves(proof, "event_logs", tenant, cells)
		h.Overrun = lastChunk >= h.Size
		return nil
	}, selectHead+tx.on(lock, ""), tenant)
}

// Head returns the head of the tenant's log.
func (tab EventTable) Head() (h LogHead, err error) {
	tab.tx.queueHead(&h, "")
	err = tab.tx.flush()
	return h, err
}

func (tx *Tx) lockHead() (h LogHead, err error) {
	tx.queueHead(&h, " FOR UPDATE")
	err = tx.flush()
	return h, err
}

func (tx *Tx) provedHead(h LogHead) []row {
	cells := h.cells()
	return []row{append(cells, cell{"proof", new(tx.prove("event_logs", tx.tenant, cells))})}
}

// saveHead never gives a proof to a head that had none.
func (tx *Tx) saveHead(h LogHead) {
	if h.Proved {
		tx.update("event_logs", 1, tx.provedHead(h))
	}
}

// SetVerified keeps the result of verifying the log that had this id.
func (tab EventTable) SetVerified(log scalar.ID, now scalar.Time, findings int64) error {
	h, err := tab.tx.lockHead()
	if err == nil && h.ID == log {
		h.VerifiedAt, h.Findings = now, findings
		tab.tx.saveHead(h)
	}
	return err
}

// StartLog gives the transaction's tenant an empty sealed log, unless it has one.
func (tab EventTable) StartLog() error {
	var heads int
	tab.tx.query(into(&heads), "SELECT count(*) FROM event_logs WHERE tenant_id = $1", tab.tx.tenant)
	if err := tab.tx.flush(); err != nil || heads > 0 {
		return err
	}
	tab.tx.insert("event_logs", tab.tx.provedHead(LogHead{ID: scalar.NewID()}))
	return nil
}

// LogIsDamaged reports whether the tenant's sealed log cannot go on until RestartLog.
func (tab EventTable) LogIsDamaged() (bool, error) {
	h, err := tab.Head()
	return err == nil && h.Damaged(), err
}

// RestartLog gives up on the tenant's seals, so that its events are sealed afresh.
// It takes no longer for a large log: the old seals are left to the purge.
func (tab EventTable) RestartLog() error {
	tab.tx.queue("DELETE FROM event_logs WHERE tenant_id = $1", tab.tx.tenant)
	return tab.StartLog()
}
