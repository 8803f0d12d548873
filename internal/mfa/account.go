package mfa

import (
	"slices"
	"strings"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/rbac"
)

// CheckStatus refuses text that is not a status.
func CheckStatus(status string) error {
	if !slices.Contains(Statuses(), status) {
		return api.InvalidRequest.Errorf("status must be one of %s.", strings.Join(Statuses(), ", "))
	}
	return nil
}

// Statuses lists every status.
func Statuses() []string {
	return []string{api.StatusActive, api.StatusPendingVerification, api.StatusSuspended, api.StatusDeactivated}
}

// ReadRoles returns role names in their one spelling, sorted, if the policy
// defines them all. field is for the error.
func ReadRoles(access rbac.Table, field string, typed ...string) ([]string, error) {
	roles := make([]string, len(typed))
	for i, role := range typed {
		roles[i] = rbac.RoleName(role)
		if !access.Defines(roles[i]) {
			return nil, api.InvalidRequest.Errorf("%s must be from the policy file: %s.", field,
				strings.Join(access.Names(), ", "))
		}
	}
	slices.Sort(roles)
	return slices.Compact(roles), nil
}
