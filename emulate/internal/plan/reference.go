package plan

import (
	"slices"

	"testbed/scenarios/runtimes"
	"testbed/schemes"
	"testbed/workload"
)

// admitReference shows a reference scheme the true demand, in the one runtime where it can run.
func (p *Plan) admitReference(scheme schemes.Scheme) error {
	p.Reference = scheme.Reference
	if !p.Reference {
		return nil
	}
	if !runtimes.Of(p.Scenario.Runtime).Simulated {
		return p.refuse("scheme", "%s is a reference, which sees what no real router could: use --runtime virtual",
			scheme.Name)
	}
	_, p.NoDemand = p.DependentDemand()
	if p.NoDemand == "" {
		p.Demand = p.Model
	}
	return nil
}

// DependentDemand returns the key that keeps requests from being independent
// draws from a known law, and how it does. Both are empty if none does.
func (p *Plan) DependentDemand() (key, reason string) {
	measured := func(c workload.Crowd) bool { return c.At < p.Length() && c.At+c.Duration > p.Timing.Warmup }
	switch {
	case p.Model == nil:
		return "workload.trace", "a trace's requests follow no known law"
	case p.Scenario.Workload.Generator != "":
		return "workload.generator", "a program's own requests follow no known law"
	case p.shotNoise().Births > 0:
		return "workload.shot_noise", "under shot noise the popular contents change all the time"
	case slices.ContainsFunc(p.Crowds, measured):
		return "workload.flash_crowds", "a flash crowd changes the demand within the measured period"
	}
	return "", ""
}
