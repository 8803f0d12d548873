package codeset

import (
	"time"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
)

// Sixty bits that die within a week need no stretching, and can still be read
// out over the phone.
const bypassLength = 12

// IssueBypass gives a member a bypass code, in place of any earlier one.
func IssueBypass(u *ledger.User, life time.Duration) (api.BypassCode, error) {
	code, expires := newCode(bypassLength), u.Now.Add(life)
	u.DropCodes(mfa.BypassSet)
	draft := Draft{set: newSet(0), stretched: []secret.Bytes{secret.New([]byte(code))}}
	return api.BypassCode{Code: code, ExpiresAt: expires.UTC()}, draft.add(u, mfa.BypassSet, scalar.NewID(), expires)
}
