package store

import (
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

func (p *Profile) cells(members *int) row {
	return row{
		{"status", &p.Status}, {"roles", &p.Roles}, {"factor_types", &p.FactorTypes}, {"stretch_rounds", &p.StretchRounds},
		{"members", members},
	}
}

func (c *changes) count(before, after *mfa.User) {
	was, is := profileOf(before), profileOf(after)
	if was == is && before.Member == after.Member {
		return
	}
	if c.counts == nil {
		c.counts = map[Profile]int{}
	}
	if before.Member {
		c.counts[was]--
	}
	if after.Member {
		c.counts[is]++
	}
}

func (tx *Tx) addCounts(counts map[Profile]int) {
	var rows []row
	for profile, n := range counts {
		if n != 0 {
			rows = append(rows, append(profile.cells(&n), cell{"id", new(scalar.NewID())}))
		}
	}
	tx.insert("member_counts", rows)
}

func (tx *Tx) sumCounts(query string) (map[Profile]int, error) {
	counts := map[Profile]int{}
	var profile Profile
	var n int
	fields := profile.cells(&n).fields()
	tx.query(func(scan func(...any) error) error {
		err := scan(fields...)
		counts[profile] += n
		if counts[profile] == 0 {
			delete(counts, profile)
		}
		return err
	}, query, tx.tenant)
	return counts, tx.flush()
}

// Sums returns how many of the tenant's members have each profile.
func (tab CountTable) Sums() (map[Profile]int, error) {
	return tab.tx.sumCounts(`SELECT status, roles, factor_types, stretch_rounds, CAST(sum(members) AS bigint)
		FROM member_counts WHERE tenant_id = $1 GROUP BY 1, 2, 3, 4`)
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

// Tally leaves one row of counts for each profile.
func (tab CountTable) Tally() error {
	summed, err := tab.tx.sumCounts(
		"DELETE FROM member_counts WHERE tenant_id = $1 RETURNING status, roles, factor_types, stretch_rounds, members")
	tab.tx.addCounts(summed)
	return err
}

// FitStretchRounds brings the tenant's StretchRounds up to date, to no less than the policy's.
func (tab TenantTable) FitStretchRounds(policyRounds int) {
	const most = `(SELECT max(stretch_rounds) FROM (SELECT CAST($2 AS integer) AS stretch_rounds
		UNION ALL SELECT stretch_rounds FROM member_counts
		WHERE tenant_id = $1 GROUP BY status, roles, factor_types, stretch_rounds HAVING sum(members) <> 0) AS held)`
	tab.tx.queue("UPDATE tenants SET stretch_rounds = "+most+" WHERE id = $1 AND stretch_rounds <> "+most, tab.tx.tenant, policyRounds)
}
