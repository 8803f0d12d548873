package recovery

import (
	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// An Attempt is a code that may be one of a user's single-use ones.
type Attempt struct {
	// Digest returns what a set would hold for the code. See the function Digest.
	Digest func(mfa.CodeSet) (scalar.Blob, error)
	// Eligible picks the sets that the code may be from.
	Eligible func(mfa.CodeSet) bool
	// Resumes is a bypass code that this very browser has used, and may use again.
	Resumes scalar.ID
}

// Spend uses the code up, and returns what a pass with it rests on. If the code is
// the user's and no longer works, it returns the reason too. A wrong code has no Method.
func (a Attempt) Spend(u *mfa.User, rules *mfa.Rules, now scalar.Time) (shown mfa.Basis, reason string, err error) {
	for i, set := range u.CodeSets {
		if !a.Eligible(set) {
			continue
		}
		digest, err := a.Digest(set)
		if err != nil {
			return shown, "", err
		}
		after, unused, spent := set.Spend(digest)
		if !unused && !spent {
			continue
		}
		shown = mfa.Basis{Method: api.MethodRecoveryCode, Shown: set.ID}
		verdict, resumed := mfa.Holds, false
		if set.Kind == mfa.BypassSet {
			shown = set.Basis
			shown.Method = api.MethodBypassCode
			verdict, resumed = mfa.Judge(u.BypassGrant(set), u, rules, now), set.ID == a.Resumes
		}
		switch {
		case spent && !resumed:
			return shown, api.ReasonReplay, nil
		case !verdict.Stands():
			return shown, string(verdict), nil
		case u.Status == api.StatusActive && rules.Admits(u, shown.Method): // One who is about to be refused keeps the code.
			u.CodeSets[i] = after
		}
		return shown, "", nil
	}
	return shown, api.ReasonWrongCode, nil
}
