package main

import (
	"context"
	"fmt"
	"math/big"
	"strings"
)

const (
	paperChunks      = 64
	contentsPerCache = 2
)

// setting is one case of the comparison with tuned PopDCN.
type setting struct {
	topology, load, alpha string
	factor                float64 // load, as a number
}

func crossSettings(maps, loads, alphas []string) (settings []setting, err error) {
	for _, topology := range maps {
		for _, load := range loads {
			fraction, ok := new(big.Rat).SetString(load)
			if !ok || fraction.Sign() <= 0 {
				return nil, fmt.Errorf("-loads: %q is not a positive number or fraction", load)
			}
			factor, _ := fraction.Float64()
			for _, alpha := range alphas {
				if alpha != "steady" && alpha != "changing" {
					return nil, fmt.Errorf("-alphas: %q is neither steady nor changing", alpha)
				}
				settings = append(settings, setting{topology, load, alpha, factor})
			}
		}
	}
	return settings, nil
}

// trial is the paper's experiment on this map, with contents of some chunks.
func (s setting) trial(scheme string, chunks int) trial {
	base, rate := "popdcn-interoute", 1.0
	if strings.HasPrefix(s.topology, "grid:") {
		base, rate = "popdcn-grid", 3.3333333333
	}
	sets := []string{
		"topology=" + s.topology, fmt.Sprint("workload.rate=", rate*s.factor),
		fmt.Sprint("catalog.chunks=", chunks), fmt.Sprint("cache.size=", contentsPerCache*chunks),
	}
	if s.alpha == "steady" {
		sets = append(sets, "workload.schedule=[]")
	}
	return trial{base, scheme, sets}
}

// candidate is a scheme with its parameters, for contents of some chunks.
type candidate interface{ scheme(chunks int) string }

// The rivals of popdcn-auto in this comparison.
const (
	tuned = "tuned"
	fixed = "fixed"
)

func (b *bench) tuned(ctx context.Context) (rows []row, err error) {
	for _, s := range b.settings {
		tuning, sizing := newSearch[thresholds](ctx, b, s), newSearch[size](ctx, b, s)
		if err := searchThresholds(tuning, s.factor); err != nil {
			return nil, err
		}
		if err := searchSizes(sizing); err != nil {
			return nil, err
		}
		r := row{
			Demand: fmt.Sprintf("rate ×%s, α %s", s.load, s.alpha), Map: s.topology,
			Chosen: fmt.Sprintf("%.0f/%.0f; %s", tuning.best.lower, tuning.best.upper, sizing.best),
		}
		err := b.fill(ctx, &r, b.seeds, map[string]trial{
			auto:  s.trial(auto, b.chunks),
			tuned: s.trial(tuning.best.scheme(b.chunks), b.chunks),
			fixed: s.trial(sizing.best.scheme(b.chunks), b.chunks),
		})
		if err != nil {
			return nil, err
		}
		rows = append(rows, r)
	}
	return rows, nil
}
