package results_test

import (
	"strings"
	"testing"

	"testbed/results"
	"testbed/results/internal/madeup"
)

func TestARankingNeedsAClearLeadInEverySetting(t *testing.T) {
	c := results.Comparison{Schemes: []string{"a", "b"}, Vary: []results.Varied{{Key: "k"}}}
	settings := []struct {
		a, b []int64 // hits, by seed
		met  bool
	}{
		{[]int64{11, 52, 91}, []int64{10, 51, 90}, true},  // only pairing by seed shows it
		{[]int64{30, 10, 30}, []int64{10, 20, 20}, false}, // ahead on average, but within chance
		{[]int64{5, 5}, []int64{5, 5}, false},
		{[]int64{1, 2}, []int64{5, 6}, false},
		{[]int64{6}, []int64{5}, true},
		{[]int64{6}, nil, false},
	}
	for _, setting := range settings {
		for i, hits := range [][]int64{setting.a, setting.b} {
			cell := results.Cell{Scheme: c.Schemes[i]}
			for seed, n := range hits {
				cell.Runs = append(cell.Runs, len(c.Runs))
				c.Runs = append(c.Runs, results.Summary{Seed: uint64(seed), Hits: n})
			}
			c.Cells = append(c.Cells, cell)
		}
	}
	for _, text := range []string{"hits: a > b", " hits:b<a "} {
		c.Expectations, c.Misses = nil, nil
		ranking, err := results.ParseRanking(text, c.Schemes)
		madeup.Must(t, err)
		c.Judge(ranking)
		for i, setting := range settings {
			if lead := c.Expectations[i]; lead.Met != setting.met {
				t.Errorf("%v: %s", setting, lead.Outcome())
			}
		}
		if len(c.Misses) != 4 {
			t.Errorf("the misses are %v", c.Misses)
		}
	}
}

func TestARankingIsMissedWhereALateHostMayHaveMadeTheLead(t *testing.T) {
	for _, want := range []struct {
		field, verdict string
		failed         int64
		added          float64
		met            bool
	}{
		{"latency_ms.mean", results.Good, 1, 0.01, true}, {"latency_ms.mean", results.Degraded, 0, 0.4, true},
		{"latency_ms.mean", results.Degraded, 0, 0.6, false},
		{"mean_hops", results.Degraded, 0, 0.6, true}, {"mean_hops", results.Degraded, 1, 0.1, false},
	} {
		var fast, slow results.Summary
		fast.Requests, fast.MeanHops, fast.Latency.Mean = 9, 1, 1
		slow.Requests, slow.MeanHops, slow.Latency.Mean = 9, 2, 2
		slow.Fidelity.Verdict, slow.Fidelity.LatencyError, slow.Failed = want.verdict, want.added, want.failed
		c := results.Comparison{
			Schemes: []string{"a", "b"}, Runs: []results.Summary{fast, slow},
			Cells: []results.Cell{{Scheme: "a", Runs: []int{0}}, {Scheme: "b", Runs: []int{1}}},
		}
		c.Judge(results.Ranking{Field: want.field, Scheme: "a", Op: "<", Rival: "b"})
		if lead := c.Expectations[0]; lead.Met != want.met || strings.Contains(lead.Outcome(), "late host") == want.met {
			t.Errorf("%+v: %s", want, lead.Outcome())
		}
	}
}

func TestBadRankingsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"a < b": "as in", "hits: a <= b": "as in", "hits: a < c": `"c"`, "hits: a < a": "itself",
		"hops: a < b": "mean_hops", "scheme: a < b": "text",
	} {
		_, err := results.ParseRanking(text, []string{"a", "b"})
		madeup.WantBad(t, err, want)
	}
}

func FuzzParseRanking(f *testing.F) {
	f.Add("mean_hops: a:k=1 < b")
	f.Fuzz(func(t *testing.T, text string) {
		r, err := results.ParseRanking(text, []string{"a:k=1", "b"})
		if err == nil && (r.Scheme == r.Rival || r.Op != "<" && r.Op != ">") {
			t.Errorf("%q gives %+v", text, r)
		}
	})
}

func TestARankingTakesVariedValuesAndAMargin(t *testing.T) {
	c := results.Comparison{Schemes: []string{"a", "b"}}
	c.Vary = []results.Varied{{Key: "config", Values: []string{"old.vcl", "new.vcl"}}}
	for i, hits := range []int64{50, 70, 48, 60} {
		setting := map[string]string{"config": c.Vary[0].Values[i/2]}
		c.Cells = append(c.Cells, results.Cell{Scheme: c.Schemes[i%2], Setting: setting, Runs: []int{i}})
		c.Runs = append(c.Runs, results.Summary{Hits: hits})
	}
	for text, misses := range map[string]int{
		"hits: new.vcl > old.vcl": 2, "hits: new.vcl > old.vcl - 3": 1, "hits: old.vcl < new.vcl + 10.5": 0,
		"hits: b > a + 15": 1,
	} {
		c.Expectations, c.Misses = nil, nil
		ranking, err := results.ParseRanking(text, c.Schemes, c.Vary...)
		madeup.Must(t, err)
		c.Judge(ranking)
		if len(c.Expectations) != 2 || len(c.Misses) != misses || c.Expectations[0].Name() != text {
			t.Errorf("%s gives %v", text, c.Expectations)
		}
	}
}
