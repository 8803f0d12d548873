package recovery

import (
	"context"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/proof"
)

// Service replaces recovery codes.
type Service struct {
	Ledger *ledger.Ledger
}

// Regenerate gives a user new recovery codes. The old ones die.
func (s *Service) Regenerate(ctx context.Context, c ledger.Caller, req api.RegenerateRequest) (api.RecoveryCodes, error) {
	draft, err := NewDraft(ctx, s.Ledger.Policy.Load().Recovery)
	if err != nil {
		return api.RecoveryCodes{}, err
	}
	err = s.Ledger.Share(ctx, c, req.User, func(v *ledger.Visit) error {
		if !v.Enrolled() {
			return api.StepUpRequired.Errorf("This user has no factor to give a proof with. Recovery codes come with their first enrollment.")
		}
		if err := proof.Require(v, req.Proof); err != nil {
			return err
		}
		v.Audit(audit.Entry{Type: api.EventRecoveryRegenerated})
		return draft.Install(v)
	})
	return ledger.Result(api.RecoveryCodes{RecoveryCodes: draft.Codes}, err)
}
