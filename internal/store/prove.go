package store

import (
	"cmp"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// These give proofs to the rows of an earlier release, and so believe whatever they find.
// Call them within Store.WriteExclusive, and only while the keyring says that proofs are
// awaited. Each passes over rows that have one, so a run that was killed can begin again.

// proveAtOnce is how many rows one transaction proves.
const proveAtOnce = 1000

// ProveMembers proves the tenant's next members, and returns the cursor that follows them.
func (tab Integrity) ProveMembers(from MemberCursor) (MemberCursor, error) {
	members, next, err := tab.tx.Members().Walk(from, proveAtOnce, false)
	tab.tx.proveMembers(members)
	return next, err
}

func (tx *Tx) proveMembers(members []*HeldUser) {
	var t testimony
	var rows, labels []row
	for _, h := range members {
		if h.row.proof == "" {
			tx.proveMember(&h.row)
			rows = append(rows, row{{"id", &h.row.id}, {"proof", &h.row.proof}})
			t.replace(tx, witness{}, tx.storedWitness(h))
			labels = append(labels, tx.labelsOf(&h.stored, &mfa.User{})...)
		}
	}
	tx.update("members", 1, rows)
	tx.insert("member_labels", labels)
	tx.testify(&t)
}

// ProveRest proves some of the tenant's other rows, and last of all its own.
func (tab Integrity) ProveRest() (done bool, err error) {
	tx := tab.tx
	for _, some := range []func(*Tx) (int, error){provePrincipals[APIKey], provePrincipals[Staff], (*Tx).proveTickets} {
		if n, err := some(tx); err != nil || n == proveAtOnce {
			return false, err
		}
	}
	tenant, err := tx.current()
	if err != nil || tenant.Proof != "" {
		return true, err
	}
	canary, err := tx.selectMembers(false, "canary AND id = $2", tenant.CanaryID)
	if err != nil {
		return false, err
	}
	tx.proveMembers(canary)
	// The counts are taken as they are, so that a loss from before the upgrade still shows.
	earlier, err := tx.total("DELETE FROM member_counts WHERE tenant_id = $1 AND sealed_digest IS NULL RETURNING " + countColumns)
	var t testimony
	for _, r := range earlier.unproved {
		t.count(r.Profile, r.members)
	}
	tx.testify(&t)
	return true, cmp.Or(err, tx.Tenants().Update(tenant.Tenant), tx.Events().StartLog())
}

func provePrincipals[Row any, P principal[Row]](tx *Tx) (int, error) {
	rows, err := readVouched[Row, P](tx, tx.own().Where("proof IS NULL").Limit(proveAtOnce))
	unproved := make([]P, len(rows))
	for i := range rows {
		unproved[i] = &rows[i]
	}
	saveVouched(tx, unproved...)
	return len(rows), err
}

func (tx *Tx) proveTickets() (int, error) {
	var t ticketRow
	var rows []row
	cells := t.cells()
	tx.query(func(scan func(...any) error) error {
		err := scan(cells.fields()...)
		rows = append(rows, row{{"id", new(t.ID)}, {"proof", new(tx.prove("tickets", tx.tenant, t.covered()))}})
		return err
	}, "SELECT "+cells.columns()+" FROM tickets WHERE tenant_id = $1 AND proof IS NULL LIMIT $2", tx.tenant, proveAtOnce)
	err := tx.flush()
	tx.update("tickets", 1, rows)
	return len(rows), err
}

// Sample returns some of the tenant's members who hold sealed values, proved or not.
func (tab Integrity) Sample(canary scalar.ID) ([]*HeldUser, error) {
	sample, _, err := tab.tx.Members().Walk(EnrolledMembers(), 64, false)
	if err != nil {
		return nil, err
	}
	more, err := tab.tx.selectMembers(false, "id = $2", canary)
	return append(sample, more...), err
}

// RenewProofs moves the sound ones among the tenant's next keys, staff and groups to the newest
// key. It returns the id to go on after, or the zero id if there are no more.
func (tab Integrity) RenewProofs(after scalar.ID) (scalar.ID, error) {
	var ids []scalar.ID
	tab.tx.query(appendTo(&ids), `SELECT id FROM api_keys WHERE tenant_id = $1 AND id > $2
		UNION ALL SELECT id FROM staff WHERE tenant_id = $1 AND id > $2
		UNION ALL SELECT id FROM tenant_groups WHERE tenant_id = $1 AND id > $2 ORDER BY 1 LIMIT $3`,
		tab.tx.tenant, cmp.Or(after, lowestID), proveAtOnce)
	if err := tab.tx.flush(); err != nil || len(ids) == 0 {
		return scalar.ID{}, err
	}
	tx := tab.tx
	return ids[len(ids)-1], cmp.Or(renewVouched[APIKey](tx, ids), renewVouched[Staff](tx, ids), renewVouched[groupRow](tx, ids))
}

func renewVouched[Row any, P vouched[Row]](tx *Tx, ids []scalar.ID) error {
	rows, err := readVouched[Row, P](tx, tx.withIDs(P(new(Row)).TableName(), ids...))
	var sound []P
	for i := range rows {
		if p := P(&rows[i]); p.evidence().Harm == Sound {
			sound = append(sound, p)
		}
	}
	saveVouched(tx, sound...)
	return err
}
