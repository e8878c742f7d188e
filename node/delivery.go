package node

import "testbed/internal/histogram"

// RankBins is the number of bins that popularity ranks fall in. Counting ranks
// from 1, the bins hold 1, 2, 3 to 4, 5 to 8, and so on.
const RankBins = 28

// Delivery is what consumers got in the measured period, in bytes and in whole contents.
type Delivery struct {
	// Of the contents that were asked for in the period:
	AskedBytes, HitBytes   int64
	Contents, Hits, Failed int64               // a hit had no chunk from a producer; a failure lacks a chunk
	Completion             histogram.Histogram // from the request to the last chunk, of those that did not fail
	ByRank                 [RankBins]RankTally

	// Of what happened in the period, whenever it was asked for:
	DeliveredBytes int64
	Stale          int64 // copies that a request found after they had expired
}

// RankTally counts the chunk requests for some popularity ranks.
type RankTally struct{ Requests, Hits int64 }

// Add adds another delivery to d.
func (d *Delivery) Add(other *Delivery) {
	d.AskedBytes += other.AskedBytes
	d.HitBytes += other.HitBytes
	d.DeliveredBytes += other.DeliveredBytes
	d.Contents += other.Contents
	d.Hits += other.Hits
	d.Failed += other.Failed
	d.Stale += other.Stale
	d.Completion.Merge(&other.Completion)
	for bin, tally := range other.ByRank {
		d.ByRank[bin].Requests += tally.Requests
		d.ByRank[bin].Hits += tally.Hits
	}
}
