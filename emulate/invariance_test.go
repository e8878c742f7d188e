package emulate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"testbed/results"
	"testbed/scenarios"
	"testbed/schemes"
)

// drawnMap writes a scenario on a ring with chords, whose nodes get their names from a function.
func drawnMap(t *testing.T, seed uint64, name func(node int) string) string {
	const nodes = 9
	random := rand.New(rand.NewPCG(seed, 1))
	var names, links []string
	for i := range nodes {
		names = append(names, name(i))
		links = append(links, fmt.Sprintf("[%s, %s]", name(i), name((i+1)%nodes)))
		if i > 2 && i < nodes-1 && random.IntN(3) == 0 {
			links = append(links, fmt.Sprintf("[%s, %s]", name(i), name(random.IntN(i-1))))
		}
	}
	return writeFile(t, "drawn.yaml", fmt.Sprintf(`
topology: {nodes: [%s], links: [%s]}
catalog: {contents: %d}
cache: {size: %d}
workload: {rate: 100, alpha: 0.9}
seed: %d
duration: 20s
`, strings.Join(names, ", "), strings.Join(links, ", "), 300+random.IntN(700), 8+random.IntN(16), seed))
}

func TestWhatShouldNotMatterChangesNoFigure(t *testing.T) {
	for i, scheme := range schemes.Builtin().Names() {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			plain := drawnMap(t, uint64(i), func(node int) string { return fmt.Sprint("n", node) })
			renamed := drawnMap(t, uint64(i), func(node int) string { return fmt.Sprint("Zürich/", 99-11*node) })
			base := runVirtual(t, plain, scheme).Summary
			settle := func(times float64) string { return fmt.Sprintf("settle=%gs", times*base.SettleSeconds) }
			for change, s := range map[string]results.Summary{
				"an event and a schedule that change nothing": runVirtual(t, plain, scheme,
					"events=[{at: 5s, link: [n0, n1], delay: 5ms}]",
					"workload.schedule=[{at: 7s, alpha: 0.9}]").Summary,
				"renaming nodes": runVirtual(t, renamed, scheme, settle(1)).Summary,
			} {
				if s.Requests != base.Requests || s.Hits != base.Hits || s.MeanHops != base.MeanHops {
					t.Errorf("%s: %d hits and %g hops, not %d and %g",
						change, s.Hits, s.MeanHops, base.Hits, base.MeanHops)
				}
			}
			// The measured requests are the same, so only the caches' state at time 0 is left to chance.
			const chance = 0.015
			s := runVirtual(t, plain, scheme, settle(2)).Summary
			if s.Requests != base.Requests || math.Abs(s.HitRate-base.HitRate) > chance ||
				math.Abs(*s.HopsSaved-*base.HopsSaved) > chance || len(base.Warnings) > 0 {
				t.Errorf("after %g s: hit rate %.3f, %.3f of the hops saved, warnings %v; after twice that: "+
					"%.3f and %.3f", base.SettleSeconds, base.HitRate, *base.HopsSaved, base.Warnings, s.HitRate,
					*s.HopsSaved)
			}
		})
	}
}

func TestSlowLearnersSettleForLongEnough(t *testing.T) {
	sets := []string{"catalog.contents=3000", "cache.size=100", "workload={rate: 100, alpha: 0.8}", "duration=30s"}
	for _, scheme := range []string{"prob:p=0.02", "probcache", "lce:policy=lfu", "replicate"} {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			auto := runVirtual(t, "line:5", scheme, sets...).Summary
			long := runVirtual(t, "line:5", scheme,
				append(sets, fmt.Sprintf("settle=%gs", 4*auto.SettleSeconds))...).Summary
			if math.Abs(auto.HitRate-long.HitRate) > 0.015 || len(auto.Warnings) > 0 {
				t.Errorf("after %g s the hit rate is %.3f, with warnings %v; later it is %.3f",
					auto.SettleSeconds, auto.HitRate, auto.Warnings, long.HitRate)
			}
		})
	}
}

func TestNoBuiltinScenarioWarns(t *testing.T) {
	for _, builtin := range scenarios.Builtins() {
		name := builtin.Name
		s, err := scenarios.Load(name, scenarios.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if coldStart := s.Warmup == scenarios.WarmupFor(0); coldStart || s.HasRealTimePrograms() {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if warnings := runVirtual(t, name, "").Summary.Warnings; len(warnings) > 0 {
				t.Error(warnings)
			}
		})
	}
}

func TestInteroutesClustersFollowThePopularity(t *testing.T) {
	series := runVirtual(t, "interoute", "").Series
	first, last := series[0].ClusterSize, series[len(series)-1].ClusterSize
	if first != 4 || last < 16 || last > 36 {
		t.Errorf("clusters go from %d routers to %d", first, last)
	}
}
