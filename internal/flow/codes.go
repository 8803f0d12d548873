package flow

import (
	"cmp"
	"encoding/json"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/keyring"
	"github.com/mfad/mfad/internal/recovery"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
)

// mayRenew reports whether the user can have new recovery codes here.
func (s *state) mayRenew() bool {
	return (s.MayEnroll || !s.signsIn()) && s.user.Holds(s.rules.Methods)
}

func (s *session) regenerate(Form) error {
	if !s.mayRenew() {
		return errNotNow
	}
	return s.keepCodes(recovery.Regenerate(s.tx, s.proof()))
}

// keepCodes seals new recovery codes under the browser's cookie, so that even
// the database and the master key together do not give them away.
func (s *session) keepCodes(codes []api.Secret, err error) error {
	if err != nil {
		return err
	}
	list, err := json.Marshal(codes)
	if err != nil {
		return err
	}
	s.user.MarkCodesUnsaved(true)
	s.CodeSet = s.user.RecoveryCodes().ID
	s.SealedCodes, err = keyring.SealFor(secret.New([]byte(s.visit.page.Cookie)), secret.New(list))
	return err
}

func (s *session) newCodes() (codes []api.Secret, err error) {
	list, err := keyring.OpenFor(secret.New([]byte(s.visit.page.Cookie)), s.SealedCodes)
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(list.Reveal(), &codes)
	return codes, err
}

// saved takes the user's word that they have kept a set of recovery codes.
func (s *session) saved(form Form) error {
	switch shown := cmp.Or(form.Target, s.CodeSet); {
	case !s.passed(), shown.IsZero():
		return errNotNow
	case shown == s.user.RecoveryCodes().ID:
		s.user.MarkCodesUnsaved(false)
		s.CodeSet, s.SealedCodes = scalar.ID{}, nil
	case s.Step == SaveCodes, s.ResultHash != nil:
		s.tell(CodesReplaced)
	default: // The next step says so, and offers new ones.
		s.CodeSet, s.SealedCodes = shown, nil
	}
	return nil
}
