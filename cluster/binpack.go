package cluster

import "slices"

// BinPack gives each item to one of the caches (Sourlas et al., 2016, Eq. 8-9).
// From the most popular down, an item goes where its requests travel least, among
// the caches whose load stays within 1+slack times an even share. One that fits
// nowhere goes to the least loaded cache.
//
// No item goes to a cache that it is barred from. BinPack returns each item's
// owner, or -1 for an item that nobody asks for or no cache may have.
func BinPack(dist [][]float64, demand Demand, caches []int, slack float64, barred func(item, cache int) bool) []int {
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
		best := bestBin(cost, load, limit-totals[item], func(c int) bool { return barred(item, caches[c]) })
		if best < 0 {
			continue
		}
		owner[item] = caches[best]
		load[best] += totals[item]
	}
	return owner
}

// bestBin returns the cheapest cache whose load is within a limit, or else the least loaded, or -1 if all are barred.
func bestBin(cost, load []float64, limit float64, barred func(c int) bool) int {
	cheapest, idlest := -1, -1
	for c := range cost {
		if load[c] <= limit && (cheapest < 0 || cost[c] < cost[cheapest]) && !barred(c) {
			cheapest = c
		}
		if cheapest < 0 && (idlest < 0 || load[c] < load[idlest]) && !barred(c) {
			idlest = c
		}
	}
	if cheapest < 0 {
		return idlest
	}
	return cheapest
}
