package policy

import (
	"strings"
	"testing"
)

func TestHarmfulSlipsDrawOneWarning(t *testing.T) {
	for _, tt := range []struct{ after, want string }{
		{edit(shipped, "keep_for: 400d", "keep_for: 401d"), ""},
		{edit(shipped, "keep_for: 400d", "keep_for: 40d"), "events.keep_for is shortened from 400d to 40d"},
		{edit(shipped, "  verify: app", ""), "no role has the permission verify"},
		{edit(shipped, "verify: app", "verify: admin"), "API keys with the role app or manager lose the permission verify"},
		{edit(shipped, "  enroll: app", ""), "no role has the permission enroll"},
		{edit(edit(shipped, "unenrolled: allow", "unenrolled: invite"), "  users.support: manager", ""), "signin.unenrolled is invite, but"},
	} {
		got := Warnings(Default(), mustParse(t, tt.after))
		if len(got) != min(len(tt.want), 1) || !strings.HasPrefix(strings.Join(got, ""), tt.want) {
			t.Errorf("got %q, want %q", got, tt.want)
		}
	}
}
