package emulate

import (
	"slices"
	"testing"

	"testbed/schemes"
)

func TestAnOutageLastsAsLongAsTheDetection(t *testing.T) {
	for detection, want := range map[string][]int{"0s": nil, "900ms": {2}, "2900ms": {2, 3, 4}, "1m": {2, 3, 4, 5}} {
		run := runVirtual(t, "ring:5", "no-cache", "producers.at=0", "catalog={contents: 100000, chunks: 1}",
			"warmup=0s", "duration=10s", "workload={rate: 50, alpha: 0, retries: 0}", "output.interval=1s",
			"failure_detection="+detection,
			"events=[{at: 2100ms, link: [0, 1], state: down}, {at: 5900ms, link: [0, 1], state: up}]")
		var outage []int
		for second, sample := range run.Series {
			if sample.Failed > 5 { // those under way at the cut fail in any case
				outage = append(outage, second)
			}
		}
		if !slices.Equal(outage, want) {
			t.Errorf("with a detection time of %s, requests failed in seconds %v, want %v", detection, outage, want)
		}
	}
}

// While the news spreads, routers disagree on routes and on which caches can be reached.
func TestEverySchemeRecoversFromLateNews(t *testing.T) {
	for _, scheme := range schemes.Builtin().Names() {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			run := runVirtual(t, "grid:3x3", scheme, "producers.at=0", "catalog={contents: 300, chunks: 1}",
				"cache.size=10", "workload.rate=20", "links.delay=30ms", "warmup=3s", "duration=11s",
				"output.interval=1s", "failure_detection=500ms",
				"events=[{at: 2s, link: [0, 1], state: down}, {at: 3s, node: 4, state: down}, "+
					"{at: 5s, node: 4, state: up}]")
			checkSums(t, run)
			if last := run.Series[len(run.Series)-1]; last.Failed > 0 || last.Requests == 0 {
				t.Errorf("the last second has %+v", last)
			}
		})
	}
}
