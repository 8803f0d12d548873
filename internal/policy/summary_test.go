package policy

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestChangesSayWhoGainedAndLostWhat(t *testing.T) {
	for _, tt := range []struct {
		from, to string
		want     []string
	}{
		{"owner: 50", "owner: 500", nil},
		{"verify: app", "verify: manager", []string{"app lost verify"}},
		{"enroll: app", "enroll: viewer", []string{"viewer gained enroll"}},
		{"  app: 20", "  auditor: 15\n  app: 20", []string{"role auditor added", "auditor gained users.read", "auditor gained events.read"}},
		{"max_attempts: 5", "max_attempts: 3", []string{"lockout.max_attempts: 5 -> 3"}},
		{"remember_for: 30d", "remember_for: 90m", []string{"devices.remember_for: 30d -> 1h30m"}},
		{"# require_mfa_from", "require_mfa_from", []string{"require_mfa_from: (none) -> manager"}},
	} {
		got := Changes(Default().Summary(), mustParse(t, edit(shipped, tt.from, tt.to)).Summary())
		if !slices.Equal(got, tt.want) {
			t.Errorf("%q: got %q, want %q", tt.to, got, tt.want)
		}
	}
}

func TestChangesShowRemovedAndReorderedRoles(t *testing.T) {
	before := mustParse(t, "role_levels: {a: 1, b: 2, c: 3}\npermissions: {verify: c}").Summary()
	after := mustParse(t, "role_levels: {b: 1, a: 2}\npermissions: {}").Summary()
	want := []string{"role c removed", "role order: a, b, c -> b, a", "c lost verify"}
	if got := Changes(before, after); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSummarySurvivesJSONAndHoldsNoLevels(t *testing.T) {
	summary := mustParse(t, edit(small, "40", "987654")).Summary()
	stored, err := json.Marshal(summary)
	must(t, err)
	var read Summary
	must(t, json.Unmarshal(stored, &read))
	if !reflect.DeepEqual(read, summary) || strings.Contains(string(stored), "987654") {
		t.Errorf("stored as %s", stored)
	}
}

func TestTableShowsWhoMayDoWhat(t *testing.T) {
	const want = `PERMISSION       app (20)  admin (40)
users.read       -         -
events.read      -         -
enroll           -         -
verify           yes       yes
users.list       -         -
users.support    -         -
users.manage     -         -
users.import     -         -
groups.manage    -         -
webhooks.manage  -         -
apikeys.manage   -         yes
`
	var got strings.Builder
	must(t, mustParse(t, small).WriteTable(&got))
	if got.String() != want {
		t.Errorf("got\n%s", &got)
	}
}
