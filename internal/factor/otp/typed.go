package otp

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// ReadCode gives the one spelling of a code of any kind, however it was typed
// or pasted: no separators, upper case, ASCII digits, 0 for O, 1 for I and L.
//
// Recovery codes are hashed in this spelling, so it can never change.
func ReadCode(typed string) string {
	return strings.Map(func(r rune) rune {
		r = unicode.ToUpper(r)
		switch {
		case isSeparator(r), unicode.IsControl(r):
			return -1
		case r == 'O':
			return '0'
		case r == 'I', r == 'L':
			return '1'
		case unicode.IsDigit(r):
			return asciiDigit(r)
		}
		return r
	}, norm.NFKC.String(typed))
}

// asciiDigit relies on Unicode laying out every script's digits from 0 to 9.
// Some such runs directly follow another.
func asciiDigit(r rune) rune {
	first := r
	for unicode.IsDigit(first - 1) {
		first--
	}
	return '0' + (r-first)%10
}

// LooksLikeCode reports whether a code from ReadCode is one that somebody
// might have meant as an authenticator's.
func LooksLikeCode(code string) bool {
	return len(code) <= MaxDigits && strings.Trim(code, "0123456789") == ""
}
