package partition

import (
	"math/rand/v2"
	"time"

	"testbed/emulate/internal/plan"
)

const (
	samples = 20_000
	// A link shorter than shortDelay may be shorter than the way between two
	// hosts, so a split cuts up to shortPrice others to spare it.
	shortDelay = time.Millisecond
	shortPrice = 4
)

// Plan returns the part of each of a run's nodes. It does not depend on the
// scheme or the seed, so that runs which are compared are split alike.
func Plan(p *plan.Plan, shares []float64) []int {
	links := make([]Link, len(p.Graph.Links))
	for i, link := range p.Graph.Links {
		links[i] = Link{link.A, link.B, 1}
		if p.Shapes[i].Delay < shortDelay {
			links[i].Price = shortPrice
		}
	}
	return Split(expectedLoads(p), links, shares)
}

// expectedLoads counts the requests that would pass each node with no caches.
// Caches end many requests early and advertisements reach everyone, so a
// quarter of the load is spread evenly.
func expectedLoads(p *plan.Plan) []float64 {
	const mostProducers = 256 // each costs a tree of routes
	loads, random := make([]float64, len(p.Graph.Nodes)), rand.New(rand.NewPCG(0, 0))
	order := random.Perm(len(p.Producers))
	order = order[:min(len(order), mostProducers)]
	for i := range samples {
		at, producer := p.Consumers[random.IntN(len(p.Consumers))], p.Producers[order[i%len(order)]]
		for loads[producer]++; at != producer; at = p.Routes.Next(at, producer) {
			loads[at]++
		}
	}
	even := sum(loads) / 3 / float64(len(loads))
	for node := range loads {
		loads[node] += even
	}
	return loads
}
