// Package email is the factor whose codes are sent to an email address.
package email

import (
	"errors"
	"net/mail"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/net/idna"
	"golang.org/x/text/unicode/norm"

	"github.com/mfad/mfad/internal/mfa"
	"github.com/mfad/mfad/internal/policy"
)

// The limits of RFC 5321, in bytes.
const (
	maxLocal   = 64
	maxAddress = 254
)

var errAddress = errors.New("must be one email address, such as ann@example.com, with no name or brackets around it")

var domains = idna.New(idna.MapForLookup(), idna.BidiRule(), idna.VerifyDNSLength(true))

// Addresses implements factor.Addresses.
type Addresses struct{}

// Read implements factor.Addresses. The part before the @ keeps its case, and the
// domain is put in ASCII. It takes nothing that would need quoting in a header.
func (Addresses) Read(typed string, _ *policy.Sending) (string, error) {
	local, domain, _ := strings.Cut(norm.NFC.String(strings.TrimSpace(typed)), "@")
	domain, err := domains.ToASCII(domain)
	address := local + "@" + domain
	if err != nil || !named(domain) || len(local) > maxLocal || len(address) > maxAddress || disguised(local) {
		return "", errAddress
	}
	if parsed, err := mail.ParseAddress(address); err != nil || *parsed != (mail.Address{Address: address}) {
		return "", errAddress
	}
	return address, nil
}

// named reports whether a domain is more than one label, and no IP address.
func named(domain string) bool {
	dot := strings.LastIndex(domain, ".")
	return dot > 0 && strings.ContainsFunc(domain[dot:], unicode.IsLetter)
}

// disguised reports whether a part has what cannot be seen, or an encoded word, which
// some mail servers decode into another address.
func disguised(local string) bool {
	return strings.Contains(local, "=?") || strings.ContainsFunc(local, func(r rune) bool {
		return !unicode.IsGraphic(r) || unicode.IsSpace(r) || r == utf8.RuneError
	})
}

// Hint implements factor.Addresses.
func (Addresses) Hint(address string) string {
	local, domain, _ := strings.Cut(address, "@")
	_, first := utf8.DecodeRuneInString(local)
	if first == len(local) {
		first = 0
	}
	return local[:first] + "•••@" + domain
}

// Recipient implements factor.Addresses. Most hosts ignore case and a +tag, and Gmail dots too.
func (Addresses) Recipient(address string) string {
	local, domain, _ := strings.Cut(strings.ToLower(address), "@")
	local, _, _ = strings.Cut(local, "+")
	if domain == "gmail.com" || domain == "googlemail.com" {
		local, domain = strings.ReplaceAll(local, ".", ""), "gmail.com"
	}
	return local + "@" + domain
}

// Allow implements factor.Addresses.
func (Addresses) Allow(string, *policy.Sending) error { return nil }

// Limits implements factor.Addresses.
func (Addresses) Limits(*policy.Sending) []mfa.Limit { return nil }
