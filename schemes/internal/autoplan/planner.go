// Package autoplan is the controller's half of popdcn-auto. From the samples of
// requests that routers report, it forecasts demand and keeps improving a
// placement of copies. All that it holds is in proportion to the caches.
package autoplan

import (
	"math"
	"time"

	"testbed/cluster/placement"
)

const (
	trackedPerCopy = 8
	leastTracked   = 1 << 12
	mostTracked    = 1 << 20

	rateMemory = 4 // intervals

	// Work is in the search's look-ups: some in each round, and some for each request.
	urgentWork, urgentWorkEach   = 20_000_000, 10_000 // on items whose forecast or count has risen
	routineWork, routineWorkEach = 200_000, 200       // on the others, in turn
)

// Config describes the network to a Planner.
type Config struct {
	Pieces    placement.Pieces
	Consumers []int
	// Caution is how many times over a change must pay for fetching its copy.
	Caution      float64
	ProducerCost float64
	Interval     time.Duration // the longest time between rounds
}

// Report is what one node says of the time since its last report.
type Report struct {
	Node     int
	Requests int
	Sample   []int     // the pieces that some of those requests were for
	Missed   float64   // the cost that one more unit of unplanned room would have saved
	Holds    []Holding // what an earlier controller gave the node
	Rerouted bool      // it may have missed orders, and needs the whole plan
}

// Holding is a piece, and its share of the requests when it was placed.
type Holding struct {
	Piece int
	Share float64
}

// Order names all the holders of one piece. The added ones may fetch it from those that are kept.
type Order struct {
	Holding
	Kept, Added []int
}

// Planner holds the placement. It is not safe for concurrent use.
type Planner struct {
	config   Config
	forecast forecast
	search   *placement.Search
	room     []int64
	consumer map[int]int // a node's place in Consumers
	turn     int         // the next item for routine work
	rates    rates

	missed   []float64 // by node, fading
	requests float64   // fading alike
}

// New returns a planner with nothing placed. Call SetCosts before Plan.
func New(config Config) *Planner {
	p := &Planner{
		config: config, forecast: newForecast(len(config.Consumers)),
		consumer: map[int]int{}, missed: make([]float64, len(config.Pieces.Room)),
	}
	for place, node := range config.Consumers {
		p.consumer[node] = place
	}
	return p
}

// SetCosts gives the caches that can be reached, and the costs between nodes.
func (p *Planner) SetCosts(n *placement.Costs) {
	p.room = n.Room
	if p.search != nil {
		p.search.SetCosts(n)
		for _, it := range p.forecast.items {
			it.judged = 0
		}
		return
	}
	p.search = placement.NewSearch(n)
	p.search.ProducerCost = float32(p.config.ProducerCost)
	p.search.Askers = func(e *placement.Entry, shares []float32) {
		if it := p.forecast.byID[e.ID]; it != nil && &it.Entry == e {
			p.forecast.whoAsks(it, shares)
		} else {
			clear(shares) // forgotten while the search still had it in view
		}
	}
}

// Tracked returns how many pieces the planner knows of.
func (p *Planner) Tracked() int { return len(p.forecast.items) }

func (p *Planner) item(id int) *item {
	it := p.forecast.byID[id]
	if it == nil {
		piece := p.config.Pieces.At(uint64(id))
		lifetime := p.config.Pieces.Catalog.Lifetime(piece.Content)
		it = &item{chunks: float32(piece.Chunks), lifetime: float32(lifetime.Seconds())}
		it.ID, it.Size, it.Producers = id, piece.Size, p.config.Pieces.Catalog.Producers(piece.Content)
		p.forecast.byID[id], p.forecast.items = it, append(p.forecast.items, it)
	}
	return it
}

// Plan takes in a round's reports, and returns an order for each piece whose
// holders change or, if whole is set, for each that has any.
func (p *Planner) Plan(now time.Duration, reports []Report, whole bool) (orders []Order) {
	p.inherit(reports)
	samples := p.samples(reports)
	p.rates.add(now, rateMemory*p.config.Interval, requestsIn(reports), len(samples))
	if len(samples) > 0 {
		p.forecast.observe(samples)
		p.improve(reports, len(samples))
	}
	for _, change := range p.search.Changes() {
		if !whole {
			orders = append(orders, Order{p.forecast.byID[change.Entry.ID].holding(), change.Kept, change.Added})
		}
	}
	for _, it := range p.forecast.items {
		if whole && it.Placed() {
			orders = append(orders, Order{Holding: it.holding(), Kept: it.Holders()})
		}
	}
	limit := min(max(trackedPerCopy*p.config.Pieces.Copies(), leastTracked), mostTracked)
	p.forecast.forget(limit, func(it *item) { p.search.SetWeight(&it.Entry, 0) })
	return orders
}

