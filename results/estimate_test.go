package results_test

import (
	"math"
	"testing"

	"testbed/results"
)

func TestEstimateMatchesStudentsTable(t *testing.T) {
	for _, c := range []struct {
		values         []float64
		mean, interval float64
	}{
		{[]float64{1, 3}, 2, 12.7062},
		{[]float64{1, 2, 3, 4, 5, math.NaN()}, 3, 2.77645 * math.Sqrt(2.5/5)},
		{[]float64{0.1, 0.1, 0.1}, 0.1, 0},
	} {
		if e := results.NewEstimate(c.values); e.Mean != c.mean || math.Abs(*e.CI95-c.interval) > 1e-4 {
			t.Errorf("%v: %v ± %v, want %v ± %v", c.values, e.Mean, *e.CI95, c.mean, c.interval)
		}
	}
	if e := results.NewEstimate([]float64{7}); e.CI95 != nil || e.Mean != 7 {
		t.Errorf("one run gives %+v", e)
	}
}
