package cluster

import "slices"

// kSplit is Algorithm 1 of Sourlas et al. (2016), after Gonzalez: the point
// farthest from its cluster's head starts the next cluster. from gives the
// distances from one of the n points to all, and k is from 1 to n.
func kSplit(n, k int, from func(point int) []float64) []int {
	cluster := make([]int, n)
	isHead := make([]bool, n)
	isHead[0] = true
	toHead := slices.Clone(from(0))
	for c := 1; c < k; c++ {
		head := -1
		for v, d := range toHead {
			if !isHead[v] && (head < 0 || d > toHead[head]) {
				head = v
			}
		}
		cluster[head], isHead[head] = c, true
		for v, d := range from(head) {
			if !isHead[v] && d <= toHead[v] {
				cluster[v], toHead[v] = c, d
			}
		}
	}
	return cluster
}

func kSplitMatrix(dist [][]float64, k int) []int {
	return kSplit(len(dist), k, func(v int) []float64 { return dist[v] })
}

// combinedDistances is Eq. 7: distance in the network and distance between the nodes' demand,
// each over its greatest value, with weight w on the second. byNode lists each
// node's items.
func combinedDistances(dist [][]float64, byNode Demand, w float64) [][]float64 {
	out := square(len(dist))
	tastes := newSpace(byNode)
	for v := range out {
		copy(out[v], tastes.from(v))
	}
	share := func(value, most float64) float64 {
		if most == 0 {
			return 0
		}
		return value / most
	}
	farthest, mostUnlike := maxDistance(dist), maxDistance(out)
	for v, row := range out {
		for u, unlike := range row {
			row[u] = dist[v][u]
			if row[u] <= farthest { // +Inf stays, whatever w is
				row[u] = (1-w)*share(row[u], farthest) + w*share(unlike, mostUnlike)
			}
		}
	}
	return out
}
