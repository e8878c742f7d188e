package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

const (
	movingSeeds = 2
	s3fifo      = "lce, s3fifo"
)

// movingRivals has greedy-path twice, since its default memory suits steady demand.
func movingRivals() []string {
	return []string{s3fifo, "lcd", "greedy-path", "greedy-path:beta=0.2", "popdcn"}
}

type movingDemand struct {
	name string
	sets []string
}

func movingDemands(traces []string) (demands []movingDemand, err error) {
	generated := []string{"cache.size=50", "workload.rate=30", "warmup=60s", "duration=30s"}
	demands = []movingDemand{
		{"shot noise", append(slices.Clone(generated), "workload.shot_noise={births: 50, fade: 20s}")},
		{"flash crowd", append(slices.Clone(generated), "catalog.contents=10k", "workload.alpha=0.8", "workload.q=0",
			"workload.flash_crowds=[{at: 65s, duration: 20s, ramp: 3s, rate: 200, contents: 20, where: 'random:8'}]")},
	}
	for _, trace := range traces {
		file, speed, found := strings.Cut(trace, "@")
		if !found {
			return nil, fmt.Errorf("-trace %s: give FILE@SPEED, such as requests.csv@1", trace)
		}
		name, _, _ := strings.Cut(filepath.Base(file), ".")
		demands = append(demands, movingDemand{name, []string{
			fmt.Sprintf("workload.trace={file: %q, speed: %s}", file, speed), "cache.fraction=25%", "warmup=25%",
		}})
	}
	return demands, nil
}

func (b *bench) moving(ctx context.Context) (rows []row, err error) {
	demands, err := movingDemands(b.traces)
	if err != nil {
		return nil, err
	}
	for _, demand := range demands {
		for _, topology := range b.mapsOr("geant2012", "garr201201") {
			r, sets := row{Demand: demand.name, Map: topology}, append([]string{"catalog.chunks=1"}, demand.sets...)
			trials := map[string]trial{}
			for _, scheme := range append(movingRivals(), auto) {
				trials[scheme] = trial{topology, scheme, sets}
			}
			trials[s3fifo] = trial{topology, "lce", append(slices.Clone(sets), "cache.policy=s3fifo")}
			if err := b.fill(ctx, &r, movingSeeds, trials); err != nil {
				return nil, err
			}
			rows = append(rows, r)
		}
	}
	return rows, nil
}
