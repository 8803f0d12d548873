// Package peer works out which browser a request came from, through any
// proxies that the operator trusts.
package peer

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/mfad/mfad/api"
	"github.com/mfad/mfad/internal/origin"
)

// Proxies are the networks whose X-Forwarded-For is believed.
type Proxies []netip.Prefix

// ParseProxies reads networks and single addresses. Each text may hold several,
// parted by commas or spaces.
func ParseProxies(texts ...string) (Proxies, error) {
	var proxies Proxies
	for text := range strings.FieldsSeq(strings.ReplaceAll(strings.Join(texts, " "), ",", " ")) {
		network, ok := origin.Network(text)
		if !ok {
			return nil, fmt.Errorf("%q is not an address or a network, such as 10.0.0.5 or 10.0.0.0/24", text)
		}
		proxies = append(proxies, network.Masked())
	}
	return proxies, nil
}

func (p Proxies) trust(addr netip.Addr) bool {
	return slices.ContainsFunc(p, func(network netip.Prefix) bool { return network.Contains(addr) })
}

// Client returns the address of whoever made the request, or the zero Addr if
// that cannot be known. It never falls back on a proxy's own, which would put
// every user in one rate-limit bucket.
func (p Proxies) Client(r *http.Request) netip.Addr {
	if len(p) == 0 && r.TLS == nil {
		return netip.Addr{} // Something else ends TLS, and nobody has vouched for it.
	}
	if direct := parseHop(r.RemoteAddr); !p.trust(direct) {
		return direct
	}
	// Each proxy appends its own peer, so the header is true from the right as far
	// as the first untrusted hop. Whatever is left of that, the client wrote.
	var hop netip.Addr
	for _, line := range slices.Backward(r.Header.Values("X-Forwarded-For")) {
		for _, text := range slices.Backward(strings.Split(line, ",")) {
			hop = parseHop(text)
			if !p.trust(hop) {
				return hop
			}
		}
	}
	return hop
}

// parseHop takes a port as well, which some load balancers add.
func parseHop(text string) netip.Addr {
	text = strings.TrimSpace(text)
	addr, err := netip.ParseAddr(strings.TrimSuffix(strings.TrimPrefix(text, "["), "]"))
	if err != nil {
		withPort, _ := netip.ParseAddrPort(text)
		addr = withPort.Addr()
	}
	return addr.Unmap().WithZone("")
}

type clientKey struct{}

// Middleware lets the handlers after it call EndUser.
func (p Proxies) Middleware() gin.HandlerFunc {
	return func(c *gin.Context) {
		if addr := p.Client(c.Request); addr.IsValid() {
			c.Set(clientKey{}, addr)
		}
	}
}

// EndUser describes the browser, for rate limits and the audit log. It is for
// routes that browsers call: the API's peer is an app, which names its own user.
func EndUser(c *gin.Context) api.EndUser {
	from := api.EndUser{UserAgent: c.Request.UserAgent()}
	client, _ := c.Get(clientKey{})
	if addr, ok := client.(netip.Addr); ok {
		from.ClientIP = addr.String()
	}
	return from
}
