package plan

import (
	"maps"

	"testbed/scenarios"
	"testbed/units"
)

// Resolved returns a scenario that states all that the plan has worked out in place of
// "auto", and so gives the same run with no search. It shares nothing with the plan.
func (p *Plan) Resolved() *scenarios.Scenario {
	s := p.Scenario.Clone()
	s.Version, s.Scheme.Params = p.Version, maps.Clone(p.Params)
	s.Routing = string(p.routing)
	s.Duration, s.Output.Interval = new(units.Duration(p.Duration)), new(units.Duration(p.Interval()))
	s.Workload.Timeout, s.Workload.Window = new(units.Duration(p.Timeout)), new(p.window())
	if s.SettlesAutomatically() {
		s.Settle = scenarios.SettleFor(p.Timing.Settle)
	}
	if !p.replays() {
		s.Workload.Rate = new(p.Rate())
		return s
	}
	s.Catalog.Contents, s.Workload.Trace.SHA256 = units.Count(p.Contents), p.Trace.Checksum
	if p.Trace.Sequential {
		s.Workload.Trace.Replay = "sequential"
	}
	if p.Trace.Lifetimes != nil {
		s.Catalog.Lifetime = scenarios.FromTrace
	}
	if p.Trace.Sizes != nil {
		s.Catalog.Size.Value = scenarios.ContentSize(scenarios.FromTrace)
	}
	return s
}

// Busiest returns another scenario, in which the workload is at its heaviest from the start: at its flattest
// popularity, when caches help least, and at the peak of its cycle and crowds. It has no events and no warm-up.
func (p *Plan) Busiest() *scenarios.Scenario {
	s := p.Resolved()
	s.Events, s.Settle, s.Warmup = nil, scenarios.Settle{}, scenarios.WarmupFor(0)
	w := &s.Workload
	for _, phase := range w.Schedule {
		w.Alpha = min(w.Alpha, phase.Alpha)
	}
	if w.Rate != nil {
		*w.Rate *= 1 + p.Cycle().Depth
	}
	for i := range w.FlashCrowds {
		crowd := &w.FlashCrowds[i]
		crowd.At, crowd.Duration, crowd.Ramp = 0, units.Duration(p.Length()), 0
	}
	w.Schedule, w.DailyCycle = nil, scenarios.DailyCycle{}
	return s
}
