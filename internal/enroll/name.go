package enroll

import (
	"cmp"
	"strconv"

	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/factor/webauthn"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// nameApart gives a new factor that nobody has named a name that none of the
// user's others has: that of its provider or its kind, with a number if need be.
func nameApart(tx *ledger.UserTx, f *mfa.Factor, outgoing scalar.ID) error {
	if f.SealedName != "" {
		return nil
	}
	others, err := credential.Factors(tx)
	if err != nil {
		return err
	}
	taken := map[string]bool{}
	for _, other := range others {
		taken[other.Name] = taken[other.Name] || other.ID != outgoing.String()
	}
	kind := factor.Of(f.Type).Name
	base := cmp.Or(webauthn.Provider(*f), kind)
	name := base
	for n := 2; taken[name]; n++ {
		name = base + " " + strconv.Itoa(n)
	}
	if name != kind {
		credential.SetName(tx, f, name)
	}
	return nil
}
