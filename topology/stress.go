package topology

import (
	"math"
	"math/rand/v2"
	"slices"
)

// spring pulls two nodes towards their distance in hops.
type spring struct {
	a, b           int32
	hops, strength float32
	oneWay         bool // b stands for many nodes, and does not move
}

// computedLayout draws each component with links about one unit long, and sets
// the components side by side in rows.
func (g *Graph) computedLayout() []Point {
	points := make([]Point, len(g.Nodes))
	s := newBFS(g.adjacency())
	random := rand.New(rand.NewPCG(1, 1))
	rowWidth := 1.5 * math.Sqrt(float64(len(points)))
	var cursor Point
	var rowHeight float64
	for _, members := range g.Components() {
		springs := startLayout(points, members, s, len(points), random)
		relax(points, springs, random)
		own := make([]Point, len(members))
		for i, node := range members {
			own[i] = points[node]
		}
		low, high := bounds(own)
		rowWidth = max(rowWidth, high.X-low.X)
		if cursor.X+high.X-low.X > rowWidth {
			cursor, rowHeight = Point{0, cursor.Y - rowHeight - 1}, 0
		}
		for _, node := range members {
			points[node] = Point{cursor.X + points[node].X - low.X, cursor.Y + points[node].Y - high.Y}
		}
		cursor.X, rowHeight = cursor.X+high.X-low.X+1, max(rowHeight, high.Y-low.Y)
	}
	nudgeApart(points, make([]bool, len(points)), 0.2)
	return points
}

// startLayout places a component roughly, by its distances from four far-flung
// nodes, and returns its springs. These join all pairs in a small map; in a
// large one they join each node to its nearest and to a few pivots, which keeps
// time and memory linear (after Ortmann, Klimenta and Brandes, 2016).
func startLayout(points []Point, members []int, s *bfs, mapSize int, random *rand.Rand) []spring {
	const allPairsUpTo, few = 800, 40
	sparse := mapSize > allPairsUpTo && len(members) > 2*few
	pivots, nearest := 4, len(members)
	if sparse {
		pivots, nearest = few, few
	}
	var springs []spring
	for _, node := range members {
		points[node] = Point{random.Float64(), random.Float64()}
		for _, other := range s.run(int32(node), nearest)[1:] {
			if hops := float32(s.hops[other]); sparse || int(other) > node {
				springs = append(springs, spring{int32(node), other, hops, 1 / (hops * hops), false})
			}
		}
	}
	fromPivots := slices.Repeat([]int32{math.MaxInt32}, len(members))
	order := s.all(int32(members[0]))
	pivot := order[len(order)-1]
	axes := []Point{{0.5, 0}, {-0.5, 0}, {0, 0.5}, {0, -0.5}}
	for round := range pivots {
		s.all(pivot)
		for i, node := range members {
			hops := float64(s.hops[node])
			fromPivots[i] = min(fromPivots[i], s.hops[node])
			if round < len(axes) {
				points[node] = Point{points[node].X + axes[round].X*hops, points[node].Y + axes[round].Y*hops}
			}
			if sparse && hops > 0 {
				standsFor := min(hops*hops, float64(len(members))/few)
				strength := float32(standsFor / (hops * hops))
				springs = append(springs, spring{int32(node), pivot, float32(hops), strength, true})
			}
		}
		pivot = int32(members[slices.Index(fromPivots, slices.Max(fromPivots))])
	}
	return springs
}

// relax lowers the springs' stress by stochastic gradient descent (Zheng, Pawar
// and Goodman, 2019).
func relax(points []Point, springs []spring, random *rand.Rand) {
	const rounds, lastStep = 30, 0.05
	random.Shuffle(len(springs), func(i, j int) { springs[i], springs[j] = springs[j], springs[i] })
	firstStep := 1.0
	for _, s := range springs {
		firstStep = max(firstStep, float64(1/s.strength))
	}
	for round := range rounds {
		step := firstStep * math.Pow(lastStep/firstStep, float64(round)/(rounds-1))
		for _, s := range springs {
			a, b := &points[s.a], &points[s.b]
			dx, dy := a.X-b.X, a.Y-b.Y
			distance := max(math.Sqrt(dx*dx+dy*dy), 1e-9)
			pull := min(1, step*float64(s.strength)) * (distance - float64(s.hops)) / (2 * distance)
			a.X, a.Y = a.X-pull*dx, a.Y-pull*dy
			if !s.oneWay {
				b.X, b.Y = b.X+pull*dx, b.Y+pull*dy
			}
		}
		slices.Reverse(springs) // varies the order for less than a shuffle costs
	}
}
