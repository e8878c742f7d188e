package cluster

import (
	"math"
	"slices"
	"testing"
)

func TestGroupsWorkedExample(t *testing.T) {
	var demand Demand
	for _, rate := range []float64{100, 1, 12, 3, 11, 7, 50} {
		demand = append(demand, []Rate{{0, rate}})
	}
	want(t, "euclidean", EuclideanGroups(demand, 3), [][]int{{2, 4, 5}, {1, 3, 6}, {0}})
	want(t, "ksplit", KSplitGroups(demand, 3), [][]int{{0}, {1, 2, 3, 4, 5}, {6}})
	want(t, "no items", len(EuclideanGroups(nil, 3))+len(KSplitGroups(nil, 3)), 0)
}

// plainGroups is Appendix A as printed, over a full matrix.
func plainGroups(demand Demand, nodes, size int) (groups [][]int) {
	dense := matrix(len(demand), nodes)
	for item, rates := range demand {
		for _, r := range rates {
			dense[item][r.Node] = r.Rate
		}
	}
	free := indices(len(demand))
	dist := Distances(free, func(a, b int) (squared float64) {
		for v := range nodes {
			squared += (dense[a][v] - dense[b][v]) * (dense[a][v] - dense[b][v])
		}
		return math.Sqrt(squared)
	})
	for len(free) > 0 {
		var group []int
		for len(group) < size && len(free) > 0 {
			score := make([]float64, len(free))
			for i, item := range free {
				score[i] = sum(pick(dist[item], group))
				if len(group) == 0 && len(free) > 1 {
					score[i] = slices.Min(slices.Delete(pick(dist[item], free), i, i+1))
				}
			}
			i := slices.Index(score, slices.Min(score))
			group = append(group, free[i])
			free = slices.Delete(free, i, i+1)
		}
		groups = append(groups, group)
	}
	return groups
}

func TestEuclideanGroupsMatchThePlainAlgorithm(t *testing.T) {
	for seed := range 100 {
		random := seeded(seed)
		demand, size := randomDemand(random, 1+random.IntN(30), 3), 2+random.IntN(4)
		want(t, "groups", EuclideanGroups(demand, size), plainGroups(demand, 3, size))
	}
}

func BenchmarkEuclideanGroups5000On50(b *testing.B) {
	demand := zipfDemand(seeded(2), 5000, 50)
	for b.Loop() {
		EuclideanGroups(demand, 5)
	}
}
