package store

import (
	"cmp"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// lost is the profile of a member whose own is no longer known, until Recount.
var lost = Profile{Status: "(lost)"}

// A Remedy is what Settle does about a finding.
type Remedy string

// Every remedy.
const (
	Keep    Remedy = "keep"    // The row is taken as it is.
	Forget  Remedy = "forget"  // The member becomes an unknown user.
	Revoke  Remedy = "revoke"  // The key or staff member ends.
	Unset   Remedy = "unset"   // The group is left with no settings.
	Tighten Remedy = "tighten" // The tenant is left with its strictest settings.
)

// remedy never vouches for what an edit may have granted. An older copy of a member or a
// group is kept, as after any restore, since with none at all less would be asked.
func (c *Census) remedy(f Finding) Remedy {
	switch {
	case f.Harm == Older && (f.Table == "members" || f.Table == groupsTable || c.RowsAreRight()):
		return Keep
	case f.Table == "members":
		return Forget
	case f.Table == groupsTable:
		return Unset
	case f.Table == "tenants":
		return Tighten
	}
	return Revoke
}

// Settle applies the remedies of some of a census's findings, within Store.WriteExclusive.
func (tab Integrity) Settle(now scalar.Time, c *Census, findings []Finding) error {
	tx := tab.tx
	var t testimony
	ids := map[string][]scalar.ID{}
	var kept []scalar.ID
	for _, f := range findings {
		switch f.Remedy {
		case Keep:
			t.replace(tx, f.stored, f.proper)
			kept = append(kept, f.ID)
		case Revoke, Tighten:
			ids[f.Table] = append(ids[f.Table], f.ID)
		case Unset:
			t.replace(tx, f.stored, witness{})
			ids[f.Table] = append(ids[f.Table], f.ID)
			tx.Groups().revise()
		case Forget:
			t.replace(tx, f.stored, witness{})
			if !f.stored.mark.IsZero() && f.stored.id != c.Tenant.CanaryID {
				t.count(lost, -1)
			}
			if f.Harm == Edited {
				ids[f.Table] = append(ids[f.Table], f.ID)
			}
		}
	}
	// The digest stays in step with whichever side it agreed with, so that servers
	// do not take the repair for more damage.
	if c.RowsAreRight() {
		t.digest, t.counts = digest{}, nil
	}
	tx.testify(&t)
	tx.dropMembers(ids["members"]...)
	tx.removeBy(groupsTable, "id", ids[groupsTable])
	if err := cmp.Or(tx.restoreLabels(kept), revokePrincipals[APIKey](tx, now, ids["api_keys"])); err != nil {
		return err
	}
	if err := revokePrincipals[Staff](tx, now, ids["staff"]); err != nil || len(ids["tenants"]) == 0 {
		return err
	}
	return tx.Tenants().Update(strictest(c.Tenant))
}

// strictest returns a tenant without the settings by which an edit could let somebody in.
func strictest(t mfa.Tenant) mfa.Tenant {
	t.Origins, t.Unenrolled, t.SupportURL, t.StretchRounds = []string{}, api.UnenrolledInvite, "", 0
	t.Compromised = scalar.Blob(mfa.Principals(t.Compromised).With())
	return t
}

// revokePrincipals ends those of some rows that are live, and proves all of them anew.
func revokePrincipals[Row any, P principal[Row]](tx *Tx, now scalar.Time, ids []scalar.ID) error {
	if len(ids) == 0 {
		return nil
	}
	rows, err := readVouched[Row, P](tx, tx.withIDs(P(new(Row)).TableName(), ids...))
	revoked := make([]P, len(rows))
	for i := range rows {
		revoked[i] = &rows[i]
		revoked[i].revoke(now)
	}
	saveVouched(tx, revoked...)
	return err
}

// BareMemberships returns the tenant's memberships that have lost their row of
// members. Call it within Store.ReadLong.
func (tab Integrity) BareMemberships() (ids []scalar.ID, err error) {
	tab.tx.query(appendTo(&ids), `SELECT id FROM tenant_memberships m
		WHERE tenant_id = $1 AND NOT EXISTS (SELECT 1 FROM members WHERE members.id = m.id AND members.tenant_id = $1)`, tab.tx.tenant)
	err = tab.tx.flush()
	return ids, err
}

// DropMemberships deletes memberships from BareMemberships.
func (tab Integrity) DropMemberships(ids ...scalar.ID) { tab.tx.dropMembers(ids...) }

// Recount makes the counts and the digest those of what a census found. It adds the
// difference, which stays true while members come and go.
func (tab Integrity) Recount(c *Census) {
	correction := map[Profile]int{}
	for profile, n := range c.counts {
		correction[profile] += n
	}
	for profile, n := range c.total.counts {
		correction[profile] -= n
	}
	for unproved := range slices.Chunk(c.total.unproved, 1000) {
		rows := make([]row, len(unproved))
		for i := range unproved {
			rows[i] = unproved[i].covered()[:1]
		}
		tab.tx.remove("member_counts", rows)
	}
	tab.tx.addCounts(correction, c.byWitnesses.minus(c.total.digest))
}
