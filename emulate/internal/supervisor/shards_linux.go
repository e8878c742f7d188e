package supervisor

import (
	"runtime"

	"testbed/emulate/internal/plan"
)

// shareOut deals the nodes out to one thread for each core, up to a few.
func shareOut(p *plan.Plan) [][]int {
	const mostThreads, leastNodes = 8, 16
	shards := make([][]int, max(1, min(runtime.NumCPU(), mostThreads, len(p.Graph.Nodes)/leastNodes)))
	for id := range p.Graph.Nodes {
		shards[id%len(shards)] = append(shards[id%len(shards)], id)
	}
	return shards
}
