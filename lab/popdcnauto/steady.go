package main

import (
	"context"
	"fmt"
	"slices"

	"testbed/emulate"
	"testbed/schemes"
)

// steadyDemand is a workload with no scheduled changes, given as settings of the scenario popdcn-interoute.
type steadyDemand struct {
	name string
	sets []string
	// The controller needs many more requests to learn the demand than an LRU cache needs to fill.
	warmup, lceWarmup string
}

func steadyDemands() []steadyDemand {
	large := func(fraction string) []string {
		return []string{
			"catalog.contents=100k", "catalog.chunks=1", "cache.fraction=" + fraction, "duration=20s",
			"workload.rate=64", "workload.alpha=0.9", "workload.q=0", "workload.arrivals=poisson",
		}
	}
	return []steadyDemand{
		{"the paper's", []string{"duration=120s"}, "300s", "30s"},
		{"100k, 10%", large("10%"), "1M requests", "100k requests"},
		{"100k, 100%", large("100%"), "2M requests", "400k requests"},
	}
}

// steady makes one run of each case, since they are long.
func (b *bench) steady(ctx context.Context) (rows []row, err error) {
	for _, demand := range steadyDemands() {
		for _, topology := range b.mapsOr("geant2012", "dfn", "garr201201", "interoute", "grid:6x6") {
			with := func(scheme, warmup string) trial {
				sets := []string{"topology=" + topology, "workload.schedule=[]", "warmup=" + warmup}
				return trial{"popdcn-interoute", scheme, slices.Concat(sets, demand.sets)}
			}
			r := row{Demand: demand.name, Map: topology}
			trials := map[string]trial{
				"no-cache": with("no-cache", "0s"),
				"lce":      with("lce", demand.lceWarmup),
				auto:       with(auto, demand.warmup),
			}
			if err := b.fill(ctx, &r, 1, trials); err != nil {
				return nil, err
			}
			r.Bound, err = boundOf(ctx, trials["no-cache"])
			if err != nil {
				return nil, err
			}
			_, _ = fmt.Fprintf(b.progress, "%s, %s, the bound: %.3f hops\n", r.Demand, r.Map, r.Bound)
			rows = append(rows, r)
		}
	}
	return rows, nil
}

func boundOf(ctx context.Context, t trial) (float64, error) {
	s, err := t.scenario(1)
	if err != nil {
		return 0, err
	}
	bound, err := emulate.Bound(ctx, s, emulate.Options{Schemes: schemes.Builtin()})
	if err != nil {
		return 0, err
	}
	return bound.MeanHops, nil
}
