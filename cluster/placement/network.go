// Package placement decides which caches should hold which contents, when each
// request goes to the nearest copy. Search finds a good placement, and Bound
// proves how good any can be.
package placement

import (
	"cmp"
	"math"
	"slices"
)

// Unreachable is the cost where there is no route.
const Unreachable = math.MaxFloat32

// Network is the caches and the consumers, and the costs between them.
type Network struct {
	Room      []int64 // by node, in the measure of the items' sizes
	Consumers []int

	cost   [][]float32   // from node, to node
	nearby [][]neighbour // by place in Consumers: the caches it reaches, nearest first
}

type neighbour struct {
	node int32
	cost float32
}

// NewNetwork copies the costs between all nodes, which are negative where there is no route.
func NewNetwork(room []int64, consumers []int, cost func(from, to int) float64) *Network {
	n := &Network{Room: room, Consumers: consumers}
	for from := range room {
		row := make([]float32, len(room))
		for to := range row {
			if row[to] = float32(cost(to, from)); row[to] < 0 {
				row[to] = Unreachable
			}
		}
		n.cost = append(n.cost, row)
	}
	for _, consumer := range consumers {
		var caches []neighbour
		for node, cost := range n.cost[consumer] {
			if room[node] > 0 && cost != Unreachable {
				caches = append(caches, neighbour{int32(node), cost})
			}
		}
		slices.SortStableFunc(caches, func(a, b neighbour) int { return cmp.Compare(a.cost, b.cost) })
		n.nearby = append(n.nearby, caches)
	}
	return n
}

// nearest returns the cost from a node to the nearest of some others.
func (n *Network) nearest(from int, nodes []int) float32 {
	least := float32(Unreachable)
	for _, node := range nodes {
		least = min(least, n.cost[from][node])
	}
	return least
}

// Item is a content, or a part of one, and the demand for it.
type Item struct {
	Size      float64
	Weight    float64   // how often it is asked for, times the chunks that each request moves
	Askers    []float32 // by place in Network.Consumers, their shares of Weight
	Producers []int
}
