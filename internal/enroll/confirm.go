package enroll

import (
	"context"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/recovery"
	"github.com/mfad/mfad/internal/store"
	"github.com/mfad/mfad/internal/verify"
)

// maxWrongConfirms cancels an enrollment. These codes never lock the user:
// whoever sends them may only be struggling with a new app.
const maxWrongConfirms = 10

// Confirm activates a pending authenticator with its first code.
func (s *Service) Confirm(ctx context.Context, c ledger.Caller, req api.ConfirmRequest) (api.Confirmation, error) {
	return s.confirm(ctx, c, req, func(*ledger.Visit, bool) error { return nil })
}

// ConfirmWithCodes is Confirm for a caller that shows recovery codes last, and
// did not keep those from Begin. With a user's first factor it returns new ones.
func (s *Service) ConfirmWithCodes(ctx context.Context, c ledger.Caller, req api.ConfirmRequest) (api.Confirmation, []api.Secret, error) {
	draft, err := recovery.NewDraft(ctx, s.Ledger.Policy.Load().Recovery)
	if err != nil {
		return api.Confirmation{}, nil, err
	}
	var codes []api.Secret
	reply, err := s.confirm(ctx, c, req, func(v *ledger.Visit, first bool) error {
		if codes = nil; !first {
			return nil
		}
		codes = draft.Codes
		return draft.Install(v)
	})
	codes, err = ledger.Result(codes, err)
	return reply, codes, err
}

func (s *Service) confirm(ctx context.Context, c ledger.Caller, req api.ConfirmRequest, then func(v *ledger.Visit, first bool) error) (api.Confirmation, error) {
	var reply api.Confirmation
	if req.FactorID == "" {
		return reply, api.InvalidRequest.Errorf("factor_id is required. It is in the reply of /v1/enroll.")
	}
	code, err := verify.ReadCode(req.Code)
	if err != nil {
		return reply, err
	}
	err = s.Limiter.Guard("confirm", c, req.User, req.EndUser, func(from audit.Origin) error {
		return s.Ledger.Share(ctx, c, req.User, func(v *ledger.Visit) error {
			v.From = from
			f, err := pending(v, req.FactorID)
			if err != nil {
				return err
			}
			if err := checkFirstCode(v, f, code); err != nil {
				return err
			}
			first := !v.Enrolled()
			if reply, err = Activate(v, *f, req.WantProof); err != nil {
				return err
			}
			return then(v, first)
		})
	})
	return ledger.Result(reply, err)
}

// checkFirstCode spends the code's step if it is right.
func checkFirstCode(v *ledger.Visit, f *store.Factor, code string) error {
	key, err := v.Key(f)
	if err != nil {
		return err
	}
	steps, err := key.Match(code, v.Now.UTC(), v.Policy.TOTP.Skew)
	if err != nil {
		return err
	}
	if len(steps) > 0 {
		f.Counter, f.LastUsedAt = slices.Max(steps), v.Now
		return nil
	}

	entry := audit.Entry{Type: api.EventEnrollmentFailed, Reason: api.ReasonWrongCode, Method: f.Type, Factor: f.ID}
	if drift, found := key.Drift(code, v.Now.UTC()); found {
		entry.Reason, entry.Details = api.ReasonClockDrift, audit.ClockOffset(drift)
	}
	v.Audit(entry)
	f.ConfirmFailures++
	wrong := api.InvalidCredentials.Errorf("That code is not right. Check that the phone's clock is set automatically, and try again.")
	if wrong.RemainingAttempts = new(maxWrongConfirms - f.ConfirmFailures); f.ConfirmFailures >= maxWrongConfirms {
		wrong.Message = "That code is not right, and the enrollment is now cancelled. Enroll again."
		discard(v.Person, f.ID)
	}
	return ledger.Refuse(wrong)
}
