package schemes

import (
	"slices"
	"time"

	"testbed/cluster/placement"
	"testbed/node"
	"testbed/node/wire"
	"testbed/schemes/internal/autoplan"
)

// The objectives.
const (
	forHops      = "hops"
	forLatency   = "latency"
	forProducers = "producers"
)

var (
	roundParam = Duration("interval", 2*time.Second, 10*time.Millisecond,
		"the longest time between the controller's rounds; busy ones take down to an eighth")
	cautionParam = Float("caution", 0.5, 0.01, 1e6,
		"what a new copy must be expected to save, over the cost of fetching it")
	objectiveParam = Choice("objective", []string{forHops, forLatency, forProducers},
		"what is kept low; producers is the traffic from them")
)

func popDCNAuto() Scheme {
	return Scheme{
		Name:    "popdcn-auto",
		Summary: "a controller learns the demand, and gives each content the copies that save the most; no thresholds",
		Params:  []Param{objectiveParam.Param, roundParam.Param, cautionParam.Param},
		Plan: func(n *Network, v Values) (Strategies, error) {
			setup, err := newAutoSetup(n, v)
			return func(site *node.Site) node.Strategy { return newAutoRouter(setup, site) }, err
		},
	}
}

// autoSetup is what all of popdcn-auto's routers are configured with.
type autoSetup struct {
	pieces     placement.Pieces
	consumers  []int
	candidates []int // for controller, the most central first
	interval   time.Duration
	caution    float64
	byDelay    bool
	// producerCost is added to the cost of an answer from a producer.
	producerCost float64
	sampleSize   int // requests in one consumer's report, at most
}

func newAutoSetup(n *Network, v Values) (*autoSetup, error) {
	const (
		mostUnused              = 0.05
		mostPlanned             = 1 << 19 // copies; guests have the rest of larger caches
		leastSample, mostSample = 32, 1024
	)
	pieces, err := placement.NewPieces(n.Catalog, n.CacheSizes, n.CacheBytes, mostUnused)
	if err != nil {
		return nil, err
	}
	most := int64(mostPlanned / float64(max(len(n.caches()), 1)) * pieces.MeanSize())
	for id, room := range pieces.Room {
		pieces.Room[id] = min(room, most)
	}
	s := &autoSetup{
		pieces: pieces, consumers: n.Consumers, candidates: n.byCentrality(), interval: roundParam.Of(v),
		caution: cautionParam.Of(v), byDelay: objectiveParam.Of(v) == forLatency,
		sampleSize: min(max(pieces.Copies()/max(len(n.Consumers), 1)/ticksPerRound, leastSample), mostSample),
	}
	if objectiveParam.Of(v) == forProducers {
		s.producerCost = 1000 // so that hops only choose among placements that spare the producers alike
	}
	return s, nil
}

// cost returns the objective's cost of a route, or -1 if there is none.
func (s *autoSetup) cost(routes node.Routes, from, to int) float64 {
	const perHop = 1e-3 // milliseconds, so that links without delay are not free
	hops := float64(routes.Hops(from, to))
	if !s.byDelay || hops < 0 {
		return hops
	}
	return routeDelay(routes, from, to).Seconds()*1e3 + perHop*hops
}

// routeDelay is 0 if the routes do not tell.
func routeDelay(routes node.Routes, from, to int) time.Duration {
	if timed, ok := routes.(interface {
		Delay(from, to int) time.Duration
	}); ok {
		return timed.Delay(from, to)
	}
	return 0
}

// autoRouter sends Interests to the nearest planned copy, and keeps what the
// plan gives it when that passes. Guests have the rest of its cache.
type autoRouter struct {
	node.Defaults
	*autoSetup
	site     *node.Site
	self     int
	consumes bool
	guests   guests
	tree     autoTree

	// directory has only the pieces that this node holds, or whose copy its consumers are to use.
	directory map[uint64]listing

	lastOffer   uint64 // Keep is called for each waiter, and only the first counts
	lastOfferAt time.Duration
}

type listing struct {
	source int32   // the holder to ask, or wire.Nobody for the producer
	share  float32 // of all requests, if the piece is this node's to hold; else 0
}

func newAutoRouter(setup *autoSetup, site *node.Site) *autoRouter {
	r := &autoRouter{
		autoSetup: setup, site: site, self: site.ID(), consumes: slices.Contains(setup.consumers, site.ID()),
		guests: newGuests(site, setup.pieces.MeanUnits()), directory: map[uint64]listing{}, lastOfferAt: -1,
	}
	r.tree = autoTree{autoRouter: r, controller: wire.Nobody, due: node.Never}
	return r
}

