package store

import "github.com/mfad/mfad/internal/scalar"

// MissingMembers returns how many members the tenant's counts have that its rows
// lack. It reads an index entry for each, so call it within Store.ReadLong.
func (tab Integrity) MissingMembers() (missing int, err error) {
	// One statement, so that both sides are of one moment.
	tab.tx.query(into(&missing), `SELECT (SELECT CAST(coalesce(sum(members), 0) AS bigint) FROM member_counts WHERE tenant_id = $1)
		- (SELECT count(*) FROM members WHERE tenant_id = $1 AND NOT canary)`, tab.tx.tenant)
	err = tab.tx.flush()
	return max(missing, 0), err
}

// NewestPepper returns the newest version of the keyring that any of the tenant's
// members is found by. Call it within Store.ReadLong.
func (tab MemberTable) NewestPepper() (version int, err error) {
	tab.tx.query(into(&version), "SELECT coalesce(max(pepper_version), 0) FROM members WHERE tenant_id = $1", tab.tx.tenant)
	err = tab.tx.flush()
	return version, err
}

// BareMemberships returns the tenant's memberships that have lost their row of
// members. Call it within Store.ReadLong.
func (tab Integrity) BareMemberships() (ids []scalar.ID, err error) {
	tab.tx.query(appendTo(&ids), `SELECT id FROM tenant_memberships m
		WHERE tenant_id = $1 AND NOT EXISTS (SELECT 1 FROM members WHERE members.id = m.id)`, tab.tx.tenant)
	err = tab.tx.flush()
	return ids, err
}

// DropMemberships deletes memberships, with whatever is left of their members.
func (tab Integrity) DropMemberships(ids ...scalar.ID) {
	rows := make([]row, len(ids))
	for i := range ids {
		rows[i] = row{{"id", &ids[i]}}
	}
	tab.tx.remove("tenant_memberships", rows)
	tab.tx.remove("members", rows) // in case the foreign key was lost too
}

// DropCanary leaves the tenant with none, for NewCanary.
func (tab Integrity) DropCanary(id scalar.ID) {
	tab.DropMemberships(id)
	tab.tx.queue("UPDATE tenants SET canary_id = NULL WHERE id = $1", tab.tx.tenant)
}

// Recount counts the tenant's members afresh, by reading them all.
func (tab CountTable) Recount() (map[Profile]int, error) {
	counts := map[Profile]int{}
	tab.tx.queueMembers(func(r *memberRow) {
		var h HeldUser
		h.fill(r)
		counts[profileOf(&h.User)]++
	}, "NOT canary")
	return counts, tab.tx.flush()
}

// Replace makes these the tenant's counts.
func (tab CountTable) Replace(counts map[Profile]int) {
	tab.tx.queue("DELETE FROM member_counts WHERE tenant_id = $1", tab.tx.tenant)
	tab.tx.addCounts(counts)
}

// Used reports whether the store shows any sign of having had a tenant.
func (tab Integrity) Used() (used bool, err error) {
	tab.tx.query(into(&used), "SELECT EXISTS (SELECT 1 FROM tenants) OR EXISTS (SELECT 1 FROM roles) OR EXISTS (SELECT 1 FROM settings)")
	err = tab.tx.flush()
	return used, err
}
