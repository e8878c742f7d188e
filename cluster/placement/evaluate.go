package placement

import "slices"

// evaluation is what is known of the entry last evaluated, for each unit of its weight.
type evaluation struct {
	shares        []float32 // by consumer, as are the next three
	first, second []float32 // the costs to its nearest and next nearest source
	server        []int     // the nearest, as a place in the entry's copies; -1 for a producer
	saving, extra []float32 // by node
	scratch       *savings  // for an entry that has none kept
	copyAt        []int32   // by node, a place in the entry's copies counted from 1; all 0 between calls
}

func newEvaluation(n *Costs) evaluation {
	nodes, consumers := len(n.Room), len(n.Consumers)
	return evaluation{
		shares: make([]float32, consumers), first: make([]float32, consumers), second: make([]float32, consumers),
		server: make([]int, consumers), saving: make([]float32, nodes), extra: make([]float32, nodes),
		scratch: newSavings(n), copyAt: make([]int32, nodes),
	}
}

// findSources sets each consumer's two nearest sources, leaving out the copy at one node.
func (s *Search) findSources(e *Entry, without int) {
	s.Askers(e, s.shares)
	s.findProducers(e)
	if len(e.copies)*len(e.copies) > 8*len(s.copyAt) { // two copies then turn up sooner among the nearest caches
		s.findAmongCaches(e, without)
	} else {
		s.findAmongCopies(e, without)
	}
	s.Work += len(s.shares) * (4 + len(e.copies))
}

// findProducers makes each consumer's nearest producer both its sources.
func (s *Search) findProducers(e *Entry) {
	for c := range s.first {
		first := s.costs.origin(c, e.Producers)
		if first == unreachable || first == 0 { // nothing could fill a copy, or its own producer answers
			first, s.shares[c] = 0, 0
		}
		first += s.ProducerCost
		s.first[c], s.second[c], s.server[c] = first, first, -1
	}
}

func (s *Search) findAmongCopies(e *Entry, without int) {
	first, second := s.first, s.second
	for i, r := range e.copies {
		if r.node == without {
			continue
		}
		for c, cost := range s.costs.toNode[r.node] {
			switch {
			case cost >= second[c]:
			case cost < first[c]:
				first[c], second[c], s.server[c] = cost, first[c], i
			default:
				second[c] = cost
			}
		}
	}
}

// findAmongCaches finds the same costs as findAmongCopies, by looking from each consumer outwards.
func (s *Search) findAmongCaches(e *Entry, without int) {
	for i, r := range e.copies {
		if r.node != without {
			s.copyAt[r.node] = int32(i + 1)
		}
	}
	for c, nearby := range s.costs.nearby {
		s.first[c], s.second[c], s.server[c] = s.nearestOfCaches(nearby, s.first[c])
	}
	for _, r := range e.copies {
		s.copyAt[r.node] = 0
	}
}

// nearestOfCaches returns a consumer's two nearest sources, given its cost to the producer.
func (s *Search) nearestOfCaches(nearby []neighbour, origin float32) (first, second float32, server int) {
	first, server = origin, -1
	for _, cache := range nearby {
		switch place := s.copyAt[cache.node]; {
		case cache.cost >= origin:
			return first, origin, server
		case place > 0 && server >= 0:
			return first, cache.cost, server
		case place > 0:
			first, server = cache.cost, int(place-1)
		}
	}
	return first, origin, server
}

// evaluate sets what would be lost without each of an entry's copies.
func (s *Search) evaluate(e *Entry) {
	s.findSources(e, -1)
	for _, r := range e.copies {
		r.loss = 0
	}
	for c, server := range s.server {
		if server >= 0 {
			e.copies[server].loss += s.shares[c] * (s.second[c] - s.first[c])
		}
	}
	s.rerank(e)
}

// toll returns what a new copy at a node must save before it counts as a gain.
func (s *Search) toll(e *Entry, node int) float64 {
	if e.Toll == 0 {
		return 0
	}
	fetch := s.costs.nearest(node, e.Producers) + s.ProducerCost
	for _, r := range e.copies {
		fetch = min(fetch, s.costs.cost[node][r.node])
	}
	return e.Toll * float64(fetch)
}

// gainAt returns what a copy at a node would save, if that at another were gone.
func (s *Search) gainAt(e *Entry, node, without int) float64 {
	s.findSources(e, without)
	var saving float32
	for c, consumer := range s.costs.Consumers {
		saving += s.shares[c] * max(0, s.first[c]-s.costs.cost[consumer][node])
	}
	return float64(saving)*e.weight - s.toll(e, node)
}

// offer is a place for a copy of an entry: a new one, or one that moves there.
type offer struct {
	entry  *Entry
	node   int
	from   *replica // the copy that moves, or nil
	filler *Entry   // takes the room that it leaves
	gain   float64  // for this entry alone
	profit float64  // less the price of room, for each unit of size
}

// findSavings sets what a new copy of the entry last evaluated would save at each node.
func (s *Search) findSavings(e *Entry) {
	sums := s.kept.of(s.costs, e)
	if sums == nil {
		sums = s.scratch
		sums.reset()
	}
	s.Work += sums.update(s.costs, s.shares, s.first)
	for node, sum := range sums.byNode {
		s.saving[node] = float32(sum)
	}
}

// bestOffer returns the best place for one more copy or, if none pays, the best move.
func (s *Search) bestOffer(e *Entry) offer {
	s.evaluate(e)
	s.findSavings(e)
	for _, producer := range e.Producers {
		s.saving[producer] = 0 // its router keeps no copy
	}
	best := offer{entry: e}
	for node, saving := range s.saving {
		gain, c := float64(saving)*e.weight, &s.caches[node]
		if gain > c.runnerUpDensity()*float64(e.Size) || c.runnerUp == e {
			c.runnerUp, c.runnerUpSaving = e, float64(saving)/float64(e.Size)
		}
		s.prefer(&best, nil, node, gain, 0)
	}
	if best.profit == 0 {
		for i := range e.copies {
			s.preferMove(&best, i)
		}
	}
	return best
}

// preferMove is the fast interchange of Whitaker (1983): a copy's move saves what
// a new copy would, less the copy's loss, plus what its own consumers win back.
func (s *Search) preferMove(best *offer, moved int) {
	e, r := best.entry, best.entry.copies[moved]
	clear(s.extra)
	for c, server := range s.server {
		if server != moved {
			continue
		}
		for i, cache := range s.costs.nearby[c] {
			if cache.cost >= s.second[c] {
				s.Work += i
				break
			}
			s.extra[cache.node] += s.shares[c] * (s.second[c] - max(cache.cost, s.first[c]))
		}
	}
	s.Work += len(s.extra) + len(s.server)
	refund := s.caches[r.node].runnerUpDensity() * float64(e.Size)
	for node, extra := range s.extra {
		if extra > 0 && node != r.node {
			s.prefer(best, r, node, float64(s.saving[node]+extra-r.loss)*e.weight, refund)
		}
	}
}

func (s *Search) prefer(best *offer, from *replica, node int, gain, refund float64) {
	e, c := best.entry, &s.caches[node]
	size := float64(e.Size)
	profit := gain + refund - c.priceOfRoom(e.Size)
	if profit <= best.profit*size || e.Size > c.room || slices.Contains(e.Producers, node) {
		return
	}
	toll := s.toll(e, node)
	profit -= toll
	if profit > best.profit*size {
		*best = offer{entry: e, node: node, from: from, gain: gain - toll, profit: profit / size}
	}
}
