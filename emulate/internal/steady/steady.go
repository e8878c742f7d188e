// Package steady tells whether caches have settled, from a run's figures in batches of equal length.
// Its functions are pure.
package steady

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"testbed/node"
)

// Batch is what happened in a stretch of a run. It counts each content once, by its first chunk.
// Counting every chunk would let a few large contents pass for a trend.
type Batch struct {
	Requests, Hits     float64
	Hops, UncachedHops float64
	Filled             float64 // units that took free room in a cache, less those that left some
}

// Between returns what a tally gained on its way from one state to a later one.
func Between(from, to *node.Tally) Batch {
	return Batch{
		Requests:     float64(to.Contents - from.Contents),
		Hits:         float64(to.First.Hits - from.First.Hits),
		Hops:         float64(to.First.Hops - from.First.Hops),
		UncachedHops: float64(to.First.UncachedHops - from.First.UncachedHops),
		Filled:       to.Filled - from.Filled,
	}
}

// Batches sums a series into at most so many stretches of about equal length.
func Batches(series []node.Tally, most int) []Batch {
	sums := make([]node.Tally, min(most, len(series)))
	for i, t := range series {
		sums[i*len(sums)/len(series)].Add(t)
	}
	batches := make([]Batch, len(sums))
	for i := range sums {
		batches[i] = Between(&node.Tally{}, &sums[i])
	}
	return batches
}

// Figure is a share that a batch gives, as its part and its whole.
type Figure func(Batch) (part, whole float64)

// HitRate is the Figure of hits among requests.
func HitRate(b Batch) (hits, requests float64) { return b.Hits, b.Requests }

// HopsSaved is the Figure of hops that the caches spared. It varies less than the hops do.
func HopsSaved(b Batch) (saved, uncached float64) { return b.UncachedHops - b.Hops, b.UncachedHops }

// values returns the figure of each batch that has one.
func (f Figure) values(batches []Batch) (values []float64) {
	for _, b := range batches {
		if part, whole := f(b); whole > 0 {
			values = append(values, part/whole)
		}
	}
	return values
}

// over returns the figure of some batches together, and 0 if they have none.
func (f Figure) over(batches []Batch) float64 {
	var parts, wholes float64
	for _, b := range batches {
		part, whole := f(b)
		parts += part
		wholes += whole
	}
	return parts / max(wholes, 1)
}

// Growth returns the share of what the caches hold after some batches that came in them.
// It is 0 if fuller caches would have little left to gain, or if the rise is no more than the ups and downs
// of caches that are full: copies expire, and one large content can evict many small ones.
func Growth(batches []Batch, held float64) float64 {
	const nearlyAll, deviations = 0.98, 3
	var rise, squaredFalls float64
	for _, b := range batches {
		rise += b.Filled
		if b.Filled < 0 {
			squaredFalls += b.Filled * b.Filled
		}
	}
	// Chance rises are as large as chance falls, and only falls cannot be filling.
	byChance := deviations * math.Sqrt(2*squaredFalls)
	if held <= 0 || rise <= byChance || Figure(HopsSaved).over(batches) > nearlyAll {
		return 0
	}
	return rise / held
}

// Trend returns how far a fitted line moves from the first batch to the last, or 0 if chance can explain its slope.
func Trend(batches []Batch, figure Figure) float64 {
	const (
		fewest     = 6
		falseAlarm = 0.004
	)
	y := figure.values(batches)
	if len(y) < fewest {
		return 0
	}
	x := make([]float64, len(y))
	for i := range x {
		x[i] = float64(i)
	}
	r, freedom := stat.Correlation(x, y, nil), float64(len(x)-2)
	needed := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(1 - falseAlarm/2)
	if math.IsNaN(r) || r*r*freedom <= needed*needed*(1-r*r) {
		return 0
	}
	_, slope := stat.LinearRegression(x, y, nil, false)
	return slope * slices.Max(x)
}
