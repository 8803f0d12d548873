// Package sms is the factor whose codes are sent to a phone number.
package sms

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/nyaruka/phonenumbers"
	"golang.org/x/text/unicode/norm"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
)

// maxTyped is more bytes than any number has, however it is spaced.
const maxTyped = 100

var (
	errNumber    = errors.New("must be a phone number that can take text messages, such as +1 201 555 0123")
	errAmbiguous = errors.New("could be a number in several countries; start it with + and its country code")
)

// Addresses implements factor.Addresses. A number is kept in E.164.
type Addresses struct{}

// Read implements factor.Addresses. A number with no country code is taken if it makes
// sense in just one way among the countries that the policy allows.
func (Addresses) Read(typed string, p *policy.Sending) (string, error) {
	if len(typed) > maxTyped {
		return "", errNumber
	}
	typed = strings.TrimSpace(strings.Map(withoutMarks, norm.NFKC.String(typed)))
	if strings.ContainsFunc(typed, foreign) {
		return "", errNumber
	}
	if international := parse(typed, phonenumbers.UNKNOWN_REGION); international != "" {
		return international, nil
	}
	var found []string
	for _, region := range p.SMSCountries {
		if number := parse(typed, region); number != "" && !slices.Contains(found, number) {
			found = append(found, number)
		}
	}
	if rest, dialled := strings.CutPrefix(typed, "00"); len(found) == 0 && dialled {
		found = append(found, parse("+"+rest, phonenumbers.UNKNOWN_REGION))
	}
	switch {
	case len(found) > 1:
		return "", errAmbiguous
	case len(found) == 0 || found[0] == "":
		return "", errNumber
	}
	return found[0], nil
}

// withoutMarks drops the invisible ones that come with a number from a phone's contacts.
func withoutMarks(r rune) rune {
	if unicode.Is(unicode.Cf, r) {
		return -1
	}
	return r
}

// foreign refuses what the library would pass over, or take for an extension or a keypad's letters.
func foreign(r rune) bool {
	return !unicode.IsDigit(r) && !unicode.Is(unicode.Dash, r) && !strings.ContainsRune("+ ()./", r)
}

// parse returns nothing for a number that cannot exist, or that charges its sender extra.
func parse(typed, region string) string {
	number, err := phonenumbers.Parse(typed, region)
	if err != nil || number.Extension != nil {
		return ""
	}
	switch phonenumbers.GetNumberType(number) {
	case phonenumbers.UNKNOWN, phonenumbers.PREMIUM_RATE, phonenumbers.SHARED_COST:
		return ""
	default:
		return phonenumbers.Format(number, phonenumbers.E164)
	}
}

// Hint implements factor.Addresses.
func (Addresses) Hint(address string) string {
	number, err := phonenumbers.Parse(address, phonenumbers.UNKNOWN_REGION)
	if err != nil {
		return "•••"
	}
	national := phonenumbers.GetNationalSignificantNumber(number)
	return fmt.Sprintf("+%d•••%s", number.GetCountryCode(), national[len(national)-min(4, len(national)*2/5):])
}

// Recipient implements factor.Addresses.
func (Addresses) Recipient(address string) string { return address }

// Allow implements factor.Addresses.
func (Addresses) Allow(address string, p *policy.Sending) error {
	number, err := phonenumbers.Parse(address, phonenumbers.UNKNOWN_REGION)
	if err != nil {
		return errNumber
	}
	if region := phonenumbers.GetRegionCodeForNumber(number); !slices.Contains(p.SMSCountries, region) {
		return fmt.Errorf("is in the region %s, which sms.countries in the policy file does not list", region)
	}
	return nil
}

// Limits implements factor.Addresses.
func (Addresses) Limits(p *policy.Sending) []mfa.Limit {
	return []mfa.Limit{{Name: "sms.per_day", Most: p.SMSPerDay, Period: 24 * time.Hour}}
}
