package store

// maxEventID is beyond what any log reaches. The sequence follows no id or cursor
// above it, as one that was made up could then use up the ids for every tenant.
const maxEventID = 1 << 53

// Highest is the highest id that the log is known to have had.
func (l *Log) Highest() int64 {
	if !l.Proved {
		return l.NewestID
	}
	return max(l.NewestID, l.LastEventID)
}

// HighestCursor is the highest id that any of the logs' webhooks and Kafka topics has passed.
func (tab EventTable) HighestCursor(logs []*Log) (highest int64, err error) {
	for _, l := range logs {
		tab.tx.Enter(l.Tenant)
		tab.tx.query(func(scan func(...any) error) error {
			var id int64
			err := scan(&id)
			highest = max(highest, id)
			return err
		}, `SELECT coalesce(max(last_event_id), 0) FROM webhooks WHERE tenant_id = $1 AND last_event_id <= $2
			UNION ALL SELECT coalesce(max(last_event_id), 0) FROM kafka_cursors WHERE tenant_id = $1 AND last_event_id <= $2`,
			l.Tenant, int64(maxEventID))
	}
	err = tab.tx.flush()
	return highest, err
}

// LastDrawnID is the id that the next event's will follow, whatever its tenant.
func (tab EventTable) LastDrawnID() (id int64, err error) {
	tab.tx.query(into(&id), tab.tx.on("SELECT auth.pass_event_id(NULL)", `SELECT max(
		(SELECT coalesce(max(CAST(seq AS integer)), 0) FROM sqlite_sequence WHERE name = 'events'),
		(SELECT coalesce(max(id), 0) FROM events))`))
	err = tab.tx.flush()
	return id, err
}

// PassID has every later event's id follow this one. It must run within WriteExclusive:
// if ids were being drawn meanwhile, it could set the sequence back.
func (tab EventTable) PassID(id int64) error {
	drawn, err := tab.LastDrawnID()
	switch {
	case err != nil || drawn >= id:
	case tab.tx.postgres():
		tab.tx.queue("SELECT auth.pass_event_id($1)", id)
	default:
		tab.tx.queue("DELETE FROM sqlite_sequence WHERE name = 'events'")
		tab.tx.queue("INSERT INTO sqlite_sequence VALUES ('events', $1)", id)
	}
	return err
}
