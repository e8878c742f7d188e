package cluster

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"testbed/topology"
)

func graphOf(nodes int, links ...[2]int) *topology.Graph {
	g := &topology.Graph{}
	for v := range nodes {
		g.Nodes = append(g.Nodes, topology.Node{ID: fmt.Sprint(v)})
	}
	for _, l := range links {
		g.Links = append(g.Links, topology.Link{A: l[0], B: l[1]})
	}
	return g
}

func lineOf(nodes int) *topology.Graph {
	var links [][2]int
	for v := 1; v < nodes; v++ {
		links = append(links, [2]int{v - 1, v})
	}
	return graphOf(nodes, links...)
}

func mustCluster(t *testing.T, clustering string, k int, network Input) []int {
	t.Helper()
	cluster, err := Nodes(clustering, k, network)
	if err != nil {
		t.Fatal(err)
	}
	return cluster
}

func TestClusteringsOnALine(t *testing.T) {
	for clustering, expected := range map[string][]int{
		KSplit:              {0, 0, 0, 1, 1, 1, 1}, // heads 0 and 6; a tie goes to the newer
		KSplitPopularity:    {0, 0, 0, 1, 1, 1, 1},
		kMedoidsBetweenness: {1, 1, 1, 0, 0, 0, 0}, // medoids 3 and 2
		kMedoidsDistance:    {1, 1, 1, 0, 0, 0, 0},
		KMedoidsWeighted:    {0, 0, 0, 1, 1, 1, 1}, // medoids 1 and 2, then 1 and 3, then 1 and 4
	} {
		want(t, clustering, mustCluster(t, clustering, 2, Input{Graph: lineOf(7)}), expected)
	}
}

func TestPopularityJoinsLikeNodes(t *testing.T) {
	network := Input{Graph: lineOf(4), Demand: Demand{{{0, 5}, {2, 5}}, {{1, 5}, {3, 5}}}, DemandWeight: 0.7}
	want(t, "w 0.7", mustCluster(t, KSplitPopularity, 2, network), []int{0, 1, 0, 1})
	network.DemandWeight = 0
	want(t, "w 0", mustCluster(t, KSplitPopularity, 2, network), []int{0, 0, 1, 1})
}

func TestMedoidTiesGoToTheSmallerCluster(t *testing.T) {
	want(t, "clusters", aroundMedoids(onLine(-1, 0, 1, 2), []int{1, 3}), []int{0, 0, 1, 1})
}

func TestWeightedDistance(t *testing.T) {
	g := lineOf(3)
	g.Links[0].Delay, g.Links[0].Rate = new(2*time.Millisecond), 100
	g.Links[1].Delay, g.Links[1].Rate = new(4*time.Millisecond), 300
	network := Input{Graph: g, Routes: topology.NewRoutes(g, topology.ByHops, nil, nil), Caches: []int{10, 30, 50}}
	want(t, "from node 0",
		network.weightedDistances(indices(3))[0], []float64{0, 2e6 * 1 / 100 / 20, 6e6 * 2 / 200 / 30})
}

func TestEveryClusteringMakesKClustersOfRouters(t *testing.T) {
	for seed := range 100 {
		random := seeded(seed)
		n, k := 2+random.IntN(20), 1+random.IntN(8)
		var links [][2]int
		for v := 1; v < n; v++ {
			if random.IntN(8) > 0 { // else a partition
				links = append(links, [2]int{random.IntN(v), v})
			}
		}
		g := graphOf(n, links...)
		g.Nodes[n-1].Role = topology.Consumer
		network := Input{
			Graph: g, Demand: randomDemand(random, 3, n), DemandWeight: float64(seed % 2), Caches: make([]int, n),
		}
		for _, clustering := range Clusterings() {
			cluster := mustCluster(t, clustering, k, network)
			members := Members(cluster)
			empty := slices.ContainsFunc(members, func(nodes []int) bool { return len(nodes) == 0 })
			if len(members) != min(k, n-1) || empty || slices.Index(cluster, -1) != n-1 {
				t.Fatalf("seed %d, %s, k %d: %v", seed, clustering, k, cluster)
			}
		}
	}
}

func TestKSplitIsWithinTwiceTheBestDiameter(t *testing.T) {
	for seed := range 20 {
		dist := scattered(seeded(seed), 8)
		diameter := func(cluster []int) (most float64) {
			for a := range cluster {
				for b := range a {
					if cluster[a] == cluster[b] {
						most = max(most, dist[a][b])
					}
				}
			}
			return most
		}
		best := math.Inf(1)
		everyTuple(8, 3, func(cluster []int) { best = min(best, diameter(cluster)) })
		if got := diameter(kSplitMatrix(dist, 3)); got > 2*best {
			t.Errorf("seed %d: diameter %v, the best is %v", seed, got, best)
		}
	}
}

func TestNodesRefusesBadInput(t *testing.T) {
	for clustering, k := range map[string]int{"kmeans": 2, KSplit: 0} {
		if _, err := Nodes(clustering, k, Input{Graph: lineOf(3)}); err == nil {
			t.Errorf("%s with %d clusters was accepted", clustering, k)
		}
	}
}
