package store

import (
	"encoding/binary"
	"strconv"

	"github.com/mfad/mfad/internal/scalar"
)

// The log is indexed by type and time after the fact, a block of ids at once, so
// that a sign-in pays for neither. Ids and times need not agree in their order:
// clocks differ between replicas, and jump. What follows the last block that
// has spans is the tail, and is read as it is.
const (
	// blockIDs bounds the rows that a search reads for one or two that it wants.
	// Stored spans depend on it.
	blockIDs = 1024
	// stepBlocks are indexed in one transaction.
	stepBlocks = 16
	// everyType is the type of the span that covers the whole of a block.
	everyType = ""
	// eventIndexLock is a class of advisory locks, with one for each tenant.
	eventIndexLock = 0x6d666164
)

func blockOf(id int64) idRange {
	first := id / blockIDs * blockIDs
	return idRange{first, first + blockIDs - 1}
}

// An eventSpan bounds some of a block's events. After a purge it may be wider
// than they are, but it is never narrower.
type eventSpan struct {
	ids              idRange
	earliest, latest scalar.Time
	events           int
}

func (s eventSpan) with(other eventSpan) eventSpan {
	if s.events == 0 {
		return other
	}
	return eventSpan{
		ids:      idRange{min(s.ids.first, other.ids.first), max(s.ids.last, other.ids.last)},
		earliest: min(s.earliest, other.earliest), latest: max(s.latest, other.latest),
		events: s.events + other.events,
	}
}

// appendSpan reads first_id, last_id and events.
func appendSpan(spans *[]eventSpan) func(scan func(...any) error) error {
	return func(scan func(...any) error) error {
		var s eventSpan
		err := scan(&s.ids.first, &s.ids.last, &s.events)
		*spans = append(*spans, s)
		return err
	}
}

type spanKey struct {
	block     int64
	eventType string
}

// An EventKind is what events are counted by.
type EventKind struct {
	Hour         scalar.Time
	Type, Reason string
}

// An EventSummary is what some blocks add to the index.
type EventSummary struct {
	tail   int64 // where the tail started when they were read
	spans  map[spanKey]eventSpan
	counts map[EventKind]int
}

// tailStart is SQL for the first id of the tenant's tail.
var tailStart = "(SELECT (coalesce(max(block), -1) + 1) * " + strconv.Itoa(blockIDs) +
	" FROM event_spans WHERE tenant_id = $1 AND type = '')"

func (tx *Tx) firstUnindexedID() (id int64, err error) {
	tx.query(into(&id), "SELECT "+tailStart, tx.tenant)
	err = tx.flush()
	return id, err
}

// An eventTail is where the tail starts, and the ids that it holds.
type eventTail struct {
	start int64
	ids   idRange
}

// hasWholeBlock reports whether an event follows the tail's first block.
func (t eventTail) hasWholeBlock() bool {
	return t.ids.first != 0 && blockOf(t.ids.first).last < t.ids.last
}

func (tx *Tx) queueEventTail(found func(eventTail)) {
	tx.query(func(scan func(...any) error) error {
		var t eventTail
		err := scan(&t.start, &t.ids.first, &t.ids.last)
		found(t)
		return err
	}, "SELECT "+tailStart+
		", (SELECT coalesce(min(id), 0) FROM events WHERE tenant_id = $1 AND id >= "+tailStart+")"+
		", (SELECT coalesce(max(id), 0) FROM events WHERE tenant_id = $1)", tx.tenant)
}

// Summarize reads the next few blocks of the tenant's tail, or returns nil
// if none is complete. It is apart from Index so that it holds up no writer.
func (tab EventTable) Summarize() (*EventSummary, error) {
	var tail eventTail
	tab.tx.queueEventTail(func(t eventTail) { tail = t })
	if err := tab.tx.flush(); err != nil || !tail.hasWholeBlock() {
		return nil, err
	}
	if err := tab.tx.awaitEventWriters(); err != nil {
		return nil, err
	}
	// An id before the first that was seen may have committed since.
	end := min(blockOf(tail.ids.first).first+stepBlocks*blockIDs, blockOf(tail.ids.last).first)
	summary, err := tab.tx.summarize(idRange{tail.start, end - 1})
	summary.tail = tail.start
	return summary, err
}

