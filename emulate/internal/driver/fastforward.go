package driver

import (
	"context"
	"fmt"
	"time"

	"testbed/emulate/internal/summary"
	"testbed/internal/hostlimit"
	"testbed/internal/logging"
	"testbed/scenarios/runtimes"
)

const (
	// longWarmup is the most that fast_forward: auto leaves to real time.
	longWarmup = 10 * time.Second
	// maxCopies is for runs in which each node's process must simulate the whole
	// network. With more of them, real time is usually quicker.
	maxCopies = 128
	// minRealTimeWarmup is the end of the warm-up that runs in real time, so that the
	// measured period finds the kernel's queues and the host's threads in full swing.
	minRealTimeWarmup = time.Second
)

// planFastForward decides how much of the warm-up a new kernel network runs in virtual time.
func (j *Job) planFastForward(ctx context.Context) error {
	p, s := j.Plan, j.Plan.Scenario
	if j.simulated() || p.Warmup == 0 {
		return nil
	}
	copies := 1
	if s.Processes == "per-node" || runtimes.Of(s.Runtime).Containers {
		copies = len(p.Ends)
	}
	tooLarge := p.CheckMemory(float64(copies)*p.Memory(), hostlimit.Memory(), "this host")
	switch {
	case s.FastForward == nil && p.Warmup <= longWarmup && !s.WarmupRule.Piloted:
	case s.FastForward == nil && (copies > maxCopies || tooLarge != nil || s.HasOutsidePrograms() || s.SchemeCommand() != "" || len(s.Containers) > 0):
		logging.From(ctx).Infof("the warm-up of %s runs in real time, since this run cannot be fast-forwarded at a gain", p.Warmup)
	case s.FastForward != nil && !*s.FastForward:
	case tooLarge != nil:
		return fmt.Errorf("%w; or set fast_forward to false, since each of %d processes would hold all caches", tooLarge, copies)
	default:
		runUp := minRealTimeWarmup
		for _, both := range p.Shapes {
			for _, shape := range both {
				runUp = max(runUp, time.Duration(float64(8*shape.Queue)/float64(shape.Rate)*float64(time.Second)))
			}
		}
		j.handOver = p.Warmup - min(runUp, p.Warmup/2)
	}
	return nil
}

// fastForward takes the loaded network to the hand-over in virtual time.
func (d *driver) fastForward(ctx context.Context, m *summary.Measurement) (err error) {
	if d.handOver == 0 {
		return nil
	}
	d.fastForwarding = true
	if d.Plan.MeasuresOnSignal() {
		err = d.runUntil(ctx, d.Plan.End(), d.Plan.WarmupRows())
	} else {
		err = d.runUntil(ctx, d.handOver, 0)
	}
	d.fastForwarding, m.FastForward = false, d.state.Now
	return err
}
