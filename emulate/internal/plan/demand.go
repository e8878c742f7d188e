package plan

import (
	"fmt"
	"slices"
	"time"

	"testbed/scenarios"
	"testbed/units"
	"testbed/workload"
)

const (
	crowdStream = 128 // of the seed, and one more for each further crowd
	usualTail   = 2.5
	usualPeriod = 24 * time.Hour
	mostBirths  = 20_000_000 // every process of a run keeps a table of them
)

// planDemand places the flash crowds, and counts the contents.
func (p *Plan) planDemand() error {
	s := p.Scenario
	asked := 0
	for i, written := range s.Workload.FlashCrowds {
		key := fmt.Sprintf("workload.flash_crowds[%d]", i)
		consumers, err := p.crowdConsumers(key+".where", written.Where, crowdStream+uint64(i))
		if err != nil {
			return err
		}
		crowd := workload.Crowd{
			Consumers: consumers, Rate: written.Rate, Contents: int(valueOr(written.Contents, 1)),
			At: time.Duration(written.At), Duration: time.Duration(written.Duration), Ramp: time.Duration(written.Ramp),
		}
		if crowd.At >= p.Length() {
			p.notef("the flash crowd at %s does not happen: the run ends at %s", crowd.At, p.Length())
		}
		p.Crowds = append(p.Crowds, crowd)
		asked += crowd.Contents
	}
	noise := p.shotNoise()
	p.Contents = int(s.Catalog.Contents)
	switch {
	case p.replays():
		p.Contents = len(p.Trace.Ranks)
	case noise.ExpectedBirths(p.Zero()) > mostBirths:
		return p.refuse("workload.shot_noise", "about %.3g contents would be born, and the most is %d: "+
			"lower births or fade, or shorten the run", noise.ExpectedBirths(p.Zero()), mostBirths)
	case noise.Births > 0:
		model := workload.New(workload.Config{Seed: s.Seed, Settle: p.Zero(), ShotNoise: noise, Crowds: p.Crowds})
		p.Contents = model.Contents()
	case asked > p.Contents:
		return p.refuse("workload.flash_crowds", "the crowds ask for %d contents of their own, "+
			"and the catalogue has %d: raise catalog.contents", asked, s.Catalog.Contents)
	}
	return nil
}

func valueOr[T any](value *T, fallback T) T {
	if value == nil {
		return fallback
	}
	return *value
}

func (p *Plan) crowdConsumers(key string, where []string, stream uint64) ([]int, error) {
	if len(where) == 0 {
		return p.Consumers, nil
	}
	places, err := p.Select(key, where, stream)
	if err != nil {
		return nil, err
	}
	var consumers []int
	for _, place := range places {
		if consumer, ok := p.ConsumerAt(place); ok {
			consumers = append(consumers, consumer)
		}
	}
	switch without := len(places) - len(consumers); {
	case consumers == nil:
		return nil, p.refuse(
			key, "there is no consumer at %q: name a node that has one, or add it to consumers.at", where)
	case without > 0:
		p.notef("%s: %d of these %d nodes have no consumer, and take no part", key, without, len(places))
	}
	slices.Sort(consumers)
	return slices.Compact(consumers), nil
}

func (p *Plan) shotNoise() workload.ShotNoise {
	written := p.Scenario.Workload.ShotNoise
	if written == (scenarios.ShotNoise{}) {
		return workload.ShotNoise{}
	}
	return workload.ShotNoise{
		Births: *written.Births, Fade: time.Duration(*written.Fade), Tail: valueOr(written.Tail, usualTail),
		Until: p.Length(),
	}
}

// Cycle returns the daily cycle, whose Depth is 0 if there is none.
func (p *Plan) Cycle() workload.Cycle {
	written := p.Scenario.Workload.DailyCycle
	period := valueOr(written.Period, units.Duration(usualPeriod))
	peak := valueOr(written.Peak, period/2)
	return workload.Cycle{
		Depth: float64(written.Depth), Period: time.Duration(period), Peak: time.Duration(peak % period),
	}
}

// DemandMoves reports whether the demand changes all the time, so that a trend
// in the figures is no sign of too short a warm-up.
func (p *Plan) DemandMoves() bool {
	return p.Model == nil || p.shotNoise().Births > 0 || p.Cycle().Depth > 0
}

// StillFilling reports whether caches that keep what passes must still be filling fast after some requests, because
// none can be full and new contents keep coming. It is false wherever the demand leaves that in doubt.
func (p *Plan) StillFilling(requests float64) bool {
	const (
		leastMisses = 0.05 // of the requests
		leastGrowth = 0.1  // of the contents, in the second half of the requests
	)
	if p.Che == nil || p.Scenario.Workload.SpatialSkew > 0 || len(p.Crowds) > 0 {
		return false
	}
	halfway, _ := p.Model.Distinct(requests / 2)
	contents, repeated := p.Model.Distinct(requests)
	mayBeFull := func(size int) bool { return size > 0 && float64(size) < contents*float64(p.Chunks) }
	return 1-repeated > leastMisses && 1-halfway/contents > leastGrowth &&
		!slices.ContainsFunc(p.CacheSizes, mayBeFull)
}

// RequestRate returns the contents that all consumers ask for in a second, unless a trace has the requests.
func (p *Plan) RequestRate() float64 { return p.Rate() * float64(len(p.Consumers)) }

// Lifetime returns how long every copy is fresh, or 0 if that is for ever or a trace tells.
func (p *Plan) Lifetime() time.Duration {
	lifetime, _ := units.ParseDuration(string(p.Scenario.Catalog.Lifetime)) // an error leaves 0
	return time.Duration(lifetime)
}

// demandChanges returns when, after time 0, the popularity changes, or a crowd's rate starts or stops changing.
func (p *Plan) demandChanges() (times []time.Duration) {
	for _, phase := range p.Scenario.Workload.Schedule {
		times = append(times, time.Duration(phase.At))
	}
	if p.Scenario.Workload.Alteration > 0 {
		times = append(times, p.Timing.Warmup)
	}
	for _, crowd := range p.Crowds {
		end := crowd.At + crowd.Duration
		times = append(times, crowd.At, crowd.At+crowd.Ramp, end-crowd.Ramp, end)
	}
	return times
}

// planRequests makes the model of the requests, unless a trace has them.
func (p *Plan) planRequests() {
	s := p.Scenario
	w := s.Workload
	if p.replays() {
		return
	}
	config := workload.Config{
		Seed: s.Seed, Contents: p.Contents, Rate: p.Rate(), Arrivals: w.Arrivals, Spread: float64(w.Spread),
		Alpha: w.Alpha, Q: w.Q, SpatialSkew: float64(w.SpatialSkew), Alteration: float64(w.Alteration),
		Settle: p.Zero(), AlterAt: p.Timing.Warmup,
		ShotNoise: p.shotNoise(), Cycle: p.Cycle(), Crowds: p.Crowds, Generator: w.Generator,
	}
	for _, phase := range w.Schedule {
		if at := time.Duration(phase.At); at < p.Length() {
			config.Schedule = append(config.Schedule, workload.Phase{At: at, Alpha: phase.Alpha})
		}
	}
	p.Model = workload.New(config)
	if config.ShotNoise.Births > 0 || w.Generator != "" || !p.equalContents() || p.Scenario.Catalog.Lifetime != "" {
		return
	}
	p.Che = func(consumers []int, chunks int) float64 {
		return p.Model.CheHitRate(consumers, float64(chunks)/float64(p.Chunks))
	}
}
