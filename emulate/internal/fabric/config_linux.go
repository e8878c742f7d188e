package fabric

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"strconv"

	"testbed/linkshape"
)

// Backend is what delays and loses frames.
type Backend string

// The back ends. Auto, which the empty string also means, takes netem where the
// kernel has it and the delay line elsewhere.
const (
	Auto      Backend = "auto"
	Netem     Backend = "netem"
	DelayLine Backend = "delay-line"
)

// Port is the UDP port at both ends of every link.
const Port = 6363

// Config describes a network. Nodes and links are known by their positions in it.
type Config struct {
	Nodes   []Node
	Links   []Link
	Backend Backend
	// Seed fixes loss and jitter.
	Seed uint64
}

// Node is one network namespace.
type Node struct {
	// Name is any text, and appears only in errors.
	Name string
	// Namespace is adopted if not nil, and stays the caller's to close, after
	// the fabric. Otherwise a new one is made.
	Namespace *os.File
	// Shard groups nodes that one event loop will host. The links into them get
	// a delay line of their own: see Pumps.
	Shard int
}

// Link joins nodes A and B, with the same shape in each direction.
type Link struct {
	A, B  int
	Shape linkshape.Shape
}

const (
	// firstIndex leaves room for the interfaces of an adopted namespace.
	firstIndex = 1000
)

func (c Config) validate() error {
	if !slices.Contains([]Backend{"", Auto, Netem, DelayLine}, c.Backend) {
		return fmt.Errorf("unknown link back end %q: use %s, %s or %s", c.Backend, Auto, Netem, DelayLine)
	}
	for i, l := range c.Links {
		if l.A == l.B || min(l.A, l.B) < 0 || max(l.A, l.B) >= len(c.Nodes) {
			return fmt.Errorf("link %d joins %d and %d, which are not two of the %d nodes", i, l.A, l.B, len(c.Nodes))
		}
		if err := l.Shape.Validate(); err != nil {
			return fmt.Errorf("link from %q to %q: %w", c.Nodes[l.A].Name, c.Nodes[l.B].Name, err)
		}
	}
	return nil
}

// end is one end of a link: a veth pair between a node and the hub. Link i has
// ends 2i, at A, and 2i+1, at B.
type end struct {
	link, node int
	far        *end
	// index is the interface's index in the node, and hubIndex its peer's in the hub.
	index, hubIndex int
	// line and lane carry the frames that this end sends, unless netem does.
	line *line
	lane int
	// queueDrops and netemDrops extend the kernel's 32-bit counters.
	queueDrops, netemDrops uint64
}

func (e *end) name() string { return "link" + strconv.Itoa(e.link) }

func (e *end) mac() net.HardwareAddr {
	return binary.BigEndian.AppendUint32(net.HardwareAddr{0x02, 0}, uint32(e.index))
}

// layOut numbers every interface, so that none has to be looked up. It also
// returns the ends in the hub's order, where those that send into the same
// shard are adjacent.
func layOut(c Config) (ends []end, inHub []*end) {
	ends = make([]end, 2*len(c.Links))
	for i, l := range c.Links {
		a, b := &ends[2*i], &ends[2*i+1]
		*a = end{link: i, node: l.A, far: b, index: firstIndex + 2*i}
		*b = end{link: i, node: l.B, far: a, index: firstIndex + 2*i + 1}
		inHub = append(inHub, a, b)
	}
	slices.SortStableFunc(inHub, func(a, b *end) int {
		return cmp.Compare(c.Nodes[a.far.node].Shard, c.Nodes[b.far.node].Shard)
	})
	for i, e := range inHub {
		// The kernel is slow to notice a carrier on a veth whose two indexes are equal.
		e.hubIndex = firstIndex + len(ends) + i
	}
	return ends, inHub
}

// addressAt returns the address at an offset within 10.0.0.0/8.
func addressAt(offset int) netip.Addr {
	return netip.AddrFrom4([4]byte{10, byte(offset >> 16), byte(offset >> 8), byte(offset)})
}
