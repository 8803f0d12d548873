package flow

import (
	"cmp"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/mfa"
)

// methods returns what to ask the user for: the types of their factors, with the
// last used first, and whether they have recovery codes.
//
// Whoever has no factor seems to have just one, of the tenant's first type, so
// that a verify flow does not tell who is enrolled.
func (s *state) methods() (types []string) {
	factors := s.user.ActiveFactors()
	if len(factors) == 0 {
		allowed := s.rules.Factors
		if slices.Contains(allowed, api.MethodTOTP) || len(allowed) == 0 {
			return []string{api.MethodTOTP, api.MethodRecoveryCode}
		}
		return []string{allowed[0], api.MethodRecoveryCode}
	}
	// Of two that were used at the same moment, or never, the newer leads.
	slices.Reverse(factors)
	slices.SortStableFunc(factors, func(a, b mfa.Factor) int { return cmp.Compare(b.LastUsedAt, a.LastUsedAt) })
	for _, f := range factors {
		if !slices.Contains(types, f.Type) && s.rules.Admits(s.user, f.Type) {
			types = append(types, f.Type)
		}
	}
	// Having none would set an enrolled user apart from an unknown one.
	if s.user.RecoveryCodesLeft() > 0 || slices.Equal(types, []string{api.MethodTOTP}) {
		types = append(types, api.MethodRecoveryCode)
	}
	return types
}
