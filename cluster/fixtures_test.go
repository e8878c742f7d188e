package cluster

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }

func want[T any](t *testing.T, what string, got, expected T) {
	t.Helper()
	if !reflect.DeepEqual(got, expected) {
		t.Errorf("%s: got %v, want %v", what, got, expected)
	}
}

// onLine returns the distances between points on a line.
func onLine(at ...float64) [][]float64 {
	return Distances(indices(len(at)), func(a, b int) float64 { return math.Abs(at[a] - at[b]) })
}

// scattered returns whole-numbered city-block distances between distinct points,
// so that sums are exact and ties are common.
func scattered(random *rand.Rand, n int) [][]float64 {
	side := 2 * int(math.Sqrt(float64(n))+1)
	cell := random.Perm(side * side)
	return Distances(indices(n), func(a, b int) float64 {
		return math.Abs(float64(cell[a]/side-cell[b]/side)) + math.Abs(float64(cell[a]%side-cell[b]%side))
	})
}

func randomDemand(random *rand.Rand, items, nodes int) Demand {
	demand := make(Demand, items)
	for item := range demand {
		for node := range nodes {
			if random.IntN(3) > 0 {
				demand[item] = append(demand[item], Rate{node, float64(1 + random.IntN(9))})
			}
		}
	}
	return demand
}

// zipfDemand has every node ask for every item, in an order of its own.
func zipfDemand(random *rand.Rand, items, nodes int) Demand {
	demand := make(Demand, items)
	for node := range nodes {
		for rank, item := range random.Perm(items) {
			demand[item] = append(demand[item], Rate{node, math.Pow(float64(rank+1), -0.7)})
		}
	}
	return demand
}

// everyTuple visits all tuples of n digits below base.
func everyTuple(n, base int, visit func([]int)) {
	digits := make([]int, n)
	for {
		visit(digits)
		i := 0
		for ; i < n && digits[i] == base-1; i++ {
			digits[i] = 0
		}
		if i == n {
			return
		}
		digits[i]++
	}
}
