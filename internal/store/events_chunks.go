package store

import (
	"strconv"

	"github.com/mfad/mfad/internal/logtree"
	"github.com/mfad/mfad/internal/scalar"
)

// chunkLeaves is the most that one row of event_seals holds. An erasure rewrites
// a whole row for the sake of one leaf.
const chunkLeaves = 128

// A Chunk is a run of leaves, and is never empty.
type Chunk struct {
	// First is the place of its first leaf in the tree.
	First  int64
	Leaves []logtree.Leaf
}

// End is the place after its last leaf.
func (c Chunk) End() int64 { return c.First + int64(len(c.Leaves)) }

// LastEventID is the id of its last leaf.
func (c Chunk) LastEventID() int64 { return c.Leaves[len(c.Leaves)-1].ID }

// A chunkRow's proof binds it to its log, and to its place there.
type chunkRow struct {
	log                scalar.ID
	first, lastEventID int64
	leaves             scalar.Blob
}

// chunkKeys is how many of a chunkRow's cells find it.
const chunkKeys = 2

func (r *chunkRow) cells() row {
	return row{{"log_id", &r.log}, {"first_leaf", &r.first}, {"last_event_id", &r.lastEventID}, {"leaves", &r.leaves}}
}

func (tx *Tx) provedChunk(tenant, log scalar.ID, c Chunk) row {
	tx.text = logtree.AppendLeaves(tx.text[:0], c.Leaves)
	cells := (&chunkRow{log, c.First, c.LastEventID(), scalar.Blob(tx.text)}).cells()
	return append(cells, cell{"proof", new(tx.prove("event_seals", tenant, cells))})
}

// chunksWhere returns those that prove themselves. The arguments count from $3.
func (tx *Tx) chunksWhere(log scalar.ID, where string, args ...any) (chunks []Chunk, err error) {
	var r chunkRow
	var proof scalar.Blob
	cells := r.cells()
	fields := append(cells.fields(), &proof)
	tx.query(func(scan func(...any) error) error {
		err := scan(fields...)
		if err == nil && tx.proves(proof, "event_seals", tx.tenant, cells) {
			chunks = append(chunks, Chunk{r.first, logtree.ReadLeaves([]byte(r.leaves))})
		}
		return err
	}, "SELECT "+cells.columns()+", proof FROM event_seals WHERE tenant_id = $1 AND log_id = $2 AND "+where,
		append([]any{tx.tenant, log}, args...)...)
	err = tx.flush()
	return chunks, err
}

// Chunks returns, in order, the log's chunks that start from one place and before
// another. It stops at the first gap after the first that it finds.
func (tab EventTable) Chunks(log scalar.ID, from, to int64) ([]Chunk, error) {
	chunks, err := tab.tx.chunksWhere(log, "first_leaf >= $3 AND first_leaf < $4 ORDER BY first_leaf", from, to)
	for i := 1; i < len(chunks); i++ {
		if chunks[i].First != chunks[i-1].End() {
			return chunks[:i], err
		}
	}
	return chunks, err
}

// A rawCell takes a column of any type but a number, into room that it keeps.
type rawCell []byte

// ScanBytes implements pgtype.BytesScanner.
func (c *rawCell) ScanBytes(value []byte) error {
	*c = append((*c)[:0], value...)
	return nil
}

// Scan implements sql.Scanner.
func (c *rawCell) Scan(value any) error {
	*c = (*c)[:0]
	switch v := value.(type) {
	case []byte:
		*c = append(*c, v...)
	case string:
		*c = append(*c, v...)
	}
	return nil
}

// queueRawEvents calls each for the events that the rest of a query selects.
// The event lasts only for the call.
func (tx *Tx) queueRawEvents(each func(*logtree.Event), rest string, args ...any) {
	e := new(logtree.Event)
	fields := []any{&e.ID, &e.At}
	for _, field := range []*[]byte{
		&e.Type, &e.Actor, &e.Reason, &e.Method, &e.Details, &e.IPHash, &e.SealedText, &e.SubjectID, &e.FactorID,
	} {
		fields = append(fields, (*rawCell)(field))
	}
	tx.query(func(scan func(...any) error) error {
		err := scan(fields...)
		if err == nil {
			each(e)
		}
		return err
	}, "SELECT id, at, type, actor, reason, method, details, ip_hash, sealed_text, "+
		tx.on("uuid_send(subject_id), uuid_send(factor_id)", "subject_id, factor_id")+" FROM events "+rest, args...)
}

func (tx *Tx) queueEventsIn(ids idRange, limit int, each func(*logtree.Event)) {
	tx.queueRawEvents(each, tx.on("", "INDEXED BY events_tenant ")+
		"WHERE tenant_id = $1 AND id >= $2 AND id <= $3 ORDER BY id LIMIT $4", tx.tenant, ids.first, ids.last, limit)
}

// Each calls each, in order, for up to limit events from one id to another.
// The event lasts only for the call.
func (tab EventTable) Each(first, last int64, limit int, each func(*logtree.Event)) error {
	tab.tx.queueEventsIn(idRange{first, last}, limit, each)
	return tab.tx.flush()
}

// CountAfter counts the tenant's events after an id, up to a limit.
func (tab EventTable) CountAfter(id int64, limit int) (n int64, err error) {
	tab.tx.query(into(&n), "SELECT count(*) FROM (SELECT 1 FROM events WHERE tenant_id = $1 AND id > $2 LIMIT "+
		strconv.Itoa(limit)+") AS newer", tab.tx.tenant, id)
	err = tab.tx.flush()
	return n, err
}
