package enroll

import (
	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/credential"
	"github.com/mfad/mfad/internal/credential/sent"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
)

// BeginAddress gives the user a pending address, with no recovery codes, and sends a code
// to it. It puts what may be shown of that into reply. If the code is refused, the factor
// is returned with the error, for all that must then be undone.
func (c Change) BeginAddress(tx *ledger.UserTx, channel, typed string, reply *api.Enrollment) (mfa.Factor, error) {
	f, err := c.begin(tx, channel, func() (mfa.Factor, error) {
		address, err := sent.ReadAddress(&tx.Rules, channel, typed)
		if err != nil {
			return mfa.Factor{}, err
		}
		f := credential.NewFactor(tx, channel, c.Name)
		sent.SetAddress(tx, &f, address)
		reply.AddressHint = factor.Of(channel).Addresses.Hint(address)
		return f, requireNewAddress(tx, f)
	})
	if err != nil {
		return f, err
	}
	challenge, err := sent.Code(tx, sent.Request{Errand: mfa.ErrandTo(f, &tx.Rules), Hosted: !c.ByAPI})
	reply.ResendAt = challenge.ResendAt
	return f, err
}

func requireNewAddress(tx *ledger.UserTx, f mfa.Factor) error {
	if tx.User.HoldsAddress(f.AddressID) {
		return api.Conflict.Errorf("That address is one of this user's factors already.")
	}
	return nil
}
