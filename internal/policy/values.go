package policy

import (
	"math"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/mfad/mfad/internal/origin"
)

// A value is one field of a Policy, with the rules for writing it.
type value interface {
	// reset gives the field its default.
	reset()
	// read sets the field from n, or reports a problem and returns false.
	read(r *reader, key string, n node) bool
	// String spells the field as the file would.
	String() string
}

type number struct {
	to                    *int
	fallback, least, most int
}

// YAML versions disagree on 010, 1e1 and 1_0, so only one spelling is taken.
var plainDecimal = regexp.MustCompile(`^(0|-?[1-9][0-9]*)$`)

func (v number) reset()         { *v.to = v.fallback }
func (v number) String() string { return strconv.Itoa(*v.to) }

func (v number) read(r *reader, key string, n node) bool {
	if !r.expect(n, scalar, key) {
		return false
	}
	if !plainDecimal.MatchString(n.text) {
		r.found.add(n.at, "%s must be a whole number in plain digits, with no leading zero, not %s", key, quote(n.text))
		return false
	}
	i, err := strconv.Atoi(n.text)
	if err != nil || i < v.least || i > v.most {
		r.found.add(n.at, "%s must be from %d to %d, not %s", key, v.least, v.most, shorten(n.text, 24))
		return false
	}
	*v.to = i
	return true
}

// A choice is one of a few words. The first is the default.
type choice struct {
	to *string
	of []string
}

func (v choice) reset()         { *v.to = v.of[0] }
func (v choice) String() string { return *v.to }

func (v choice) read(r *reader, key string, n node) bool {
	if !r.expect(n, scalar, key) {
		return false
	}
	if !slices.Contains(v.of, n.text) {
		r.found.add(n.at, "%s must be one of %s, not %s", key, strings.Join(v.of, ", "), quote(n.text))
		return false
	}
	*v.to = n.text
	return true
}

type duration struct {
	to                    *time.Duration
	fallback, least, most time.Duration
}

func (v duration) reset()         { *v.to = v.fallback }
func (v duration) String() string { return FormatDuration(*v.to) }

func (v duration) read(r *reader, key string, n node) bool {
	if !r.expect(n, scalar, key) {
		return false
	}
	d, ok := ParseDuration(n.text)
	if !ok {
		r.found.add(n.at, "%s must be a duration with a unit, such as 90s, 15m, 1h30m or 30d, not %s", key, quote(n.text))
		return false
	}
	if d < v.least || d > v.most {
		r.found.add(n.at, "%s must be from %s to %s, not %s", key, FormatDuration(v.least), FormatDuration(v.most), shorten(n.text, 24))
		return false
	}
	*v.to = d
	return true
}

var leadingDays = regexp.MustCompile(`^([0-9]+(?:\.[0-9]+)?)d([0-9].*)?$`)

// ParseDuration is time.ParseDuration, after an optional number of days.
func ParseDuration(text string) (time.Duration, bool) {
	match := leadingDays.FindStringSubmatch(text)
	if match == nil {
		d, err := time.ParseDuration(text)
		return d, err == nil
	}
	var rest time.Duration
	if match[2] != "" {
		var err error
		if rest, err = time.ParseDuration(match[2]); err != nil {
			return 0, false
		}
	}
	asHours, err := time.ParseDuration(match[1] + "h")
	if err != nil || asHours > (math.MaxInt64-rest)/24 {
		return math.MaxInt64, true // out of every range, where wrapping round might not be
	}
	return 24*asHours + rest, true
}

// FormatDuration writes 5m and 30d where Go writes 5m0s and 720h0m0s.
func FormatDuration(d time.Duration) string {
	if d > day && d%day == 0 {
		return strconv.Itoa(int(d/day)) + "d"
	}
	text := d.String()
	if strings.HasSuffix(text, "m0s") {
		text = strings.TrimSuffix(text, "0s")
	}
	if strings.HasSuffix(text, "h0m") {
		text = strings.TrimSuffix(text, "0m")
	}
	return text
}

type issuer struct {
	to       *string
	fallback string
}

func (v issuer) reset()         { *v.to = v.fallback }
func (v issuer) String() string { return *v.to }

func (v issuer) read(r *reader, key string, n node) bool {
	switch {
	case !r.expect(n, scalar, key):
	case n.text == "" || utf8.RuneCountInString(n.text) > 64 || len(n.text) > 128:
		// It is in the QR code twice, percent-encoded, and that must still scan.
		r.found.add(n.at, "%s must be 1 to 64 characters, and at most 128 bytes", key)
	case strings.Contains(n.text, ":"):
		r.found.add(n.at, "%s may not contain a colon, which authenticator apps take as the start of the account name", key)
	case strings.ContainsFunc(n.text, unicode.IsControl):
		r.found.add(n.at, "%s may not contain control characters or line breaks", key)
	default:
		*v.to = n.text
		return true
	}
	return false
}

type networks struct{ to *[]netip.Prefix }

func (v networks) reset() { *v.to = nil }

func (v networks) String() string {
	texts := make([]string, len(*v.to))
	for i, network := range *v.to {
		texts[i] = network.String()
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

func (v networks) read(r *reader, key string, n node) bool {
	return r.readEach(key, n, func(item node) {
		network, ok := origin.Network(item.text)
		switch {
		case !ok:
			r.found.add(item.at, "%s takes networks such as 10.1.0.0/16, or single addresses, not %s", key, quote(item.text))
		case network != network.Masked():
			// Rounding 10.1.2.3/8 down would open far more than was perhaps meant.
			r.found.add(item.at, "%s is neither a network nor one address; did you mean %q or %q?", network, network.Masked(),
				network.Addr())
		case !slices.Contains(*v.to, network):
			*v.to = append(*v.to, network)
		}
	})
}

// readEach calls read with each item of a list, and reports whether all were sound.
func (r *reader) readEach(key string, n node, read func(item node)) bool {
	if n.kind == empty {
		return true // every item is commented out
	}
	if !r.expect(n, list, key) {
		return false
	}
	before := len(r.found)
	for _, item := range n.items {
		if r.expect(item, scalar, "an item of "+key) {
			read(item)
		}
	}
	return len(r.found) == before
}
