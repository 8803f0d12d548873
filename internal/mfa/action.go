package mfa

import (
	"crypto/sha256"
	"encoding/binary"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/policy"
)

// The limits on a step-up's details. The lengths are in characters.
const (
	maxDetails     = 10
	maxDetailLabel = 100
	maxDetailValue = 1000
)

// CheckAction refuses a request's action if it is given, and is no name.
func CheckAction(action string) error {
	if action == "" {
		return nil
	}
	if err := policy.CheckAction(action); err != nil {
		return api.InvalidRequest.Errorf("action %v.", err)
	}
	return nil
}

// CheckDetails refuses details that a page could not show for what they are.
func CheckDetails(details []api.Detail) error {
	if len(details) > maxDetails {
		return api.InvalidRequest.Errorf("details may have at most %d items.", maxDetails)
	}
	for i, d := range details {
		if strings.TrimSpace(d.Label) == "" || !plain(d.Label, maxDetailLabel) {
			return api.InvalidRequest.Errorf("details.%d.label must be plain text of 1 to %d characters.", i, maxDetailLabel)
		}
		if !plain(d.Value, maxDetailValue) {
			return api.InvalidRequest.Errorf("details.%d.value must be plain text of at most %d characters.", i, maxDetailValue)
		}
	}
	return nil
}

// plain refuses the two overrides of direction too, under which 100.00 reads as 00.001.
func plain(text string, maxChars int) bool {
	return utf8.RuneCountInString(text) <= maxChars && !strings.ContainsFunc(text, func(r rune) bool {
		return unicode.IsControl(r) && !strings.ContainsRune("\t\r\n", r) || r == '\u202d' || r == '\u202e'
	})
}

// Binding is the SHA-256 hash of an action, and then of each label and value, with the
// length of each before it in four bytes. It is nil for no action.
func Binding(action string, details []api.Detail) []byte {
	if action == "" {
		return nil
	}
	var text []byte
	add := func(part string) {
		text = append(binary.BigEndian.AppendUint32(text, uint32(len(part))), part...) //nolint:gosec // A body is far shorter.
	}
	add(action)
	for _, d := range details {
		add(d.Label)
		add(d.Value)
	}
	sum := sha256.Sum256(text)
	return sum[:]
}
