package placement

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// scattered returns the costs between caches at random places on a line, each with a consumer.
func scattered(random *rand.Rand, nodes int) *Costs {
	places, consumers := make([]int, nodes), make([]int, nodes)
	for i := range places {
		places[i], consumers[i] = random.IntN(30), i
	}
	return NewCosts(slices.Repeat([]int64{1}, nodes), consumers, func(from, to int) float64 {
		return math.Abs(float64(places[from] - places[to]))
	})
}

func TestUpdatedSavingsAreThoseSummedAfresh(t *testing.T) {
	const nodes = 20
	random := rand.New(rand.NewPCG(1, 2))
	n := scattered(random, nodes)
	kept, shares, first := newSavings(n), make([]float32, nodes), make([]float32, nodes)
	for round := range 200 {
		for range random.IntN(nodes) {
			c := random.IntN(nodes)
			shares[c], first[c] = float32(random.IntN(4))/8, float32(random.IntN(30))
		}
		kept.update(n, shares, first)
		for node, got := range kept.byNode {
			want := 0.0
			for c, share := range shares {
				want += float64(share * max(0, first[c]-n.cost[c][node]))
			}
			if got != want {
				t.Fatalf("round %d: a copy at node %d saves %g, not %g", round, node, want, got)
			}
		}
	}
}

func TestBothWaysFindTheSameSources(t *testing.T) {
	const nodes = 20
	random := rand.New(rand.NewPCG(3, 4))
	for round := range 200 {
		s := NewSearch(scattered(random, nodes))
		e := &Entry{Size: 1, Producers: []int{random.IntN(nodes)}}
		for _, node := range random.Perm(nodes)[:random.IntN(nodes)] {
			s.add(e, node)
		}
		without := random.IntN(nodes)
		s.findProducers(e)
		s.findAmongCopies(e, without)
		want := slices.Concat(s.first, s.second)
		s.findProducers(e)
		s.findAmongCaches(e, without)
		if got := slices.Concat(s.first, s.second); !slices.Equal(got, want) {
			t.Fatalf("round %d: the costs are %v, not %v", round, got, want)
		}
	}
}
