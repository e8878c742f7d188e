package topology

import (
	"cmp"
	"math"
	"slices"
)

// adjacency lists each node's neighbours, in the order of the links.
type adjacency [][]int32

func (g *Graph) adjacency() adjacency {
	neighbours := make(adjacency, len(g.Nodes))
	store := make([]int32, 2*len(g.Links))
	for node, degree := range g.Degrees() {
		neighbours[node], store = store[:0:degree], store[degree:]
	}
	for _, link := range g.Links {
		neighbours[link.A] = append(neighbours[link.A], int32(link.B))
		neighbours[link.B] = append(neighbours[link.B], int32(link.A))
	}
	return neighbours
}

// bfs is a breadth-first search whose memory serves many runs.
type bfs struct {
	neighbours adjacency
	hops       []int32 // from the last run's source; -1 if not reached
	order      []int32 // the nodes that the last run reached, nearest first
}

func newBFS(neighbours adjacency) *bfs {
	return &bfs{neighbours: neighbours, hops: slices.Repeat([]int32{-1}, len(neighbours))}
}

// run visits at most limit nodes. Its result is valid until the next run.
func (s *bfs) run(source int32, limit int) []int32 {
	for _, node := range s.order {
		s.hops[node] = -1
	}
	s.order = append(s.order[:0], source)
	s.hops[source] = 0
	for i := 0; i < len(s.order); i++ {
		node := s.order[i]
		for _, next := range s.neighbours[node] {
			if s.hops[next] >= 0 {
				continue
			}
			if len(s.order) == limit {
				return s.order
			}
			s.hops[next] = s.hops[node] + 1
			s.order = append(s.order, next)
		}
	}
	return s.order
}

func (s *bfs) all(source int32) []int32 { return s.run(source, len(s.neighbours)) }

// Degrees returns the number of links at each node.
func (g *Graph) Degrees() []int {
	degrees := make([]int, len(g.Nodes))
	for _, link := range g.Links {
		degrees[link.A]++
		degrees[link.B]++
	}
	return degrees
}

// Components returns the connected pieces, largest first, each as sorted node
// indexes. Pieces of equal size keep the order of their first nodes.
func (g *Graph) Components() [][]int {
	var components [][]int
	s := newBFS(g.adjacency())
	seen := make([]bool, len(g.Nodes))
	for first := range g.Nodes {
		if seen[first] {
			continue
		}
		var members []int
		for _, node := range s.all(int32(first)) {
			seen[node] = true
			members = append(members, int(node))
		}
		slices.Sort(members)
		components = append(components, members)
	}
	slices.SortStableFunc(components, func(a, b []int) int { return cmp.Compare(len(b), len(a)) })
	return components
}

// LargestComponent returns a copy of g with only its largest piece. If that
// leaves anything out, a line in the copy's Repairs says so.
func (g *Graph) LargestComponent() *Graph {
	kept := g.Clone()
	components := g.Components()
	if len(components) <= 1 {
		return kept
	}
	newIndex := slices.Repeat([]int{-1}, len(g.Nodes))
	for i, node := range components[0] {
		newIndex[node] = i
		kept.Nodes[i] = kept.Nodes[node]
	}
	kept.Nodes = kept.Nodes[:len(components[0])]
	kept.Links = slices.DeleteFunc(kept.Links, func(l Link) bool { return newIndex[l.A] < 0 })
	for i := range kept.Links {
		link := &kept.Links[i]
		link.A, link.B = newIndex[link.A], newIndex[link.B]
	}
	lost := slices.Concat(components[1:]...)
	kept.repair("kept the largest of %d components (%s), leaving out %s (%s) and %s", len(components),
		count(len(kept.Nodes), "node"), count(len(lost), "node"), g.examples(lost),
		count(len(g.Links)-len(kept.Links), "link"))
	return kept
}

// HopDiameter returns the longest shortest path, in links, within the largest
// component.
func (g *Graph) HopDiameter() int {
	if len(g.Nodes) == 0 {
		return 0
	}
	s := newBFS(g.adjacency())
	var diameter int32
	// reach is an upper bound on each node's eccentricity, which spares most searches.
	reach := slices.Repeat([]int32{math.MaxInt32}, len(g.Nodes))
	for _, source := range g.Components()[0] {
		if reach[source] <= diameter {
			continue
		}
		order := s.all(int32(source))
		farthest := s.hops[order[len(order)-1]]
		diameter = max(diameter, farthest)
		for _, node := range order {
			reach[node] = min(reach[node], farthest+s.hops[node])
		}
	}
	return int(diameter)
}

// Betweenness returns, for each node, how many pairs of other nodes have it on
// their shortest path by hops; equal paths share a pair (Brandes, 2001). Values
// are rounded, so that nodes in like positions compare equal.
func (g *Graph) Betweenness() []float64 {
	s := newBFS(g.adjacency())
	total := make([]float64, len(g.Nodes))
	paths := make([]float64, len(g.Nodes))
	credit := make([]float64, len(g.Nodes))
	for source := range g.Nodes {
		order := s.all(int32(source))
		paths[source] = 1
		for _, node := range order[1:] {
			paths[node], credit[node] = 0, 0
			for _, before := range s.neighbours[node] {
				if s.hops[before] < s.hops[node] {
					paths[node] += paths[before]
				}
			}
		}
		for _, node := range slices.Backward(order[1:]) {
			for _, before := range s.neighbours[node] {
				if s.hops[before] < s.hops[node] {
					credit[before] += paths[before] / paths[node] * (1 + credit[node])
				}
			}
			total[node] += credit[node] / 2 // each pair is met from both ends
		}
	}
	for node, value := range total {
		const bits = 1 << 32 // well short of the 53 that summing disturbs
		fraction, exponent := math.Frexp(value)
		total[node] = math.Ldexp(math.Round(fraction*bits)/bits, exponent)
	}
	return total
}

// GridShape reports whether the routers, in the order of their indexes, form
// a grid row by row. Hosts are ignored, and a line is a grid of one row.
func (g *Graph) GridShape() (rows, cols int, ok bool) {
	routers := g.routers()
	if len(routers) == 0 {
		return 0, 0, false
	}
	position := slices.Repeat([]int{-1}, len(g.Nodes))
	for i, node := range routers {
		position[node] = i
	}
	var pairs [][2]int
	for _, link := range g.Links {
		a, b := min(position[link.A], position[link.B]), max(position[link.A], position[link.B])
		if a >= 0 {
			pairs = append(pairs, [2]int{a, b})
			cols = max(cols, b-a)
		}
	}
	if cols <= 1 {
		cols = len(routers)
	}
	rows = len(routers) / cols
	stray := func(p [2]int) bool { return p[1]-p[0] != cols && (p[1]-p[0] != 1 || p[1]%cols == 0) }
	if rows*cols != len(routers) || len(pairs) != rows*(cols-1)+cols*(rows-1) || slices.ContainsFunc(pairs, stray) {
		return 0, 0, false
	}
	return rows, cols, true
}

func (g *Graph) routers() []int {
	var routers []int
	for i, node := range g.Nodes {
		if node.Role == Router {
			routers = append(routers, i)
		}
	}
	return routers
}
