package store

import (
	"errors"
	"maps"
)

// ErrMiscounted means that member_counts is not the count of members, as after
// rows were deleted by hand. Miscount gives the correction.
var ErrMiscounted = errors.New("the counts of members are out of step")

// uncertain is a profile that no member has. It is counted when a member is
// erased whose own could not be read, and so brings about a recount.
var uncertain = Profile{Status: "(uncertain)"}

// Checked is Sums for telling to somebody. A cohort must have a
// count if it has members, and only then. It needs a transaction that sees one snapshot.
func (tab CountTable) Checked() (map[Profile]int, error) {
	counts, err := tab.Sums()
	if err != nil {
		return nil, err
	}
	cohorts, err := tab.tx.cohorts()
	if err != nil {
		return nil, err
	}
	counted, found := map[cohort]bool{}, map[cohort]bool{}
	for profile, n := range counts {
		if n < 0 {
			return nil, ErrMiscounted
		}
		counted[cohort{profile.FactorTypes != "", profile.Status, profile.Roles}] = true
	}
	for _, c := range cohorts {
		found[c] = true
	}
	if !maps.Equal(counted, found) {
		return nil, ErrMiscounted
	}
	return counts, nil
}

// Miscount reads every member, and returns what member_counts lacks. That stays
// true while members come and go, since each change adds its own counts.
func (tab CountTable) Miscount() (map[Profile]int, error) {
	lacking := map[Profile]int{}
	// One statement, so that both tables are read at one moment.
	tab.tx.query(func(scan func(...any) error) error {
		var r memberRow
		var counted Profile
		var n int
		if err := scan(&r.id, &r.status, &r.roles, &r.enrolled, &r.factors, &r.codeSets, &counted.FactorTypes,
			&counted.StretchRounds, &n); err != nil {
			return err
		}
		if r.id.IsZero() {
			counted.Status, counted.Roles = r.status, r.roles
			lacking[counted] -= n
			return nil
		}
		var h HeldUser
		r.devices = emptyList
		h.fill(&r)
		lacking[profileOf(&h.User)]++
		return h.Fault
	}, `SELECT id, status, roles, enrolled, factors, code_sets, '', 0, 0 FROM members WHERE tenant_id = $1 AND NOT canary
		UNION ALL SELECT NULL, status, roles, false, NULL, NULL, factor_types, stretch_rounds, members
		FROM member_counts WHERE tenant_id = $1`, tab.tx.tenant)
	return lacking, tab.tx.flush()
}

// Correct adds what Miscount found lacking.
func (tab CountTable) Correct(lacking map[Profile]int) { tab.tx.addCounts(lacking) }
