package dev

import (
	"context"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/recovery"
	"github.com/mfad/mfad/internal/scalar"
)

type userRequest struct {
	User string `json:"user"`
}

type enrolled struct {
	api.Confirmation
	Secret        api.Secret   `json:"secret"`
	RecoveryCodes []api.Secret `json:"recovery_codes"`
}

type codeReply struct {
	Code api.Secret `json:"code"`
}

// enroll resets a user, and gives them an authenticator that needs no confirming.
func (s *Server) enroll(ctx context.Context, c ledger.Caller, req userRequest) (enrolled, error) {
	key := otp.NewKey()
	reply := enrolled{Secret: api.Secret(key.RevealBase32())}
	err := s.app.Ledger.Update(ctx, c.About(req.User), func(tx *ledger.UserTx) error {
		tx.User.Join()
		tx.User.Clear()
		f := credential.NewOTP(tx, api.MethodTOTP, key, "")
		codes, err := recovery.NewDraft(tx)
		if err != nil {
			return err
		}
		if err := codes.Hold(tx, f); err != nil {
			return err
		}
		tx.User.Activate(f)
		tx.Audit(audit.Entry{Type: api.EventFactorEnrolled, Method: f.Type, Factor: f.ID})
		reply.UserID, reply.FactorID, reply.RecoveryCodes = tx.User.UserID(), f.ID.String(), codes.Codes
		return nil
	})
	return ledger.Result(reply, err)
}

// code makes mfad forget the user's locks and their authenticator's last code, and so the present one passes.
func (s *Server) code(ctx context.Context, c ledger.Caller, req userRequest) (codeReply, error) {
	var reply codeReply
	err := s.app.Ledger.Update(ctx, c.About(req.User), func(tx *ledger.UserTx) error {
		i := slices.IndexFunc(tx.User.Factors, func(f mfa.Factor) bool { return f.Active() && f.Type == api.MethodTOTP })
		if i < 0 {
			return api.NotFound.Errorf("This user has no authenticator. POST /dev/enroll gives them one.")
		}
		key, err := credential.Key(tx, tx.User.Factors[i])
		if err != nil {
			return err
		}
		tx.User.Factors[i].Counter, tx.User.Counters = 0, mfa.Counters{}
		reply.Code, err = shownAt(key, tx.Now)
		return err
	})
	return ledger.Result(reply, err)
}

func shownAt(key otp.Key, now scalar.Time) (api.Secret, error) {
	code, err := key.Code(key.Step(now.UTC()))
	return api.Secret(code), err
}
