package account

import (
	"cmp"
	"context"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/recovery"
)

// Unlock clears a user's counters and locks.
func (s *Service) Unlock(ctx context.Context, c ledger.Caller, req api.SupportRequest) (api.Subject, error) {
	return s.support(ctx, c, req, api.EventUserUnlocked, func(tx *ledger.UserTx) error {
		tx.User.Counters = mfa.Counters{}
		return nil
	})
}

// Reset removes all of a user's factors, codes and devices. Roles and status stay.
func (s *Service) Reset(ctx context.Context, c ledger.Caller, req api.SupportRequest) (api.Subject, error) {
	return s.support(ctx, c, req, api.EventUserReset, func(tx *ledger.UserTx) error {
		if err := cmp.Or(tx.RequireUnshared(), recovery.Retire(tx, tx.User.Factors...)); err != nil {
			return err
		}
		tx.User.Counters = mfa.Counters{}
		tx.User.Clear()
		return nil
	})
}

func (s *Service) support(
	ctx context.Context, c ledger.Caller, req api.SupportRequest, event string, rules func(*ledger.UserTx) error,
) (api.Subject, error) {
	if req.ExpiresIn != 0 {
		return api.Subject{}, api.InvalidRequest.Errorf("expires_in is only for a bypass code.")
	}
	if err := ledger.CheckText("reason", req.Reason, ledger.MaxReason); err != nil {
		return api.Subject{}, err
	}
	return s.update(ctx, c.AboutEither(req.User, req.UserID), func(tx *ledger.UserTx) error {
		if err := tx.RequireMemberInReach(); err != nil {
			return err
		}
		tx.Audit(audit.Entry{Type: event, Note: req.Reason})
		return rules(tx)
	})
}
