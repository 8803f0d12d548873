package origin

import "net/netip"

// Network reads a network, such as 10.1.0.0/16, or a single address. It keeps any
// bits that lie beyond the prefix.
func Network(text string) (netip.Prefix, bool) {
	network, err := netip.ParsePrefix(text)
	if err != nil {
		addr, err := netip.ParseAddr(text)
		if err != nil || addr.Zone() != "" {
			return netip.Prefix{}, false
		}
		network = netip.PrefixFrom(addr, addr.BitLen())
	}
	// A prefix written as ::ffff:10.0.0.0/104 would contain no IPv4 address.
	if network.Addr().Is4In6() {
		network = netip.PrefixFrom(network.Addr().Unmap(), network.Bits()-96)
	}
	return network, network.IsValid()
}
