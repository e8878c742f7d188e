package emulate

import (
	"math"
	"slices"
	"testing"
	"time"

	"testbed/results"
)

func demandMarks(run *results.Run) (times []time.Duration) {
	for _, mark := range run.Marks {
		if mark.Kind == results.MarkDemand {
			times = append(times, mark.At)
		}
	}
	return times
}

func TestExamplesOfMovingDemand(t *testing.T) {
	const consumers = 11
	for _, c := range []struct {
		name                string
		requests, tolerance float64
		marks               []time.Duration
	}{
		{"shot-noise", consumers * 100 * 20, 0.15, nil},
		{"flash-crowd", consumers*50*15 + 3*400*(6-2), 0.03, []time.Duration{5 * time.Second, 11 * time.Second}},
		{"daily-cycle", consumers * 100 * 24, 0.03, []time.Duration{6 * time.Second, 18 * time.Second}},
	} {
		run := runVirtual(t, "examples/"+c.name, "lce")
		s := run.Summary
		if math.Abs(float64(s.Requests)/c.requests-1) > c.tolerance || len(s.Warnings) > 0 {
			t.Errorf("%s: %d requests, want about %.0f; warnings %v", c.name, s.Requests, c.requests, s.Warnings)
		}
		if got := demandMarks(run); !slices.Equal(got, c.marks) {
			t.Errorf("%s: marks at %v, want %v", c.name, got, c.marks)
		}
		if other := runVirtual(t, "examples/"+c.name, "no-cache").Summary; other.Requests != s.Requests {
			t.Errorf("%s: %d requests under lce and %d with no caches", c.name, s.Requests, other.Requests)
		}
	}
}

func TestACrowdThatLastsToTheEndIsNoDrift(t *testing.T) {
	run := runVirtual(t, "examples/flash-crowd", "lce", "consumers.attach=leaf",
		"workload.flash_crowds=[{at: 3s, duration: 24s, ramp: 12s, rate: 500, where: Seattle}]")
	first, last := run.Series[4], run.Series[len(run.Series)-1]
	rise := float64(last.Hits+last.Aggregated)/float64(last.Requests) - float64(first.Hits)/float64(first.Requests)
	if rise < 0.2 || len(run.Summary.Warnings) > 0 {
		t.Errorf("the hit rate rose by %.2f; warnings %v", rise, run.Summary.Warnings)
	}
}
