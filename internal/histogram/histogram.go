// Package histogram counts durations in logarithmic buckets. Histograms can be
// added and subtracted, so they travel between processes as counters do.
package histogram

import (
	"encoding/json"
	"fmt"
	"iter"
	"math"
	"math/bits"
	"time"
)

// Each doubling has 64 buckets, so a bucket's middle is within 0.8% of any
// value in it.
const (
	pageBits = 6
	pageSize = 1 << pageBits
	pages    = 64 - pageBits
)

// Histogram counts durations. The zero value is empty and ready. It is not safe
// for concurrent use, and a plain copy shares its counts: use Clone.
type Histogram struct {
	pages [pages]*[pageSize]uint64 // one per doubling, allocated on first use
	count uint64
	sum   float64 // nanoseconds; a long run would overflow an integer
}

// Bucket is the number of durations from Low up to, but not including, High.
type Bucket struct {
	Low, High time.Duration
	Count     uint64
}

// Middle returns the value that stands for the bucket's durations.
func (b Bucket) Middle() time.Duration { return b.Low + (b.High-b.Low)/2 }

func indexOf(d time.Duration) int {
	if d < pageSize {
		return int(d)
	}
	shift := bits.Len64(uint64(d)) - pageBits - 1
	return shift*pageSize + int(d>>shift)
}

func lowerBound(index int) time.Duration {
	switch {
	case index < pageSize:
		return time.Duration(index)
	case index == pages*pageSize:
		return math.MaxInt64
	}
	return time.Duration(pageSize+index%pageSize) << (index/pageSize - 1)
}

func (h *Histogram) counter(index int) *uint64 {
	page := &h.pages[index>>pageBits]
	if *page == nil {
		*page = new([pageSize]uint64)
	}
	return &(*page)[index&(pageSize-1)]
}

// used yields the index and count of each bucket that holds anything, in order.
func (h *Histogram) used(yield func(int, uint64) bool) {
	for p, page := range &h.pages {
		if page == nil {
			continue
		}
		for i, n := range page {
			if n > 0 && !yield(p*pageSize+i, n) {
				return
			}
		}
	}
}

// Add counts d once. A negative duration counts as zero.
func (h *Histogram) Add(d time.Duration) { h.AddN(d, 1) }

// AddN counts d n times.
func (h *Histogram) AddN(d time.Duration, n uint64) {
	d = max(d, 0)
	*h.counter(indexOf(d)) += n
	h.count += n
	h.sum += float64(d) * float64(n)
}

// Merge adds everything that other has counted.
func (h *Histogram) Merge(other *Histogram) {
	for index, n := range other.used {
		*h.counter(index) += n
	}
	h.count += other.count
	h.sum += other.sum
}

// Sub removes an earlier state of h, leaving what was counted since.
func (h *Histogram) Sub(earlier *Histogram) {
	for index, n := range earlier.used {
		counter := h.counter(index)
		n = min(n, *counter)
		*counter -= n
		h.count -= n
	}
	h.sum = max(h.sum-earlier.sum, 0)
}

// Clone returns a copy that shares nothing with h.
func (h *Histogram) Clone() Histogram {
	var clone Histogram
	clone.Merge(h)
	return clone
}

// Count returns how many durations were counted.
func (h *Histogram) Count() uint64 { return h.count }

// Mean returns the exact mean, or zero if h is empty.
func (h *Histogram) Mean() time.Duration {
	if h.count == 0 {
		return 0
	}
	return time.Duration(math.Round(h.sum / float64(h.count)))
}

// Quantile returns, within 1%, the smallest duration that the share q of all
// durations does not exceed, or zero if h is empty.
func (h *Histogram) Quantile(q float64) time.Duration {
	rank := math.Ceil(q * float64(h.count))
	var seen uint64
	var last Bucket
	for last = range h.Buckets() {
		seen += last.Count
		if float64(seen) >= rank {
			break
		}
	}
	return last.Middle()
}

// Buckets yields the buckets that hold anything, shortest durations first.
func (h *Histogram) Buckets() iter.Seq[Bucket] {
	return func(yield func(Bucket) bool) {
		for index, n := range h.used {
			if !yield(Bucket{Low: lowerBound(index), High: lowerBound(index + 1), Count: n}) {
				return
			}
		}
	}
}

type encoded struct {
	Sum     float64     `json:"sum_ns"`
	Buckets [][2]uint64 `json:"buckets"` // lower bound in nanoseconds, count
}

// MarshalJSON writes only the buckets in use. Its receiver is a value so that
// it also applies to fields of structs that are passed by value.
func (h Histogram) MarshalJSON() ([]byte, error) {
	out := encoded{Sum: h.sum, Buckets: [][2]uint64{}}
	for b := range h.Buckets() {
		out.Buckets = append(out.Buckets, [2]uint64{uint64(b.Low), b.Count})
	}
	return json.Marshal(out)
}

// UnmarshalJSON replaces h with what MarshalJSON wrote.
func (h *Histogram) UnmarshalJSON(data []byte) error {
	var in encoded
	if err := json.Unmarshal(data, &in); err != nil {
		return fmt.Errorf("histogram: %w", err)
	}
	var read Histogram
	for _, b := range in.Buckets {
		if b[0] > math.MaxInt64 {
			return fmt.Errorf("histogram: %d ns is not a duration", b[0])
		}
		read.AddN(time.Duration(b[0]), b[1])
	}
	read.sum = in.Sum
	*h = read
	return nil
}
