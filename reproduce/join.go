package reproduce

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"testbed/internal/input"
	"testbed/scenarios"
	"testbed/sweep"
)

// outline is what a shard saves of its command.
type outline struct {
	Reproduce *Spec `json:"reproduce"`
}

// Join judges the runs that shards have made, and saves the result and its report.
// It returns as Plan.Run does, and two nils if the shards are of another kind of sweep.
func Join(ctx context.Context, joined *sweep.Joined, schemes scenarios.SchemeChecker) (*Result, error) {
	var saved outline
	if err := json.Unmarshal(joined.Outline, &saved); err != nil || saved.Reproduce == nil {
		return nil, err
	}
	saved.Reproduce.Table = schemes
	p, err := NewPlan(ctx, *saved.Reproduce)
	if err != nil {
		return nil, err
	}
	sameRun := func(job sweep.Job, o sweep.Outcome) bool { return job.Label == o.Label }
	if !slices.EqualFunc(p.jobs, joined.Outcomes, sameRun) {
		return nil, input.Errorf("the shards in %s ran other experiments than this program would: "+
			"report with their testbed, %s, and their --maps folder", joined.Dir, joined.Version)
	}
	result := p.result(&joined.Batch, joined.Version)
	result.Missing = joined.Missing
	if err := p.save(result, &joined.Batch); err != nil {
		return result, err
	}
	return result, errors.Join(p.failure(result), joined.Err())
}
