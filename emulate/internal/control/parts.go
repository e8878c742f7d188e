package control

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/rpc"
	"testbed/node"
	"testbed/schemes/external"
)

// Part is some routers that run in real time.
type Part interface {
	Network
	Inspector
}

// Parts is several parts of one network, driven as one. Its clock is the first part's.
type Parts []Part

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

func tell[A any](ctx context.Context, p Parts, method func(Part, context.Context, A) error, argument A) error {
	_, err := Gather(ctx, p, func(part Part, ctx context.Context) (rpc.None, error) {
		return rpc.None{}, method(part, ctx, argument)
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
func (p Parts) Load(ctx context.Context, load Load) error { return tell(ctx, p, Part.Load, load) }

// Clock reads the first part's clock.
func (p Parts) Clock(ctx context.Context) (time.Duration, error) { return p[0].Clock(ctx) }

// Start starts every part. They must share a clock, as the processes of one kernel do.
func (p Parts) Start(ctx context.Context, at time.Duration) error {
	return tell(ctx, p, Part.Start, at)
}

// Advance asks the parts in turn, so that they do not all wake at once. The
// first one waits for the time, so requests must be handed over a step early.
func (p Parts) Advance(ctx context.Context, step Step) (all Progress, err error) {
	if step.FastForward || step.Sequential { // each part has the same long work to do, or any may have the row
		return Sum(Gather(ctx, p, func(part Part, ctx context.Context) (Progress, error) { return part.Advance(ctx, step) }))
	}
	for i := 0; i < len(p) && err == nil; i++ {
		var progress Progress
		progress, err = p[i].Advance(ctx, step)
		all.Add(&progress)
	}
	return all, err
}

// Apply changes every part.
func (p Parts) Apply(ctx context.Context, change plan.Change) error {
	return tell(ctx, p, Part.Apply, change)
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
func (p Parts) Stop(ctx context.Context) (Report, error) { return Sum(Gather(ctx, p, Part.Stop)) }

// Listen implements Inspector.
func (p Parts) Listen(ctx context.Context, paths []string) error {
	return tell(ctx, p, Part.Listen, paths)
}

// askOwner returns the result of the one part that holds a node, without waiting for the others.
func askOwner[A, T any](ctx context.Context, p Parts, method func(Part, context.Context, A) (*T, error), argument A) (*T, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	results, err := Gather(ctx, p, func(part Part, ctx context.Context) (*T, error) {
		result, err := method(part, ctx, argument)
		if result != nil {
			cancel()
		}
		return result, err
	})
	if result := cmp.Or(results...); result != nil {
		return result, nil
	}
	return nil, cmp.Or(err, errors.New("no router runs in that node"))
}

// Inspect implements Inspector.
func (p Parts) Inspect(ctx context.Context, node int) (*View, error) {
	return askOwner(ctx, p, Part.Inspect, node)
}

// Probe implements Inspector.
func (p Parts) Probe(ctx context.Context, probe Probe) (*Answer, error) {
	return askOwner(ctx, p, Part.Probe, probe)
}

// Exchange implements Inspector.
func (p Parts) Exchange(ctx context.Context, exchange Exchange) (*external.Interval, error) {
	return askOwner(ctx, p, Part.Exchange, exchange)
}

// Steps implements Inspector.
func (p Parts) Steps(ctx context.Context) ([]node.Step, error) {
	steps, err := Gather(ctx, p, Part.Steps)
	return slices.Concat(steps...), err
}

// Count implements Inspector.
func (p Parts) Count(ctx context.Context) (Report, error) { return Sum(Gather(ctx, p, Part.Count)) }

// Resume implements Inspector.
func (p Parts) Resume(ctx context.Context) error {
	return tell(ctx, p, func(part Part, ctx context.Context, _ rpc.None) error { return part.Resume(ctx) }, rpc.None{})
}
