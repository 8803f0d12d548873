package store

// Record queues events for the log.
func (tab EventTable) Record(events ...Event) {
	rows := make([]row, len(events))
	for i := range events {
		e := &events[i]
		e.Details = asciiJSON(e.Details)
		rows[i] = row{
			{"at", &e.At},
			{"type", &e.Type},
			{"subject_id", &e.SubjectID},
			{"actor", &e.Actor},
			{"reason", &e.Reason},
			{"method", &e.Method},
			{"factor_id", &e.FactorID},
			{"details", &e.Details},
			{"ip_hash", &e.IPHash},
			{"sealed_text", &e.SealedText},
		}
	}
	if len(rows) > 0 {
		tab.tx.insert("events", rows)
		tab.tx.takeReceipt(events[len(events)-1].At)
	}
}
