package store

import (
	"maps"
	"slices"
	"strings"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// A Profile is what members are counted by, so that no count reads them all.
type Profile struct {
	Status string
	// Roles and FactorTypes are sorted, with spaces between. A member who is not
	// enrolled has no FactorTypes.
	Roles, FactorTypes string
	// StretchRounds is that of their recovery codes.
	StretchRounds int
}

func profileOf(u *mfa.User) Profile {
	return Profile{u.Status, strings.Join(u.Roles, " "), strings.Join(u.FactorTypes(), " "), u.RecoveryCodes().Rounds}
}

func (t *testimony) countMember(before, after *mfa.User) {
	if before.Member {
		t.count(profileOf(before), -1)
	}
	if after.Member {
		t.count(profileOf(after), 1)
	}
}

// A countRow is a row of member_counts. Its part of the digest is sealed to the
// rest of the row, and so proves that too.
type countRow struct {
	id scalar.ID
	Profile
	members int
	sealed  scalar.Blob
}

func (r *countRow) covered() row {
	return row{
		{"id", &r.id}, {"status", &r.Status}, {"roles", &r.Roles}, {"factor_types", &r.FactorTypes},
		{"stretch_rounds", &r.StretchRounds}, {"members", &r.members},
	}
}

func (r *countRow) cells() row { return append(r.covered(), cell{"sealed_digest", &r.sealed}) }

var countColumns = new(countRow).cells().columns()

// addCounts adds to the tenant's counts and to its digest.
func (tx *Tx) addCounts(counts map[Profile]int, d digest) {
	var rows []row
	add := func(p Profile, members int) {
		r := &countRow{id: scalar.NewID(), Profile: p, members: members}
		r.sealed = tx.prover.Hide(d.id(), tx.spell("member_counts", tx.tenant, r.covered()))
		rows, d = append(rows, r.cells()), digest{}
	}
	for profile, n := range counts {
		if n != 0 {
			add(profile, n)
		}
	}
	if d != (digest{}) {
		add(Profile{}, 0)
	}
	tx.insert("member_counts", rows)
}

// A total is what a tenant's rows of member_counts add up to.
type total struct {
	counts map[Profile]int
	digest digest
	// unproved are the rows that did not prove themselves. They are in neither sum.
	unproved []countRow
}

// total adds up the rows that a statement returns.
func (tx *Tx) total(statement string) (total, error) {
	sum := total{counts: map[Profile]int{}}
	var r countRow
	covered, fields := r.covered(), r.cells().fields()
	tx.query(func(scan func(...any) error) error {
		if err := scan(fields...); err != nil {
			return err
		}
		part, proved := tx.prover.Unhide(r.sealed, tx.spell("member_counts", tx.tenant, covered))
		if !proved {
			sum.unproved = append(sum.unproved, r)
			return nil
		}
		sum.counts[r.Profile] += r.members
		sum.digest = sum.digest.plus(digestOf(part))
		return nil
	}, statement, tx.tenant)
	err := tx.flush()
	maps.DeleteFunc(sum.counts, func(_ Profile, n int) bool { return n == 0 })
	return sum, err
}

func (tx *Tx) readTotal() (total, error) {
	return tx.total("SELECT " + countColumns + " FROM member_counts WHERE tenant_id = $1")
}

var errCounts = Damaged("the tenant's counts of members are not as mfad wrote them; %s", Cure)

// Sums returns how many of the tenant's members have each profile.
func (tab CountTable) Sums() (map[Profile]int, error) {
	sum, err := tab.tx.readTotal()
	if err == nil && len(sum.unproved) > 0 {
		err = errCounts
	}
	return sum.counts, err
}

// Enrolled counts the members with an active factor of any of these types.
func (tab CountTable) Enrolled(factorTypes ...string) (enrolled int, err error) {
	counts, err := tab.Sums()
	for profile, n := range counts {
		if slices.ContainsFunc(strings.Fields(profile.FactorTypes), func(t string) bool { return slices.Contains(factorTypes, t) }) {
			enrolled += n
		}
	}
	return enrolled, err
}

// Tally leaves one row for each profile, under the newest key, and returns the most that
// any member's codes are stretched. It fails rather than merge a row that is not proved.
func (tab CountTable) Tally() (stretchRounds int, err error) {
	sum, err := tab.tx.total("DELETE FROM member_counts WHERE tenant_id = $1 RETURNING " + countColumns)
	if err != nil {
		return 0, err
	} else if len(sum.unproved) > 0 {
		return 0, errCounts
	}
	tab.tx.addCounts(sum.counts, sum.digest)
	for profile := range sum.counts {
		stretchRounds = max(stretchRounds, profile.StretchRounds)
	}
	return stretchRounds, nil
}
