// Package factor lists the kinds of factor. Each has a package below this one
// with all that differs between them, and everything else asks this list.
package factor

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor/email"
	"github.com/mfad/mfad/internal/factor/hotp"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/factor/sms"
	"github.com/mfad/mfad/internal/factor/totp"
	"github.com/mfad/mfad/internal/factor/webauthn"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
)

// A Kind is one type of factor.
type Kind struct {
	Type string
	// Name is what a factor is called until somebody names it.
	Name string
	// AMR is the method in the words of RFC 8176, for proofs.
	AMR string
	// Begin is set for a kind that answers a challenge. It returns one, and what a
	// browser needs to answer it. With tell, that may show which factors the user has.
	Begin func(p webauthn.Party, u *mfa.User, tell bool) (webauthn.Challenge, json.RawMessage, error)
	// Check compares an answer with one factor. It makes nothing of an answer in
	// another kind's form.
	Check func(*Trial, mfa.Factor) (mfa.Match, error)
	// OTP is set for a kind that makes codes from a seed, which can be imported.
	OTP OTP
	// Addresses is set for a kind whose codes are sent. Its Type is then also a channel.
	Addresses Addresses
}

// Addresses is the rules of a kind whose codes are sent. They are pure. Their errors
// follow the name of a field, and never quote the address.
type Addresses interface {
	// Read returns an address in its one spelling, from what a person typed.
	Read(typed string, p *policy.Sending) (string, error)
	// Allow refuses an address that the policy keeps messages from.
	Allow(address string, p *policy.Sending) error
	// Hint is as much of an address as is ever shown.
	Hint(address string) string
	// Recipient is the same for addresses that reach one person.
	Recipient(address string) string
	// Limits are those on all of a tenant's messages of this kind.
	Limits(p *policy.Sending) []mfa.Limit
}

// OTP is the rules of a kind that makes codes from a seed. They are pure.
type OTP interface {
	// Params returns what a factor must keep of its key, besides the seed.
	Params(key otp.Key) mfa.Params
	// Key is the reverse of Params.
	Key(f mfa.Factor, seed secret.Bytes) (otp.Key, error)
	// Match judges a code from otp.ReadCode.
	Match(f mfa.Factor, seed secret.Bytes, code string, rules *mfa.Rules, now scalar.Time) (mfa.Match, error)
	// Resync looks far and wide for two codes in a row, and is slow.
	Resync(f mfa.Factor, seed secret.Bytes, codes [2]string, now scalar.Time) (mfa.Match, error)
}

var kinds = []Kind{
	showsCodes(api.MethodTOTP, "Authenticator app", totp.Rules{}),
	signs(api.MethodPasskey, "Passkey", "pop"),
	signs(api.MethodSecurityKey, "Security key", "hwk"),
	showsCodes(api.MethodHOTP, "Hardware token", hotp.Rules{}),
	receives(api.MethodEmail, "Email", "otp", email.Addresses{}),
	receives(api.MethodSMS, "Text message", "sms", sms.Addresses{}),
}

// Sent reports whether the codes of a type are sent.
func Sent(factorType string) bool { return Of(factorType).Addresses != nil }

// Defaults lists the types that a new tenant has. The others need a sender.
func Defaults() []string { return slices.DeleteFunc(api.FactorTypes(), Sent) }

// Channels lists the types whose codes are sent.
func Channels() []string {
	return slices.DeleteFunc(api.FactorTypes(), func(factorType string) bool { return !Sent(factorType) })
}

// Challenger returns a kind that can set the user a challenge, if their rules allow one.
func Challenger(rules *mfa.Rules) (Kind, error) {
	var refusal error
	for _, kind := range kinds {
		if kind.Begin == nil {
			continue
		}
		err := rules.RequireType(kind.Type)
		if err == nil {
			return kind, nil
		}
		refusal = cmp.Or(refusal, err)
	}
	return Kind{}, refusal
}

// Of returns the kind with this type, or the zero Kind.
func Of(factorType string) Kind {
	if i := slices.IndexFunc(kinds, func(k Kind) bool { return k.Type == factorType }); i >= 0 {
		return kinds[i]
	}
	return Kind{}
}
