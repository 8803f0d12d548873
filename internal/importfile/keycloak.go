package importfile

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mfad/mfad/internal/factor/otp"
	"github.com/mfad/mfad/internal/secret"
)

type keycloakCredential struct {
	Type      string `json:"type"`
	UserLabel string `json:"userLabel"`
	// These two are JSON inside a string.
	SecretData     loose `json:"secretData"`
	CredentialData loose `json:"credentialData"`
}

func keycloakEntries(o object, userField string) []Entry {
	var account struct {
		Enabled     *bool                `json:"enabled"`
		TOTP        bool                 `json:"totp"`
		Credentials []keycloakCredential `json:"credentials"`
	}
	user, userErr := identifier(o.lookup(userField))
	if err := decode("user", o.raw, &account); err != nil {
		return []Entry{judge(o.line, Record{User: user}, err)}
	}
	if o.lookup("realm") != nil {
		return []Entry{reject(o.line, errors.New("the realm has no users in it; export it with kc.sh export, and import its users file"))}
	}
	has := func(prefix string) bool {
		return slices.ContainsFunc(account.Credentials, func(c keycloakCredential) bool { return strings.HasPrefix(c.Type, prefix) })
	}
	var notes []string
	if has("recovery-authn-codes") {
		notes = append(notes, noteHashed)
	}
	if has("webauthn") {
		notes = append(notes, notePasskeys)
	}
	if account.Enabled != nil && !*account.Enabled {
		notes = append(notes, noteDisabled)
	}

	var entries []Entry
	for _, credential := range account.Credentials {
		credential.Type = fieldName(credential.Type)
		if credential.Type != "otp" && credential.Type != "totp" && credential.Type != "hotp" {
			continue
		}
		record := Record{User: user, Name: credential.UserLabel, Notes: notes}
		err := credential.readKey(&record)
		entries = append(entries, judge(o.line, record, cmp.Or(err, userErr)))
	}
	var why error = errNoFactor
	switch {
	case entries != nil:
		return entries
	case account.TOTP:
		why = errKeycloakNoSecret
	case has("webauthn"):
		why = errPasskeys
	case has("recovery-authn-codes"):
		why = errOnlyCodes
	case slices.ContainsFunc(account.Credentials, keycloakCredential.isExtension):
		why = skip{cause: "user has a credential of an extension, which is not carried", lost: true}
	}
	return []Entry{judge(o.line, Record{User: user}, why)}
}

var errKeycloakNoSecret = errors.New("user has an OTP credential, but the file lacks its secretData; " +
	"export with kc.sh export from a current Keycloak")

// isExtension reports whether a credential may be a second factor that Keycloak
// does not ship, such as one by SMS.
func (c keycloakCredential) isExtension() bool {
	return c.Type != "" && !strings.HasPrefix(c.Type, "password") && c.Type != "kerberos" && c.Type != "secret"
}

func (c keycloakCredential) readKey(record *Record) error {
	if c.SecretData == "" {
		return errKeycloakNoSecret
	}
	var private struct {
		Value string `json:"value"`
	}
	if err := decode("secretData", []byte(c.SecretData), &private); err != nil {
		return err
	}
	var public struct {
		SubType        string `json:"subType"`
		Algorithm      string `json:"algorithm"`
		Digits         loose  `json:"digits"`
		Period         loose  `json:"period"`
		Counter        loose  `json:"counter"`
		SecretEncoding string `json:"secretEncoding"`
	}
	if err := decode("credentialData", []byte(c.CredentialData), &public); err != nil {
		return err
	}
	var err error
	if record.HOTP, err = countsPresses(cmp.Or(public.SubType, c.Type)); err != nil {
		return err
	}

	var seed secret.Bytes
	switch {
	case strings.EqualFold(public.SecretEncoding, "BASE32"):
		seed, err = otp.ParseSeed(private.Value)
	case public.SecretEncoding != "":
		err = errors.New("secretEncoding must be BASE32 or absent")
	case strings.ContainsRune(private.Value, utf8.RuneError):
		err = checkText("secret", private.Value)
	default:
		// The text itself is the key, even when it looks like base32.
		seed = secret.New([]byte(private.Value))
	}
	if err != nil {
		return err
	}
	f := fields{algorithm: public.Algorithm, digits: string(public.Digits), period: string(public.Period)}
	var counterErr error
	if record.HOTP {
		f.period = "" // Keycloak writes 0.
		record.Counter, counterErr = wholeNumber[int64]("counter", cmp.Or(string(public.Counter), "0"))
	}
	record.Key, err = f.withParameters(otp.Standard(seed))
	return cmp.Or(err, counterErr)
}
