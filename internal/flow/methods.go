package flow

import (
	"slices"

	"github.com/mfad/mfad/api"
)

// methods returns what to ask the user for: the types of their factors, with the
// last used first, and whether they have recovery codes.
//
// Whoever has no factor seems to have just one, of the tenant's first type, so
// that a verify flow does not tell who is enrolled.
func (s *state) methods() (types []string) {
	factors := s.user.LikeliestFactors()
	if len(factors) == 0 {
		return []string{s.decoyType(), api.MethodRecoveryCode}
	}
	for _, f := range factors {
		if !slices.Contains(types, f.Type) && s.rules.Admits(s.user, f.Type) {
			types = append(types, f.Type)
		}
	}
	// Having none would set an enrolled user apart from an unknown one.
	if s.user.RecoveryCodesLeft() > 0 || slices.Equal(types, []string{s.decoyType()}) {
		types = append(types, api.MethodRecoveryCode)
	}
	return types
}

func (s *state) decoyType() string {
	if allowed := s.rules.Factors; len(allowed) > 0 && !slices.Contains(allowed, api.MethodTOTP) {
		return allowed[0]
	}
	return api.MethodTOTP
}
