// Package recovery is the single-use codes that get a user back in when their
// factors are lost: their own recovery codes, and the bypass codes that support
// issues. It makes, hashes and spends them.
package recovery

import (
	"context"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/credential/proof"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
)

// Service issues single-use codes.
type Service struct {
	Ledger *ledger.Ledger
}

// Regenerate gives a user new recovery codes. The old ones die.
func (s *Service) Regenerate(
	ctx context.Context, c ledger.Caller, req api.RegenerateRequest,
) (api.RecoveryCodes, error) {
	var reply api.RecoveryCodes
	pass := proof.Read(ctx, s.Ledger, c, req.Proof)
	err := s.Ledger.Update(ctx, c.About(req.User), func(tx *ledger.UserTx) (err error) {
		reply.RecoveryCodes, err = Regenerate(tx, pass)
		return err
	})
	return ledger.Result(reply, err)
}

// Regenerate is the rules of Service.Regenerate.
func Regenerate(tx *ledger.UserTx, pass mfa.Grant) ([]api.Secret, error) {
	if !tx.User.Enrolled() {
		return nil, api.StepUpRequired.Errorf("This user has no factor to give a proof with. " +
			"Recovery codes come with their first enrollment.")
	}
	basis, err := credential.RequireProof(tx, pass, "")
	if err != nil {
		return nil, err
	}
	if !tx.User.Holds(tx.Rules.Methods) { // or they could live on recovery codes, and never meet the rule
		return nil, mfa.Upgrade.Refusal(tx.User, &tx.Rules, tx.Now)
	}
	tx.Audit(audit.Entry{Type: api.EventRecoveryRegenerated})
	return Renew(tx, basis.Pass)
}
