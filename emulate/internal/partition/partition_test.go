package partition

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func grid(rows, columns int) (loads []float64, links []Link) {
	for node := range rows * columns {
		if node%columns > 0 {
			links = append(links, Link{node - 1, node, 1})
		}
		if node >= columns {
			links = append(links, Link{node - columns, node, 1})
		}
	}
	return slices.Repeat([]float64{1}, rows*columns), links
}

func measure(parts []int, loads []float64, links []Link) (held map[int]float64, cut float64) {
	held = map[int]float64{}
	for node, part := range parts {
		held[part] += loads[node]
	}
	for _, l := range links {
		if parts[l.A] != parts[l.B] {
			cut += l.Price
		}
	}
	return held, cut
}

func TestGridsAreCutStraight(t *testing.T) {
	for _, c := range []struct {
		rows, columns int
		shares        []float64
		best          float64
	}{
		{6, 30, []float64{1, 1, 1}, 12},
		{4, 40, []float64{2, 6}, 4},
		{16, 16, []float64{1, 1, 1, 1}, 32},
	} {
		loads, links := grid(c.rows, c.columns)
		held, cut := measure(Split(loads, links, c.shares), loads, links)
		if cut > c.best {
			t.Errorf("%dx%d in %v: %g links are cut, and %g would do", c.rows, c.columns, c.shares, cut, c.best)
		}
		for part, share := range c.shares {
			if want := sum(loads) * share / sum(c.shares); math.Abs(held[part]/want-1) > 0.07 {
				t.Errorf("%dx%d: part %d has a load of %g, not %g", c.rows, c.columns, part, held[part], want)
			}
		}
	}
}

func TestLoadCountsAndNotNodes(t *testing.T) {
	_, chain := grid(1, 6)
	parts := Split([]float64{5, 1, 1, 1, 1, 1}, chain, []float64{1, 1})
	if slices.Contains(parts[1:], parts[0]) {
		t.Errorf("the heavy node shares its part: %v", parts)
	}
}

func TestFewNodesAreNotScatteredForBalance(t *testing.T) {
	_, chain := grid(1, 6)
	loads := []float64{10, 11, 12, 9, 10, 10}
	if _, cut := measure(Split(loads, chain, []float64{1, 1}), loads, chain); cut != 1 {
		t.Errorf("%g links of a chain are cut", cut)
	}
}

func TestDearLinksAreSpared(t *testing.T) {
	ring := []Link{{0, 1, 4}, {1, 2, 1}, {2, 3, 4}, {3, 0, 1}}
	if parts := Split([]float64{1, 1, 1, 1}, ring, []float64{1, 1}); parts[0] != parts[1] || parts[2] != parts[3] {
		t.Errorf("a dear link is cut: %v", parts)
	}
}

func TestEveryPartGetsANodeAndSplitsRepeat(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		loads := make([]float64, 1+random.IntN(30))
		var links []Link
		for node := range loads {
			loads[node] = math.Exp(6 * random.Float64())
			if node > 0 && random.IntN(8) > 0 {
				links = append(links, Link{random.IntN(node), node, 1})
			}
		}
		shares := make([]float64, 1+random.IntN(len(loads)))
		for part := range shares {
			shares[part] = float64(1 + random.IntN(64))
		}
		parts := Split(loads, links, shares)
		if held, _ := measure(parts, loads, links); len(held) != len(shares) || slices.Max(parts) >= len(shares) {
			t.Fatalf("seed %d: %d parts were wanted: %v", seed, len(shares), parts)
		}
		if !slices.Equal(parts, Split(loads, links, shares)) {
			t.Fatalf("seed %d: the second split differs", seed)
		}
	}
}

func BenchmarkSplitTenThousand(b *testing.B) {
	loads, links := grid(100, 100)
	for b.Loop() {
		_, cut := measure(Split(loads, links, slices.Repeat([]float64{1}, 16)), loads, links)
		b.ReportMetric(cut/600, "cut/best")
	}
}
