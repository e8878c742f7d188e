// Package node is the NDN caching router, with the consumer and the producer
// that live beside it. It has no sockets and no clock: a runtime hands it
// packets and the time, and it hands packets back through a Port. What makes
// one caching scheme differ from another is a Strategy.
//
// An Interest travels in legs. Each leg has a target node, and routers forward
// by target, so that a detour may cross a router twice. Data finds its way back
// by PIT token, or, if the Interest was direct, by the address of its origin.
package node

import (
	"math"
	"time"

	"testbed/node/internal/store"
	"testbed/node/policy"
	"testbed/node/wire"
)

// Face numbers a router's neighbours from 0; attached applications follow.
type Face int

const (
	// NoFace is the way to a node that cannot be reached, and to the router itself.
	NoFace       Face = -1
	consumerFace Face = -2
	unknownFace  Face = -3 // not looked up yet
)

// Never is later than any time in a run.
const Never = time.Duration(math.MaxInt64)

// Port is a router's runtime. The router calls it only from within its own methods.
type Port interface {
	// Send transmits p to a neighbour. The packet is the router's again when Send returns.
	Send(face Face, p *wire.Packet)
	// WakeAt asks for a call to Wake, in place of any asked for before.
	WakeAt(at time.Duration)
}

// Routes is what link-state routing tells every router. Nodes are numbered from 0.
type Routes interface {
	// Next returns the next node on the route, or -1 if there is none.
	Next(from, to int) int
	// Hops returns the links on the route, or -1 if there is none.
	Hops(from, to int) int
	// Cost returns the route's length in the routing metric, or +Inf.
	Cost(from, to int) float64
}

// Config describes one router.
type Config struct {
	ID         int
	Nodes      int   // in the network
	Neighbours []int // by face
	Host       bool  // a consumer's or a producer's own node, which carries no transit
	Routes     Routes
	CacheSize  int   // in units; if CacheBytes is set, an estimate of at least 1
	CacheBytes int64 // the capacity, if it is in bytes
	Policy     string
	Seed       uint64
	Catalog    *Catalog
	// Numbering, if not nil, gives the catalogue's number for a content that the workload asks for.
	Numbering func(content int) int
	// Ranks, if not nil, has the popularity rank, from 0, of each content that Router.Request is given.
	Ranks    []int32
	Strategy func(*Site) Strategy
	Timeout  time.Duration // the least wait before a request or a message is sent again
	Retries  int
	Window   int // chunks of one content that may be under way: a number, AIMD, or 0 for all
	// LossRetries is how many retries the links' loss may take for each request.
	// They are allowed on top of the budget that guards against congestion.
	LossRetries float64
	// Queueing is the longest that an Interest and its Data can wait in queues.
	Queueing time.Duration
	Meter    *Meter
	// Offload runs work away from the router's thread, and then done on it.
	// If it is nil, as in virtual time, work takes no time.
	Offload func(work func(), done func(now time.Duration))
}

// Policies returns the names of the replacement policies.
func Policies() []string { return policy.Names() }

// Router is one node's forwarder. It is not safe for concurrent use, nor are
// routers that share a Meter. Times are scenario time.
type Router struct {
	config    Config
	port      Port
	meter     *Meter
	strategy  Strategy
	now       time.Duration
	late      time.Duration // how late the current packet or timer is handled
	failed    bool
	simulated bool // its port is a simulatedPort
	reroutes  uint32

	nextFaces nextFaces
	faceDown  []bool
	counts    []faceCounts // by neighbour, for applications that ask
	cache     *store.Store
	onPath    *store.Store // nil unless the strategy reserves part of the cache
	pit       pit
	timers    timers
	consumer  consumer
	producer  producer
	transport transport
	apps      apps
	relay     *relay // nil unless another forwarder has the router's place

	warmup, measured, drain Usage
	cluster                 int

	notice   wire.Packet  // for Site.Notify, which may be called while another packet is being built
	noticed  *wire.Packet // what the strategy is being told of, if anything
	scratch  []byte
	unitName wire.Name
}

