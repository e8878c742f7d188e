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

// Backend is what delays and loses frames: the value of links.backend.
type Backend string

// The back ends. Auto, or the empty string, prefers DelayLine if Config.Compensate is set, and otherwise Netem.
// It takes the other if the kernel cannot run that one.
const (
	Auto      Backend = "auto"
	Netem     Backend = "netem"
	DelayLine Backend = "delay-line"
)

// Port is the UDP port at both ends of every link.
const Port = linkshape.RouterPort

// Config describes a network. Nodes and links are known by their positions in it.
type Config struct {
	Nodes   []Node
	Links   []Link
	Backend Backend
	// Compensate takes the lateness of routers' frames off the delay, which netem cannot do.
	Compensate bool
	// Seed fixes loss and jitter.
	Seed uint64
	// Hosts, if not nil, share the network. Each is given the same nodes and
	// links, and builds its own nodes and their ends of the links.
	Hosts *linkshape.Hosts
}

// isRemote reports whether another host holds a node.
func (c Config) isRemote(node int) bool { return c.Hosts != nil && c.Nodes[node].Host != c.Hosts.Self }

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
	// Host is the node's position in Config.Hosts, if there are any.
	Host int
}

// Link joins nodes A and B.
type Link struct {
	A, B  int
	Shape linkshape.Shape
	// Reverse is the shape from B to A, if that is not Shape.
	Reverse *linkshape.Shape
}

func (l Link) shapes() [2]linkshape.Shape {
	return [2]linkshape.Shape{l.Shape, *cmp.Or(l.Reverse, &l.Shape)}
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
		if err := validateShapes(l.shapes()); err != nil {
			return fmt.Errorf("link from %q to %q: %w", c.Nodes[l.A].Name, c.Nodes[l.B].Name, err)
		}
	}
	return nil
}

func validateShapes(shapes [2]linkshape.Shape) error {
	return cmp.Or(shapes[0].Validate(), shapes[1].Validate())
}

// end is one end of a link: a veth pair between a node and the hub. Link i has
// ends 2i, at A, and 2i+1, at B.
type end struct {
	link, node int
	far        *end
	away       bool // on another host
	// index is the interface's index in the node, and hubIndex its peer's in the hub.
	index, hubIndex int
	// line and lane carry the frames that this end sends, unless netem does.
	// On a cut link, lane is the tunnel's for the frames that this end receives.
	line *line
	lane int
	// queueDrops and netemDrops extend the kernel's 32-bit counters.
	queueDrops, netemDrops uint64
}

// cut reports whether this end is here and the other is not.
func (e *end) cut() bool { return !e.away && e.far.away }

func (e *end) name() string { return "link" + strconv.Itoa(e.link) }

func (e *end) mac() net.HardwareAddr {
	return binary.BigEndian.AppendUint32(net.HardwareAddr{0x02, 0}, uint32(e.index))
}

// layOut numbers every interface, so that none has to be looked up. It also
// returns the ends of the links within this host in the hub's order, where
// those that send into the same shard are adjacent. Cut links come after them.
func layOut(c Config) (ends []end, inHub []*end) {
	ends = make([]end, 2*len(c.Links))
	var cut []*end
	for i, l := range c.Links {
		a, b := &ends[2*i], &ends[2*i+1]
		*a = end{link: i, node: l.A, far: b, away: c.isRemote(l.A), index: firstIndex + 2*i}
		*b = end{link: i, node: l.B, far: a, away: c.isRemote(l.B), index: firstIndex + 2*i + 1}
		switch {
		case a.cut():
			cut = append(cut, a)
		case b.cut():
			cut = append(cut, b)
		case !a.away:
			inHub = append(inHub, a, b)
		}
	}
	slices.SortStableFunc(inHub, func(a, b *end) int {
		return cmp.Compare(c.Nodes[a.far.node].Shard, c.Nodes[b.far.node].Shard)
	})
	for i, e := range slices.Concat(inHub, cut) {
		// The kernel is slow to notice a carrier on a veth whose two indexes are equal.
		e.hubIndex = firstIndex + len(ends) + i
	}
	return ends, inHub
}

// addressAt returns the address at an offset within 10.0.0.0/8.
func addressAt(offset int) netip.Addr {
	return netip.AddrFrom4([4]byte{10, byte(offset >> 16), byte(offset >> 8), byte(offset)})
}
