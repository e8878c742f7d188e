package cluster

import (
	"math"
	"slices"
	"testing"
)

func TestRingIsEvenAndMovesOnlyALostCachesKeys(t *testing.T) {
	whole, less := NewRing([]int{0, 1, 2, 3, 4}), NewRing([]int{0, 1, 3, 4})
	all, notTwo := func(int) bool { return true }, func(cache int) bool { return cache != 2 }
	share := make([]int, 5)
	for key := range uint64(50_000) {
		owner := whole.Owner(key, all)
		share[owner]++
		moved := less.Owner(key, all) != owner
		if moved != (owner == 2) || whole.Owner(key, notTwo) != less.Owner(key, all) {
			t.Fatalf("key %d went from %d to %d", key, owner, less.Owner(key, all))
		}
	}
	if slices.Min(share) < 8000 || slices.Max(share) > 12_000 {
		t.Errorf("uneven shares %v", share)
	}
	want(t, "empty ring", NewRing(nil).Owner(1, all), -1)
}

func noneBarred(_, _ int) bool { return false }

func TestBinPackWorkedExamples(t *testing.T) {
	dist, caches := onLine(0, 1, 2), []int{0, 2}
	demand := Demand{{{0, 3}}, {{0, 4}}, {{0, 1}}, {{2, 2}}, nil}
	// The limit is 5.25: 4 goes to node 0, 3 must go to node 2, 2 follows it, 1 fits at 0.
	want(t, "tight", BinPack(dist, demand, caches, 0.05, noneBarred), []int{2, 0, 0, 2, -1})
	want(t, "loose", BinPack(dist, demand, caches, 1, noneBarred), []int{0, 0, 0, 2, -1})
	// The limit is 6, and 3 fits beside neither 5 nor 4.
	want(t, "no fit", BinPack(dist, Demand{{{0, 5}}, {{0, 4}}, {{0, 3}}}, caches, 0, noneBarred), []int{0, 2, 2})
	firstBarred := func(item, cache int) bool { return item == 0 && cache == 0 || item == 1 }
	want(t, "barred", BinPack(dist, demand[:2], caches, 1, firstBarred), []int{2, -1})
	want(t, "no cache", BinPack(dist, demand[:1], nil, 0, noneBarred), []int{-1})
}

func TestBinPackAgainstBruteForce(t *testing.T) {
	for seed := range 50 {
		random := seeded(seed)
		dist, demand := scattered(random, 4), randomDemand(random, 6, 4)
		travel := func(owner []int) (total float64) {
			for item, rates := range demand {
				for _, r := range rates {
					total += r.Rate * dist[r.Node][owner[item]]
				}
			}
			return total
		}
		best := math.Inf(1)
		everyTuple(6, 4, func(owner []int) { best = min(best, travel(owner)) })
		want(t, "travel when no limit binds", travel(BinPack(dist, demand, indices(4), 3, noneBarred)), best)

		totals, load := demand.totals(), make([]float64, 4)
		for item, owner := range BinPack(dist, demand, indices(4), 0, noneBarred) {
			if owner >= 0 {
				load[owner] += totals[item]
			}
		}
		if slices.Max(load) > sum(totals)/4+slices.Max(totals) {
			t.Errorf("seed %d: loads %v are more than one item above even", seed, load)
		}
	}
}

func BenchmarkBinPack100000On110(b *testing.B) {
	dist, demand := scattered(seeded(1), 110), zipfDemand(seeded(2), 100_000, 110)
	for b.Loop() {
		BinPack(dist, demand, indices(110), 0.05, noneBarred)
	}
}
