package topology

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestNewRefusesNonsense(t *testing.T) {
	two := []Node{{ID: "a"}, {ID: "b"}}
	for want, c := range map[string]Graph{
		"no nodes":        {},
		"two nodes have":  {Nodes: []Node{{ID: "a"}, {ID: "a"}}},
		"the map lacks":   {Nodes: two, Links: []Link{{B: 2}}},
		"a - b: loss":     {Nodes: two, Links: []Link{{B: 1, Loss: 2}}},
		"must be finite":  {Nodes: two, Links: []Link{{B: 1, Weight: math.NaN()}}},
		"between 0 and 2": {Nodes: two, Links: []Link{{B: 1, Delay: new(-time.Second)}}},
	} {
		_, err := New("map", c.Nodes, c.Links)
		wantBadInput(t, err, want)
	}
}

func TestLargestComponentLeavesTheOriginalAlone(t *testing.T) {
	g, err := parse("map", []byte("x y\na b 1ms\nb c 2ms\n"))
	if err != nil {
		t.Fatal(err)
	}
	before, kept := outline(g), g.LargestComponent()
	got := outline(kept)
	if got != "a; b; c; a-b 1ms; b-c 2ms" ||
		!strings.Contains(kept.Repairs[0], "leaving out 2 nodes (x, y) and 1 link") {
		t.Errorf("got %s, %q", got, kept.Repairs)
	}
	*kept.Links[0].Delay = 0
	if outline(g) != before {
		t.Errorf("the original became %s", outline(g))
	}
}

func TestFind(t *testing.T) {
	g := mustLoad(t, "testdata/labels.gml")
	for word, want := range map[string]int{"3": 3, "n4": 4, "FI": 0, "Fi": 1, "0042": 3, "pod [2] #3": 5} {
		if got, err := g.Find(word); got != want || err != nil {
			t.Errorf("Find(%q) = %d, %v; want %d", word, got, err, want)
		}
	}
	for word, want := range map[string]string{
		"fi": "their ids: 0, 1", "Pod [2] #4": `did you mean "Pod [2] #3"?`, "": "has no node",
	} {
		_, err := g.Find(word)
		wantBadInput(t, err, want)
	}
}

func TestSelect(t *testing.T) {
	g := mustLoad(t, "grid:3x3")
	g.Nodes[8].External = true
	g.Nodes = append(g.Nodes, Node{ID: "host", Role: Consumer})
	for terms, want := range map[string][]int{
		"all": {0, 1, 2, 3, 4, 5, 6, 7, 8}, "internal": {0, 1, 2, 3, 4, 5, 6, 7}, "external": {8},
		"top": {0, 1, 2}, "host bottom 6": {6, 7, 8, 9}, "degree:2": {0, 2, 6, 8}, "degree:3+": {1, 3, 4, 5, 7},
		"degree:1":              nil,
		"highest-betweenness:1": {4}, "lowest-betweenness:1": {0},
		"highest-degree:2": {1, 4}, "lowest-degree:1%": {0}, "lowest-degree:33%": {0, 2, 6},
	} {
		if got, err := g.Select(strings.Fields(terms), 1); !slices.Equal(got, want) || err != nil {
			t.Errorf("%s: %v, %v; want %v", terms, got, err, want)
		}
	}
	for term, want := range map[string]string{
		"random:10": "from 1 to 9", "random:0%": "above 0%", "degree:x": "degree:3+", "randon:3": `"random:3"?`,
	} {
		_, err := g.Select([]string{term}, 1)
		wantBadInput(t, err, want)
	}
	pick := func(seed uint64) []int {
		nodes, _ := g.Select([]string{"random:4"}, seed)
		return nodes
	}
	if len(pick(1)) != 4 || !slices.Equal(pick(1), pick(1)) || slices.Equal(pick(1), pick(2)) {
		t.Errorf("seed 1 picks %v, seed 2 %v", pick(1), pick(2))
	}
}

