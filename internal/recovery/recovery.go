// Package recovery gets a user back in when their factors are lost: it renews
// their recovery codes, and lets support issue a bypass code.
package recovery

import (
	"cmp"
	"context"
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/credential/codeset"
	"github.com/mfad/mfad/internal/credential/proof"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
)

// Service issues single-use codes.
type Service struct {
	Ledger *ledger.Ledger
}

// Regenerate gives a user new recovery codes. The old ones die.
func (s *Service) Regenerate(ctx context.Context, c ledger.Caller, req api.RegenerateRequest) (api.RecoveryCodes, error) {
	var reply api.RecoveryCodes
	pass := proof.Read(ctx, s.Ledger, c, req.Proof)
	err := s.Ledger.Update(ctx, c.About(req.User), func(u *ledger.User) (err error) {
		reply.RecoveryCodes, err = Regenerate(u, pass)
		return err
	})
	return ledger.Result(reply, err)
}

// Regenerate is the rules of Service.Regenerate.
func Regenerate(u *ledger.User, pass mfa.Pass) ([]api.Secret, error) {
	if !u.Enrolled() {
		return nil, api.StepUpRequired.Errorf("This user has no factor to give a proof with. Recovery codes come with their first enrollment.")
	}
	if err := u.RequireStepUp(pass); err != nil {
		return nil, err
	}
	u.Audit(audit.Entry{Type: api.EventRecoveryRegenerated})
	return codeset.Renew(u)
}

// Bypass returns a code that lets the user pass once. Where users enroll by
// invitation, it is that invitation, and may be for somebody whom mfad has not met.
func (s *Service) Bypass(ctx context.Context, c ledger.Caller, req api.SupportRequest) (api.BypassCode, error) {
	var reply api.BypassCode
	life := cmp.Or(time.Duration(req.ExpiresIn), time.Hour)
	if life < time.Second || life > mfa.LongestBypass {
		return reply, api.InvalidRequest.Errorf("expires_in must be from a second to 7 days.")
	}
	if err := ledger.CheckText("reason", req.Reason, ledger.MaxReason); err != nil {
		return reply, err
	}
	err := s.Ledger.Update(ctx, c.AboutEither(req.User, req.UserID), func(u *ledger.User) (err error) {
		if u.UnenrolledRule(false) == api.UnenrolledInvite {
			u.Join()
		}
		if err := u.RequireMemberInReach(); err != nil {
			return err
		}
		// A user who calls support has often just locked these codes, trying
		// recovery codes, and the new one should work while they are on the line.
		u.RecoveryFailures, u.RecoveryLockedUntil = 0, 0
		u.Audit(audit.Entry{Type: api.EventBypassIssued, Note: req.Reason})
		reply, err = codeset.IssueBypass(u, life)
		return err
	})
	return ledger.Result(reply, err)
}
