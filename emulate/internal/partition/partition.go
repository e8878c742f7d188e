// Package partition splits a graph into parts of given shares of its load, with
// few links between them. It bisects recursively, and improves each bisection
// by the method of Fiduccia and Mattheyses (1982).
package partition

import (
	"math"
	"math/rand/v2"
	"slices"

	"testbed/internal/heap"
)

const (
	// tolerance is the share of a half's load by which it may be off, for a better cut.
	tolerance = 0.03
	tries     = 12
)

// Link joins two nodes, and has a price if it is cut.
type Link struct {
	A, B  int
	Price float64
}

type neighbour struct {
	node  int
	price float64
}

// Split returns each node's part, the same for the same arguments. Loads and
// shares are positive. Every part gets a node, so there must be enough of them.
func Split(loads []float64, links []Link, shares []float64) []int {
	s := splitter{loads: loads, neighbours: make([][]neighbour, len(loads)), parts: make([]int, len(loads)),
		random: rand.New(rand.NewPCG(1, 1))}
	for _, l := range links {
		s.neighbours[l.A] = append(s.neighbours[l.A], neighbour{l.B, l.Price})
		s.neighbours[l.B] = append(s.neighbours[l.B], neighbour{l.A, l.Price})
	}
	nodes := make([]int, len(loads))
	for i := range nodes {
		nodes[i] = i
	}
	s.split(nodes, shares, 0)
	return s.parts
}

type splitter struct {
	loads      []float64
	neighbours [][]neighbour
	parts      []int
	random     *rand.Rand
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

// split deals nodes out to the parts from first on.
func (s *splitter) split(nodes []int, shares []float64, first int) {
	if len(shares) == 1 {
		for _, node := range nodes {
			s.parts[node] = first
		}
		return
	}
	half := len(shares) / 2
	b := s.subgraph(nodes, sum(shares[:half])/sum(shares))
	b.fewest = [2]int{half, len(shares) - half}
	var best []int
	var bestScore score
	for range tries {
		b.grow(s.random.IntN(len(nodes)))
		for improved := true; improved; {
			improved = b.improve()
		}
		if best == nil || b.score().better(bestScore) {
			best, bestScore = slices.Clone(b.side), b.score()
		}
	}
	var halves [2][]int
	for i, side := range best {
		halves[side] = append(halves[side], nodes[i])
	}
	s.split(halves[0], shares[:half], first)
	s.split(halves[1], shares[half:], first+half)
}

// bisection is a graph in two sides, of which side 0 should have the load wanted.
type bisection struct {
	loads         []float64
	neighbours    [][]neighbour
	wanted, slack float64
	heaviest      float64
	fewest        [2]int // nodes

	side      []int
	gain      []float64 // what moving a node would take off the cut
	count     [2]int
	load, cut float64
}

func (s *splitter) subgraph(nodes []int, share float64) *bisection {
	n := len(nodes)
	b := &bisection{neighbours: make([][]neighbour, n), side: make([]int, n), gain: make([]float64, n)}
	for i, node := range nodes {
		b.loads = append(b.loads, s.loads[node])
		for _, other := range s.neighbours[node] {
			if j, inside := slices.BinarySearch(nodes, other.node); inside {
				b.neighbours[i] = append(b.neighbours[i], neighbour{j, other.price})
			}
		}
	}
	total := sum(b.loads)
	b.wanted, b.heaviest = share*total, slices.Max(b.loads)
	// Among few nodes, only a scattered choice would come closer than half a node.
	b.slack = max(tolerance*min(share, 1-share)*total, total/float64(n)/2)
	return b
}

// score puts balance first, and the cut second.
type score struct{ excess, cut float64 }

func (b *bisection) score() score {
	return score{max(0, math.Abs(b.load-b.wanted)-b.slack), b.cut}
}

func (s score) better(than score) bool {
	const rounding = 1e-6
	if math.Abs(s.excess-than.excess) > rounding {
		return s.excess < than.excess
	}
	return s.cut < than.cut-rounding
}

// loadAfter returns what side 0 would hold once a node has moved.
func (b *bisection) loadAfter(node int) float64 {
	if b.side[node] == 0 {
		return b.load - b.loads[node]
	}
	return b.load + b.loads[node]
}

func (b *bisection) move(node int) {
	from := b.side[node]
	b.load, b.cut, b.gain[node], b.side[node] = b.loadAfter(node), b.cut-b.gain[node], -b.gain[node], 1-from
	b.count[from]--
	b.count[1-from]++
	for _, other := range b.neighbours[node] {
		if b.side[other.node] == from {
			b.gain[other.node] += 2 * other.price
		} else {
			b.gain[other.node] -= 2 * other.price
		}
	}
}

// grow starts afresh, and spreads side 0 breadth first from a node.
func (b *bisection) grow(start int) {
	n := len(b.side)
	b.load, b.cut, b.count = 0, 0, [2]int{0, n}
	for node := range n {
		b.side[node], b.gain[node] = 1, 0
		for _, other := range b.neighbours[node] {
			b.gain[node] -= other.price
		}
	}
	var queue []int
	for b.count[0] < b.fewest[0] || (b.load < b.wanted && b.count[1] > b.fewest[1]) {
		if len(queue) == 0 { // the graph may be in pieces
			queue, start = append(queue, start), (start+1)%n
		}
		node := queue[0]
		queue = queue[1:]
		if b.side[node] == 1 {
			b.move(node)
			for _, other := range b.neighbours[node] {
				queue = append(queue, other.node)
			}
		}
	}
}

// improve moves each node at most once, best first, even at a loss, and then
// goes back to the best state on the way. It reports whether that is a new one.
func (b *bisection) improve() bool {
	var queues [2]candidates
	offer := func(node int) { queues[b.side[node]].Push(b.queued(node)) }
	for node := range b.side {
		offer(node)
	}
	locked := make([]bool, len(b.side))
	var moves []int
	best, kept := b.score(), 0
	for node := b.choose(&queues, locked); node >= 0; node = b.choose(&queues, locked) {
		b.move(node)
		locked[node], moves = true, append(moves, node)
		for _, other := range b.neighbours[node] {
			offer(other.node)
		}
		if b.score().better(best) {
			best, kept = b.score(), len(moves)
		}
	}
	for _, node := range moves[kept:] {
		b.move(node)
	}
	return kept > 0
}

// choose returns the best node whose move keeps the sides near balance, or -1.
func (b *bisection) choose(queues *[2]candidates, locked []bool) int {
	chosen := -1
	for side := range queues {
		q := &queues[side]
		for q.Len() > 0 && (locked[q.First().Value] || q.First() != b.queued(q.First().Value)) {
			q.Pop()
		}
		if q.Len() == 0 || b.count[side] <= b.fewest[side] {
			continue
		}
		node := q.First().Value
		off := math.Abs(b.loadAfter(node) - b.wanted)
		if off <= max(b.slack+b.heaviest, math.Abs(b.load-b.wanted)) && (chosen < 0 || b.gain[node] > b.gain[chosen]) {
			chosen = node
		}
	}
	return chosen
}

// candidates has the node with the highest gain first. An entry is stale once
// its node's gain has changed.
type candidates = heap.Heap[int]

func (b *bisection) queued(node int) heap.Item[int] {
	return heap.Item[int]{Key: heap.FloatKey(-b.gain[node]), Value: node}
}
