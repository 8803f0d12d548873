package store

import (
	"cmp"
	"slices"
	"strconv"
)

const (
	// busyEvents is how many events make a user or an address worth the reading
	// of spans. An office's address, or a monitor's account, can have millions.
	busyEvents = 1000
	// stretchBlocks make a stretch, which is searched for a busy key in one query.
	stretchBlocks = 128
)

// keyed reports whether the search is for a user or an address, which have indexes.
func (s *eventSearch) keyed() bool { return len(s.Subjects) > 0 || len(s.IPHashes) > 0 }

func (s *eventSearch) keys() (index, column string, keys []any) {
	if len(s.Subjects) > 0 {
		return "events_subject", "subject_id", anys(s.Subjects)
	}
	return "events_ip", "ip_hash", anys(s.IPHashes)
}

// scanByKeys asks for each key apart, as only then is the index in the order of
// ids. Given a list, a planner may prefer to read the whole log in order.
func (s *eventSearch) scanByKeys(ids idRange) error {
	index, column, keys := s.keys()
	earlier, room := s.found, s.room()
	s.found = nil
	for some := range slices.Chunk(keys, 16) {
		for _, key := range some {
			where := s.where(ids)
			where.add(column+" = ?", key)
			s.queueEvents(index, where, room)
		}
		if err := s.tx.flush(); err != nil {
			return err
		}
		slices.SortFunc(s.found, func(a, b Event) int { return cmp.Compare(a.ID, b.ID) })
		if s.NewestFirst {
			slices.Reverse(s.found)
		}
		s.found = slices.CompactFunc(s.found, func(a, b Event) bool { return a.ID == b.ID })
		if len(s.found) < room {
			continue
		}
		// Once the page is full, the other keys need give only what comes sooner.
		s.found = s.found[:room]
		if s.NewestFirst {
			ids.first = s.found[room-1].ID
		} else {
			ids.last = s.found[room-1].ID
		}
	}
	s.found = append(earlier, s.found...)
	return nil
}

// busy reports whether any of the keys has busyEvents among the ids.
func (s *eventSearch) busy(ids idRange) (bool, error) {
	var found []int64
	index, column, keys := s.keys()
	for _, key := range keys {
		s.tx.query(appendTo(&found), "SELECT id FROM events"+s.tx.on("", " INDEXED BY "+index)+
			" WHERE tenant_id = $1 AND id >= $2 AND id <= $3 AND "+
			column+" = $4 ORDER BY id LIMIT 1 OFFSET "+strconv.Itoa(busyEvents-1), s.tx.tenant, ids.first, ids.last, key)
	}
	err := s.tx.flush()
	return len(found) > 0, err
}

// walkStretches is walkSpans in longer steps, since a block may well have none
// of even a busy key's events.
func (s *eventSearch) walkStretches(ids idRange) error {
	if ids.empty() || s.full() {
		return nil
	}
	var stretches []eventSpan
	where := s.spansWhere(ids)
	s.tx.query(appendSpan(&stretches),
		selectSpans+where.sql+" GROUP BY block / "+strconv.Itoa(stretchBlocks)+" ORDER BY 1"+s.direction(), where.args...)
	if err := s.tx.flush(); err != nil {
		return err
	}
	for _, stretch := range stretches {
		if err := s.scan(ids.within(stretch.ids)); err != nil {
			return err
		}
	}
	return nil
}
