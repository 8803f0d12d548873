package enroll

import (
	"cmp"
	"context"
	"strings"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/credential/codeset"
	"github.com/mfad/mfad/internal/credential/proof"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// Rename names a factor.
func (s *Service) Rename(ctx context.Context, c ledger.Caller, req api.RenameFactorRequest) (api.Subject, error) {
	var reply api.Subject
	err := s.Ledger.Update(ctx, c.About(req.User), func(u *ledger.User) error {
		reply.UserID = u.UserID()
		return Rename(u, req.FactorID, req.Name)
	})
	return ledger.Result(reply, err)
}

// Rename is the rules of Service.Rename.
func Rename(u *ledger.User, factorID, name string) error {
	if name = strings.TrimSpace(name); name == "" {
		return api.InvalidRequest.Errorf("name is required.")
	}
	f, err := active(u, factorID)
	if err := cmp.Or(ledger.CheckText("name", name, ledger.MaxName), err); err != nil {
		return err
	}
	u.SetName(f, name)
	u.Audit(audit.Entry{Type: api.EventFactorRenamed, Method: f.Type, Factor: f.ID})
	return nil
}

// Remove takes a factor away, and forgets the user's devices.
func (s *Service) Remove(ctx context.Context, c ledger.Caller, req api.RemoveFactorRequest) (api.Subject, error) {
	var reply api.Subject
	pass := proof.Read(ctx, s.Ledger, c, req.Proof)
	err := s.Ledger.Update(ctx, c.About(req.User), func(u *ledger.User) error {
		reply.UserID = u.UserID()
		return Remove(u, pass, req.FactorID)
	})
	return ledger.Result(reply, err)
}

// Remove is the rules of Service.Remove.
func Remove(u *ledger.User, pass mfa.Pass, factorID string) error {
	f, err := active(u, factorID)
	if err := cmp.Or(u.RequireStepUp(pass), err); err != nil {
		return err
	}
	u.Audit(audit.Entry{Type: api.EventFactorRemoved, Method: f.Type, Factor: f.ID})
	if err := codeset.Retire(u, *f); err != nil {
		return err
	}
	u.Remove(f.ID)
	return nil
}

func active(u *ledger.User, factorID string) (*mfa.Factor, error) {
	if factorID == "" {
		return nil, api.InvalidRequest.Errorf("factor_id is required. /v1/users/lookup lists the user's factors.")
	}
	if f := u.Factor(scalar.ParseID(factorID)); f != nil && f.Active() {
		return f, nil
	}
	return nil, api.NotFound.Errorf("factor_id is not one of this user's factors. /v1/users/lookup lists them.")
}
