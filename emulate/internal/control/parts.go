package control

import (
	"time"

	"golang.org/x/sync/errgroup"

	"testbed/emulate/internal/plan"
)

// Parts is several networks, each with some of the routers, driven as one. Its
// clock is the first part's.
type Parts []Network

func (p Parts) together(do func(Network) error) error {
	var group errgroup.Group
	for _, part := range p {
		group.Go(func() error { return do(part) })
	}
	return group.Wait()
}

// Load loads every part.
func (p Parts) Load(load Load) error {
	return p.together(func(part Network) error { return part.Load(load) })
}

// Clock reads the first part's clock.
func (p Parts) Clock() (time.Duration, error) { return p[0].Clock() }

// Start gives each part the same moment on its own clock, since clocks may differ.
func (p Parts) Start(at time.Duration) error {
	origin := time.Now()
	first, err := Offset(p[0], origin)
	for i := 0; i < len(p) && err == nil; i++ {
		offset := first
		if i > 0 {
			offset, err = Offset(p[i], origin)
		}
		if err == nil {
			err = p[i].Start(at + offset - first)
		}
	}
	return err
}

// Offset returns what a network's clock read at origin, to within half of the
// shortest of a few round trips.
func Offset(network Network, origin time.Time) (offset time.Duration, err error) {
	const tries = 4
	shortest := time.Hour
	for range tries {
		before := time.Since(origin)
		clock, err := network.Clock()
		if err != nil {
			return 0, err
		}
		if trip := time.Since(origin) - before; trip < shortest {
			shortest, offset = trip, clock-before-trip/2
		}
	}
	return offset, nil
}

// Advance asks the parts in turn, so that they do not all wake at once. The
// first one waits for the time, so requests must be handed over a step early.
func (p Parts) Advance(step Step) (all Progress, err error) {
	for _, part := range p {
		progress, err := part.Advance(step)
		if err != nil {
			return all, err
		}
		all.Add(progress)
	}
	return all, nil
}

// Apply changes every part.
func (p Parts) Apply(change plan.Change) error {
	return p.together(func(part Network) error { return part.Apply(change) })
}

// Gauges sums the gauges of the parts that answer, and returns the first error.
func (p Parts) Gauges() (all Gauges, err error) {
	for _, part := range p {
		if gauges, failure := part.Gauges(); failure == nil {
			all.Add(&gauges)
		} else if err == nil {
			err = failure
		}
	}
	return all, err
}

// Stop stops every part that answers, and returns what those counted with the first error.
func (p Parts) Stop() (all Report, err error) {
	for _, part := range p {
		report, failure := part.Stop()
		if all.Add(&report); err == nil {
			err = failure
		}
	}
	return all, err
}
