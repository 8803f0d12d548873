package sms

import (
	"strings"
	"testing"

	"github.com/mfad/mfad/internal/policy"
)

func TestNumbersAreTakenAsPeopleTypeThem(t *testing.T) {
	const us, gb = "+12015550123", "+447400123456"
	for _, c := range []struct{ countries, typed, want string }{
		{"", "+1 201-555-0123", us}, {"", "+1 (201) 555.0123", us}, {"", "0012015550123", us}, {"", "＋１２０１５５５０１２３", us},
		{"", "\u202a+1\u00a0201\u2011555\u20110123\u202c", us}, {"", "+١٢٠١٥٥٥٠١٢٣", us}, {"", "+44 (0)7400 123456", gb}, {"", "(+44) 7400 123456", gb},
		{"US", "(201) 555-0123", us}, {"CA US", "1 201 555 0123", us}, {"US", "011 44 7400 123456", gb}, {"US", "0044 7400 123456", gb},
		{"GB US", "07400 123456", gb}, {"DE", "0151/23456789", "+4915123456789"},

		{"", "(201) 555-0123", ""}, {"US", "555-0123", ""}, {"US", "", ""}, {"US", "+", ""}, {"US", "+1 201 555 012", ""}, {"US", "+1 201 555 01234", ""},
		{"US", "+1 201 555 0123 x5", ""}, {"US", "+1 201 555 0123#5", ""}, {"US", "1-800-FLOWERS", ""}, {"US", "+1 900 555 0123", ""},
		{"US", "+12015550123\r\nTo: 1", ""}, {"US", "+12015550123&To=1", ""}, {"US", "+12015550123, +12015550124", ""}, {"US", us + strings.Repeat(" ", 200), ""},
		{"FR NL", "06 12 34 56 78", ""}, // It is a mobile number in both.
	} {
		got, err := Addresses{}.Read(c.typed, &policy.Sending{SMSCountries: strings.Fields(c.countries)})
		if got != c.want || (err == nil) != (c.want != "") {
			t.Errorf("%q in [%s] gives %q and %v, want %q", c.typed, c.countries, got, err, c.want)
		}
	}
}

func TestCountriesAreRegionsAndNotCallingCodes(t *testing.T) {
	p := &policy.Sending{SMSCountries: []string{"GB", "US"}}
	for number, want := range map[string]bool{
		"+12015550123": true, "+447400123456": true,
		"+15062345678": false, "+18762101234": false, "+447624123456": false, "+447781123456": false, "+881612345678": false,
	} {
		if err := (Addresses{}).Allow(number, p); (err == nil) != want {
			t.Errorf("%s gives %v", number, err)
		}
	}
	if (Addresses{}).Allow("+12015550123", &policy.Sending{}) == nil {
		t.Error("with no country listed, a number is allowed")
	}
}

func TestHintHidesMostOfANumber(t *testing.T) {
	for number, want := range map[string]string{"+12015550123": "+1•••0123", "+4532123456": "+45•••456", "+376312345": "+376•••45"} {
		if got := (Addresses{}).Hint(number); got != want {
			t.Errorf("%s gives %s, want %s", number, got, want)
		}
	}
}
