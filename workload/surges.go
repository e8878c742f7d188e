package workload

import (
	"math"
	"math/rand/v2"
	"time"
)

// Cycle makes the request rate rise and fall as a cosine, about its mean.
type Cycle struct {
	Depth  float64 // the peak is 1+Depth times the mean, and the trough 1-Depth; 0 is no cycle
	Period time.Duration
	Peak   time.Duration // a time of a peak
}

// keeps thins requests made at the peak rate down to the rate at their time.
func (c Cycle) keeps(at float64, random *rand.Rand) bool {
	if c.Depth == 0 || at >= never {
		return true
	}
	return random.Float64()*(1+c.Depth) < c.factor(at)
}

// factor returns the rate at a time, in nanoseconds, over the mean rate.
func (c Cycle) factor(at float64) float64 {
	if c.Depth == 0 {
		return 1
	}
	return 1 + c.Depth*math.Cos(2*math.Pi*(at-float64(c.Peak))/float64(c.Period))
}

// Crowd is a flash crowd: for a while, some consumers also ask for a few
// contents that were hardly asked for before. Their other requests stay as they were.
type Crowd struct {
	Consumers    []int
	At, Duration time.Duration
	Ramp         time.Duration // the rate rises for this long, and falls for as long before the end
	Rate         float64       // requests per second per consumer, between the ramps
	Contents     int           // all equally popular
}

// crowdStream is one consumer's part in a crowd.
type crowdStream struct {
	*Crowd
	firstContent int
	random       *rand.Rand
	next         float64 // nanoseconds
}

// advance draws the next time, by thinning a Poisson process at the full rate.
func (c *crowdStream) advance() {
	start, end := float64(c.At), float64(c.At+c.Duration)
	for {
		c.next = max(c.next, start) + c.random.ExpFloat64()*float64(time.Second)/c.Rate
		if !(c.next < end) {
			c.next = never
			return
		}
		if c.random.Float64()*float64(c.Ramp) <= min(c.next-start, end-c.next) {
			return
		}
	}
}

func (c *crowdStream) take() (at float64, content int) {
	at, content = c.next, c.firstContent+c.random.IntN(max(c.Contents, 1))
	c.advance()
	return at, content
}
