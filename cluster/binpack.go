package cluster

import "slices"

// BinPack gives each item to one of the caches (Sourlas et al., 2016, Eq. 8-9).
// From the most popular down, an item goes where its requests travel least, among
// the caches whose load stays within 1+slack times an even share. One that fits
// nowhere goes to the least loaded cache.
//
// It returns each item's owner, or -1 for an item that nobody asks for.
func BinPack(dist [][]float64, demand Demand, caches []int, slack float64) []int {
	owner := slices.Repeat([]int{-1}, len(demand))
	if len(caches) == 0 || len(demand) == 0 {
		return owner
	}
	toCaches := make([][]float64, len(dist))
	for v, row := range finite(dist) {
		toCaches[v] = pick(row, caches)
	}
	totals := demand.totals()
	limit := max(slices.Max(totals), (1+slack)*sum(totals)/float64(len(caches))) * (1 + tolerance)
	load, cost := make([]float64, len(caches)), make([]float64, len(caches))
	for _, item := range descending(totals) {
		if totals[item] <= 0 {
			break
		}
		clear(cost)
		for _, r := range demand[item] {
			for c, d := range toCaches[r.Node] {
				cost[c] += r.Rate * d
			}
		}
		best := -1
		for c := range caches {
			if load[c]+totals[item] <= limit && (best < 0 || cost[c] < cost[best]) {
				best = c
			}
		}
		if best < 0 {
			best = slices.Index(load, slices.Min(load))
		}
		owner[item] = caches[best]
		load[best] += totals[item]
	}
	return owner
}
