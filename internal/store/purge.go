package store

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mfad/mfad/internal/scalar"
)

// expiring are the tables whose rows have an expires_at, with their keys.
var expiring = []struct{ table, key string }{
	{"stranger_states", "id, tenant_id"},
	{"tickets", "id"},
	{"outbox", "id"},
	{"send_counts", "tenant_id, id"},
}

// Purge deletes, from each table, up to limit of the tenant's rows that
// expired before expiredBefore. It reports whether any table may have more.
func (tx *Tx) Purge(expiredBefore scalar.Time, limit int) (more bool, err error) {
	deleted := make([][]int, len(expiring))
	for i, e := range expiring {
		tx.query(appendTo(&deleted[i]), fmt.Sprintf(
			"DELETE FROM %[1]s WHERE (%[2]s) IN (SELECT %[2]s FROM %[1]s WHERE tenant_id = $1 AND expires_at < $2 LIMIT $3%[3]s) RETURNING 1",
			e.table, e.key, tx.on(" FOR UPDATE SKIP LOCKED", "")), tx.tenant, expiredBefore, limit)
	}
	more, err = tx.purgeMembers(expiredBefore, limit)
	for _, rows := range deleted {
		more = more || len(rows) == limit
	}
	return more, err
}

// purgeMembers rewrites members without what has expired in their lists. Save passes
// over the damaged ones, so a batch of only those is no progress.
func (tx *Tx) purgeMembers(expiredBefore scalar.Time, limit int) (more bool, err error) {
	members, err := tx.selectMembers(true, "next_expiry < $2 LIMIT $3", expiredBefore, limit)
	if err := cmp.Or(err, tx.Members().Confront(members...)); err != nil {
		return false, err
	}
	for _, m := range members {
		m.Purge(expiredBefore)
	}
	tx.Members().Save(expiredBefore, members...)
	sound := func(m *HeldUser) bool { return m.Fault == nil }
	return len(members) == limit && slices.ContainsFunc(members, sound), nil
}
