package report

import (
	"fmt"
	"strings"
	"testing"

	"testbed/results"
)

func TestSeedsThatChangeNothingEarnNoStar(t *testing.T) {
	for varies, wantStar := range map[int64]bool{0: false, 1: true} {
		c := &results.Comparison{
			Schemes: []string{"lce", "lcd"}, Repeat: 3,
			Cells: []results.Cell{{Scheme: "lce", Runs: []int{0, 1, 2}}, {Scheme: "lcd", Runs: []int{3, 4, 5}}},
		}
		for i := range int64(6) {
			hits := 100 + 300*(i/3) + varies*(i%3)*(1+i/3)
			c.Runs = append(c.Runs, results.Summary{
				Scheme: c.Schemes[i/3], Seed: uint64(i % 3), Requests: 1000, Hits: hits, HitRate: float64(hits) / 1000,
			})
		}
		c.Summarize()
		table := Comparison(c)
		if text := table; strings.Contains(text, " *") != wantStar ||
			strings.Contains(text, results.WarnSameRuns) == wantStar {
			t.Errorf("want a star: %t\n%s", wantStar, text)
		}
	}
}

func TestDifferencesArePairedBySeed(t *testing.T) {
	run := func(seed uint64, hops float64) results.Summary {
		return results.Summary{Seed: seed, Requests: 1, MeanHops: hops}
	}
	c := &results.Comparison{
		Schemes: []string{"a", "b\x1b[2J"}, Repeat: 3, Partial: true,
		Runs:  []results.Summary{run(2, 20), run(3, 30), run(1, 9), run(2, 19), run(3, 29)},
		Cells: []results.Cell{{Scheme: "a", Runs: []int{0, 1}}, {Scheme: "b\x1b[2J", Runs: []int{2, 3, 4}}},
	}
	c.Summarize()
	if d := c.Cells[1].Differences["mean_hops"]; d.N != 2 || d.Mean != -1 || *d.CI95 != 0 {
		t.Errorf("got %+v", d)
	}
	if _, ok := c.Cells[0].Metrics["latency_ms.mean_hit"]; ok {
		t.Error("runs without hits have a latency of hits")
	}
	table := Comparison(c)
	wantAll(t, table, "19.00 ± 24.84", "-1.00 ± 0.00 (in 2 of 3 runs)", "5 of 6 runs finished", "b [2J")
}

func TestOwnFiguresGetIntervalsAndSayWhereTheyAreMissing(t *testing.T) {
	c := &results.Comparison{Schemes: []string{"a", "b", "c"}, Repeat: 2, Cells: []results.Cell{
		{Scheme: "a", Runs: []int{0, 1}}, {Scheme: "b", Runs: []int{2, 3}}, {Scheme: "c", Runs: []int{4, 5}},
	}}
	for i, stats := range []map[string]float64{
		{"moves": 10}, {"moves": 12}, {"moves": 15, "loss": 0.002}, {"moves": 17}, nil, nil,
	} {
		c.Runs = append(c.Runs, results.Summary{Seed: uint64(i % 2), SchemeStats: stats})
	}
	c.Summarize()
	var rows []string
	for _, table := range (comparisonView{Comparison: c}).tables()[2:] {
		for _, row := range table.Rows {
			rows = append(rows, fmt.Sprintf("%s|%s|%s", row[0], row[1], row[2]))
		}
	}
	const want = "a|–|11.00 ± 12.71\nb|0.002000 (in 1 of 2 runs)|16.00 ± 12.71\nb|–|+5.00 ± 0.00  "
	if got := strings.Join(rows, "\n"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestProducerLoadStandsBesideAHitRateThatHidesIt(t *testing.T) {
	run := func(hits, fromProducer, sent int64) results.Summary {
		return results.Summary{
			Runtime: "virtual", Requests: 10_000, Hits: hits, HitRate: float64(hits) / 10_000,
			FromProducer: fromProducer, ProducerLoad: &results.Traffic{Packets: sent},
		}
	}
	base := run(3000, 7000, 7004)
	for name, c := range map[string]struct {
		other             results.Summary
		alone, inCompared bool
	}{
		"a scheme that spares the producer": {run(5000, 5000, 4997), false, false},
		"one that fetches copies":           {run(5000, 5000, 30_000), true, true},
		"one whose misses share an answer":  {run(2000, 6000, 6000), false, true},
	} {
		comparison := &results.Comparison{
			Schemes: []string{"a", "b"}, Repeat: 1, Runs: []results.Summary{base, c.other},
			Cells: []results.Cell{{Scheme: "a", Runs: []int{0}}, {Scheme: "b", Runs: []int{1}}},
		}
		comparison.Summarize()
		if text := Comparison(comparison); strings.Contains(text, "hit rate %  producer load") != c.inCompared {
			t.Errorf("%s:\n%s", name, text)
		}
		text, top := Summary(&c.other, ""), facts(&c.other)
		if strings.Contains(text, "%\n  producer load") != c.alone || (top[1].Label == "Producer load") != c.alone {
			t.Errorf("%s: %v\n%s", name, top, text)
		}
	}
}
