package schemes

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"testbed/internal/input"
	"testbed/node"
	"testbed/node/wire"
	"testbed/units"
)

const (
	auto       = "auto"
	maxCounted = 1 << 20 // chunks that one node counts
)

var (
	countForParam = autoDuration("count_for", time.Millisecond, "how long demand is counted from the start; auto is 40% of the warm-up, or without one a quarter of the duration")
	halfLifeParam = autoDuration("half_life", time.Millisecond, "the age at which a counted request weighs half; auto is the length of the count")
)

// autoDuration returns a parameter that takes a time, or auto, which reads as -1.
func autoDuration(name string, least time.Duration, doc string) Typed[time.Duration] {
	return newParam(name, auto, doc, func(text string) (time.Duration, error) {
		if text == auto {
			return -1, nil
		}
		d, err := units.ParseDuration(text)
		if err != nil || time.Duration(d) < least {
			return 0, input.Errorf("%q is neither auto nor a time of at least %s, such as 2s", text, least)
		}
		return time.Duration(d), nil
	})
}

// period is a stretch of scenario time.
type period struct{ from, to time.Duration }

// demandSchedule says when the consumers' nodes count demand, and which node they report to.
type demandSchedule struct {
	network  *Network
	manager  int
	rounds   []period      // in order, and apart
	halfLife time.Duration // negative for each round's length
	consumes []bool        // by node
	routerOf []int         // by node: a host's router, or the router itself
}

func newDemandSchedule(n *Network, v Values) *demandSchedule {
	length := countForParam.Of(v)
	if length < 0 {
		length = cmp.Or(n.Warmup*2/5, n.Duration/4, time.Second)
	}
	s := &demandSchedule{
		network: n, manager: n.centre(), rounds: []period{{0, length}}, halfLife: halfLifeParam.Of(v),
		consumes: make([]bool, len(n.Graph.Nodes)), routerOf: n.routerOf(),
	}
	for _, consumer := range n.Consumers {
		s.consumes[consumer] = true
	}
	return s
}

// settlingForCount returns the requests that give an automatic count enough of them to fill the caches well.
func settlingForCount(n *Network, v Values) (requests int) {
	// With this many for each unit of room, replicate's hops on GEANT are within 2% of ideal's.
	const requestsPerUnit, mostUnits = 200, 1 << 23
	if countForParam.Of(v) >= 0 {
		return 0
	}
	room := 0
	for _, size := range n.CacheSizes {
		room += int(min(uint64(size), n.Catalog.Keys()))
	}
	return min(requestsPerUnit*room, mostUnits) / max(n.Chunks, 1)
}

// routerOf returns, by node, a router itself, or the first router that a host is linked to.
func (n *Network) routerOf() []int {
	routers := make([]int, len(n.Graph.Nodes))
	for id := range routers {
		routers[id] = id
	}
	for _, link := range slices.Backward(n.Graph.Links) {
		if n.isRouter(link.A) && !n.isRouter(link.B) {
			routers[link.B] = link.A
		} else if n.isRouter(link.B) && !n.isRouter(link.A) {
			routers[link.A] = link.B
		}
	}
	return routers
}

// decay is the rate, per second, at which a round forgets.
func (s *demandSchedule) decay(p period) float64 {
	if s.halfLife < 0 {
		return math.Ln2 / (p.to - p.from).Seconds()
	}
	return math.Ln2 / s.halfLife.Seconds()
}

// carryOver is the weight of the previous round in a round's moving average.
// Without it, a round with few requests would leave caches empty.
func (s *demandSchedule) carryOver(round int) float64 {
	if round == 0 {
		return 0
	}
	return math.Exp(-s.decay(s.rounds[round]) * (s.rounds[round].to - s.rounds[round-1].to).Seconds())
}

// weight is what a request at some time adds to a round's moving average of
// requests per second.
func (s *demandSchedule) weight(p period, at time.Duration) float64 {
	decay := s.decay(p)
	return decay * math.Exp(-decay*(p.to-at).Seconds()) / -math.Expm1(-decay*(p.to-p.from).Seconds())
}

// demandCounter counts one node's requests, and reports them to the manager. The zero value does nothing.
type demandCounter struct {
	site     *node.Site
	schedule *demandSchedule
	round    int
	rates    map[uint64]float64 // nil unless this node is counting
	manager  *manager           // nil except at the manager's node
}

// counterAt returns a node's counter. At the manager's node, decide is called after each round.
func (s *demandSchedule) counterAt(site *node.Site, decide func(roundDemand) decision) demandCounter {
	part := demandCounter{site: site, schedule: s}
	if site.ID() == s.manager {
		part.manager = newManager(site, s, decide)
	}
	if s.consumes[site.ID()] {
		part.rates = map[uint64]float64{}
	}
	return part
}

func (s *demandCounter) start() {
	if s.rates != nil {
		s.site.After(s.schedule.rounds[0].to-s.site.Now(), s.report)
	}
	if s.manager != nil {
		s.manager.awaitRound()
	}
}

// count notes a consumer's first try for a chunk of the catalogue.
func (s *demandCounter) count(in *wire.Packet) {
	if s.rates == nil || in.Hops > 0 || in.Class != wire.Request || in.Is(wire.Retry|wire.Traced) {
		return
	}
	p, key := s.schedule.rounds[s.round], s.site.Key(in.Name())
	if s.site.Now() < p.from || key >= s.schedule.network.catalogChunks() {
		return
	}
	if rate, known := s.rates[key]; known || len(s.rates) < maxCounted {
		s.rates[key] = rate + (1-s.schedule.carryOver(s.round))*s.schedule.weight(p, min(s.site.Now(), p.to))
	}
}

func (n *Network) catalogChunks() uint64 { return n.Catalog.Keys() }

func (s *demandCounter) report() {
	r := demandReport{round: s.round, keys: slices.Sorted(maps.Keys(s.rates))}
	for _, key := range r.keys {
		r.rates = append(r.rates, float32(s.rates[key]))
	}
	s.site.Send(s.schedule.manager, wire.Report, r.encode())
	if s.round++; s.round == len(s.schedule.rounds) {
		s.rates = nil
		return
	}
	carried := s.schedule.carryOver(s.round)
	for key := range s.rates {
		s.rates[key] *= carried
	}
	s.site.After(s.schedule.rounds[s.round].to-s.site.Now(), s.report)
}

func (s *demandCounter) receiveReport(from int, body []byte) {
	if r, ok := decodeDemandReport(body); ok && s.manager != nil {
		s.manager.receiveReport(from, r)
	}
}

func (s *demandCounter) rerouted() {
	if s.manager != nil {
		s.manager.rerouted()
	}
}

// demandReport is what one node counted in one round.
type demandReport struct {
	round int
	keys  []uint64
	rates []float32 // requests per second
}

func (r demandReport) encode() []byte {
	b := appendKeys(appendNumbers(nil, uint64(r.round)), r.keys)
	for _, rate := range r.rates {
		b = appendNumbers(b, uint64(math.Float32bits(rate)))
	}
	return b
}

func decodeDemandReport(body []byte) (r demandReport, ok bool) {
	const infinity = 0x7f800000 // the bits of every finite rate are below it
	in := numberReader{rest: body}
	r.round, r.keys = in.below(math.MaxInt32), in.keys()
	for range r.keys {
		r.rates = append(r.rates, math.Float32frombits(uint32(in.below(infinity))))
	}
	return r, !in.broken
}
