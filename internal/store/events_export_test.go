package store

import "strings"

// PlansOfSearch returns how the database would run each kind of query behind a search.
func (tx *Tx) PlansOfSearch(f EventFilter) (spans, events string, err error) {
	s := eventSearch{tx: tx, EventFilter: f}
	s.queueSpans(nil, idRange{1, 1 << 40})
	if spans, err = tx.planOfQueued(); err != nil {
		return "", "", err
	}
	if len(f.Subjects) > 0 {
		where := s.where(idRange{1, 1 << 40})
		where.add("subject_id = ?", f.Subjects[0])
		s.queueEvents("events_subject", where, s.room())
	} else {
		s.queueEvents("events_tenant", s.where(blockOf(5000)), s.room())
	}
	events, err = tx.planOfQueued()
	return spans, events, err
}

func (tx *Tx) planOfQueued() (string, error) {
	var lines []string
	query := &tx.queued[len(tx.queued)-1]
	query.sql, query.each = tx.on("EXPLAIN ", "EXPLAIN QUERY PLAN ")+query.sql, appendTo(&lines)
	if !tx.postgres() {
		query.each = func(scan func(...any) error) error {
			lines = append(lines, "")
			return scan(new(int), new(int), new(int), &lines[len(lines)-1])
		}
	}
	err := tx.flush()
	return strings.Join(lines, "\n"), err
}
