package driver

import (
	"context"
	"fmt"
	"math"
	"time"

	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/warmup"
	"testbed/internal/input"
	"testbed/node"
	"testbed/scenarios"
	"testbed/units"
)

// replan plans the job's scenario anew with another warm-up, and with whatever else change does.
func (j *Job) replan(length time.Duration, rule scenarios.WarmupRule, change ...func(*scenarios.Scenario)) (*plan.Plan, error) {
	spec := j.given
	s := spec.Scenario.Clone()
	if j.Trace != nil && !j.Trace.Sequential && !s.Given("duration") {
		s.Duration += s.Warmup - units.Duration(length) // the run still ends with the trace
	}
	s.SetWarmup(length, rule)
	for _, f := range change {
		f(s)
	}
	spec.Scenario = s
	return plan.New(spec, j.Options.Schemes)
}

// countWarmup finds the time of a warm-up that is given in requests.
func (j *Job) countWarmup(ctx context.Context) (err error) {
	rule := j.Plan.Scenario.WarmupRule
	if j.Plan.Scenario.PilotsWarmup() {
		return nil
	}
	if j.Trace != nil {
		if rule.Requests, err = j.warmupRows(ctx); err != nil {
			return err
		}
		rule.Share = 0
	}
	if rule == j.Plan.Scenario.WarmupRule && rule.Requests == 0 {
		return nil
	}
	length, err := j.timeAfter(ctx, rule.Requests)
	if err == nil {
		j.Plan, err = j.replan(length, rule)
	}
	return err
}

// warmupRows returns 0 if the warm-up of a timed replay is a time. In a
// sequential replay a time would leave each scheme other rows, so it becomes rows too.
func (j *Job) warmupRows(ctx context.Context) (rows int64, err error) {
	s, t := j.Plan.Scenario, j.Trace
	switch rule := s.WarmupRule; {
	case rule.Share > 0:
		rows = int64(math.Round(rule.Share * float64(t.Rows)))
	case rule.Requests > 0:
		rows = rule.Requests
	case t.Sequential && s.Warmup > 0:
		rows, _, err = t.walk(ctx, j.Plan, func(_ int64, at time.Duration) bool { return at < j.Plan.Warmup })
		t.notes = append(t.notes, fmt.Sprintf(
			"the warm-up is the first %d rows, which start within %s when nothing is cached, so every scheme measures the same rows", rows, s.Warmup))
	}
	if err == nil && rows >= int64(t.Rows) {
		err = input.Errorf("%s: the warm-up would use up all %d rows of the trace: shorten it, for example to 20%%",
			s.Where("warmup"), t.Rows)
	}
	return rows, err
}

// timeAfter returns when so many contents have been asked for.
func (j *Job) timeAfter(ctx context.Context, requests int64) (time.Duration, error) {
	p := j.Plan
	if requests == 0 {
		return 0, nil
	}
	if j.Trace != nil {
		_, at, err := j.Trace.walk(ctx, p, func(row int64, _ time.Duration) bool { return row < requests })
		return at, err
	}
	// Shot noise is planned only up to the run's end, so that must lie beyond the answer.
	rate := *p.Scenario.Workload.Rate * float64(len(p.Consumers))
	for seconds := 2 * float64(requests) / rate; ; seconds *= 4 {
		limit := time.Duration(max(1, min(seconds, openEnded.Seconds())) * float64(time.Second))
		longer, err := j.replan(limit, scenarios.WarmupRule{})
		if err != nil {
			return 0, err
		}
		var streams []node.Requests
		for _, consumer := range longer.Consumers {
			streams = append(streams, longer.Model.Stream(consumer))
		}
		if at, found := warmup.TimeAfter(ctx, streams, requests, rate, limit); found || ctx.Err() != nil {
			return at, ctx.Err()
		} else if limit == openEnded {
			return 0, input.Errorf("%s: %d requests take more than %s: lower the count, or raise workload.rate",
				p.Scenario.Where("warmup"), requests, openEnded)
		}
	}
}

// walk reads rows while more says so of their number and time. It returns how
// many it took, and a time just after them. The rows of a sequential replay get
// the times that they would have with no caches.
func (t *Trace) walk(ctx context.Context, p *plan.Plan, more func(row int64, at time.Duration) bool) (rows int64, after time.Duration, err error) {
	f, err := t.open(p)
	if err != nil {
		return 0, 0, err
	}
	defer f.file.Close()
	f.warmupRows = math.MaxInt
	for ; err == nil && !f.ended && ctx.Err() == nil; err = f.read() {
		at, takes := f.next.At, time.Duration(1)
		if t.Sequential {
			at, takes = after, p.UncachedTime(f.next.Consumer, f.next.Content)
		}
		if !more(rows, at) {
			break
		}
		rows++
		f.taken++
		after = at + takes
	}
	if err == nil {
		err = ctx.Err()
	}
	return rows, after, err
}
