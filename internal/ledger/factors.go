package ledger

import (
	"cmp"
	"fmt"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/factor/webauthn"
	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/scalar"
	"github.com/mfad/mfad/internal/secret"
)

// Party is the site that the tenant's WebAuthn credentials belong to.
func (s Scope) Party() webauthn.Party {
	return webauthn.NewParty(s.Caller.Tenant.RPID, s.Caller.Issuer(s.Policy), s.PublicURL, s.Caller.Tenant.Origins)
}

// NewFactor returns a factor for the user, who becomes a member. It is theirs
// once it is activated.
func (u *User) NewFactor(factorType, name string) mfa.Factor {
	u.Join()
	f := mfa.Factor{ID: scalar.NewID(), Type: factorType, CreatedAt: u.Now}
	u.SetName(&f, name)
	return f
}

// NewOTP is NewFactor for a type that makes codes from a key.
func (u *User) NewOTP(factorType string, key otp.Key, name string) mfa.Factor {
	f := u.NewFactor(factorType, name)
	f.SealedSeed, f.Params = u.Keys.Seal(u.place(mfa.SeedField, f.ID), key.Seed), factor.Of(factorType).OTP.Params(key)
	return f
}

// Seed opens a factor's seed.
func (u *User) Seed(f mfa.Factor) (secret.Bytes, error) {
	return u.Keys.Open(u.place(mfa.SeedField, f.ID), f.SealedSeed)
}

// Key opens the key of a factor that makes codes.
func (u *User) Key(f mfa.Factor) (otp.Key, error) {
	rules := factor.Of(f.Type).OTP
	if rules == nil {
		return otp.Key{}, fmt.Errorf("factor %s makes no codes", f.ID)
	}
	seed, err := u.Seed(f)
	if err != nil {
		return otp.Key{}, err
	}
	return rules.Key(f, seed)
}

// SetName names a factor.
func (u *User) SetName(f *mfa.Factor, name string) {
	f.SealedName = u.SealText(mfa.FactorNameField, f.ID, name)
}

// Name opens a factor's name, which is empty if it was given none.
func (u *User) Name(f mfa.Factor) (string, error) {
	return u.OpenText(mfa.FactorNameField, f.ID, f.SealedName)
}

// Describe returns the user as the API shows them.
func (u *User) Describe() (api.User, error) {
	lock := u.Lock(mfa.OTPCodes, u.Policy.Lockout, u.Now)
	name, err := u.KeptName()
	if err != nil {
		return api.User{}, err
	}
	user := api.User{
		User:                   name,
		MFAEnabled:             u.Enrolled(),
		MFARequired:            u.MFARequired(),
		UserID:                 u.UserID(),
		Status:                 u.Status,
		Roles:                  append([]string{}, u.Roles...),
		Factors:                []api.Factor{},
		RecoveryCodesRemaining: u.RecoveryCodesLeft(),
		LockedUntil:            lock.Until.UTC(),
		TOTPDisabled:           lock.Closed && lock.Until == 0,
		RecoveryLockedUntil:    u.Lock(mfa.RecoveryCodes, u.Policy.Lockout, u.Now).Until.UTC(),
	}
	for _, f := range u.Factors {
		if !f.Active() {
			continue
		}
		name, err := u.Name(f)
		if err != nil {
			return api.User{}, err
		}
		shown := api.Factor{ID: f.ID.String(), Type: f.Type, Name: cmp.Or(name, factor.Of(f.Type).Name), CreatedAt: f.CreatedAt.UTC()}
		if f.LastUsedAt != 0 {
			shown.LastUsedAt = new(f.LastUsedAt.UTC())
		}
		user.Factors = append(user.Factors, shown)
	}
	return user, nil
}
