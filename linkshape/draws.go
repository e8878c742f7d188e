package linkshape

import (
	"time"

	"testbed/internal/input"
	"testbed/internal/splitmix"
	"testbed/units"
)

// MaxLossBurst is the longest mean burst, in frames. A consumer's reserve of retries outlasts one.
const MaxLossBurst = 1000

// Draws decides the losses and the jitter of one direction of a link, in virtual time and on the delay line alike.
// A frame's fate goes by when it is due, so a late host, which sends frames in another order, loses the same ones.
type Draws struct {
	stream splitmix.Timed
	// drawn says that a frame has met a chance of loss, and lost how the latest one fared.
	drawn, lost bool
}

// NewDraws returns the draws for what one node sends to another over a link.
// Each direction has its own, so that no other traffic changes its losses.
func NewDraws(seed uint64, link, from, to int) Draws {
	direction := 2 * link
	if from > to {
		direction++
	}
	return Draws{stream: splitmix.Timed{Seed: splitmix.Hash(splitmix.Hash(seed) + uint64(direction))}}
}

// Seed returns a number that stands for the draws, for netem, which makes its own.
func (d Draws) Seed() uint64 { return d.stream.Seed }

// Next returns whether the next frame is lost, and otherwise its Shape.Transit with its jitter.
// Sent is when the link would have sent it on a host that is never late, in the scenario's time.
func (d *Draws) Next(s *Shape, sent time.Duration) (transit time.Duration, lost bool) {
	if s.Loss == 0 && s.Jitter == 0 {
		return s.Transit(), false
	}
	random := d.stream.At(sent)
	if d.loses(s, splitmix.Uniform(random)) {
		return 0, true
	}
	jitter := time.Duration(splitmix.Uniform(splitmix.Hash(random))*float64(2*s.Jitter)) - s.Jitter
	return max(s.Delay+jitter, 0) + s.Processing, false
}

func (d *Draws) loses(s *Shape, draw float64) bool {
	if s.Loss == 0 {
		return false
	}
	chance := s.Loss // also for the first frame, which may find a burst under way
	if s.bursty() && d.drawn {
		begins, ends := s.burstChances()
		chance = begins
		if d.lost {
			chance = 1 - ends
		}
	}
	d.drawn, d.lost = true, draw < chance
	return d.lost
}

// bursty reports whether a frame's fate depends on that of the frame before it.
func (s Shape) bursty() bool { return s.LossBurst > 0 && s.Loss > 0 && s.Loss < 1 }

// shortestBurst is the mean burst at which only single frames arrive between bursts, or else 1.
func (s Shape) shortestBurst() float64 { return max(1, s.Loss/(1-s.Loss)) }

// burstChances returns, for each frame, the chances p and r of a Gilbert–Elliott chain whose bad state
// loses all frames and whose good state none. Its bursts last 1/r frames, and it loses p/(p+r) of all.
func (s Shape) burstChances() (begins, ends float64) {
	ends = 1 / max(s.LossBurst, s.shortestBurst())
	return min(1, ends*s.Loss/(1-s.Loss)), ends
}

// CheckBurst reports a mean burst that the shape's loss cannot have.
func (s Shape) CheckBurst() error {
	const rounding = 1e-9
	switch {
	case s.LossBurst != 0 && !(s.LossBurst >= 1 && s.LossBurst <= MaxLossBurst):
		return input.Errorf("a loss burst of %g is out of range: use 1 to %d frames, or 0 for independent losses",
			s.LossBurst, MaxLossBurst)
	case s.bursty() && s.LossBurst < s.shortestBurst()*(1-rounding):
		return input.Errorf("a loss of %s comes in bursts of at least %.4g frames on average, not %g: "+
			"lengthen the burst, or lower the loss", units.Fraction(s.Loss), s.shortestBurst(), s.LossBurst)
	}
	return nil
}
