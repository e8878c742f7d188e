package schemes

import (
	"maps"
	"math"
	"slices"

	"testbed/cluster"
)

// countedDemand is requests per second. A host's requests count at its router.
type countedDemand struct {
	keys     []uint64       // rising
	rates    cluster.Demand // by place in keys
	requests int            // how many requests for contents it rests on
}

// demandHistory is all that the nodes have reported to a controller.
type demandHistory struct {
	schedule *demandSchedule
	rounds   []map[int]demandReport // by round, and then by node
}

func newDemandHistory(s *demandSchedule) *demandHistory {
	h := &demandHistory{schedule: s}
	for range s.rounds {
		h.rounds = append(h.rounds, map[int]demandReport{})
	}
	return h
}

func (h *demandHistory) add(reports []Report) {
	for _, r := range reports {
		if counted, ok := decodeDemandReport(r.Body); ok && r.Round < len(h.rounds) {
			h.rounds[r.Round][r.From] = counted
		}
	}
}

// only returns what was counted in one round.
func (h *demandHistory) only(round int) countedDemand {
	weights := make([]float64, round+1)
	weights[round] = 1
	return h.blend(weights)
}

// average returns the moving average up to a round. Earlier rounds keep a part
// in it, or one with few requests would leave caches empty.
func (h *demandHistory) average(last int) countedDemand {
	s, weights, left := h.schedule, make([]float64, last+1), 1.0
	for round := last; round > 0; round-- {
		carried := math.Exp(-s.decay(s.rounds[round]) * (s.rounds[round].to - s.rounds[round-1].to).Seconds())
		weights[round] = left * (1 - carried)
		left *= carried
	}
	weights[0] = left
	return h.blend(weights)
}

// blend adds up the first rounds, each with its weight.
func (h *demandHistory) blend(weights []float64) (d countedDemand) {
	routerOf, byKey := h.schedule.routerOf, map[uint64][]cluster.Rate{}
	nodes := slices.Clone(h.schedule.network.Consumers)
	slices.SortStableFunc(nodes, func(a, b int) int { return routerOf[a] - routerOf[b] })
	for _, id := range nodes {
		for round, weight := range weights {
			if weight == 0 {
				continue
			}
			r := h.rounds[round][id]
			d.requests += r.requests
			for i, key := range r.keys {
				if key < h.schedule.network.Catalog.Keys() {
					byKey[key] = addRate(byKey[key], routerOf[id], weight*float64(r.rates[i]))
				}
			}
		}
	}
	d.keys = slices.Sorted(maps.Keys(byKey))
	for _, key := range d.keys {
		d.rates = append(d.rates, byKey[key])
	}
	return d
}

// addRate adds to a list whose nodes come in order.
func addRate(rates []cluster.Rate, id int, rate float64) []cluster.Rate {
	if last := len(rates) - 1; last >= 0 && rates[last].Node == id {
		rates[last].Rate += rate
		return rates
	}
	return append(rates, cluster.Rate{Node: id, Rate: rate})
}
