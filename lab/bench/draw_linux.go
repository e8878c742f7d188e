package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"
)

// sample is one random scenario of the trial.
type sample struct {
	experiment
	// overload, if not 0, is the load on the busiest link over the rate that links are to get.
	overload float64
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func logUniform(r *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, r.Float64())
}

// randomSample makes a scenario of two seconds.
func randomSample(r *rand.Rand) sample {
	type network struct {
		source string
		nodes  int
	}
	n := pick(r,
		network{"abilene", 11}, network{"widejpn", 30}, network{"geant2012", 40}, network{"dfn", 58},
		network{"interoute", 110}, network{"grid:5x5", 25}, network{"ring:12", 12}, network{"tree:2x3", 15})
	scheme := pick(r, "no-cache", "lce", "lcd", "prob", "probcache", "edge", "cl4m", "hr-symmetric", "hr-asymmetric",
		"hr-multicast", "hr-cluster", "vdht", "popdcn-static", "popdcn", "popdcn-auto")
	var s sample
	delay := time.Duration(logUniform(r, 100, 30_000)) * time.Microsecond
	timeout := 50*time.Millisecond + 40*delay
	chunks := pick(r, 1, 1, 4, 16, 64)
	contentsPerSecond := logUniform(r, 100, 2000)
	s.experiment = experiment{n.source, scheme, []string{
		fmt.Sprint("seed=", 1+r.IntN(1000)), "warmup=500ms", "duration=1500ms", fmt.Sprint("linkdelay=", delay),
		fmt.Sprintf("catalog={contents: %d, chunks: %d, chunk_size: %d}",
			pick(r, 200, 2000), chunks, pick(r, 200, 1000, 1000, 4000)),
		fmt.Sprint("cache.size=", chunks*pick(r, 2, 8, 32)),
		fmt.Sprintf("workload={rate: %.3g, alpha: %g, timeout: %s, retries: 1}",
			contentsPerSecond/float64(n.nodes), pick(r, 0.6, 0.8, 1.0, 1.2), timeout),
	}}
	add := func(format string, args ...any) { s.sets = append(s.sets, fmt.Sprintf(format, args...)) }
	if r.IntN(5) == 0 {
		add("links.loss=%.2g%%", logUniform(r, 0.05, 2))
	}
	if r.IntN(8) == 0 {
		add("links.jitter=%s", delay/5)
	}
	if r.IntN(5) == 0 {
		s.overload = logUniform(r, 0.7, 2)
		add("links.queue=%s", pick(r, "10ms", "30ms", "100ms"))
	}
	if r.IntN(4) == 0 {
		id := r.IntN(10)
		add("events=[{at: 900ms, node: %d, state: down}, {at: 1500ms, node: %d, state: up}]", id, id)
	}
	if r.IntN(3) == 0 {
		add("links.loss_burst=%d", pick(r, 2, 5))
	}
	if r.IntN(8) == 0 {
		add("processing_delay=%s", delay/10)
	}
	return s
}
