package enroll

import (
	"cmp"
	"strconv"

	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/factor/webauthn"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
)

// nameApart gives a new factor that nobody has named a name that none of the
// user's others has: that of its provider or its kind, with a number if need be.
func nameApart(u *ledger.User, f *mfa.Factor) error {
	if f.SealedName != "" {
		return nil
	}
	taken := map[string]bool{}
	for _, held := range u.ActiveFactors() {
		name, err := u.Name(held)
		if err != nil {
			return err
		}
		taken[cmp.Or(name, factor.Of(held.Type).Name)] = true
	}
	kind := factor.Of(f.Type).Name
	base := cmp.Or(webauthn.Provider(*f), kind)
	name := base
	for n := 2; taken[name]; n++ {
		name = base + " " + strconv.Itoa(n)
	}
	if name != kind {
		u.SetName(f, name)
	}
	return nil
}
