package linkshape

import (
	"cmp"
	"time"
)

// Clock ties a scenario's time to the host's monotonic clock. In its zero value the two are the same.
type Clock struct {
	Zero  time.Duration // the host's time when the scenario's was 0
	Scale float64       // how many times slower the scenario's goes
}

// Scenario turns a time of the host's into the scenario's.
func (c Clock) Scenario(host time.Duration) time.Duration {
	return time.Duration(float64(host-c.Zero) / cmp.Or(c.Scale, 1))
}
