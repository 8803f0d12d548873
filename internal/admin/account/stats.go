package account

import (
	"context"
	"strings"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
)

// Stats counts the tenant's users. Each type of factor, role and status that a
// user could have is there, if only with zero.
func (s *Service) Stats(ctx context.Context, c ledger.Caller, _ api.Empty) (api.UserStats, error) {
	var stats api.UserStats
	err := s.Ledger.ReadComplete(ctx, c, func(tx *ledger.Tx) error {
		counts, err := tx.Counts().Sums()
		if err != nil {
			return err
		}
		stats = api.UserStats{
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
		stats.Locked, err = tx.Members().CountLocked(lockRule(tx))
		return err
	})
	return ledger.Result(stats, err)
}

func zeros(names []string) map[string]int {
	counts := make(map[string]int, len(names))
	for _, name := range names {
		counts[name] = 0
	}
	return counts
}
