package schemes_test

import (
	"fmt"
	"testing"

	"testbed/emulate"
	"testbed/scenarios"
	"testbed/schemes"
)

func TestReplicateSettlesByItself(t *testing.T) {
	table := schemes.Builtin()
	s, err := scenarios.Load("abilene", scenarios.Options{
		Sets: []string{"runtime=virtual"}, Scheme: "replicate", Schemes: table,
	})
	if err != nil {
		t.Fatal(err)
	}
	run, err := emulate.Run(t.Context(), s, emulate.Options{Schemes: table})
	if err != nil {
		t.Fatal(err)
	}
	if len(run.Summary.Warnings) > 0 {
		t.Errorf("after %g s of settling: %v", run.Summary.WarmupSeconds, run.Summary.Warnings)
	}
}

func TestReplicatePlacesAgainOnlyIfDemandChanges(t *testing.T) {
	for seed := range 5 {
		sets := []string{fmt.Sprint("seed=", seed+1), "warmup=40s", "workload.alpha=1"}
		byDefault := runVirtual(t, "abilene", "replicate", sets...).Summary
		once := runVirtual(t, "abilene", "replicate:observe=0s", sets...).Summary
		if byDefault.MeanHops != once.MeanHops || byDefault.Control["replica"].Packets > 0 {
			t.Errorf("%v: %g hops and %v, but %g hops with one placement",
				sets, byDefault.MeanHops, byDefault.Control, once.MeanHops)
		}
	}
	sets := []string{"workload.alteration=100%", "warmup=40s", "workload.alpha=1"}
	byDefault := runVirtual(t, "abilene", "replicate", sets...).Summary
	once := runVirtual(t, "abilene", "replicate:observe=0s", sets...).Summary
	between(t, "hops after the ranks change, over those with one placement", byDefault.MeanHops/once.MeanHops, 0.5, 0.9)
}

func TestReplicateFillsCachesThatHoldManyChunks(t *testing.T) {
	run := runVirtual(t, "line:2", "replicate:observe=0s", "consumers.at=0", "producers.at=1", "catalog.contents=100k",
		"cache.size=25k", "workload.alpha=0.3", "workload.rate=1000", "links.delay=10us", "warmup=100s", "duration=1s")
	between(t, "chunks held", float64(run.Nodes[0].Held), 25_000, 25_000)
}

// The same requests, forty times more slowly, must not find a scheme's defaults any worse.
func TestNoDefaultSuitsOnlyOneLoad(t *testing.T) {
	for _, scheme := range append(schemes.Builtin().Names(), "hr-cluster:assign=binpack") {
		hops := func(slower int) float64 {
			return runVirtual(t, "grid:4x4", scheme, "links.delay=10us", "catalog.contents=1000", "workload.alpha=1",
				fmt.Sprint("workload.rate=", 20/float64(slower)),
				fmt.Sprintf("warmup=%ds", 30*slower), fmt.Sprintf("duration=%ds", 20*slower)).Summary.MeanHops
		}
		between(t, scheme+": hops at a low load over those at a high one", hops(40)/hops(1), 0.97, 1.03)
	}
}

func TestPopDCNKeepsItsClustersNearUnderALargeCatalogue(t *testing.T) {
	// No size keeps up with so many contents, so thresholds on updates alone would end at one cluster.
	sets := []string{"catalog.contents=100k", "warmup=10s", "duration=2s"}
	byDefault := runVirtual(t, "grid:6x6", "popdcn", sets...)
	one := runVirtual(t, "grid:6x6", "popdcn-static:size=all", sets...)
	between(t, "routers in a cluster", float64(byDefault.Series[len(byDefault.Series)-1].ClusterSize), 4, 16)
	between(t, "hops over one cluster's", byDefault.Summary.MeanHops/one.Summary.MeanHops, 0.5, 1)
}

func TestEveryChunkHasAnOwnerThatCanKeepIt(t *testing.T) {
	for _, scheme := range []string{
		"hr-symmetric", "hr-cluster:clusters=1:assign=consistent", "hr-cluster:clusters=1:assign=binpack",
	} {
		// The caches have room for everything, and one of them is in the producer's router.
		s := runVirtual(t, "ring:4", scheme, "producers.at=0", "catalog.contents=20", "cache.size=20").Summary
		between(t, scheme+": answers from the producer", float64(s.FromProducer), 0, 0)
	}
}

func TestPopDCNStaticFitsItsSizeToASmallMap(t *testing.T) {
	sets := []string{"catalog.contents=1000", "workload.alpha=1", "cache.size=20", "warmup=20s", "duration=10s"}
	for _, source := range []string{"abilene", "geant2012"} {
		byDefault := runVirtual(t, source, "popdcn-static", sets...).Summary
		large := runVirtual(t, source, "popdcn-static:size=16", sets...).Summary
		between(t, source+": hops over those of size 16", byDefault.MeanHops/large.MeanHops, 0.5, 0.95)
	}
	for _, source := range []string{"popdcn-interoute", "popdcn-grid"} {
		run := runVirtual(t, source, "popdcn-static", "workload.rate=0.1", "warmup=0s", "duration=1s")
		between(t, source+": routers in a cluster", float64(run.Series[0].ClusterSize), 16, 16)
	}
}

func TestPopDCNsReportsFollowTheLoad(t *testing.T) {
	overhead := func(slower int) float64 {
		return *runVirtual(t, "grid:4x4", "popdcn", "catalog.contents=1000", "workload.alpha=1", "cache.size=20",
			fmt.Sprint("workload.rate=", 10/float64(slower)),
			fmt.Sprintf("warmup=%ds", 60*slower), fmt.Sprintf("duration=%ds", 40*slower)).Summary.ControlOverhead
	}
	between(t, "control overhead at a low load over that at a high one", overhead(40)/overhead(1), 0.9, 1.1)
}
