package emulate

import (
	"context"

	"testbed/emulate/internal/bound"
	"testbed/emulate/internal/driver"
	"testbed/results"
	"testbed/scenarios"
	"testbed/schemes"
)

// Bound returns a proven lower bound on the mean hops of any scheme that answers
// every request of the scenario's measured period. Where none holds, the error says why.
func Bound(ctx context.Context, s *scenarios.Scenario, opt Options) (*results.Bound, error) {
	s = s.Clone()
	// The scheme plays no part, and may be slow to plan.
	s.Scheme, opt.Schemes = scenarios.Scheme{Name: "none"}, schemes.Table{{
		Name: "none",
		Plan: func(*schemes.Network, schemes.Values) (schemes.Strategies, error) { return nil, nil },
	}}
	ctx, options := opt.forDriver(ctx)
	options.AllowCommands = true // none runs
	job, err := driver.Prepare(ctx, s, options, bound.Check)
	if err != nil {
		return nil, err
	}
	defer options.Announce(ctx, "working out the bound")()
	return bound.Of(ctx, job.Plan)
}
