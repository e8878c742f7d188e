package schemes

import (
	"maps"
	"math"
	"slices"
	"time"

	"testbed/node"
	"testbed/node/wire"
	"testbed/schemes/external"
)

// placedRouter reports to an external controller, and holds what that places. Until
// it is given a placement it keeps all that passes, as LCE does.
type placedRouter struct {
	replicaRouter
	network    *Network
	placed     bool
	counted    external.Report
	round      int                 // that was last reported
	controller *externalController // nil except at the controller's node
}

func newPlacedRouter(site *node.Site, n *Network) *placedRouter {
	r := &placedRouter{replicaRouter: replicaRouter{site: site, nodes: len(n.CacheSizes)}, network: n}
	r.counted.Demand = map[uint64]int64{}
	if site.ID() == n.External.Node {
		r.controller = newExternalController(site, n)
	}
	return r
}

func (r *placedRouter) Start() {
	if end := time.Duration(r.round+1) * r.network.External.Interval; end < r.network.Warmup+r.network.Duration {
		r.site.After(end-r.site.Now(), r.report)
	}
}

func (r *placedRouter) report() {
	r.round++
	for _, name := range r.site.Cached() {
		if key := r.site.Key(name); key < r.network.catalogChunks() {
			r.counted.Cached = append(r.counted.Cached, key)
		}
	}
	slices.Sort(r.counted.Cached)
	r.site.Send(r.network.External.Node, wire.Report, encodeReport(r.round, &r.counted))
	r.counted = external.Report{Demand: map[uint64]int64{}}
	if r.controller != nil {
		r.controller.await(r.round)
	}
	r.Start()
}

// counts reports whether an Interest is a consumer's first try for a unit of the catalogue.
func (r *placedRouter) counts(in *wire.Packet) bool {
	return in.Class == wire.Request && !in.Is(wire.Retry|wire.Traced) &&
		r.network.Catalog.StartsUnit(in.Name()) && r.site.Key(in.Name()) < r.network.catalogChunks()
}

func (r *placedRouter) Arrive(in *wire.Packet) bool {
	if r.counts(in) {
		r.counted.Hits++ // until Miss says otherwise
		if in.Hops > 0 {
			r.counted.Arrivals++
		} else {
			r.counted.Demand[r.site.Key(in.Name())]++
		}
	}
	return r.replicaRouter.Arrive(in)
}

func (r *placedRouter) Miss(in *wire.Packet) {
	if r.counts(in) {
		r.counted.Hits--
	}
	r.replicaRouter.Miss(in)
}

func (r *placedRouter) Keep(data *wire.Packet, w node.Waiter) bool {
	return !r.placed || r.replicaRouter.Keep(data, w)
}

func (r *placedRouter) Message(from int, class wire.Class, body []byte) {
	switch {
	case class == wire.Report:
		if round, report, ok := decodeReport(body, r.network.catalogChunks()); ok && r.controller != nil {
			r.controller.receive(from, round, report)
		}
	case len(body) > 0 && body[0] == orderPlaced:
		r.placed = true
		r.replicaRouter.Message(from, class, body[1:])
	case len(body) > 0:
		if order, ok := decodeReplicaAssignment(body[1:], r.nodes); ok {
			r.assignment = order
		}
	}
}

// The first byte of an order says whether its node has a placement, or is only told where copies are.
const (
	orderUnplaced byte = iota
	orderPlaced
)

func encodeReport(round int, r *external.Report) []byte {
	keys := slices.Sorted(maps.Keys(r.Demand))
	b := appendKeys(appendKeys(appendNumbers(nil, uint64(round), uint64(r.Hits), uint64(r.Arrivals)), r.Cached), keys)
	for _, key := range keys {
		b = appendNumbers(b, uint64(r.Demand[key]))
	}
	return b
}

func decodeReport(body []byte, keys uint64) (round int, r *external.Report, ok bool) {
	in := numberReader{rest: body}
	round = in.below(math.MaxInt)
	r = &external.Report{Hits: int64(in.number()), Arrivals: int64(in.number()), Cached: in.keys(), Demand: map[uint64]int64{}}
	asked := in.keys()
	for _, key := range asked {
		r.Demand[key] = int64(in.number())
	}
	return round, r, !in.broken && !slices.ContainsFunc(slices.Concat(asked, r.Cached), func(key uint64) bool { return key >= keys })
}
