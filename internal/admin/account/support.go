package account

import (
	"context"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/credential/codeset"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
)

// Unlock clears a user's counters and locks.
func (s *Service) Unlock(ctx context.Context, c ledger.Caller, req api.SupportRequest) (api.Subject, error) {
	return s.support(ctx, c, req, api.EventUserUnlocked, func(u *ledger.User) error {
		u.Counters = mfa.Counters{}
		return nil
	})
}

// Reset removes all of a user's factors, codes and devices. Roles and status stay.
func (s *Service) Reset(ctx context.Context, c ledger.Caller, req api.SupportRequest) (api.Subject, error) {
	return s.support(ctx, c, req, api.EventUserReset, func(u *ledger.User) error {
		if err := codeset.Retire(u, u.Factors...); err != nil {
			return err
		}
		u.Counters = mfa.Counters{}
		u.Clear()
		return nil
	})
}

func (s *Service) support(ctx context.Context, c ledger.Caller, req api.SupportRequest, event string, rules func(*ledger.User) error) (api.Subject, error) {
	if req.ExpiresIn != 0 {
		return api.Subject{}, api.InvalidRequest.Errorf("expires_in is only for a bypass code.")
	}
	if err := ledger.CheckText("reason", req.Reason, ledger.MaxReason); err != nil {
		return api.Subject{}, err
	}
	return s.update(ctx, c.AboutEither(req.User, req.UserID), func(u *ledger.User) error {
		if err := u.RequireMemberInReach(); err != nil {
			return err
		}
		u.Audit(audit.Entry{Type: event, Note: req.Reason})
		return rules(u)
	})
}
