package hosted

import (
	"errors"
	"net/url"
	"strings"
	"unicode"
)

// A site is where browsers reach the app.
type site struct {
	// prefix is the path that a proxy serves it under, or is empty.
	origin, prefix string
}

func parseSite(text string) (site, error) {
	u, err := url.Parse(text)
	if err != nil || u.Host == "" || u.Scheme != "https" && u.Scheme != "http" || u.User != nil ||
		strings.ContainsAny(text, "?#") || u.Path != "" && !isLocal(u.Path) {
		return site{}, errors.New("mfad: the origin is where browsers reach the app, such as https://app.example.com")
	}
	return site{origin: u.Scheme + "://" + u.Host, prefix: strings.TrimSuffix(u.Path, "/")}, nil
}

// public returns a path as browsers see it. One that has the prefix already is left as it is.
func (s site) public(path string) string {
	if rest, ok := strings.CutPrefix(path, s.prefix); ok && (rest == "" || strings.ContainsAny(rest[:1], "/?#")) {
		return path
	}
	return s.prefix + path
}

// isLocal refuses whatever a browser could read as another site: it takes a
// backslash for a slash, and drops tabs and line breaks. Two slashes are
// refused anywhere, as in /.//example.com.
func isLocal(target string) bool {
	path, _, _ := strings.Cut(target, "?")
	return strings.HasPrefix(path, "/") && !strings.Contains(path, "//") &&
		!strings.ContainsFunc(target, func(r rune) bool { return r == '\\' || unicode.IsControl(r) })
}
