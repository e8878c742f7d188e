package partition

import (
	"math/rand/v2"
	"slices"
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
	all := make([]int, len(p.Graph.Nodes))
	for id := range all {
		all[id] = id
	}
	return among(p, all, shares)
}

// among is Plan for some of the nodes. It returns their parts in their order.
func among(p *plan.Plan, nodes []int, shares []float64) []int {
	if len(shares) == 1 {
		return make([]int, len(nodes))
	}
	expected, loads, place := expectedLoads(p), make([]float64, len(nodes)), map[int]int{}
	for i, id := range nodes {
		loads[i], place[id] = expected[id], i
	}
	var links []Link
	for i, link := range p.Graph.Links {
		a, hasA := place[link.A]
		b, hasB := place[link.B]
		price := 1.0
		if p.Shapes[i].LeastDelay() < shortDelay {
			price = shortPrice
		}
		if hasA && hasB {
			links = append(links, Link{a, b, price})
		}
	}
	return Split(loads, links, shares)
}

// Shards deals nodes out to at most so many threads. Neighbours stay together,
// so that most packets stay in one core's caches.
func Shards(p *plan.Plan, nodes []int, threads int) [][]int {
	const leastNodes = 16
	shards := make([][]int, max(1, min(threads, len(nodes)/leastNodes)))
	for i, shard := range among(p, nodes, slices.Repeat([]float64{1}, len(shards))) {
		shards[shard] = append(shards[shard], nodes[i])
	}
	return shards
}

// expectedLoads counts the requests that would pass each node with no caches.
// Caches end many requests early and advertisements reach everyone, so a
// quarter of the load is spread evenly.
func expectedLoads(p *plan.Plan) []float64 {
	const maxProducers = 256 // each costs a tree of routes
	loads, random := make([]float64, len(p.Graph.Nodes)), rand.New(rand.NewPCG(0, 0))
	order := random.Perm(len(p.Producers))
	order = order[:min(len(order), maxProducers)]
	for i := range samples {
		at, producer := p.Consumers[random.IntN(len(p.Consumers))], p.Producers[order[i%len(order)]]
		for loads[producer]++; at != producer && at >= 0; at = p.Routes.Next(at, producer) {
			loads[at]++
		}
	}
	even := sum(loads) / 3 / float64(len(loads))
	for node := range loads {
		loads[node] += even
	}
	return loads
}
