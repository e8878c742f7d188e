package emulate

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"testbed/results"
	"testbed/scenarios"
	"testbed/schemes"
)

func loadVirtual(t *testing.T, scenario, scheme string, sets ...string) *scenarios.Scenario {
	t.Helper()
	s, err := scenarios.Load(scenario, scenarios.Options{
		Sets: append(sets, "runtime=virtual"), Scheme: scheme, Schemes: schemes.Builtin(),
	})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func runVirtual(t *testing.T, scenario, scheme string, sets ...string) *results.Run {
	t.Helper()
	run, err := Run(context.Background(), loadVirtual(t, scenario, scheme, sets...),
		Options{Schemes: schemes.Builtin()})
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func total[Row any](rows []Row, value func(Row) int64) (sum int64) {
	for _, row := range rows {
		sum += value(row)
	}
	return sum
}

// troubledRun draws a small run with some of loss, congestion and failures.
func troubledRun(t *testing.T, scheme string, seed uint64) *results.Run {
	random := rand.New(rand.NewPCG(seed, 0))
	pick := func(words ...string) string { return words[random.IntN(len(words))] }
	return runVirtual(t, "ring:7", scheme, fmt.Sprint("seed=", seed), "warmup=3s", "duration=5s", "workload.rate=60",
		"workload.arrivals="+pick("poisson", "constant"), "catalog.contents=200", "catalog.chunks="+pick("1", "2"),
		"catalog.chunk_size="+pick("1000", "2500"), "cache.size=10", "consumers.attach="+pick("inside", "leaf"),
		"links.rate="+[]string{"300kbit", "100Mbit"}[seed%2], "links.queue=200ms", "links.loss="+pick("0%", "3%"),
		"events="+pick("[]",
			"[{at: 4s, link: [0, 1], state: down}, {at: 6s, node: 3, state: down}, {at: 7s, node: 3, state: up}]"))
}

func TestTheSummaryEqualsTheSumOfItsTables(t *testing.T) {
	for i, scheme := range schemes.Builtin().Names() {
		for seed := uint64(4 * i); seed < uint64(4*i+4); seed++ {
			t.Run(fmt.Sprint(scheme, "/", seed), func(t *testing.T) {
				t.Parallel()
				run := troubledRun(t, scheme, seed)
				checkSums(t, run)
				checkRates(t, run)
			})
		}
	}
}

func checkSums(t *testing.T, run *results.Run) {
	s := &run.Summary
	measured := slices.DeleteFunc(slices.Clone(run.Series), func(row results.Sample) bool {
		return row.Time <= 3*time.Second
	})
	var answered, hops, control int64
	for count, requests := range run.Hops {
		answered += requests
		hops += requests * int64(count)
	}
	for _, traffic := range s.Control {
		control += traffic.Bytes
	}
	share := func(part float64, whole int64) int64 { return int64(math.Round(part * float64(whole))) }
	type (
		node   = results.NodeStats
		link   = results.LinkStats
		sample = results.Sample
	)
	for name, figures := range map[string][]int64{
		"requests": {
			s.Requests, s.Hits + s.Aggregated + s.FromProducer + s.Failed,
			total(run.Nodes, func(n node) int64 { return n.Requests }),
			total(measured, func(r sample) int64 { return r.Requests }),
		},
		"hits": {s.Hits, total(run.Nodes, func(n node) int64 { return n.Hits }),
			total(measured, func(r sample) int64 { return r.Hits })},
		"produced": {s.FromProducer, total(run.Nodes, func(n node) int64 { return n.Served })},
		"failed":   {s.Failed, total(measured, func(r sample) int64 { return r.Failed })},
		"answered": {s.Requests - s.Failed, answered, total(run.Latency, func(b results.Bin) int64 { return b.Count })},
		"hops":     {share(s.MeanHops, answered), hops},
		"bytes": {s.Bytes, total(run.Links, func(l link) int64 { return l.Bytes }),
			total(measured, func(r sample) int64 { return r.Bytes })},
		"advertisements": {
			s.Control["advert"].Bytes, share(s.AdvertOverhead, s.Bytes),
			total(run.Links, func(l link) int64 { return l.AdvertBytes }),
			total(measured, func(r sample) int64 { return r.AdvertBytes }),
		},
		"control": {control, share(*s.ControlOverhead, s.Bytes), min(control, s.Bytes)},
		"link drops": {s.Drops["queue"] + s.Drops["loss"], s.Fidelity.LinkDrops,
			total(run.Links, func(l link) int64 { return l.Drops })},
	} {
		if slices.Min(figures) != slices.Max(figures) {
			t.Errorf("%s: %v", name, figures)
		}
	}
	for id, n := range run.Nodes {
		if n.Hits > n.Lookups {
			t.Errorf("node %d has %d hits in %d look-ups", id, n.Hits, n.Lookups)
		}
	}
	if s.Requests < 1000 || (run.Graph.Links[0].Rate < 1e6 && s.Drops["queue"] == 0) {
		t.Errorf("the run was too easy to prove anything: %d requests, drops %v", s.Requests, s.Drops)
	}
}

func checkRates(t *testing.T, run *results.Run) {
	const burst = 2 * 1514
	for i, link := range run.Links {
		most := 2 * (float64(run.Graph.Links[i].Rate)/8*run.Summary.DurationSeconds + burst)
		if float64(link.Bytes) > most {
			t.Errorf("link %d carried %d bytes, and has room for %.0f", i, link.Bytes, most)
		}
	}
}

func TestTheWarmupIsInNoFigure(t *testing.T) {
	// The link loses packets only in the warm-up, which is fifty times the measured period.
	s := runVirtual(t, "abilene", "popdcn-static:size=4", "warmup=100s", "duration=2s", "catalog.chunks=4",
		"cache.size=8", "workload.rate=5",
		"events=[{at: 1s, link: [0, 1], loss: 20%}, {at: 20s, link: [0, 1], loss: 0%}]").Summary
	if len(s.Drops) > 0 || s.Fidelity.LinkDrops > 0 || s.Retries > 0 {
		t.Errorf("drops %v, %d on links, %d retries", s.Drops, s.Fidelity.LinkDrops, s.Retries)
	}
	ratio := float64(s.WarmupControl["advert"].Bytes) / float64(s.Control["advert"].Bytes)
	if ratio < 25 || ratio > 100 {
		t.Errorf("the warm-up has %.1f times the advertisements of the measured period, want about 50", ratio)
	}
}

func TestHopsSavedIsAgainstNoCaches(t *testing.T) {
	sets := []string{"warmup=5s", "catalog.chunks=2", "cache.size=16", "workload.rate=10"}
	bare := runVirtual(t, "geant2012", "no-cache", sets...).Summary
	for _, scheme := range []string{"no-cache", "lcd", "hr-symmetric"} {
		s := runVirtual(t, "geant2012", scheme, sets...).Summary
		if want := 1 - s.MeanHops/bare.MeanHops; math.Abs(*s.HopsSaved-want) > 1e-9 {
			t.Errorf("%s saves %g of the hops, want %g", scheme, *s.HopsSaved, want)
		}
	}
}

func TestACongestedLineGoesOnAnswering(t *testing.T) {
	// Interests and Data share both directions of links that carry 195 requests a second from each end.
	answered := func(rate int) (least int64) {
		run := runVirtual(t, "line:4", "no-cache", "links.rate=1Mbit", "consumers.at=[0, 3]", "producers.at=[0, 3]",
			"warmup=0s", "duration=40s", "catalog={contents: 1000000, chunks: 1}",
			fmt.Sprintf("workload={rate: %d, alpha: 0}", rate), "output.interval=5s")
		least = math.MaxInt64
		for _, row := range run.Series {
			const remoteHops = 3
			least = min(least, int64(row.MeanHops*float64(row.Requests-row.Failed)/remoteHops))
		}
		return least
	}
	easy := answered(156)
	for _, rate := range []int{234, 390} {
		if got := answered(rate); 4*got < 3*easy {
			t.Errorf("at rate %d the worst 5 s have %d remote answers, against %d at 0.8 times capacity",
				rate, got, easy)
		}
	}
}

func TestDataInAQueueIsNeverGivenUp(t *testing.T) {
	// All 400 chunks fit in the queue, and the last waits nearly four times the timeout.
	for _, retries := range []string{"0", "20"} {
		s := runVirtual(t, "line:3", "no-cache", "links={rate: 1Mbit, queue: 10s}", "consumers.at=0", "producers.at=2",
			"warmup=0s", "duration=10s", "catalog={contents: 10, chunks: 400}",
			"workload={rate: 0.1, arrivals: constant, timeout: 1s}", "workload.retries="+retries).Summary
		if s.Requests != 400 || s.Failed > 0 || s.Retries > 0 || len(s.Drops) > 0 {
			t.Errorf("retries=%s: %d of %d failed, %d retries, drops %v",
				retries, s.Failed, s.Requests, s.Retries, s.Drops)
		}
	}
}
