package driver

import (
	"context"
	"fmt"
	"runtime/debug"
	"time"

	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/summary"
	"testbed/internal/logging"
	"testbed/node"
)

const (
	progressInterval = 50 * time.Millisecond
	// memoryInterval is short, since a simulation can fill several gigabytes in a second.
	memoryInterval = 5 * time.Millisecond
)

// Progress is that of package emulate.
type Progress struct {
	Now, Warmup      time.Duration
	Done             float64
	Requests, Failed int64
	HitRate, Hops    float64
	Phase            string
}

// Announce reports a phase as the progress, from when it has lasted a moment until done.
func (o Options) Announce(ctx context.Context, phase string) (done func()) {
	logging.From(ctx).Debug(phase)
	if o.Progress == nil {
		return func() {}
	}
	ended := make(chan struct{})
	go func() {
		for tick := time.Tick(6 * progressInterval); ; {
			select {
			case <-tick:
				o.Progress(Progress{Phase: phase})
			case <-ended:
				return
			}
		}
	}()
	return func() { ended <- struct{}{} }
}

// compute runs a phase that only computes. Schemes and map readers take no
// context, so if that ends first, the work is left to finish unheeded.
func (o Options) compute(ctx context.Context, phase string, work func() error) error {
	defer o.Announce(ctx, phase)()
	result := make(chan error, 1)
	go func() {
		defer func() {
			if reason := recover(); reason != nil { // the caller could not catch it on this goroutine
				result <- fmt.Errorf("panic: %v\n%s", reason, debug.Stack())
			}
		}()
		result <- work()
	}()
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// watch reports the progress, and checks the memory, now and then.
func (d *driver) watch() error {
	now := time.Now()
	if now.Sub(d.lastCheck) < memoryInterval {
		return nil
	}
	d.lastCheck = now
	if d.Options.Progress != nil && now.Sub(d.lastProgress) >= progressInterval {
		d.lastProgress = now
		d.Options.Progress(d.describe())
	}
	return plan.CheckHeap(d.state.Outstanding)
}

func (d *driver) describe() Progress {
	now := min(d.state.Now, d.Plan.End()) - d.Plan.Zero()
	if now < 0 && d.Plan.Zero() > 0 {
		return Progress{Phase: settlingPhase}
	}
	now = max(now, 0)
	ended, settled := &d.state.Ended, &d.settled
	p := Progress{
		Now: now, Warmup: d.Plan.Timing.Warmup, Done: summary.Ratio(now, d.Plan.Length()),
		Requests: ended.Requests() - settled.Requests(),
		Failed:   ended.Outcomes[node.Failed] - settled.Outcomes[node.Failed],
	}
	p.HitRate = summary.Ratio(ended.Outcomes[node.Hit]-settled.Outcomes[node.Hit], p.Requests)
	p.Hops = summary.Ratio(ended.Hops-settled.Hops, p.Requests-p.Failed)
	if d.feed != nil && d.feed.Sequential {
		p.Done = max(p.Done, summary.Ratio(d.feed.taken, d.feed.Rows))
	}
	return p
}
