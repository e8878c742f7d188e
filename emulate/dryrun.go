package emulate

import (
	"cmp"
	"context"

	"testbed/emulate/internal/state"
	"testbed/scenarios"
)

// Outline is what a scenario would build and run.
type Outline struct {
	Scenario     string   `json:"scenario"`
	Scheme       string   `json:"scheme"`
	Runtime      string   `json:"runtime"`
	Nodes        int      `json:"nodes"`
	Links        int      `json:"links"`
	Applications int      `json:"applications"`
	Expectations int      `json:"expectations"`
	Notes        []string `json:"notes"` // what the plan has assumed or mended
}

// DryRun plans a scenario as Run does, or Detach if how is not nil, and builds nothing.
func DryRun(ctx context.Context, s *scenarios.Scenario, how *Detached, opt Options) (Outline, error) {
	if how != nil {
		_, badName := state.Of(cmp.Or(how.Name, state.NameFor(s.Name)))
		_, badRuntime := detacherOf(s.Runtime)
		if err := cmp.Or(badName, badRuntime); err != nil {
			return Outline{}, err
		}
	}
	ctx, options := opt.forDriver(ctx)
	j, _, err := prepare(ctx, s, options)
	if err != nil {
		return Outline{}, err
	}
	j.LogNotes(ctx)
	return Outline{
		Scenario: s.Name, Scheme: s.Scheme.Name, Runtime: s.Runtime,
		Nodes: len(j.Plan.Graph.Nodes), Links: len(j.Plan.Graph.Links),
		Applications: len(s.Applications), Expectations: len(s.Expect), Notes: append([]string{}, j.Notes...),
	}, nil
}
