package account

import (
	"context"
	"errors"
	"strings"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/store"
)

// Stats counts the tenant's users. Each type of factor, role and status that a
// user could have is there, if only with zero.
func (s *Service) Stats(ctx context.Context, c ledger.Caller, _ api.Empty) (api.UserStats, error) {
	stats, err := s.count(ctx, c)
	if errors.Is(err, store.ErrMiscounted) {
		if err = s.recount(ctx, c); err == nil {
			stats, err = s.count(ctx, c)
		}
	}
	return stats, err
}

func (s *Service) count(ctx context.Context, c ledger.Caller) (api.UserStats, error) {
	var stats api.UserStats
	err := s.Ledger.ReadComplete(ctx, c, func(tx *ledger.Tx) error {
		counts, err := tx.Counts().Checked()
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

// recount corrects the running counts from the members themselves.
func (s *Service) recount(ctx context.Context, c ledger.Caller) error {
	// Of those who recount at once, only the first may add the correction.
	setting := "recounts " + c.Tenant.ID.String()
	var before int
	var lacking map[store.Profile]int
	err := s.Ledger.ReadLong(ctx, c, func(tx *ledger.Tx) (err error) {
		if _, err := tx.Settings().Read(setting, &before); err != nil {
			return err
		}
		if lacking, err = tx.Counts().Miscount(); err != nil {
			return err
		}
		return tx.ProveComplete()
	})
	if err != nil {
		return err
	}
	return s.Ledger.Write(ctx, c, func(tx *ledger.Tx) error {
		var now int
		if _, err := tx.Settings().Lock(setting, &now); err != nil || now != before {
			return err
		}
		tx.Counts().Correct(lacking)
		return tx.Settings().Write(setting, before+1)
	})
}
