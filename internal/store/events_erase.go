package store

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/mfad/mfad/internal/logtree"
	"github.com/mfad/mfad/internal/scalar"
)

// erasedAtOnce is how many of a subject's events one transaction erases, while
// sign-ins may wait. Each may be in a chunk of its own.
const erasedAtOnce = 250

// ErrUnprovedErasure is what EraseOwed has dropped a row for.
var ErrUnprovedErasure = errors.New("a row of event_erasures was not written by mfad, and has been dropped with nothing erased")

// An erasure is the events of a subject that have yet to lose their text and address,
// and their subject too if that is derived from an identifier.
type erasure struct {
	subject scalar.ID
	ids     idRange
}

func (e *erasure) cells() row {
	return row{{"subject_id", &e.subject}, {"first_event_id", &e.ids.first}, {"last_event_id", &e.ids.last}}
}

// forgetSubject erases the first of a subject's events, and notes the rest as owed.
func (tx *Tx) forgetSubject(id scalar.ID, keepID bool) error {
	tx.remove("stranger_states", []row{{{"id", &id}}})
	if keepID == id.IsDerived() { // It would hide whose events these were, and no seal allows for that.
		return nil
	}
	e := erasure{subject: id}
	tx.queueLastEventID(&e.ids.last)
	head, err := tx.lockHead()
	if err != nil {
		return err
	}
	return tx.eraseSome(head, e)
}

// EraseOwed takes one step of an erasure that the tenant owes, and reports whether there was one.
// With ErrUnprovedErasure as its fault, the transaction is still to be committed.
func (tab EventTable) EraseOwed() (found bool, fault, err error) {
	tx := tab.tx
	head, err := tx.lockHead()
	if err != nil {
		return false, nil, err
	}
	var e erasure
	var proof scalar.Blob
	const firstOwed = " FROM event_erasures WHERE tenant_id = $1 ORDER BY subject_id LIMIT 1"
	tx.query(func(scan func(...any) error) error {
		found = true
		if scan(append(e.cells().fields(), &proof)...) != nil || !tx.proves(proof, "event_erasures", tx.tenant, e.cells()) {
			fault = ErrUnprovedErasure
		}
		return nil
	}, "SELECT "+e.cells().columns()+", proof"+firstOwed, tx.tenant)
	if err := tx.flush(); err != nil || !found {
		return false, nil, err
	}
	if fault != nil { // Going by it would let anybody have an event blanked, and its seal mended.
		tx.queue("DELETE FROM event_erasures WHERE tenant_id = $1 AND subject_id = (SELECT subject_id"+firstOwed+")", tx.tenant)
		return true, fault, nil
	}
	return true, nil, tx.eraseSome(head, e)
}

// eraseSome goes ahead even if the locked head is damaged, as a user's erasure cannot wait for a repair.
func (tx *Tx) eraseSome(head LogHead, e erasure) error {
	events, err := tx.eventsOf(e)
	if err != nil {
		return err
	}
	tx.remove("event_erasures", []row{{{"subject_id", &e.subject}}})
	if len(events) == erasedAtOnce {
		e.ids.first = events[len(events)-1].ID + 1
		tx.insert("event_erasures", []row{append(e.cells(), cell{"proof", new(tx.prove("event_erasures", tx.tenant, e.cells()))})})
	}
	events = slices.DeleteFunc(events, func(e *logtree.Event) bool { return !e.Erasable() })
	if len(events) == 0 {
		return nil
	}
	if events[len(events)-1].ID > head.LastEventID { // A sealer may have hashed it as it was.
		head.revision++
		tx.saveHead(head)
	}
	ids := make([]int64, len(events))
	for i, event := range events {
		ids[i] = event.ID
	}
	if err := tx.eraseLeaves(head.ID, events, ids); err != nil {
		return err
	}
	return tx.blankEvents(e.subject, ids)
}

func (tx *Tx) eventsOf(e erasure) (events []*logtree.Event, err error) {
	// Put so, it can draw PostgreSQL's planner to no index but the subject's.
	tx.queueRawEvents(func(event *logtree.Event) {
		events = append(events, new(*event))
		*event = logtree.Event{} // The next row needs room of its own.
	}, tx.on(`WHERE tenant_id = $1 AND subject_id IS NOT NULL AND (subject_id, id) >= ($2, $3) AND (subject_id, id) <= ($2, $4)
			ORDER BY subject_id, id LIMIT $5`,
		"INDEXED BY events_subject WHERE tenant_id = $1 AND subject_id = $2 AND id >= $3 AND id <= $4 ORDER BY id LIMIT $5"),
		tx.tenant, e.subject, e.ids.first, e.ids.last, erasedAtOnce)
	err = tx.flush()
	return events, err
}

// eraseLeaves accounts, in their chunks, for the erasure of events.
func (tx *Tx) eraseLeaves(log scalar.ID, events []*logtree.Event, ids []int64) error {
	const holder = "SELECT (SELECT min(last_event_id) FROM event_seals WHERE tenant_id = $1 AND log_id = $2 AND last_event_id >= value)"
	chunks, err := tx.chunksWhere(log, tx.on(
		"last_event_id = ANY (ARRAY("+holder+" FROM unnest($3::bigint[]) AS value))",
		"last_event_id IN ("+holder+" FROM json_each($3))"), tx.idList(ids))
	var hasher logtree.Hasher
	var rows []row
	for _, chunk := range chunks {
		for i := range chunk.Leaves {
			leaf := &chunk.Leaves[i]
			at, found := slices.BinarySearch(ids, leaf.ID)
			if found {
				hasher.Erase(events[at], leaf)
			}
		}
		rows = append(rows, tx.provedChunk(tx.tenant, log, chunk))
	}
	tx.update("event_seals", chunkKeys, rows)
	return err
}

func (tx *Tx) blankEvents(subject scalar.ID, ids []int64) error {
	if !tx.postgres() {
		tx.queue(`UPDATE events SET ip_hash = NULL, sealed_text = NULL, subject_id = CASE WHEN $2 THEN subject_id END
			WHERE id IN (SELECT value FROM json_each($1))`, tx.idList(ids), !subject.IsDerived())
		return nil
	}
	var blanked int
	tx.query(into(&blanked), "SELECT auth.forget_subject($1, $2, $3)", subject, !subject.IsDerived(), ids)
	if err := tx.flush(); err != nil || blanked == len(ids) {
		return err
	}
	return errors.New("the database will not erase the events of a deleted user, whose row of tenant_memberships is back; delete that")
}

// idList is an array for PostgreSQL, and JSON for SQLite.
func (tx *Tx) idList(ids []int64) any {
	if tx.postgres() {
		return ids
	}
	list, _ := json.Marshal(ids) // Numbers cannot fail to.
	return string(list)
}
