package enroll

import (
	"context"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/credential/codeset"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// maxWrongConfirms cancels an enrollment. These codes never lock the user:
// whoever sends them may only be struggling with a new app.
const maxWrongConfirms = 10

// Confirm activates a pending authenticator with its first code.
func (s *Service) Confirm(ctx context.Context, c ledger.Caller, req api.ConfirmRequest) (api.Confirmation, error) {
	var reply api.Confirmation
	if req.FactorID == "" {
		return reply, api.InvalidRequest.Errorf("factor_id is required. It is in the reply of /v1/enroll.")
	}
	code, err := codeset.Read(req.Code)
	if err != nil {
		return reply, err
	}
	r := c.About(req.User)
	err = s.Limiter.Guard("confirm", r, req.EndUser, func() error {
		return s.Ledger.Update(ctx, r, func(u *ledger.User) error {
			pass, err := Confirm(u, scalar.ParseID(req.FactorID), code)
			if err == nil {
				confirmation(u, pass, req.WantProof, &reply)
			}
			return err
		})
	})
	return ledger.Result(reply, err)
}

// Confirm is the rules of Service.Confirm, for a code from codeset.Read.
func Confirm(u *ledger.User, id scalar.ID, code string) (mfa.Pass, error) {
	f := u.Factor(id)
	if f == nil {
		return mfa.Pass{}, api.NotFound.Errorf("factor_id is not a pending enrollment of this user: it may have expired or been cancelled. Enroll again.")
	} else if f.Active() {
		return mfa.Pass{}, api.Conflict.Errorf("factor_id has been confirmed already. Use /v1/verify from now on.")
	}
	match, err := matchFirst(u, *f, code)
	if err != nil {
		return mfa.Pass{}, err
	} else if !match.Right || match.Spent {
		return mfa.Pass{}, wrongFirstCode(u, f, match)
	}
	*f = match.After
	// A first factor cancels the enrollments that began before it, so those of
	// an enrolled user all began with a proof.
	return activate(u, *f, f.SteppedUp || u.Enrolled())
}

// Scanned returns the pending authenticator that makes a code, or else shown. A
// user who starts again often keeps the entry from an earlier QR code.
func Scanned(u *ledger.User, shown scalar.ID, code string) scalar.ID {
	for _, f := range u.Factors {
		if !f.Active() {
			if match, err := matchFirst(u, f, code); err == nil && match.Right {
				return f.ID
			}
		}
	}
	return shown
}

func matchFirst(u *ledger.User, f mfa.Factor, code string) (mfa.Match, error) {
	seed, err := u.Seed(f)
	if err != nil {
		return mfa.Match{}, err
	}
	return factor.Of(f.Type).OTP.Match(f, seed, code, u.Policy, u.Now)
}

func wrongFirstCode(u *ledger.User, f *mfa.Factor, match mfa.Match) error {
	entry := audit.Entry{Type: api.EventEnrollmentFailed, Reason: api.ReasonWrongCode, Method: f.Type, Factor: f.ID}
	if match.Spent {
		entry.Reason = api.ReasonReplay
	} else if match.ClockOffset != 0 {
		entry.Reason, entry.Details = api.ReasonClockDrift, audit.ClockOffset(match.ClockOffset)
	}
	u.Audit(entry)
	f.ConfirmFailures++
	wrong := api.InvalidCredentials.Errorf("That code is not right. Check that the phone's clock is set automatically, and try again.")
	if wrong.RemainingAttempts = new(maxWrongConfirms - f.ConfirmFailures); f.ConfirmFailures >= maxWrongConfirms {
		wrong.Message = "That code is not right, and the enrollment is now cancelled. Enroll again."
		u.Discard(f.ID)
	}
	return ledger.Refuse(wrong)
}
