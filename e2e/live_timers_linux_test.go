package e2e

import "testing"

func TestLiveTimersAllowForADelayThatLinkSets(t *testing.T) {
	t.Parallel() // it only waits
	l := newOwnLab(t)
	l.up("line:2", "--scheme", "no-cache", "--set", "consumers.at=0", "--set", "producers.at=1", "--set", "warmup=0s",
		"--set", "workload={rate: 20, retries: 0}")
	l.run("link", "lab", "0", "1", "--delay", "2100ms")
	if f := l.fetch("0", "0"); f.LatencyMs < 4200 || f.By != "1" {
		t.Errorf("a fetch gives %+v", f)
	}
	l.run("link", "lab", "0", "1", "--delay", "900ms")
	if s := l.summary("run", "lab", "--duration", "500ms"); s.Requests == 0 || s.Failed > 0 {
		t.Errorf("after the change, %d of %d requests fail", s.Failed, s.Requests)
	}

	l.run("link", "lab", "0", "1", "--delay", "1ms")
	run := l.background(l.command("run", "lab", "--duration", "2s", "--scheme", "lcd", "--out", "out"), "")
	waitFor(t, "requests", func() bool {
		r := l.inspect("0")
		return r.Scheme == "lcd" && r.Counters.Requests > 0
	})
	l.run("link", "lab", "0", "1", "--delay", "900ms")
	run.end(0)
	// One request may be on its way at the change, with the lifetime of before.
	if s := l.results("out").Summary; s.Failed > 1 || s.Latency.P99 < 1800 {
		t.Errorf("with a change in the run, %d of %d fail, and p99 is %.0f ms", s.Failed, s.Requests, s.Latency.P99)
	}
}
