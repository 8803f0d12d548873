package account

import (
	"context"
	"strings"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/store"
)

// Stats counts the users of a tenant or a group. Each type of factor, role and status that a
// user could have is there, if only with zero.
func (s *Service) Stats(ctx context.Context, c ledger.Caller, req api.StatsRequest) (api.UserStats, error) {
	var stats api.UserStats
	group, err := c.Within(req.Group)
	if err != nil {
		return stats, err
	}
	err = s.Ledger.ReadComplete(ctx, c, func(tx *ledger.Tx) error {
		counts, locked, err := count(tx, group)
		if err != nil {
			return err
		}
		stats = api.UserStats{
			Locked:  locked,
			Factors: zeros(tx.Caller.Tenant.Factors), Roles: zeros(tx.Policy.Access.Names()), Statuses: zeros(mfa.Statuses()),
		}
		for profile, n := range counts {
			stats.Users += n
			stats.Statuses[profile.Status] += n
			if profile.FactorTypes != "" {
				stats.Enrolled += n
			}
			for factorType := range strings.FieldsSeq(profile.FactorTypes) {
				stats.Factors[factorType] += n
			}
			for role := range strings.FieldsSeq(profile.Roles) {
				stats.Roles[role] += n
			}
		}
		return nil
	})
	return ledger.Result(stats, err)
}

func count(tx *ledger.Tx, group string) (counts map[store.Profile]int, locked int, err error) {
	if group != "" {
		return tx.Members().CountGroup(group, lockRule(tx))
	}
	if counts, err = tx.Counts().Sums(); err != nil {
		return nil, 0, err
	}
	locked, err = tx.Members().CountLocked(lockRule(tx))
	return counts, locked, err
}

func zeros(names []string) map[string]int {
	counts := make(map[string]int, len(names))
	for _, name := range names {
		counts[name] = 0
	}
	return counts
}
