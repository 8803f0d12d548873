package origin

import (
	"encoding/base64"
	"errors"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"unicode"
)

// androidPrefix begins the origin that an Android app has in a WebAuthn ceremony.
const androidPrefix = "android:apk-key-hash:"

// AnyLoopback stands among a tenant's origins for every one on this machine.
// Listed never returns it, so only `mfad dev` has it.
const AnyLoopback = "any loopback origin"

// IsLoopback reports whether a host is this machine.
func IsLoopback(host string) bool {
	addr, _ := netip.ParseAddr(host)
	return host == "localhost" || addr.IsLoopback()
}

// LoopbackAmong reports whether a URL is on this machine, and origins allow any that is.
func LoopbackAmong(origins []string, text string) bool {
	if !slices.Contains(origins, AnyLoopback) {
		return false
	}
	u, _, ok := Parse(text)
	// Browsers resolve the names under localhost themselves.
	return ok && (IsLoopback(u.Hostname()) || strings.HasSuffix(u.Hostname(), ".localhost"))
}

// Listed reads one of a tenant's origins, and returns its one spelling. It is a
// web origin, an Android app's signing key, or a native app's own URL scheme.
func Listed(text string) (string, error) {
	if hash, ok := strings.CutPrefix(text, androidPrefix); ok {
		// Android writes it without padding, and in the alphabet for URLs.
		hash = strings.NewReplacer("+", "-", "/", "_").Replace(strings.TrimRight(hash, "="))
		// A fingerprint in hexadecimal would pass for base64, and never match.
		if sum, err := base64.RawURLEncoding.DecodeString(hash); err != nil || len(sum) == 0 || len(sum) > 32 {
			return "", errors.New("an Android origin ends with the SHA-256 of the app's signing certificate, in base64url")
		}
		return androidPrefix + hash, nil
	}
	if u, normal, ok := Parse(text); ok && strings.Trim(u.Path, "/") == "" && u.RawQuery == "" && u.Fragment == "" {
		return normal, nil
	}
	if u, ok := parseNative(text); ok && u.RawQuery == "" && u.Fragment == "" {
		return address(u), nil
	}
	return "", errors.New("an origin is a scheme, a host and perhaps a port, such as https://app.example.com; " +
		"an app's own scheme with a dot in it, such as com.example.app:/done; or " + androidPrefix + "HASH")
}

// Within reads a URL, if it is on one of origins.
func Within(origins []string, text string) (*url.URL, bool) {
	if u, origin, ok := Parse(text); ok {
		return u, slices.Contains(origins, origin) || LoopbackAmong(origins, text)
	}
	u, ok := parseNative(text)
	return u, ok && (slices.Contains(origins, u.Scheme+":") || slices.Contains(origins, address(u)))
}

// Home returns the front page of the first web origin among origins, or nothing.
func Home(origins []string) string {
	for _, listed := range origins {
		if _, origin, ok := Parse(listed); ok {
			return origin + "/"
		}
	}
	return ""
}

// parseNative reads a URL of an app's own scheme. RFC 8252 has that be a reversed
// domain name, and the dot keeps out javascript:, data: and their like. What is
// opaque is more likely a host and port with no scheme.
func parseNative(text string) (*url.URL, bool) {
	u, err := url.Parse(text)
	if err != nil || !strings.Contains(u.Scheme, ".") || u.Opaque != "" || u.User != nil || ambiguous(text) {
		return nil, false
	}
	return u, true
}

// address is a native URL without its query. A bare scheme ends with its colon.
func address(u *url.URL) string {
	path := strings.TrimRight(u.EscapedPath(), "/")
	if u.Host != "" {
		return u.Scheme + "://" + u.Host + path
	}
	return u.Scheme + ":" + path
}

// ambiguous reports whether Go and a browser might read a URL differently.
func ambiguous(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool { return r == '\\' || unicode.IsSpace(r) })
}
