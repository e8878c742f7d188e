package schemes_test

import "testing"

func TestGreedyPathLinesUpTheContentsByPopularity(t *testing.T) {
	// At best the four caches before the producer hold the first four of six contents, in order.
	run := runVirtual(t, "line:5", "greedy-path", "consumers.at=0", "producers.at=4", "catalog.contents=6",
		"cache.size=1",
		"workload.alpha=2", "workload.rate=200")
	best := (1.0/4 + 2.0/9 + 3.0/16 + 4.0/25 + 4.0/36) / (1 + 1.0/4 + 1.0/9 + 1.0/16 + 1.0/25 + 1.0/36)
	between(t, "hops over the best", run.Summary.MeanHops/best, 0.93, 1.1)
	between(t, "probes",
		float64(run.Summary.Control["advert"].Packets), float64(run.Summary.Hits), 8*float64(run.Summary.Hits))
}

func TestGreedyPathForgetsAtTheRateOfBeta(t *testing.T) {
	hops := func(scheme string) float64 {
		return runVirtual(t, "abilene",
			scheme, "workload.alteration=1", "workload.alpha=1.2", "duration=10s").Summary.MeanHops
	}
	between(t, "hops after the ranks change, over those with no forgetting",
		hops("greedy-path:beta=0.5")/hops("greedy-path:beta=0.000001"), 0.5, 0.95)
}
