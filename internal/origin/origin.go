// Package origin reads the URLs and networks that mfad is given.
package origin

import (
	"net/netip"
	"net/url"
	"strings"

	"golang.org/x/net/idna"
)

// hosts is idna.Lookup, but for its ban on underscores. Browsers and resolvers
// accept those, and Compose names services with them.
var hosts = idna.New(idna.MapForLookup(), idna.BidiRule(), idna.StrictDomainName(false))

// Parse reads an absolute http or https URL, and returns it with its origin as
// a browser would write it. It refuses whatever Go and a browser might read
// differently.
func Parse(text string) (u *url.URL, origin string, ok bool) {
	u, err := url.Parse(text)
	if err != nil || u.User != nil || u.Hostname() == "" || ambiguous(text) {
		return nil, "", false
	}
	defaultPort, ok := map[string]string{"http": "80", "https": "443"}[u.Scheme]
	if !ok {
		return nil, "", false
	}
	host := u.Hostname()
	if addr, err := netip.ParseAddr(host); err == nil && addr.Is6() && addr.Zone() == "" {
		host = "[" + addr.String() + "]"
	} else if host, err = hosts.ToASCII(host); err != nil ||
		host == "" || strings.Trim(host, "abcdefghijklmnopqrstuvwxyz0123456789.-_") != "" {
		return nil, "", false
	}
	if port := u.Port(); port != "" && port != defaultPort {
		host += ":" + port
	}
	u.Host = host
	return u, u.Scheme + "://" + host, true
}
