package schemes

import (
	"testbed/node"
	"testbed/node/wire"
)

// The ways back for Data after a miss at its owner (Saino et al., 2013).
const (
	symmetric  = "symmetric"
	asymmetric = "asymmetric"
	multicast  = "multicast"
	hybridAM   = "hybrid-am"
	hybridSM   = "hybrid-sm"
)

var (
	forkParam = Choice("fork", []string{"parting", "ingress"},
		"where the owner's copy leaves the Data, at the parting of their routes or the first router")
	stretchParam = Float("max_stretch", 0.2, 0, 1000,
		"hybrid-am sends the copy if its extra hops are under this share of the diameter")
)

type returnPath struct {
	network   *Network
	name      string
	fork      wire.Way
	maxBranch float64 // hops
}

func newReturnPath(n *Network, name string, v Values) returnPath {
	w := returnPath{network: n, name: name, fork: wire.Fork}
	if forkParam.Of(v) == "ingress" {
		w.fork = wire.ForkAtOnce
	}
	if name == hybridAM {
		w.maxBranch = stretchParam.Of(v) * float64(n.Graph.HopDiameter())
	}
	return w
}

// begin readies an Interest at its origin. Where the Data may not retrace it,
// it must leave nothing pending on the way.
func (w *returnPath) begin(in *wire.Packet) {
	if w.name != symmetric {
		in.Flags |= wire.Direct
	}
}

// choose settles the way back at the owner, once Target is the producer.
func (w *returnPath) choose(site *node.Site, in *wire.Packet) {
	if w.name == symmetric || in.Target == wire.Nobody {
		return
	}
	routes, owner, consumer := site.Routes(), site.ID(), in.Origin
	in.Via, in.Way = owner, wire.Passing
	if w.name == asymmetric {
		return
	}
	fork := forkNode(routes, in.Target, consumer, owner)
	if fork == owner {
		return
	}
	if w.fork == wire.ForkAtOnce && fork != in.Target {
		fork = in.Target
		if !w.network.isRouter(fork) {
			fork = routes.Next(fork, owner)
		}
	}
	switch {
	case w.name == hybridAM && float64(routes.Hops(fork, owner)) >= w.maxBranch:
	case w.name == hybridSM && routes.Hops(owner, consumer) <= routes.Hops(fork, consumer):
		in.Way = wire.Through
	default:
		in.Way = w.fork
	}
}

// forkNode returns the last node that the routes from one node to two others share.
func forkNode(routes node.Routes, from, a, b int) int {
	for {
		next := routes.Next(from, a)
		if next < 0 || next != routes.Next(from, b) {
			return from
		}
		from = next
	}
}
