package cluster

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// referenceCapacity is the share of the items that each cache holds where
// Gkatzikis et al. define t.
const referenceCapacity = 0.1

// Tradeoff weighs a fine placement against the time that it takes to compute
// (Gkatzikis et al., 2017, sections 3.3 and 4.1.2). Times are shares of the
// observation period.
type Tradeoff struct {
	Items    int     // N
	Capacity float64 // C: the items that the controller places in a cache
	Latency  float64 // t: the time to place item by item when C is a tenth of N
	Stale    float64 // D(0): the traffic of the old placement under the new demand
}

// Delay is Eq. 6: the time to place this many groups. It may exceed 1.
func (t Tradeoff) Delay(groups int) float64 {
	if t.Items == 0 {
		return 0
	}
	items := float64(t.Items)
	fineness := float64(groups) / items
	return t.Latency * t.Capacity / (referenceCapacity * items) * fineness * fineness
}

// Loss is Eq. 3: the mean traffic over the period, when the old placement serves
// until one of this many groups, with the given traffic, is ready.
func (t Tradeoff) Loss(groups int, traffic float64) float64 {
	wait := min(t.Delay(groups), 1)
	return wait*t.Stale + (1-wait)*traffic
}

// GroupCounts lists, in rising order, the numbers of equal groups whose size
// divides a cache's capacity (Eq. 4). The last is the number of items.
func GroupCounts(items, capacity int) []int {
	var counts []int
	for size := min(capacity, items); size > 1; size-- {
		if capacity%size == 0 {
			counts = append(counts, (items+size-1)/size)
		}
	}
	return slices.Compact(append(counts, items))
}

// Fit picks the best of the rising counts by Eq. 7-10. It calls traffic for the
// first and the last only, and takes a power law between them.
func (t Tradeoff) Fit(counts []int, traffic func(groups int) float64) int {
	few, many := counts[0], counts[len(counts)-1]
	if few == many {
		return few
	}
	coarse, fine := traffic(few), traffic(many)
	loss := func(groups int) float64 {
		// beta * M^-lambda through both points, in a form that allows zero traffic.
		x := math.Log(float64(groups)/float64(few)) / math.Log(float64(many)/float64(few))
		return t.Loss(groups, math.Pow(coarse, 1-x)*math.Pow(fine, x))
	}
	return slices.MinFunc(counts, func(a, b int) int { return cmp.Compare(loss(a), loss(b)) })
}

// Search picks one of the rising counts by binary search on the slope of the loss.
// It is the best if the loss falls and then rises. It calls traffic at most once
// for a count.
func (t Tradeoff) Search(counts []int, traffic func(groups int) float64) int {
	known := map[int]float64{}
	loss := func(groups int) float64 {
		if _, ok := known[groups]; !ok {
			known[groups] = t.Loss(groups, traffic(groups))
		}
		return known[groups]
	}
	return counts[sort.Search(len(counts)-1, func(i int) bool { return loss(counts[i]) <= loss(counts[i+1]) })]
}
