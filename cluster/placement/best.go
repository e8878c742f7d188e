package placement

import (
	"cmp"
	"math/rand/v2"
)

const (
	maxSweeps         = 8
	maxPerturbations  = 200
	firstPerturbation = 0.3 // the deviation of the weights; it falls to 0
	perturbationWork  = 3e8 // spent on perturbing the placement, once it is a local optimum
	bestWork          = 2e10

	// Past this work, a sweep is the last if it makes fewer changes than the first by this factor.
	// Further ones would each take as long, and gain about 0.01% of the cost.
	patientWork, fewChanges = 1e9, 50
)

// Best returns the best placement that a local search finds. Sizes must be whole numbers.
func (p Problem) Best(seed uint64) Placement {
	s, items := NewSearch(p.Costs), p.Items
	s.Askers = func(e *Entry, shares []float32) { clear(shares[copy(shares, items[e.ID].Askers):]) }
	s.kept = newKeptSavings(p.Costs)
	entries := make([]*Entry, len(items))
	for i, it := range items {
		entries[i] = &Entry{ID: i, Size: int64(it.Size), Producers: it.Producers, weight: it.Weight}
	}
	s.converge(entries)
	holders, cost := s.snapshot(entries)
	// Iterated local search: converging under noisy weights, then under the true ones, escapes a local optimum.
	random := rand.New(rand.NewPCG(seed, 0))
	for shakes := 0; s.Work < perturbationWork && shakes < maxPerturbations; shakes++ {
		strength := firstPerturbation * (1 - max(float64(s.Work)/perturbationWork, float64(shakes)/maxPerturbations))
		for i, e := range entries {
			s.SetWeight(e, items[i].Weight*max(0.1, 1+strength*random.NormFloat64()))
		}
		s.sweep(entries)
		for i, e := range entries {
			s.SetWeight(e, items[i].Weight)
		}
		s.converge(entries)
		if next, nextCost := s.snapshot(entries); nextCost < cost {
			holders, cost = next, nextCost
		}
	}
	return holders
}

func (s *Search) sweep(entries []*Entry) (changes int) {
	for _, e := range entries {
		s.Consider(e)
	}
	return s.Improve(bestWork)
}

func (s *Search) converge(entries []*Entry) {
	first := 0
	for range maxSweeps {
		changes := s.sweep(entries)
		first = cmp.Or(first, changes)
		if changes == 0 || s.Work > patientWork && changes < first/fewChanges {
			return
		}
	}
}

func (s *Search) snapshot(entries []*Entry) (holders Placement, cost float64) {
	for _, e := range entries {
		s.findSources(e, -1)
		for c, share := range s.shares {
			cost += e.weight * float64(share) * float64(s.first[c])
		}
		holders = append(holders, e.Holders())
	}
	return holders, cost
}
