package control

import (
	"cmp"
	"context"
	"sync"
	"time"

	"testbed/emulate/internal/rpc"
)

// Parts is several parts of one network, driven as one. Its clock is the first part's.
type Parts []Dataplane

// Gather asks all parts at once. It returns their results in order, and the first one's error.
func Gather[P, T any](ctx context.Context, parts []P, ask func(P, context.Context) (T, error)) ([]T, error) {
	results, errs := make([]T, len(parts)), make([]error, len(parts))
	var asking sync.WaitGroup
	for i, part := range parts {
		asking.Go(func() { results[i], errs[i] = ask(part, ctx) })
	}
	asking.Wait()
	return results, cmp.Or(errs...)
}

// Each is Gather for work without a result.
func Each[P any](parts []P, work func(P) error) error {
	_, err := Gather(context.Background(), parts, func(part P, _ context.Context) (rpc.None, error) {
		return rpc.None{}, work(part)
	})
	return err
}

// Sum adds up what Gather returns, and passes its error on.
func Sum[T any, P interface {
	*T
	Add(*T)
}](results []T, err error) (sum T, _ error) {
	for i := range results {
		P(&sum).Add(&results[i])
	}
	return sum, err
}

// Load loads every part.
func (p Parts) Load(ctx context.Context, load Load) error {
	return Each(p, func(part Dataplane) error { return part.Load(ctx, load) })
}

// Clock reads the first part's clock.
func (p Parts) Clock(ctx context.Context) (time.Duration, error) { return p[0].Clock(ctx) }

// Start starts every part. They must share a clock, as the processes of one kernel do.
func (p Parts) Start(ctx context.Context, at time.Duration) error {
	return Each(p, func(part Dataplane) error { return part.Start(ctx, at) })
}

// Advance asks the parts in turn, so that they do not all wake at once. The
// first one waits for the time, so requests must be handed over a step early.
func (p Parts) Advance(ctx context.Context, step Step) (all Progress, err error) {
	if step.FastForward || step.Sequential { // each part has the same long work to do, or any may have the row
		return Sum(Gather(ctx, p, func(part Dataplane, ctx context.Context) (Progress, error) {
			return part.Advance(ctx, step)
		}))
	}
	for i := 0; i < len(p) && err == nil; i++ {
		var progress Progress
		progress, err = p[i].Advance(ctx, step)
		all.Add(&progress)
	}
	return all, err
}

// Gauges asks in turn, as Advance does. It sums the gauges of the parts that answer.
func (p Parts) Gauges(ctx context.Context) (all Gauges, err error) {
	for _, part := range p {
		gauges, failure := part.Gauges(ctx)
		all.Add(&gauges)
		err = cmp.Or(err, failure)
	}
	return all, err
}

// Stop stops every part that answers, and returns what those counted.
func (p Parts) Stop(ctx context.Context) (Report, error) { return Sum(Gather(ctx, p, Dataplane.Stop)) }

// Endpoints has operations go to every part.
func (p Parts) Endpoints() (all []Endpoint) {
	for _, part := range p {
		all = append(all, part.Endpoints()...)
	}
	return all
}