func (r *autoRouter) Start()    { r.tree.followRoutes() }
func (r *autoRouter) Rerouted() { r.tree.rerouted() }

func (r *autoRouter) Message(from int, class wire.Class, body []byte) { r.tree.hear(from, class, body) }

// listed returns what the plan says of a unit. Applications' names are not planned for.
func (r *autoRouter) listed(key uint64) (listing, bool) {
	if r.guests.isForeign(key) {
		return listing{}, false
	}
	l, found := r.directory[r.pieces.First(key)]
	return l, found
}

func (r *autoRouter) Arrive(in *wire.Packet) bool {
	if !r.pieces.Catalog.StartsUnit(in.Name()) {
		return true
	}
	key := r.site.Key(in.Name())
	r.guests.hit(key)
	if in.Hops == 0 && r.consumes && !in.Is(wire.Retry) && !r.guests.isForeign(key) && r.pieces.First(key) == key {
		r.tree.noteRequest(int(key))
	}
	return true
}

func (r *autoRouter) Miss(in *wire.Packet) {
	if !startLeg(r.site, in) {
		return
	}
	if l, found := r.listed(r.site.Key(in.Name())); found && r.site.Reaches(int(l.source)) {
		in.Target = int(l.source)
	}
}

func (r *autoRouter) Keep(data *wire.Packet, _ node.Waiter) bool {
	if r.guests.room == 0 {
		return false
	}
	key := r.site.Key(data.Name())
	if key == r.lastOffer && r.site.Now() == r.lastOfferAt {
		return false
	}
	r.lastOffer, r.lastOfferAt = key, r.site.Now()
	cost := r.cost(r.site.Routes(), r.self, data.Origin)
	if !data.Is(wire.Hit) {
		cost += r.producerCost
	}
	if cost <= 0 || r.site.Holds(data.Name()) {
		return false
	}
	l, _ := r.listed(key)
	kept := r.guests.admit(key, data, cost, l.share > 0)
	if r.guests.missed > 0 {
		r.tree.schedule()
	}
	return kept
}

func (r *autoRouter) Stored(name wire.Name) {
	key := r.site.Key(name)
	r.guests.stored(key, name)
	if l, _ := r.listed(key); l.share == 0 {
		r.guests.host(key)
	}
}

func (r *autoRouter) Evicted(name wire.Name) {
	key := r.site.Key(name)
	r.guests.release(key)
	r.guests.evicted(key)
}

// obey takes from an order the little that concerns this node.
func (r *autoRouter) obey(o autoplan.Order) {
	first, l := uint64(o.Piece), listing{source: wire.Nobody}
	switch {
	case slices.Contains(o.Kept, r.self):
		l.share = float32(o.Share)
	case slices.Contains(o.Added, r.self): // it asks only older holders, so that no two ask each other
		l.share, l.source = float32(o.Share), r.nearestHolder(first, o.Kept)
	case r.consumes:
		l.source = r.nearestHolder(first, o.Kept, o.Added)
	}
	r.list(first, l)
}

// nearestHolder returns wire.Nobody if a producer is nearer.
func (r *autoRouter) nearestHolder(first uint64, holders ...[]int) int32 {
	routes, nearest, least := r.site.Routes(), wire.Nobody, -1.0
	if producer := r.site.Producer(r.self, r.site.Name(first)); producer != wire.Nobody {
		least = r.cost(routes, r.self, producer) + r.producerCost
	}
	for _, some := range holders {
		for _, holder := range some {
			if cost := r.cost(routes, r.self, holder); cost >= 0 && (least < 0 || cost <= least) {
				nearest, least = holder, cost
			}
		}
	}
	return int32(nearest)
}

// list changes the directory. A copy that the plan takes back stays as a guest.
func (r *autoRouter) list(first uint64, l listing) {
	wasMine, mine := r.directory[first].share > 0, l.share > 0
	if mine || l.source != wire.Nobody {
		r.directory[first] = l
	} else {
		delete(r.directory, first)
	}
	if mine == wasMine {
		return
	}
	for unit := range uint64(r.pieces.At(first).Units) {
		if key := first + unit; mine {
			r.guests.release(key)
		} else if r.site.Holds(r.site.Name(key)) {
			r.guests.host(key)
		}
	}
}
