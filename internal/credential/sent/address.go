package sent

import (
	"strings"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/audit"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/ledger"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
)

// An OutOfReach refuses an address that is sound, but that the policy keeps messages from.
type OutOfReach struct{ error }

func (o OutOfReach) Unwrap() error { return o.error }

// ReadAddress returns an address that codes of a channel may go to, in its one spelling.
func ReadAddress(rules *mfa.Rules, channel, typed string) (string, error) {
	addresses := factor.Of(channel).Addresses
	address, err := addresses.Read(typed, rules.Sending)
	if err != nil {
		return "", api.InvalidRequest.Errorf("address %v.", err)
	} else if err := addresses.Allow(address, rules.Sending); err != nil {
		return "", OutOfReach{api.InvalidRequest.Errorf("address %v.", err)}
	}
	return address, nil
}

// SetAddress gives a new factor an address from ReadAddress.
func SetAddress(tx *ledger.UserTx, f *mfa.Factor, address string) {
	f.SealedAddress = tx.SealText(mfa.AddressField, f.ID, address)
	f.AddressID = tx.Keys.AddressID(tx.User.ID, strings.ToLower(address))
}

// Address opens a factor's address.
func Address(tx *ledger.UserTx, f mfa.Factor) (string, error) {
	return tx.OpenText(mfa.AddressField, f.ID, f.SealedAddress)
}

// Hint is all that is shown of a factor's address, if it has one.
func Hint(tx *ledger.UserTx, f mfa.Factor) (string, error) {
	return hint(tx, f.Type, mfa.AddressField, f.ID, f.SealedAddress)
}

// NotifyHint is Hint for where the user is told of changes.
func NotifyHint(tx *ledger.UserTx) (string, error) {
	return hint(tx, api.MethodEmail, mfa.NotifyField, tx.User.ID, tx.User.SealedNotify)
}

func hint(tx *ledger.UserTx, channel, field string, holder scalar.ID, sealed scalar.Blob) (string, error) {
	address, err := tx.OpenText(field, holder, sealed)
	if address == "" {
		return "", err
	}
	return factor.Of(channel).Addresses.Hint(address), nil
}

// SetNotify takes up a request's notify_email, if it has one. The address that it
// replaces is told. An unknown user who is given one becomes a member.
func SetNotify(tx *ledger.UserTx, given *string) (err error) {
	if given == nil {
		return nil
	}
	address, u := strings.TrimSpace(*given), tx.User
	if address != "" {
		if address, err = factor.Of(api.MethodEmail).Addresses.Read(address, tx.Rules.Sending); err != nil {
			return api.InvalidRequest.Errorf("notify_email %v.", err)
		}
	}
	if held, err := tx.OpenText(mfa.NotifyField, u.ID, u.SealedNotify); err == nil && strings.EqualFold(held, address) {
		return nil
	}
	u.Join()
	tx.Audit(audit.Entry{Type: api.EventNotifyEmailChanged})
	u.SealedNotify = tx.SealText(mfa.NotifyField, u.ID, address)
	return nil
}

// KeepLocale makes the request's language that of the user's messages. Call it only for
// somebody who may change their factors, or a thief could have notices come unreadable.
func KeepLocale(tx *ledger.UserTx) {
	if tx.Locale != "" && tx.User.HasAddress() {
		tx.User.Locale = tx.Locale
	}
}
