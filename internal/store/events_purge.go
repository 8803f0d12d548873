package store

import (
	"math"
	"slices"
	"time"

	"github.com/mfad/mfad/internal/logtree"
	"github.com/mfad/mfad/internal/scalar"
)

// purgeBlocks is the most blocks that one transaction purges. It matters where
// each holds only a few of the tenant's events.
const purgeBlocks = 16

// An EventPurge is what one step of a purge did.
type EventPurge struct {
	// More means that there may be more to do.
	More bool
	// Advanced means that the log's PurgedBefore was raised, which is itself to be an event.
	Advanced bool
}

// Purge deletes up to limit events from before a time, and accounts for them in the
// log's head. It leaves a damaged log alone, as that could account for none.
func (tab EventTable) Purge(before scalar.Time, limit int) (p EventPurge, err error) {
	tx := tab.tx
	head, err := tx.lockHead()
	if err != nil || head.Damaged() {
		return p, err
	}
	was := head
	deleted, moreEvents, err := tx.purgeEvents(before, limit)
	if err != nil {
		return p, err
	}
	if deleted > 0 && before > head.PurgedBefore {
		head.PurgedBefore, p.Advanced = before, true
	}
	abandoned := tx.dropAbandonedSeals(head.ID)
	if err := tx.foldSeals(&head, 2*int64(limit)); err != nil {
		return p, err
	}
	if head != was {
		tx.saveHead(head)
	}
	p.More = moreEvents || len(*abandoned) > 0 || head.PurgedSize-was.PurgedSize >= 2*int64(limit)
	return p, nil
}

// dropAbandonedSeals queues the deletion of some seals from before a RestartLog.
func (tx *Tx) dropAbandonedSeals(log scalar.ID) (dropped *[]int) {
	dropped = new([]int)
	for _, other := range []string{"<", ">"} { // Each is a range of the index, where <> is none.
		tx.query(appendTo(dropped), `DELETE FROM event_seals WHERE tenant_id = $1 AND (log_id, first_leaf) IN
			(SELECT log_id, first_leaf FROM event_seals WHERE tenant_id = $1 AND log_id `+other+` $2 LIMIT 100) RETURNING 1`, tx.tenant, log)
	}
	return dropped
}

// foldSeals replaces about so many of the first leaves with their subtrees' roots. It
// takes only chunks whose events are all gone, and were all sealed as old enough for that.
func (tx *Tx) foldSeals(head *LogHead, leaves int64) error {
	chunks, err := tx.Events().Chunks(head.ID, head.PurgedSize, head.PurgedSize+leaves)
	if err != nil || len(chunks) == 0 || chunks[0].First != head.PurgedSize {
		return err
	}
	firstLeft := int64(math.MaxInt64)
	tx.query(into(&firstLeft), "SELECT id FROM events WHERE tenant_id = $1 AND id >= $2 AND id <= $3 ORDER BY id LIMIT 1",
		tx.tenant, chunks[0].Leaves[0].ID, chunks[len(chunks)-1].LastEventID())
	if err := tx.flush(); err != nil {
		return err
	}
	stays := func(leaf logtree.Leaf) bool { return leaf.ID >= firstLeft || leaf.At >= head.PurgedBefore }
	tree := head.PurgedTree()
	for _, chunk := range chunks {
		if slices.ContainsFunc(chunk.Leaves, stays) {
			break
		}
		for _, leaf := range chunk.Leaves {
			tree.Add(leaf.Hash)
		}
	}
	if tree.Size() > head.PurgedSize {
		tx.queue("DELETE FROM event_seals WHERE tenant_id = $1 AND log_id = $2 AND first_leaf >= $3 AND first_leaf < $4",
			tx.tenant, head.ID, head.PurgedSize, tree.Size())
		head.PurgedSize, head.purgedRoots = tree.Size(), tree.Roots()
	}
	return nil
}

// purgeEvents keeps each deletion within one block, so that it never walks the dead
// rows that earlier ones have left.
func (tx *Tx) purgeEvents(before scalar.Time, limit int) (total int, more bool, err error) {
	tx.lockEventIndex()
	var spans []eventSpan
	tx.query(appendSpan(&spans), `SELECT first_id, last_id, events FROM event_spans
		WHERE tenant_id = $1 AND type = '' AND earliest < $2 ORDER BY block LIMIT $3`, tx.tenant, before, purgeBlocks)
	if err := tx.flush(); err != nil {
		return 0, false, err
	}
	for _, span := range spans {
		deleted, err := tx.deleteEvents(span.ids, before, limit-total)
		total += deleted
		if err != nil || total == limit {
			return total, true, err
		}
		left, err := tx.summarize(span.ids)
		if err != nil {
			return total, false, err
		}
		tx.queue("DELETE FROM event_spans WHERE "+tx.on("", "+")+"tenant_id = $1 AND block = $2", tx.tenant, span.ids.first/blockIDs)
		tx.insertSpans(left)
		// PostgreSQL may spare events by its own clock. Trying those again is no progress.
		more = more || deleted > 0 || len(left.spans) == 0
	}
	if more {
		return total, true, nil
	}
	tx.queue("DELETE FROM event_counts WHERE tenant_id = $1 AND hour <= $2", tx.tenant, before.Add(-time.Hour))
	total, err = tx.purgeTail(before, limit)
	return total, total > 0, err
}

// purgeTail looks at the start of the tail only. If that is long, it is about to
// be indexed.
func (tx *Tx) purgeTail(before scalar.Time, limit int) (deleted int, err error) {
	var ids idRange
	tx.query(into(&ids.first, &ids.last), "SELECT coalesce(min(id), 0), coalesce(max(id), 0) FROM"+
		" (SELECT id FROM events WHERE tenant_id = $1 AND id >= "+tailStart+" ORDER BY id LIMIT $2) AS tail", tx.tenant, blockIDs)
	if err := tx.flush(); err != nil {
		return 0, err
	}
	return tx.deleteEvents(ids, before, limit)
}

func (tx *Tx) deleteEvents(ids idRange, before scalar.Time, limit int) (deleted int, err error) {
	if tx.postgres() {
		tx.query(into(&deleted), "SELECT auth.purge_events($1, $2, $3, $4)", before, limit, ids.first, ids.last)
	} else {
		tx.queue(`DELETE FROM events WHERE id IN (SELECT id FROM events
			WHERE tenant_id = $1 AND id >= $2 AND id <= $3 AND at < $4 ORDER BY id LIMIT $5)`, tx.tenant, ids.first, ids.last, before, limit)
		tx.query(into(&deleted), "SELECT changes()")
	}
	err = tx.flush()
	return deleted, err
}