func requestsIn(reports []Report) (requests int) {
	for _, r := range reports {
		requests += r.Requests
	}
	return requests
}

func (it *item) holding() Holding { return Holding{it.ID, float64(it.share)} }

// inherit starts from the placement that the routers have, so that a new controller moves few copies.
func (p *Planner) inherit(reports []Report) {
	trust := float64(trackedPerCopy * p.config.Pieces.Copies())
	for _, r := range reports {
		for _, h := range r.Holds {
			it := p.item(h.Piece)
			p.forecast.assume(it, h.Share, trust)
			p.search.Adopt(&it.Entry, r.Node)
		}
	}
}

func (p *Planner) samples(reports []Report) (samples []sample) {
	total := 0.0
	for _, r := range reports {
		consumer, known := p.consumer[r.Node]
		if !known || r.Requests < len(r.Sample) {
			continue
		}
		for _, id := range r.Sample {
			weight := float64(r.Requests) / float64(len(r.Sample))
			samples, total = append(samples, sample{p.item(id), consumer, weight}), total+weight
		}
	}
	for i := range samples {
		samples[i].weight *= float64(len(samples)) / total
	}
	return samples
}

func (p *Planner) improve(reports []Report, samples int) {
	const (
		changed     = 0.05  // a weight that moves by less is left as it is
		risen       = 1.25  // one that grows by this factor is urgent
		betterKnown = 1.5   // as is an item whose count grows by this one
		leastGain   = 0.005 // of a new copy, as a share of its weight times the cost of fetching it
	)
	s, items, rate := p.search, p.forecast.items, p.Rate()
	for _, it := range items {
		weight := float64(it.share * it.chunks)
		if math.Abs(weight-it.Weight()) > changed*weight {
			s.SetWeight(&it.Entry, weight)
		}
		it.Toll = p.config.Caution*float64(it.chunks)/p.forecast.predictors[it.class].horizon + leastGain*weight
		if it.lifetime > 0 { // the copy must also pay for a fetch in each lifetime
			it.Toll += float64(it.chunks) / (rate * float64(it.lifetime))
		}
		it.judged = min(it.judged, risen*weight)
	}
	p.setReserves(reports)
	s.Work = 0
	limit := urgentWork + urgentWorkEach*samples
	for _, it := range items {
		// Under steady demand no weight rises, but more copies pay as the evidence grows and the toll falls.
		urgent := it.Weight() > risen*it.judged || it.count() > betterKnown*it.judgedCount
		if urgent && s.Work < limit/2 {
			p.consider(it)
		}
	}
	routine := s.Work + routineWork + routineWorkEach*samples
	for turns := 0; turns < len(items) && s.Work < routine; turns++ {
		p.turn = (p.turn + 1) % len(items)
		p.consider(items[p.turn])
	}
	s.Improve(limit)
}

func (p *Planner) consider(it *item) {
	// No copy saves more than the whole way from a producer, and fetching it costs about as much.
	it.judged, it.judgedCount = it.Weight(), it.count()
	if it.Placed() || it.Weight() > it.Toll {
		p.search.Consider(&it.Entry)
	}
}

// setReserves leaves each router the room that its unplanned copies make better use of than the plan would.
func (p *Planner) setReserves(reports []Report) {
	const memoryPerNode, steps = 200, 16
	requests := float64(requestsIn(reports))
	kept := max(math.Exp2(-requests/float64(memoryPerNode*len(p.room))), 0.9)
	for node := range p.missed {
		p.missed[node] *= kept
	}
	for _, r := range reports {
		p.missed[r.Node] += r.Missed
	}
	p.requests = p.requests*kept + requests
	for node, missed := range p.missed {
		p.search.SetReserve(node, missed/p.requests, 1+p.room[node]/steps)
	}
}
