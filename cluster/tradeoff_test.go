package cluster

import (
	"math"
	"testing"
)

func TestTradeoffModel(t *testing.T) {
	model := Tradeoff{Items: 5000, Capacity: 500, Latency: 0.25, Stale: 100}
	for what, c := range map[string][2]float64{
		"item level":             {model.Delay(5000), 0.25},
		"the paper's Fig. 4":     {model.Delay(1000), 0.01},
		"a quarter coordinated":  {Tradeoff{Items: 5000, Capacity: 125, Latency: 1}.Delay(5000), 0.25},
		"loss":                   {model.Loss(5000, 60), 70},
		"never ready, all stale": {Tradeoff{Items: 10, Capacity: 5, Latency: 1, Stale: 9}.Loss(10, 1), 9},
	} {
		if math.Abs(c[0]-c[1]) > 1e-12 {
			t.Errorf("%s: got %v, want %v", what, c[0], c[1])
		}
	}
	want(t, "counts", GroupCounts(100, 12), []int{9, 17, 25, 34, 50, 100})
	want(t, "counts without a cache", GroupCounts(100, 0), []int{100})
}

func TestFitAndSearchFindTheBestCountOfAPowerLaw(t *testing.T) {
	counts := GroupCounts(5000, 500)
	for _, latency := range []float64{0, 0.05, 0.25, 1} {
		model := Tradeoff{Items: 5000, Capacity: 500, Latency: latency, Stale: 90}
		calls := 0
		traffic := func(groups int) float64 { calls++; return 77 * math.Pow(float64(groups), -0.062) }
		best := counts[0]
		for _, groups := range counts {
			if model.Loss(groups, traffic(groups)) < model.Loss(best, traffic(best)) {
				best = groups
			}
		}
		calls = 0
		want(t, "fit", model.Fit(counts, traffic), best)
		want(t, "placements for the fit", calls, 2)
		calls = 0
		want(t, "search", model.Search(counts, traffic), best)
		if calls > 8 {
			t.Errorf("the search tried %d of %d counts", calls, len(counts))
		}
	}
}