func (tx *Tx) summarize(ids idRange) (*EventSummary, error) {
	summary := &EventSummary{spans: map[spanKey]eventSpan{}, counts: map[EventKind]int{}}
	tx.query(func(scan func(...any) error) error {
		var kind EventKind
		var s eventSpan
		if err := scan(&kind.Hour, &kind.Type, &kind.Reason, &s.ids.first, &s.ids.last, &s.earliest, &s.latest, &s.events); err != nil {
			return err
		}
		summary.counts[kind] += s.events
		for _, eventType := range []string{kind.Type, everyType} {
			key := spanKey{s.ids.first / blockIDs, eventType}
			summary.spans[key] = summary.spans[key].with(s)
		}
		return nil
	}, "SELECT "+tx.hourOfEvent()+", type, reason, min(id), max(id), min(at), max(at), count(*) FROM events"+
		" WHERE tenant_id = $1 AND id >= $2 AND id <= $3 GROUP BY id / "+strconv.Itoa(blockIDs)+", 1, 2, 3", tx.tenant, ids.first, ids.last)
	return summary, tx.flush()
}

func (tx *Tx) hourOfEvent() string {
	return tx.on("date_trunc('hour', at, 'UTC')", "at - at % 3600000")
}

// lockEventIndex makes replicas take turns at the tenant's spans and counts.
func (tx *Tx) lockEventIndex() {
	if tx.postgres() {
		tx.queue("SELECT pg_advisory_xact_lock($1, $2)", eventIndexLock, int(binary.BigEndian.Uint16(tx.tenant[14:])))
	}
}

// Index stores a summary, unless another replica has got there first.
func (tab EventTable) Index(summary *EventSummary) error {
	tab.tx.lockEventIndex()
	tail, err := tab.tx.firstUnindexedID()
	if err != nil || tail != summary.tail {
		return err
	}
	if tail == 0 { // Whatever was counted before is about to be counted again, or is gone.
		tab.tx.queue("DELETE FROM event_counts WHERE tenant_id = $1", tab.tx.tenant)
	}
	tab.tx.insertSpans(summary)
	for kind, events := range summary.counts {
		tab.tx.queue(`INSERT INTO event_counts (tenant_id, hour, type, reason, events) VALUES ($1, $2, $3, $4, $5)
			ON CONFLICT (tenant_id, hour, type, reason) DO UPDATE SET events = event_counts.events + excluded.events`,
			tab.tx.tenant, kind.Hour, kind.Type, kind.Reason, events)
	}
	return nil
}

func (tx *Tx) insertSpans(summary *EventSummary) {
	var rows []row
	for key, s := range summary.spans {
		rows = append(rows, row{
			{"type", &key.eventType},
			{"block", &key.block},
			{"first_id", &s.ids.first},
			{"last_id", &s.ids.last},
			{"earliest", &s.earliest},
			{"latest", &s.latest},
			{"events", &s.events},
		})
	}
	tx.insert("event_spans", rows)
}

// CountSince counts the tenant's events by the hour, from an hour on. It reads
// no more than tailLimit events of the tail, and reports whether that was all.
func (tab EventTable) CountSince(hour scalar.Time, tailLimit int) (counts map[EventKind]int, complete bool, err error) {
	counts = map[EventKind]int{}
	inTail := 0
	// One statement sees one moment, so no block is missed or counted twice as it is indexed.
	tab.tx.query(func(scan func(...any) error) error {
		var kind EventKind
		var indexed, unindexed int
		err := scan(&kind.Hour, &kind.Type, &kind.Reason, &indexed, &unindexed)
		inTail += unindexed
		if kind.Hour >= hour {
			counts[kind] += indexed + unindexed
		}
		return err
	}, "SELECT hour, type, reason, events, 0 FROM event_counts WHERE tenant_id = $1 AND hour >= $2"+
		" UNION ALL SELECT "+tab.tx.hourOfEvent()+", type, reason, 0, count(*) FROM"+
		" (SELECT at, type, reason FROM events WHERE tenant_id = $1 AND id >= "+tailStart+" ORDER BY id LIMIT $3) AS tail GROUP BY 1, 2, 3",
		tab.tx.tenant, hour, tailLimit)
	err = tab.tx.flush()
	return counts, inTail < tailLimit, err
}
