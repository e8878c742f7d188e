package emulate

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestNoRequestFailsOnLinksThatAreSlowButLoseNothing(t *testing.T) {
	for name, sets := range map[string]string{
		"a delay that an event sets":  "events=[{at: 10s, link: [1, 2], delay: 3s}]",
		"the same, on the way back":   "events=[{at: 10s, link: [1, 2], reverse: {delay: 9s}}]",
		"a jitter that an event sets": "events=[{at: 10s, link: [1, 2], delay: 2s, jitter: 2s}]",
		"a rate that an event sets": "events=[{at: 10s, link: [1, 2], rate: 4kbit}]; workload.rate=0.25; " +
			"duration=800s",
		"a slow link far from node 0": "links.overrides=[{a: 1, b: 2, delay: 3s}]",
		"a slow detour round a cut link": "links.overrides=[{a: 0, b: 2, delay: 3s}]; routing=delay; " +
			"events=[{at: 10.05s, link: [1, 2], state: down}]",
	} {
		s := runVirtual(t, "ring:3", "no-cache", strings.Split("consumers.at=1; producers.at=2; catalog.contents=1M; "+
			"workload={alpha: 0, arrivals: constant, retries: 0}; warmup=0s; duration=20s; "+sets, "; ")...).Summary
		if s.Failed > 0 || s.Requests != 200 || s.Latency.P99 < 2000 {
			t.Errorf("%s: %d of %d failed, and the slowest took %.0f ms", name, s.Failed, s.Requests, s.Latency.P99)
		}
	}
}

func TestRoutesGoByWeightsWhereLinksHaveThem(t *testing.T) {
	weighted := filepath.Join(t.TempDir(), "weighted.txt")
	if err := os.WriteFile(weighted, []byte("0 1 1\n1 2 1\n0 2 10\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		source, set string
		hops        float64
	}{
		{weighted, "seed=1", 2},
		{weighted, "routing=hops", 1},
		{"ring:3", "links.overrides=[{a: 0, b: 2, weight: 10}]", 2},
		{"ring:3", "links.overrides=[{a: 0, b: 2, delay: 50ms}]", 1},
	} {
		run := runVirtual(t, c.source, "no-cache", "consumers.at=0", "producers.at=2", "warmup=0s",
			"workload.alpha=0", "catalog.contents=100k", c.set)
		if run.Summary.MeanHops != c.hops || strings.Contains(string(run.Scenario), "routing: auto") {
			t.Errorf("%+v: %g hops, and the saved scenario is\n%s", c, run.Summary.MeanHops, run.Scenario)
		}
	}
}
