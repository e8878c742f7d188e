package supervisor

import (
	"runtime"

	"testbed/emulate/internal/plan"
)

// shareOut deals this host's nodes out to one thread for each core, up to a few.
func shareOut(p *plan.Plan, share *Share) [][]int {
	const leastNodes = 16
	var held []int
	for id := range p.Graph.Nodes {
		if share.holds(id) {
			held = append(held, id)
		}
	}
	shards := make([][]int, max(1, min(runtime.NumCPU(), MostThreads, len(held)/leastNodes)))
	for i, id := range held {
		shards[i%len(shards)] = append(shards[i%len(shards)], id)
	}
	return shards
}
