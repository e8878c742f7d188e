package steady

import (
	"math"
	"time"
)

const (
	// PilotBatches is how many batches a whole pilot has.
	PilotBatches = 32
	// tailBatches are those that stand for a pilot's end. A scheme that counts
	// demand for the first half has its copies in place by then.
	tailBatches = 12

	tolerance  = 0.005 // of a figure: less does not matter, however surely it is seen
	deviations = 2     // of a difference, within which it is taken for chance
	maxGrowth  = 0.02  // of what the caches hold, in a pilot's tail
	fastGrowth = 0.27  // at which twice the length cannot be enough
)

// Pilot is the settling of one length, run from empty caches.
type Pilot struct {
	Length  time.Duration
	Batches []Batch // fewer than PilotBatches if it reached its limit of packets
	Packets int64
}

// Search finds how long caches must settle: until settling for twice as long changes nothing.
//
// It compares the ends of separate pilots, and not two stretches of one, because
// schemes may read the length. One that places copies once would always seem steady.
type Search struct {
	First, Longest time.Duration
	Packets        int64 // that all pilots together may send
	// Run makes a pilot, which stops after the first batch that takes it past the limit.
	Run func(length time.Duration, maxPackets int64) (Pilot, error)
	// StillFilling, if not nil, says whether caches that fill as requests pass must still do so after so many.
	StillFilling func(requests float64) bool
}

// Find returns the last pilot that it made, which is whole. If a limit ended the search, settled is false.
func (s Search) Find() (last Pilot, settled bool, err error) {
	last, err = s.Run(min(s.First, s.Longest), s.Packets/4)
	if done := len(last.Batches); err == nil && done < PilotBatches {
		last, err = s.Run(last.Length/PilotBatches*time.Duration(done), math.MaxInt64)
	}
	for left := s.Packets - last.Packets; err == nil; left -= last.Packets {
		fits := func(factor int64) bool {
			return factor*last.Packets <= left && time.Duration(factor)*last.Length <= s.Longest
		}
		factor := time.Duration(2)
		if !fits(2) || s.hopeless(last, left) {
			break
		} else if last.growth() > fastGrowth && fits(4+8) {
			factor = 4
		}
		shorter := last
		last, err = s.Run(factor*last.Length, math.MaxInt64)
		if err == nil && last.growth() <= maxGrowth && endAlike(shorter, last) {
			return last, true, nil
		}
	}
	return last, false, err
}

// hopeless reports whether caches are filling that would not stop even if one pilot had all the packets that are left.
func (s Search) hopeless(last Pilot, left int64) bool {
	if s.StillFilling == nil || last.growth() <= fastGrowth {
		return false
	}
	requests := 0.0
	for _, b := range last.Batches {
		requests += b.Requests
	}
	return s.StillFilling(requests * float64(left) / float64(last.Packets))
}

func (p Pilot) tail() []Batch { return p.Batches[PilotBatches-tailBatches:] }

func (p Pilot) growth() float64 {
	held := 0.0
	for _, b := range p.Batches {
		held += b.Filled
	}
	return Growth(p.tail(), held)
}

func endAlike(a, b Pilot) bool {
	for _, figure := range []Figure{HitRate, HopsSaved} {
		one, varianceOfOne := a.end(figure)
		other, varianceOfOther := b.end(figure)
		if math.Abs(one-other) > max(tolerance, deviations*math.Sqrt(varianceOfOne+varianceOfOther)) {
			return false
		}
	}
	return true
}

// end returns a figure over the pilot's last batches, and the variance that chance gives it.
// That comes from the differences between neighbours, so that a drift does not pass for chance.
func (p Pilot) end(figure Figure) (value, variance float64) {
	tail := p.tail()
	values := figure.values(tail)
	n := float64(len(values))
	for i := 1; i < len(values); i++ {
		step := values[i] - values[i-1]
		variance += step * step / (2 * (n - 1)) / n
	}
	return figure.over(tail), variance
}
