package store

import (
	"math"
	"slices"

	"github.com/mfad/mfad/internal/logtree"
	"github.com/mfad/mfad/internal/scalar"
)

// A Log is one tenant's, as a survey found it.
type Log struct {
	Tenant     scalar.ID
	TenantName string
	LogHead
	// NewestID is the id of the tenant's newest event, and Unsealed is the time of the
	// first that has no seal.
	NewestID int64
	Unsealed scalar.Time
	// Owing means that an erasure has yet to be finished.
	Owing bool
}

// Behind reports whether there is something to seal, and it can be.
func (l *Log) Behind() bool { return !l.Damaged() && l.LastEventID < l.NewestID }

var surveyEvents = "SELECT (SELECT coalesce(max(id), 0) FROM events WHERE tenant_id = $1 AND id <= $2), " +
	nextEventAt("coalesce((SELECT last_event_id FROM event_logs WHERE tenant_id = $1), 0)") +
	", EXISTS (SELECT 1 FROM event_erasures WHERE tenant_id = $1)"

// Survey looks at the log of the transaction's tenant or, outside any, at every
// tenant's. It relies on no tenant's settings, so damage to those stops no sealing.
func (tab EventTable) Survey() (logs []*Log, err error) {
	tx, only := tab.tx, tab.tx.tenant
	tx.query(func(scan func(...any) error) error {
		l := &Log{}
		if scan(&l.Tenant, &l.TenantName) == nil && (only.IsZero() || only == l.Tenant) {
			logs = append(logs, l)
		}
		return nil
	}, "SELECT id, name FROM tenants ORDER BY id")
	drawn, err := tab.LastDrawnID()
	if err != nil {
		return nil, err
	}
	// An id is sealed only if later ones can be made to follow it.
	sealable := min(max(drawn, maxEventID), math.MaxInt64-1)
	for _, l := range logs {
		tx.Enter(l.Tenant)
		tx.queueHead(&l.LogHead, "")
		tx.query(into(&l.NewestID, &l.Unsealed, &l.Owing), surveyEvents, l.Tenant, sealable)
	}
	return logs, tx.flush()
}

// Seals are what some of a tenant's events add to its log.
type Seals struct {
	Log *Log
	// Stored is set by StoreSeals, unless the log had changed since its survey.
	Stored bool
	// Full means that the limit was reached, so there may be more to seal.
	Full bool

	tree        logtree.Tree
	lastEventID int64
	leaves      []logtree.Leaf // those that are in no row yet
	rows        []row
}

// MakeSeals reads and hashes up to limit of each log's next events. It is apart from
// StoreSeals so that it holds up no writer.
func (tab EventTable) MakeSeals(logs []*Log, limit int) (all []*Seals, err error) {
	tx := tab.tx
	if err := tx.awaitEventWriters(); err != nil {
		return nil, err
	}
	var hasher logtree.Hasher
	for _, l := range logs {
		s := &Seals{Log: l, tree: l.Tree()}
		all = append(all, s)
		tx.Enter(l.Tenant)
		tx.queueEventsIn(idRange{l.LastEventID + 1, l.NewestID}, limit, func(e *logtree.Event) {
			leaf := hasher.Seal(e)
			s.tree.Add(leaf.Hash)
			s.leaves, s.lastEventID = append(s.leaves, leaf), e.ID
			if len(s.leaves) == chunkLeaves {
				s.endChunk(tx)
			}
		})
	}
	if err := tx.flush(); err != nil {
		return nil, err
	}
	for _, s := range all {
		s.endChunk(tx)
		s.Full = s.tree.Size()-s.Log.Size == int64(limit)
	}
	return slices.DeleteFunc(all, func(s *Seals) bool { return len(s.rows) == 0 }), nil
}

func (s *Seals) endChunk(tx *Tx) {
	if len(s.leaves) > 0 {
		chunk := Chunk{s.tree.Size() - int64(len(s.leaves)), s.leaves}
		s.rows, s.leaves = append(s.rows, tx.provedChunk(s.Log.Tenant, s.Log.ID, chunk)), s.leaves[:0]
	}
}

// StoreSeals adds seals to their logs. It passes over a log that another replica has
// sealed meanwhile, one in which an event that was hashed may have been erased since,
// and one that is locked, so that no tenant waits for another.
func (tab EventTable) StoreSeals(all []*Seals) error {
	tx, heads := tab.tx, make([]LogHead, len(all))
	for i, s := range all {
		tx.Enter(s.Log.Tenant)
		tx.queueHead(&heads[i], " FOR UPDATE SKIP LOCKED")
	}
	if err := tx.flush(); err != nil {
		return err
	}
	for i, s := range all {
		h, was := heads[i], s.Log
		s.Stored = !h.Damaged() && h.ID == was.ID && h.roots == was.roots && h.revision == was.revision
		if s.Stored {
			s.advance(&h)
			tx.Enter(was.Tenant)
			tx.insert("event_seals", s.rows)
			tx.saveHead(h)
		}
	}
	return nil
}

// Committed brings the Log up to date, once stored seals have been committed.
func (s *Seals) Committed() { s.advance(&s.Log.LogHead) }

func (s *Seals) advance(h *LogHead) {
	h.Size, h.roots, h.LastEventID = s.tree.Size(), s.tree.Roots(), s.lastEventID
}
