package topology

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"testbed/internal/testenv"
)

// randomGraph has few distinct costs, so that routes tie often.
func randomGraph(t testing.TB, random *rand.Rand) *Graph {
	nodes := make([]Node, 2+random.IntN(18))
	for i := range nodes {
		nodes[i].ID = strconv.Itoa(i)
		if random.IntN(8) == 0 {
			nodes[i].Role = Producer
		}
	}
	links := make([]Link, random.IntN(3*len(nodes)))
	for i := range links {
		links[i] = Link{
			A: random.IntN(len(nodes)), B: random.IntN(len(nodes)),
			Delay: new(time.Duration(random.IntN(3)) * time.Millisecond), Weight: float64(random.IntN(4)) / 10,
		}
	}
	g, err := New("random", nodes, links)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func linkCost(l Link, m Metric) float64 {
	return map[Metric]float64{ByHops: 1, ByDelay: l.Delay.Seconds() * 1000, ByWeight: cmp.Or(l.Weight, 1)}[m]
}

// floydWarshall is the reference: the least cost with only routers in between.
func floydWarshall(g *Graph, m Metric, linkDown, nodeDown []bool) [][]float64 {
	costs := make([][]float64, len(g.Nodes))
	for i := range costs {
		costs[i] = slices.Repeat([]float64{math.Inf(1)}, len(costs))
		costs[i][i] = 0
	}
	for i, l := range g.Links {
		if !linkDown[i] && !nodeDown[l.A] && !nodeDown[l.B] {
			costs[l.A][l.B], costs[l.B][l.A] = linkCost(l, m), linkCost(l, m)
		}
	}
	for _, via := range g.routers() {
		for a := range costs {
			for b := range costs {
				costs[a][b] = min(costs[a][b], costs[a][via]+costs[via][b])
			}
		}
	}
	return costs
}

func TestRouteProperties(t *testing.T) {
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 0))
		g, m := randomGraph(t, random), []Metric{ByHops, ByDelay, ByWeight}[seed%3]
		linkDown, nodeDown := make([]bool, len(g.Links)), make([]bool, len(g.Nodes))
		for _, flags := range [][]bool{linkDown, nodeDown} {
			for i := range flags {
				flags[i] = random.IntN(12) == 0
			}
		}
		r := NewRoutes(g, m, linkDown, nodeDown)
		for a, costs := range floydWarshall(g, m, linkDown, nodeDown) {
			for b, want := range costs {
				if fault := routeFault(g, r, a, b, want); fault != "" {
					t.Fatalf("seed %d, %d to %d by %s: path %v %s", seed, a, b, m, r.Path(a, b), fault)
				}
			}
		}
	}
}

func routeFault(g *Graph, r *Routes, a, b int, want float64) string {
	path, back := r.Path(a, b), r.Path(b, a)
	slices.Reverse(back)
	switch {
	case !slices.Equal(path, back):
		return "differs from the way back"
	case r.Hops(a, b) != len(path)-1 || (path == nil) != math.IsInf(want, 1) || (r.Link(a, b) < 0) != (len(path) < 2):
		return "disagrees with Hops, Link or reachability"
	case r.Cost(a, b) != want && math.Abs(r.Cost(a, b)-want) > 1e-9:
		return fmt.Sprintf("costs %v, not %v", r.Cost(a, b), want)
	}
	var delay time.Duration
	var cost float64
	for i := 1; i < len(path); i++ {
		link, ok := g.FindLink(path[i-1], path[i])
		if !ok || link != r.Link(path[i-1], b) || !slices.Equal(r.Path(a, path[i]), path[:i+1]) {
			return "has a part that is not itself the route"
		}
		delay, cost = delay+*g.Links[link].Delay, cost+linkCost(g.Links[link], r.metric)
	}
	if delay != r.Delay(a, b) || path != nil && math.Abs(cost-want) > 1e-9 {
		return "does not add up"
	}
	return ""
}

func routeAll(r *Routes, nodes int) (hops int) {
	for to := range nodes {
		for from := range nodes {
			hops += r.Hops(from, to)
			r.Link(from, to)
		}
	}
	return hops
}

func TestRoutesAreSharedAndDoNotAllocate(t *testing.T) {
	r := NewRoutes(mustLoad(t, "ring:20"), ByHops, nil, nil)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if hops := routeAll(r, 20); hops != 20*100 {
				t.Errorf("%d hops in all, want 2000", hops)
			}
		})
	}
	group.Wait()
	if n := testing.AllocsPerRun(10, func() { r.Next(0, 7); r.Cost(3, 9); r.Delay(4, 1) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkRoutes754(b *testing.B) {
	g := mustLoad(b, testenv.Shared(b, "topologies", "zoo", "Kdl.graphml"))
	for b.Loop() {
		routeAll(NewRoutes(g, ByHops, nil, nil), len(g.Nodes))
	}
}

func BenchmarkLayout754(b *testing.B) {
	g := mustLoad(b, testenv.Shared(b, "topologies", "zoo", "Kdl.graphml"))
	for b.Loop() {
		g.computedLayout()
	}
}

// BenchmarkTenTimesTheNodes reports cost per unit of work, which should stay
// level: per node for loading, per pair for routing.
func BenchmarkTenTimesTheNodes(b *testing.B) {
	for _, source := range []string{"grid:10x11", "grid:25x44"} {
		g := mustLoad(b, source)
		var text bytes.Buffer
		if err := g.WriteGraphML(&text); err != nil {
			b.Fatal(err)
		}
		path, n := save(b, filepath.Join(b.TempDir(), "map.graphml"), text.String()), len(g.Nodes)
		b.Run(fmt.Sprint("load/", n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				mustLoad(b, path)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/node")
		})
		b.Run(fmt.Sprint("route/", n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				routeAll(NewRoutes(g, ByHops, nil, nil), n)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*n*n), "ns/pair")
		})
	}
}
