package cluster

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

func idCost(dist [][]float64, id []int, ids int) float64 {
	total := 0.0
	for _, row := range dist {
		nearest := slices.Repeat([]float64{math.Inf(1)}, ids)
		for u, d := range row {
			nearest[id[u]] = min(nearest[id[u]], d)
		}
		total += sum(nearest)
	}
	return total
}

func TestTiles(t *testing.T) {
	cluster, id := Tiles(3, 4, 2)
	want(t, "clusters", cluster, []int{0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3})
	want(t, "ids", id, []int{0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1})
}

func TestIdentifiersOnALine(t *testing.T) {
	dist := onLine(0, 1, 2, 3, 4, 5)
	cluster, id := Identifiers(dist, 3, 1)
	want(t, "clusters", Members(cluster), [][]int{{0, 1, 2}, {3, 4, 5}})
	// With a b c a b c, the two ends pay 1+2 and the four others 1+1.
	want(t, "cost", idCost(dist, id, 3), 14)
}

func TestIdentifiersAreBalancedAndRepeatable(t *testing.T) {
	for seed := range 100 {
		random := seeded(seed)
		n, ids := 1+random.IntN(40), 1+random.IntN(12)
		dist := scattered(random, n)
		cluster, id := Identifiers(dist, ids, 7)
		_, again := Identifiers(dist, ids, 7)
		want(t, "second run", again, id)
		want(t, "ids in use", len(Members(id)), min(ids, n))
		members := Members(cluster)
		for _, nodes := range members {
			uses := make([]int, ids)
			for _, v := range nodes {
				uses[id[v]]++
			}
			if extra := len(nodes) - n/len(members); extra < 0 || extra > 1 || slices.Max(uses)-slices.Min(uses) > 1 {
				t.Fatalf("seed %d: a cluster of %d out of %d routers uses its ids %v times", seed, len(nodes), n, uses)
			}
		}
	}
}

func TestIdentifiersComeCloseToBruteForce(t *testing.T) {
	for seed := range 20 {
		dist := scattered(seeded(seed), 9)
		best := math.Inf(1)
		everyTuple(9, 3, func(id []int) { best = min(best, idCost(dist, id, 3)) })
		_, id := Identifiers(dist, 3, 1)
		if got := idCost(dist, id, 3); got > 1.1*best {
			t.Errorf("seed %d: cost %v, the best is %v", seed, got, best)
		}
	}
}

func TestNoSwapInAClusterImprovesIdentifiers(t *testing.T) {
	dist := scattered(seeded(1), 60)
	cluster, id := Identifiers(dist, 9, 1)
	cost := idCost(dist, id, 9)
	for a := range id {
		for b := range a {
			swapped := slices.Clone(id)
			swapped[a], swapped[b] = id[b], id[a]
			if cluster[a] == cluster[b] && idCost(dist, swapped, 9) < cost {
				t.Fatalf("swapping %d and %d helps", a, b)
			}
		}
	}
}

func TestIdentifiersKeepPartitionsApart(t *testing.T) {
	dist := Distances(indices(7), func(a, b int) float64 {
		if a%3 != b%3 {
			return math.Inf(1)
		}
		return 1
	})
	cluster, id := Identifiers(dist, 3, 1)
	want(t, "clusters", Members(cluster), [][]int{{0, 3, 6}, {1, 4}, {2, 5}})
	want(t, "ids of a small part", slices.Sorted(slices.Values([]int{id[1], id[4]})), []int{0, 1})
}

func BenchmarkIdentifiers(b *testing.B) {
	for _, c := range [][2]int{{110, 4}, {110, 16}, {110, 36}, {2000, 4}, {2000, 36}, {2000, 600}} {
		b.Run(fmt.Sprintf("routers=%d/ids=%d", c[0], c[1]), func(b *testing.B) {
			dist := scattered(seeded(1), c[0])
			for b.Loop() {
				Identifiers(dist, c[1], 1)
			}
		})
	}
}
