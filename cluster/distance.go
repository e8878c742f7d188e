// Package cluster holds the algorithms that caching schemes plan with: node
// clustering, content assignment and content grouping. Where copies should go is
// the job of the package placement, below it.
//
// Every function is pure: it leaves its arguments alone and gives the same
// answer for the same input. Nodes are indices into a square, symmetric distance
// matrix, in which +Inf means that no path joins two nodes.
package cluster

import (
	"math"
	"slices"
)

// tolerance is the least relative gain that a local search takes, so that
// rounding cannot make it cycle.
const tolerance = 1e-9

// maxDistance returns the greatest finite distance.
func maxDistance(dist [][]float64) float64 {
	most := 0.0
	for _, row := range dist {
		for _, d := range row {
			if d > most && !math.IsInf(d, 1) {
				most = d
			}
		}
	}
	return most
}

// finite replaces +Inf by a distance that outweighs any row's sum of real ones.
// Rows that need no change are shared with dist.
func finite(dist [][]float64) [][]float64 {
	far := (maxDistance(dist) + 1) * float64(len(dist))
	out := slices.Clone(dist)
	for i, row := range dist {
		if !slices.Contains(row, math.Inf(1)) {
			continue
		}
		out[i] = make([]float64, len(row))
		for j, d := range row {
			out[i][j] = min(d, far)
		}
	}
	return out
}

// components lists the sets of nodes that reach each other.
func components(dist [][]float64) [][]int {
	var parts [][]int
	taken := make([]bool, len(dist))
	for first := range dist {
		if taken[first] {
			continue
		}
		part := []int{first}
		for v := first + 1; v < len(dist); v++ {
			if !taken[v] && !math.IsInf(dist[first][v], 1) {
				taken[v] = true
				part = append(part, v)
			}
		}
		parts = append(parts, part)
	}
	return parts
}

// submatrix returns the distances between the given nodes, which are in rising order.
func submatrix(dist [][]float64, nodes []int) [][]float64 {
	if len(nodes) == len(dist) {
		return dist
	}
	out := square(len(nodes))
	for i, a := range nodes {
		for j, b := range nodes {
			out[i][j] = dist[a][b]
		}
	}
	return out
}

func square(n int) [][]float64 { return matrix(n, n) }

func matrix(rows, cols int) [][]float64 {
	cells := make([]float64, rows*cols)
	out := make([][]float64, rows)
	for i := range out {
		out[i] = cells[i*cols : (i+1)*cols : (i+1)*cols]
	}
	return out
}

func sum(values []float64) float64 {
	total := 0.0
	for _, v := range values {
		total += v
	}
	return total
}

// indices returns 0, 1, ..., n-1.
func indices(n int) []int {
	out := make([]int, n)
	for i := range out {
		out[i] = i
	}
	return out
}

// Members turns each node's cluster into each cluster's nodes, in rising order.
// Nodes whose cluster is negative are left out.
func Members(cluster []int) [][]int {
	var members [][]int
	for v, c := range cluster {
		for c >= len(members) {
			members = append(members, nil)
		}
		if c >= 0 {
			members[c] = append(members[c], v)
		}
	}
	return members
}
