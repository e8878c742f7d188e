package placement

import (
	"cmp"
	"slices"

	"testbed/internal/heap"
)

// Favourites fills some room at each consumer's node with the items that it asks for most, other than those
// that it produces: the uncoordinated part of Gkatzikis et al. (2017), section 4.2. Items must be of size 1.
func (p Problem) Favourites(room []int64) Placement {
	placed := make(Placement, len(p.Items))
	for c, node := range p.Consumers {
		if room[node] == 0 {
			continue
		}
		var asked []int
		for i, it := range p.Items {
			if it.Weight > 0 && it.Askers[c] > 0 && !slices.Contains(it.Producers, node) {
				asked = append(asked, i)
			}
		}
		rate := func(i int) float64 { return p.Items[i].Weight * float64(p.Items[i].Askers[c]) }
		slices.SortStableFunc(asked, func(a, b int) int { return cmp.Compare(rate(b), rate(a)) })
		for _, i := range asked[:min(int64(len(asked)), room[node])] {
			placed[i] = append(placed[i], node)
		}
	}
	return placed
}

// Greedy places whole groups of items (Gkatzikis et al., 2017, section 3.4). Each step takes the group and
// node that save the most, the lowest of each on a tie, until nothing that fits saves any. It counts on the
// copies in held, which take none of the room, and returns the new ones only. Costs must be symmetric.
//
// A saving never grows as copies are added, so it is worked out again only when
// its old value would win. That gives the plain algorithm's answer much sooner.
func (p Problem) Greedy(groups [][]int, held Placement) Placement {
	room, placed := slices.Clone(p.Room), make(Placement, len(p.Items))
	var queue heap.Tied[*candidate]
	for _, c := range p.candidates(groups, held) {
		if c.choose(p.cost, room) {
			queue.Push(c.queued())
		}
	}
	for queue.Len() > 0 {
		c := queue.First().Value
		if room[c.node] >= c.size {
			c.place(p.cost[c.node], room, placed)
		}
		if c.choose(p.cost, room) {
			queue.ReplaceFirst(c.queued())
		} else {
			queue.Pop()
		}
	}
	return placed
}

// PlainGreedy gives Greedy's answer as the paper computes it, and in the paper's
// time: each step looks at the saving of every group at every node.
func (p Problem) PlainGreedy(groups [][]int, held Placement) Placement {
	room, placed := slices.Clone(p.Room), make(Placement, len(p.Items))
	candidates := p.candidates(groups, held)
	for {
		var best *candidate
		most := 0.0
		for _, c := range candidates {
			for node, saving := range c.savings {
				if saving > most && room[node] >= c.size {
					best, c.node, most = c, node, saving
				}
			}
		}
		if best == nil {
			return placed
		}
		best.place(p.cost[best.node], room, placed)
		best.start(p.cost)
	}
}

// candidates returns the groups that somebody asks for.
func (p Problem) candidates(groups [][]int, held Placement) (candidates []*candidate) {
	far := p.beyondAnyRoute()
	for i, items := range groups {
		c := &candidate{index: i, items: items, flows: p.flows(items, held, far)}
		if len(c.flows) == 0 {
			continue
		}
		for _, item := range items {
			c.size += int64(p.Items[item].Size)
		}
		c.start(p.cost)
		candidates = append(candidates, c)
	}
	return candidates
}

// beyondAnyRoute returns a cost that outweighs any node's sum of real ones.
func (n *Costs) beyondAnyRoute() float32 {
	var most float32
	for _, row := range n.cost {
		for _, cost := range row {
			if cost != unreachable {
				most = max(most, cost)
			}
		}
	}
	return (most + 1) * float32(len(n.cost))
}

// flow is a node's requests that travel the same distance.
type flow struct {
	node int32
	cost float32
	rate float64
}

// flows merges the requests for a group, so that it is as cheap to place as one
// item. Requests that reach no copy count as going the distance far.
func (p Problem) flows(items []int, held Placement, far float32) (flows []flow) {
	for c, node := range p.Consumers {
		own := len(flows)
		for _, item := range items {
			it := &p.Items[item]
			if it.Weight == 0 || it.Askers[c] == 0 {
				continue
			}
			f := flow{int32(node), min(p.distance(node, item, held), far), it.Weight * float64(it.Askers[c])}
			if i := slices.IndexFunc(flows[own:], func(other flow) bool { return other.cost == f.cost }); i >= 0 {
				flows[own+i].rate += f.rate
			} else {
				flows = append(flows, f)
			}
		}
	}
	return flows
}

// candidate is a group and the node where its next copy saves the most.
type candidate struct {
	index   int
	items   []int
	size    int64
	flows   []flow
	savings []float64 // by node; an upper bound where stale
	stale   []bool
	node    int
}

func (c *candidate) start(dist [][]float32) {
	c.savings, c.stale = make([]float64, len(dist)), make([]bool, len(dist))
	for _, f := range c.flows {
		for node, d := range dist[f.node] {
			if d < f.cost {
				c.savings[node] += f.rate * float64(f.cost-d)
			}
		}
	}
}

// choose finds the best node with room, and reports whether it saves anything.
func (c *candidate) choose(dist [][]float32, room []int64) bool {
	most := 0.0
	for node, bound := range c.savings {
		if bound <= most || room[node] < c.size {
			continue
		}
		if c.stale[node] {
			c.savings[node], c.stale[node] = c.saving(dist[node]), false
		}
		if c.savings[node] > most {
			c.node, most = node, c.savings[node]
		}
	}
	return most > 0
}

func (c *candidate) saving(toNode []float32) float64 {
	total := 0.0
	for _, f := range c.flows {
		if d := toNode[f.node]; d < f.cost {
			total += f.rate * float64(f.cost-d)
		}
	}
	return total
}

// place puts a copy of the group at its node.
func (c *candidate) place(toNode []float32, room []int64, placed Placement) {
	room[c.node] -= c.size
	for _, item := range c.items {
		placed[item] = append(placed[item], c.node)
	}
	for i, f := range c.flows {
		c.flows[i].cost = min(f.cost, toNode[f.node])
	}
	for node := range c.stale {
		c.stale[node] = true
	}
}

// queued returns the heap item, which sorts by greatest saving and then by lowest group.
func (c *candidate) queued() heap.TiedItem[*candidate] {
	key := heap.FloatKey(-c.savings[c.node])
	return heap.TiedItem[*candidate]{Key: key, Tie: uint64(c.index), Value: c}
}
