package rbac_test

import (
	"slices"
	"testing"

	"github.com/mfad/mfad/internal/rbac"
)

// The names sort against the levels, so only levels can give the right answers.
func table() rbac.Table {
	return rbac.Table{
		Roles: []rbac.Role{{Name: "viewer", Level: 10}, {Name: "manager", Level: 30}, {Name: "admin", Level: 40}},
		Least: map[rbac.Permission]string{
			rbac.UsersRead:     "viewer",
			rbac.UsersSupport:  "manager",
			rbac.APIKeysManage: "admin",
			rbac.Enroll:        "gone",
		},
	}
}

func TestRoleHoldsItsOwnAndLowerPermissionsAndNothingUndefined(t *testing.T) {
	for role, want := range map[string][]rbac.Permission{
		"viewer":  {rbac.UsersRead},
		"manager": {rbac.UsersRead, rbac.UsersSupport},
		"admin":   {rbac.UsersRead, rbac.UsersSupport, rbac.APIKeysManage},
		"gone":    nil,
		"":        nil,
	} {
		for _, p := range append(rbac.Permissions(), "", "made.up") {
			if got := table().Allows(role, p); got != slices.Contains(want, p) {
				t.Errorf("Allows(%q, %q) = %v", role, p, got)
			}
		}
	}
}

func TestZeroTableDeniesEverything(t *testing.T) {
	var zero rbac.Table
	if zero.Defines("") || zero.AtLeast("", "") || zero.Allows("admin", rbac.Verify) || zero.Reaches("admin") {
		t.Error("the zero table allowed something")
	}
}

func TestHighestDefinedRoleCounts(t *testing.T) {
	for _, tt := range []struct {
		roles []string
		least string
		want  bool
	}{
		{[]string{"viewer", "admin"}, "manager", true},
		{[]string{"gone", "manager"}, "manager", true},
		{[]string{"viewer", "gone"}, "manager", false},
		{[]string{"admin", "gone"}, "gone", false},
		{[]string{"admin"}, "", false},
		{nil, "viewer", false},
	} {
		if got := table().AnyAtLeast(tt.roles, tt.least); got != tt.want {
			t.Errorf("AnyAtLeast(%q, %q) = %v", tt.roles, tt.least, got)
		}
	}
}

func TestNobodyReachesUpward(t *testing.T) {
	for _, tt := range []struct {
		role   string
		others []string
		want   bool
	}{
		{"viewer", nil, true},
		{"manager", []string{"viewer", "manager"}, true},
		{"manager", []string{"viewer", "admin"}, false},
		{"manager", []string{"gone"}, false},
		{"admin", []string{"gone", "admin"}, true},
		{"gone", nil, false},
		{"gone", []string{"gone"}, false},
	} {
		if got := table().Reaches(tt.role, tt.others...); got != tt.want {
			t.Errorf("Reaches(%q, %q) = %v", tt.role, tt.others, got)
		}
	}
}

func TestNamesAreLowestFirst(t *testing.T) {
	if got := table().Names(); !slices.Equal(got, []string{"viewer", "manager", "admin"}) {
		t.Errorf("got %q", got)
	}
}

func TestRoleHasOneSpelling(t *testing.T) {
	if got := rbac.RoleName(" Admin\t"); got != "admin" {
		t.Errorf("got %q", got)
	}
}
