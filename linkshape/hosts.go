package linkshape

import "net/netip"

// Hosts are the machines that share a network, as one of them sees them.
type Hosts struct {
	// Addresses has an IPv4 address and a UDP port for each host.
	Addresses []netip.AddrPort
	Self      int
	// Key is the same on all hosts, and must never serve a second network.
	Key [32]byte
}
