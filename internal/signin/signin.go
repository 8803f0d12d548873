// Package signin tells an app with its own screens what a user who has given their
// password must do next.
package signin

import (
	"context"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/credential/device"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
)

// Service is the app's side of a sign-in.
type Service struct {
	Ledger *ledger.Ledger
}

// Signin lets a user in without a factor, or says what to ask of them. There is
// nothing here to guess, so it takes nothing from the rate limits.
func (s *Service) Signin(ctx context.Context, c ledger.Caller, req api.SigninRequest) (reply api.Signin, err error) {
	r := c.About(req.User)
	if r.From, err = audit.ParseOrigin(req.EndUser); err != nil {
		return reply, err
	}
	r.Asked.RequireMFA = req.RequireMFA
	share := s.Ledger.Append
	if req.DeviceToken != "" {
		share = s.Ledger.Update // to note the device's use
	}
	err = share(ctx, r, func(tx *ledger.UserTx) error {
		remembered := device.Find(tx, req.DeviceToken)
		decision := mfa.Decide(tx.User, &tx.Rules, remembered != nil)
		Record(tx, decision, remembered, nil)
		if decision.Method() == "" {
			return ledger.Refuse(refusal(tx, decision))
		}
		reply = api.Signin{Method: decision.Method(), UserID: tx.User.UserID()}
		return nil
	})
	s.Ledger.Metrics.CountAttempt("signin", err)
	return ledger.Result(reply, err)
}

// Record audits a decision, and notes the use of a device that let the user in.
func Record(tx *ledger.UserTx, d mfa.Decision, remembered *mfa.Device, details *api.EventDetails) {
	if d == mfa.Remembered {
		remembered.Touch(tx.Now)
	}
	entry := audit.Entry{Method: d.Method(), Details: details}
	entry.Type, entry.Reason = d.Event()
	tx.Audit(entry)
}

func refusal(tx *ledger.UserTx, d mfa.Decision) error {
	switch d {
	case mfa.Challenge:
		err := api.MFARequired.Errorf("Ask the user for one of methods, and check it with /v1/verify or the passkey routes.")
		err.Methods = tx.User.Methods(&tx.Rules, tx.Now)
		return err
	case mfa.Enroll:
		return api.EnrollmentRequired.Errorf("This user must have a factor. Enroll them first.")
	case mfa.Invite:
		return api.EnrollmentRequired.Errorf("This user must have a factor, and enrolls by invitation. " +
			"Verify a bypass code from support with want_proof, and enroll them with the proof.")
	default:
		return tx.User.RequireActive()
	}
}