// New returns a router that does nothing until Start.
func New(config Config, port Port) *Router {
	r := &Router{
		config: config, port: port, meter: config.Meter, cluster: -1,
		faceDown: make([]bool, len(config.Neighbours)),
		counts:   make([]faceCounts, len(config.Neighbours)),
		timers:   timers{wakeAt: Never},
	}
	r.cache = r.newStore(config.CacheSize, config.Policy)
	r.nextFaces.clear(r.config.Nodes)
	r.pit.sweep = r.sweepPIT
	r.pit.index.Roomy = true
	_, r.simulated = port.(simulatedPort)
	r.consumer.init(r)
	r.strategy = config.Strategy(&Site{r: r})
	return r
}

// Start starts the strategy at time 0, and the requests if there are any.
func (r *Router) Start(requests Requests) {
	r.at(0, r.strategy.Start)
	if requests != nil {
		r.consumer.startWorkload(requests)
	}
}

// Receive handles a packet from a neighbour or an application. It may change p.
func (r *Router) Receive(now time.Duration, face Face, p *wire.Packet) {
	r.now = now
	switch {
	case r.failed:
		r.drop(DropRouterDown)
	case r.isApp(face):
		r.fromApp(face, p)
	case max(p.Target, p.Origin, p.Via) >= r.config.Nodes || p.Origin == wire.Nobody:
		r.drop(DropMalformed)
	case p.Hops >= maxHops:
		r.drop(DropLoop)
	default:
		p.Hops++
		if !r.simulated {
			r.counts[face].in.count(p)
		}
		r.fromNeighbour(face, p)
	}
}

// maxHops ends a packet that a faulty strategy, or routes in flux, send in circles.
const maxHops = 30000

func (r *Router) fromNeighbour(face Face, p *wire.Packet) {
	switch {
	case r.relay != nil:
		r.relayFromNeighbour(face, p)
	case p.Class == wire.Advert:
		r.noticed = p
		r.strategy.Notice(face, p)
		r.noticed = nil
	case p.Class > wire.Advert:
		r.receiveSegment(p)
	case p.Type == wire.Interest && p.Nack == 0 && p.Is(wire.HopByHop):
		r.hopByHop(face, p)
	case p.Type == wire.Interest && p.Nack == 0:
		r.interest(face, p)
	case p.Is(wire.Direct):
		r.forwardDirect(p)
	default:
		r.satisfy(r.pit.byToken(p.Token), p)
	}
}

// send is the one way out to a neighbour.
func (r *Router) send(face Face, p *wire.Packet) {
	if r.failed || r.faceDown[face] {
		r.drop(DropLinkDown)
		return
	}
	count := p.Frames()
	frames := Volume{Packets: int64(count), Bytes: int64(p.FrameSize(0, count))}
	for i := 1; i < count; i++ {
		frames.Bytes += int64(p.FrameSize(i, count))
	}
	r.meter.sent(r.now, p.Class, frames)
	r.countCarried(r.now, face, p, frames, 1)
	if !r.simulated {
		r.counts[face].out.count(p)
	}
	r.port.Send(face, p)
}

// sendToward sends p one hop nearer to a node.
func (r *Router) sendToward(target int, p *wire.Packet) {
	if face := r.faceToward(target); face != NoFace {
		r.send(face, p)
	} else {
		r.drop(DropNoRoute)
	}
}

// Reroute tells the router that links or routers have failed or returned.
// faceDown is indexed by face. A router that has itself failed loses its cache
// and its pending Interests.
func (r *Router) Reroute(now time.Duration, routes Routes, faceDown []bool, failed bool) {
	r.now, r.config.Routes, r.failed = now, routes, failed
	r.reroutes++
	copy(r.faceDown, faceDown)
	r.nextFaces.clear(r.config.Nodes)
	if failed {
		r.pit.expire(Never)
		for _, name := range r.names(r.cache) {
			r.discard(name)
		}
		if r.onPath != nil {
			r.meter.filled(now, -r.onPath.Occupancy())
			r.onPath = r.newStore(r.onPath.Capacity(), "lru")
		}
	}
	r.strategy.Rerouted()
	r.routesChanged()
}
