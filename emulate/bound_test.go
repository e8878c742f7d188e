package emulate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"testbed/internal/input"
	"testbed/results"
	"testbed/schemes"
)

func boundOf(t *testing.T, scenario string, sets ...string) *results.Bound {
	t.Helper()
	b, err := Bound(t.Context(), loadVirtual(t, scenario, "lce", sets...), Options{Schemes: schemes.Builtin()})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestTheBoundOfACaseWorkedOnPaper(t *testing.T) {
	// The consumer's router holds the first of four contents, the next router the second, and the rest come two hops.
	b := boundOf(t, "line:3", "consumers.at=0", "producers.at=2", "catalog={contents: 4, chunks: 1}", "cache.size=1",
		"workload={alpha: 1, q: 0, schedule: [{at: 30s, alpha: 0}]}", "warmup=20s", "duration=40s")
	skewed, flat := (1.0/2+2.0/3+2.0/4)/(1+1.0/2+1.0/3+1.0/4), 5.0/4
	want := (skewed + 3*flat) / 4
	if b.MeanHops > want || b.MeanHops < 0.997*want || len(b.Phases) != 2 || math.Abs(b.NoCacheHops-2) > 1e-6 {
		t.Errorf("got %+v, want %g hops in two phases", b, want)
	}
}

func TestNoSchemeBeatsTheBound(t *testing.T) {
	for seed := range uint64(6) {
		random := rand.New(rand.NewPCG(seed, 0))
		pick := func(words ...string) string { return words[random.IntN(len(words))] }
		sets := []string{
			fmt.Sprint("seed=", seed), "warmup=5s", "duration=10s", "workload.rate=40", "catalog.contents=40",
			"workload.alpha=" + pick("0.6", "1.4"), "workload.spatial_skew=" + pick("0", "1"),
			"workload.alteration=" + pick("0", "0.5"), "workload.schedule=" + pick("[]", "[{at: 9s, alpha: 1}]"),
			"consumers.attach=" + pick("inside", "leaf"), "producers.at=random:2", "producers.copies=" + pick("1", "2"),
			"links.delay=1ms",
		}
		sized := seed%3 == 2
		if sized {
			sets = append(sets, "catalog.size=lognormal:median=2kB:sigma=0.7", "cache.bytes=8kB",
				"cache.unit="+[]string{"chunk", "content"}[seed%2])
		} else {
			sets = append(sets, "catalog.chunks="+pick("1", "2"), "cache.size="+pick("2", "6"),
				"cache.by="+pick("uniform", "degree"))
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			const topology = "gnp:9:0.3"
			b := boundOf(t, topology, sets...)
			for _, scheme := range schemes.Builtin().Names() {
				run, err := Run(t.Context(), loadVirtual(t, topology, scheme, sets...),
					Options{Schemes: schemes.Builtin()})
				if sized && input.IsBad(err) && scheme != "ideal" {
					continue // some schemes need equal sizes
				} else if err != nil {
					t.Fatal(err)
				}
				// About 3,600 requests, whose hops deviate by about 1: this is four standard errors.
				const chance = 0.07
				hops := run.Summary.MeanHops
				if hops < b.MeanHops-chance || scheme == "ideal" && hops > 1.05*b.MeanHops+chance {
					t.Errorf("%s has %.3f hops, and the bound is %.3f: %v", scheme, hops, b.MeanHops, sets)
				}
			}
		})
	}
}

func TestIdealIsNearTheBoundOnThePapersGrid(t *testing.T) {
	sets := []string{"catalog.chunks=1", "cache.size=2", "workload.schedule=[]", "workload.rate=50", "duration=60s"}
	s := runVirtual(t, "popdcn-grid", "ideal", sets...).Summary
	above := s.MeanHops/boundOf(t, "popdcn-grid", sets...).MeanHops - 1
	if above < -0.01 || above > 0.03 || *s.ControlOverhead > 0 || !s.Reference {
		t.Errorf("%.1f%% above the bound, with control traffic %v", 100*above, s.Control)
	}
}

func TestWhereNoBoundHoldsTheKeyIsNamed(t *testing.T) {
	for key, sets := range map[string][]string{
		"shot_noise":   {"workload.shot_noise={births: 5, fade: 2s}"},
		"flash_crowds": {"workload.flash_crowds=[{at: 6s, duration: 2s, rate: 10}]"},
		"links.loss":   {"links.loss=1%"},
		"events":       {"events=[{at: 6s, node: 1, state: down}]"},
	} {
		s := loadVirtual(t, "ring:4", "lce", append(sets, "warmup=5s")...)
		_, err := Bound(t.Context(), s, Options{Schemes: schemes.Builtin()})
		if !input.IsBad(err) || !strings.Contains(err.Error(), key) {
			t.Errorf("%s: got %v", key, err)
		}
	}
}

func TestReferencesRunOnlyInVirtualTime(t *testing.T) {
	for _, scheme := range []string{"ideal", "nearest-replica"} {
		s := loadVirtual(t, "ring:4", scheme)
		s.Runtime = "netns"
		err := Check(t.Context(), s, Options{Schemes: schemes.Builtin()})
		if !input.IsBad(err) || !strings.Contains(err.Error(), "--runtime virtual") {
			t.Errorf("%s: got %v", scheme, err)
		}
	}
}
