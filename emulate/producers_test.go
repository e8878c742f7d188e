package emulate

import (
	"math"
	"slices"
	"testing"
	"time"

	"testbed/node"
	"testbed/node/wire"
	"testbed/results"
	"testbed/scenarios"
	"testbed/schemes"
)

func TestNoSchemeKeepsWhatItsOwnProducerHolds(t *testing.T) {
	for _, scheme := range schemes.Builtin().Names() {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			run := runVirtual(t, "ring:6", scheme, "producers={at: 2, attach: inside}", "warmup=20s", "duration=5s",
				"catalog={contents: 60, chunks: 1}", "cache.size=5", "workload.rate=30")
			if n := run.Nodes[2]; n.Held != 0 || n.Hits != 0 || n.Lookups != 0 || n.Served == 0 {
				t.Errorf("the producer's router: %+v", n)
			}
		})
	}
}

func TestHitsInAProducersRouterDoNotReverseARanking(t *testing.T) {
	var hitRates, hops []float64
	for _, scheme := range []string{"lce", "lcd", "greedy-path"} {
		s := runVirtual(t, "geant2012", scheme, "catalog={contents: 2000, chunks: 1}", "cache.size=20",
			"workload.rate=20", "warmup=40s", "duration=20s").Summary
		hitRates, hops = append(hitRates, s.HitRate), append(hops, -s.MeanHops)
	}
	if !slices.IsSorted(hitRates) || !slices.IsSorted(hops) {
		t.Errorf("lce, lcd and greedy-path hit %.3f, at minus %.2f hops", hitRates, hops)
	}
}

// churningRouter replaces half of its cache each second with units drawn at random, and keeps nothing else.
type churningRouter struct {
	node.Defaults
	site *node.Site
}

func (r churningRouter) Keep(data *wire.Packet, _ node.Waiter) bool {
	return data.Class == wire.Replica
}

func (r churningRouter) Start() {
	for range r.site.CacheSize() / 2 {
		r.site.Fetch(r.site.Rand().Uint64N(r.site.Catalog().Keys()))
	}
	r.site.After(time.Second, r.Start)
}

func TestProducerLoadCountsReplicas(t *testing.T) {
	table := append(schemes.Builtin(), schemes.Scheme{
		Name: "churn",
		Plan: func(*schemes.Network, schemes.Values) (schemes.Strategies, error) {
			return func(site *node.Site) node.Strategy { return churningRouter{site: site} }, nil
		},
	})
	run := func(scheme string) *results.Run {
		s, err := scenarios.Load("line:3", scenarios.Options{Scheme: scheme, Schemes: table, Sets: []string{
			"runtime=virtual", "producers={at: 2, attach: leaf}", "warmup=10s", "duration=20s", "workload.rate=5",
			"catalog={contents: 2000, chunks: 1, chunk_size: 1000}", "cache.size=100",
		}})
		if err != nil {
			t.Fatal(err)
		}
		run, err := Run(t.Context(), s, Options{Schemes: table})
		if err != nil {
			t.Fatal(err)
		}
		load, link := run.Summary.ProducerLoad, run.Links[len(run.Links)-1]
		if math.Abs(float64(load.Packets-link.DataPackets)) > 3 || load.Bytes/load.Packets/100 != 10 {
			t.Errorf("%s: the load is %+v, and the producer's link carried %d Data", scheme, load, link.DataPackets)
		}
		return run
	}
	lce, churn := run("lce").Summary, run("churn").Summary
	if math.Abs(float64(lce.ProducerLoad.Packets-lce.FromProducer)) > 3 {
		t.Errorf("lce: the load is %+v, for %d answers", lce.ProducerLoad, lce.FromProducer)
	}
	if churn.ProducerLoad.Packets < 4*lce.ProducerLoad.Packets || churn.FromProducer > 2*lce.FromProducer {
		t.Errorf("churn loads the producer with %+v for %d answers, and lce with %+v",
			churn.ProducerLoad, churn.FromProducer, lce.ProducerLoad)
	}
}
