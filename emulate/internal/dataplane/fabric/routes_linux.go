package fabric

import (
	"context"
	"fmt"
	"math/bits"
	"net"
	"net/netip"

	"github.com/containernetworking/plugins/pkg/ip"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

const (
	unreachable = -1
	anyLink     = -2 // for an address that needs no route
)

// SetRoutes installs or updates IP routes between the nodes' addresses, for
// programs such as ping. firstLink returns the link by which a packet leaves
// from on its way to to, or -1 if there is no path.
func (f *Fabric) SetRoutes(firstLink func(from, to int) int) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.stopBatching()
	tables := make([]map[netip.Prefix]int, len(f.nodes))
	links := make([]int, 1<<bits.Len(uint(len(f.nodes)))) // by offset in 10.0.0.0/8
	for from := range f.nodes {
		for offset := range links {
			links[offset] = anyLink
			if to := offset - 1; to >= 0 && to < len(f.nodes) && to != from {
				links[offset] = max(firstLink(from, to), unreachable)
			}
		}
		tables[from] = map[netip.Prefix]int{}
		summarize(tables[from], links, 0, anyLink)
	}
	return f.eachNode(context.Background(), func(node int) error {
		return f.Do(node, func() error { return f.installRoutes(node, tables[node]) })
	})
}

// summarize adds few routes that together send address offset+i over links[i].
// A block gets a route to the link that most of it uses, and its halves then
// need only their exceptions. The size of links is a power of two.
func summarize(table map[netip.Prefix]int, links []int, offset, inherited int) {
	link, uniform := majorityLink(links)
	if link != inherited && link != anyLink {
		table[netip.PrefixFrom(addressAt(offset), 33-bits.Len(uint(len(links))))] = link
		inherited = link
	}
	if !uniform {
		half := len(links) / 2
		summarize(table, links[:half], offset, inherited)
		summarize(table, links[half:], offset+half, inherited)
	}
}

// majorityLink returns the link that has a majority, if one does (Boyer and
// Moore's vote), and whether it is the only one.
func majorityLink(links []int) (candidate int, uniform bool) {
	candidate, uniform = anyLink, true
	lead := 0
	for _, link := range links {
		switch {
		case link == anyLink:
		case lead == 0:
			candidate, lead = link, 1
		case link == candidate:
			lead++
		default:
			lead--
			uniform = false
		}
	}
	return candidate, uniform
}

// installRoutes runs inside the node, and changes only the routes that differ.
func (f *Fabric) installRoutes(node int, table map[netip.Prefix]int) error {
	n := &f.nodes[node]
	if n.routes == nil {
		if err := enableForwarding(); err != nil {
			return err
		}
		n.routes = map[netip.Prefix]int{}
	}
	handle, err := netlink.NewHandle(unix.NETLINK_ROUTE)
	if err != nil {
		return fmt.Errorf("open netlink: %w", err)
	}
	defer handle.Close()
	for prefix, link := range table {
		if old, ok := n.routes[prefix]; ok && old == link {
			continue
		}
		if err := f.changeRoute(handle.RouteReplace, node, prefix, link); err != nil {
			return err
		}
		n.routes[prefix] = link
	}
	for prefix, link := range n.routes {
		if _, ok := table[prefix]; ok {
			continue
		}
		if err := f.changeRoute(handle.RouteDel, node, prefix, link); err != nil {
			return err
		}
		delete(n.routes, prefix)
	}
	return nil
}

func enableForwarding() error {
	if err := ip.EnableIP4Forward(); err != nil {
		return fmt.Errorf("enable forwarding: %w", err)
	}
	return setSysctls(
		[2]string{"net.ipv4.icmp_ratemask", "0"},    // traceroute gets every answer
		[2]string{"net.ipv4.ip_default_ttl", "255"}, // paths can be longer than 64 hops
	)
}

func (f *Fabric) changeRoute(change func(*netlink.Route) error, node int, prefix netip.Prefix, link int) error {
	route := &netlink.Route{Dst: &net.IPNet{IP: prefix.Addr().AsSlice(), Mask: net.CIDRMask(prefix.Bits(), 32)}}
	if link == unreachable {
		route.Type = unix.RTN_UNREACHABLE
	} else {
		e, err := f.endAt(link, node)
		if err != nil {
			return fmt.Errorf("route to %v: %w", prefix, err)
		}
		route.LinkIndex, route.Flags = e.index, int(netlink.FLAG_ONLINK)
		route.Gw, route.Src = f.Address(e.far.node).AsSlice(), f.Address(node).AsSlice()
	}
	if err := change(route); err != nil {
		return fmt.Errorf("route to %v: %w", prefix, err)
	}
	return nil
}
