package simulator

import "testing"

func TestLongQuietRunGathersNoTimers(t *testing.T) {
	p := newPlan(t, "line:6", nil, "no-cache", "consumers.at=[0]", "producers.at=[5]", "catalog.chunks=1",
		"workload={rate: 0.1, arrivals: constant}", "warmup=0s", "duration=100000s")
	n := start(t, p)
	_, report := finish(t, n, p)
	requests, timers := report.Totals.Whole.Requests(), n.queue.heap.Len()
	if requests != 10_000 || timers > 2*6 {
		t.Errorf("%d requests, of 10,000, left %d timers for 6 routers", requests, timers)
	}
}
