package store

import (
	"time"

	"github.com/mfad/mfad/internal/scalar"
)

// purgeBlocks is the most blocks that one transaction purges. It matters where
// each holds only a few of the tenant's events.
const purgeBlocks = 16

// purgeEvents deletes up to limit events from before a time. Each deletion is
// within one block, so it never walks the dead rows that earlier ones have left.
func (tx *Tx) purgeEvents(before scalar.Time, limit int) (more bool, err error) {
	tx.lockEventIndex()
	var spans []eventSpan
	tx.query(appendSpan(&spans), `SELECT first_id, last_id, events FROM event_spans
		WHERE tenant_id = $1 AND type = '' AND earliest < $2 ORDER BY block LIMIT $3`, tx.tenant, before, purgeBlocks)
	if err := tx.flush(); err != nil {
		return false, err
	}
	for _, span := range spans {
		deleted, err := tx.deleteEvents(span.ids, before, limit)
		limit -= deleted
		if err != nil || limit == 0 {
			return true, err
		}
		left, err := tx.summarize(span.ids)
		if err != nil {
			return false, err
		}
		tx.queue("DELETE FROM event_spans WHERE "+tx.on("", "+")+"tenant_id = $1 AND block = $2", tx.tenant, span.ids.first/blockIDs)
		tx.insertSpans(left)
		// PostgreSQL may spare events by its own clock. Trying those again is no progress.
		more = more || deleted > 0 || len(left.spans) == 0
	}
	if more {
		return true, nil
	}
	tx.queue("DELETE FROM event_counts WHERE tenant_id = $1 AND hour <= $2", tx.tenant, before.Add(-time.Hour))
	return tx.purgeTail(before, limit)
}

// purgeTail looks at the start of the tail only. If that is long, it is about to
// be indexed.
func (tx *Tx) purgeTail(before scalar.Time, limit int) (more bool, err error) {
	var ids idRange
	tx.query(into(&ids.first, &ids.last), "SELECT coalesce(min(id), 0), coalesce(max(id), 0) FROM"+
		" (SELECT id FROM events WHERE tenant_id = $1 AND id >= "+tailStart+" ORDER BY id LIMIT $2) AS tail", tx.tenant, blockIDs)
	if err := tx.flush(); err != nil {
		return false, err
	}
	deleted, err := tx.deleteEvents(ids, before, limit)
	return deleted > 0, err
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