func TestBetweenness(t *testing.T) {
	for source, want := range map[string][]float64{
		"line:4": {0, 2, 2, 0}, "ring:4": {0.5, 0.5, 0.5, 0.5}, "tree:3x1": {3, 0, 0, 0},
	} {
		if got := mustLoad(t, source).Betweenness(); !slices.Equal(got, want) {
			t.Errorf("%s: %v, want %v", source, got, want)
		}
	}
	values := mustLoad(t, "grid:12x12").Betweenness()
	for i, value := range values {
		if value != values[143-i] || value != values[i%12*12+i/12] {
			t.Fatalf("node %d differs from its mirror image", i)
		}
	}
}

func TestHopDiameterIsTheLongestRoute(t *testing.T) {
	for seed := range uint64(100) {
		g := randomGraph(t, rand.New(rand.NewPCG(seed, 1))).LargestComponent()
		for i := range g.Nodes {
			g.Nodes[i].Role = Router
		}
		want := slices.Max(slices.Concat(floydWarshall(g, ByHops, make([]bool, len(g.Links)),
			make([]bool, len(g.Nodes)))...))
		if got := g.HopDiameter(); got != int(want) {
			t.Fatalf("seed %d: %d, want %v", seed, got, want)
		}
	}
}

func TestGridShape(t *testing.T) {
	for source, want := range map[string][2]int{
		"grid:3x4": {3, 4}, "grid:2x2": {2, 2}, "line:5": {1, 5}, "ring:4": {}, "tree:2x2": {}, "abilene": {},
	} {
		g := mustLoad(t, source)
		g.Links = append(g.Links, Link{A: 0, B: len(g.Nodes)})
		g.Nodes = append(g.Nodes, Node{ID: "host", Role: Producer})
		if rows, cols, ok := g.GridShape(); [2]int{rows, cols} != want || ok != (want[0] > 0) {
			t.Errorf("%s: %d x %d, %v; want %v", source, rows, cols, ok, want)
		}
	}
}

func TestGeoDelays(t *testing.T) {
	g := mustLoad(t, "line:5")
	delays, note := g.GeoDelays()
	if delays[0] != 5*time.Millisecond || !strings.Contains(note, "no link has coordinates") {
		t.Errorf("without coordinates: %v, %q", delays, note)
	}
	g.Nodes[0].Geo, g.Nodes[1].Geo, g.Nodes[2].Geo = &Point{0, 90}, &Point{0, 0}, &Point{0, 0}
	g.Links[3].Length = 400
	// The pole is 10,007.5 km from the equator.
	want := []time.Duration{50038 * time.Microsecond, 100 * time.Microsecond, 2 * time.Millisecond,
		2 * time.Millisecond}
	delays, note = g.GeoDelays()
	if !slices.Equal(delays, want) || !strings.Contains(note, "median") || !strings.Contains(note, "least") {
		t.Errorf("got %v, %q; want %v", delays, note, want)
	}
}

func TestGeographicLayout(t *testing.T) {
	g := mustLoad(t, "line:4")
	g.Nodes[0].Geo, g.Nodes[2].Geo, g.Nodes[3].Geo = &Point{0, 0}, &Point{10, 20}, &Point{10, 20}
	points, geographic := g.Layout()
	nudge := math.Hypot(points[3].X-10, points[3].Y-20)
	if !geographic || !slices.Equal(points[:3], []Point{{0, 0}, {5, 10}, {10, 20}}) || nudge < 0.1 || nudge > 1 {
		t.Errorf("got %v, %v", points, geographic)
	}
}

func TestComputedLayoutUnfoldsAGrid(t *testing.T) {
	for _, source := range []string{"grid:8x8", "grid:30x30"} { // all pairs, and pivots
		g := mustLoad(t, source)
		points := g.computedLayout()
		apart := func(a, b int) float64 { return math.Hypot(points[a].X-points[b].X, points[a].Y-points[b].Y) }
		for _, l := range g.Links {
			if d := apart(l.A, l.B); d < 0.5 || d > 2 {
				t.Fatalf("%s: link %d-%d is %.2f long", source, l.A, l.B, d)
			}
		}
		diagonal := apart(0, len(points)-1)
		if diagonal < 0.7*float64(g.HopDiameter()) || !slices.Equal(points, g.computedLayout()) {
			t.Errorf("%s is folded (diagonal %.1f) or drawn differently each time", source, diagonal)
		}
	}
}
