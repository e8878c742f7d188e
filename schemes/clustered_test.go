package schemes_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"testbed/emulate"
	"testbed/internal/input"
	"testbed/results"
	"testbed/scenarios"
	"testbed/schemes"
)

// tryVirtual runs a scheme on a small catalogue, which later settings override.
func tryVirtual(t *testing.T, topology, scheme string, sets ...string) (*results.Run, error) {
	t.Helper()
	base := []string{
		"runtime=virtual", "catalog.contents=200", "catalog.chunks=1", "cache.size=10",
		"workload.rate=20", "workload.q=0", "workload.alpha=0.8", "warmup=20s", "duration=20s",
	}
	options := scenarios.Options{Sets: append(base, sets...), Scheme: scheme, Schemes: schemes.Builtin()}
	s, err := scenarios.Load(topology, options)
	if err != nil {
		return nil, err
	}
	return emulate.Run(t.Context(), s, emulate.Options{Schemes: schemes.Builtin()})
}

func runVirtual(t *testing.T, topology, scheme string, sets ...string) *results.Run {
	t.Helper()
	run, err := tryVirtual(t, topology, scheme, sets...)
	if err != nil {
		t.Fatalf("%s on %s: %v", scheme, topology, err)
	}
	return run
}

func between(t *testing.T, what string, got, least, most float64) {
	t.Helper()
	if !(got >= least && got <= most) {
		t.Errorf("%s is %g, want %g to %g", what, got, least, most)
	}
}

func clustersOf(run *results.Run) (clusters []int) {
	for _, n := range run.Nodes {
		clusters = append(clusters, n.Cluster)
	}
	return clusters
}

const skewed = "workload.spatial_skew=1"

func TestOneClusterIsPlainHashRouting(t *testing.T) {
	for _, way := range []string{"symmetric", "asymmetric", "multicast", "hybrid-am", "hybrid-sm"} {
		plain := runVirtual(t, "grid:4x4", "hr-"+way, "warmup=2s", "duration=3s").Summary
		one := runVirtual(t, "grid:4x4", "hr-cluster:clusters=1:return="+way, "warmup=2s", "duration=3s").Summary
		if one.Hits != plain.Hits || one.Bytes != plain.Bytes {
			t.Errorf("%s: %d hits and %d bytes, want %d and %d", way, one.Hits, one.Bytes, plain.Hits, plain.Bytes)
		}
	}
}

func TestChePredictsClusteredHashRouting(t *testing.T) {
	for _, params := range []string{
		"assign=modulo", "assign=consistent", "assign=binpack", "clustering=ksplit-popularity",
	} {
		s := runVirtual(t, "grid:4x4", "hr-cluster:clusters=3:"+params, "links.delay=100us").Summary
		between(t, params+": hit rate less Che's", s.HitRate-s.SchemeStats["che_hit_rate"], -0.03, 0.03)
	}
}

func TestBinPackingBringsHitsNearer(t *testing.T) {
	sets := []string{skewed, "workload.alpha=1.4"}
	modulo := runVirtual(t, "grid:4x4", "hr-cluster:clusters=2", sets...).Summary
	packed := runVirtual(t, "grid:4x4", "hr-cluster:clusters=2:assign=binpack", sets...).Summary
	between(t, "hit latency over modulo's", packed.Latency.MeanHit/modulo.Latency.MeanHit, 0, 0.7)
	between(t, "filter traffic over the filters' size",
		float64(packed.WarmupControl["filter"].Bytes)/packed.SchemeStats["filter_bytes"], 1, 1000)
	if packed.WarmupControl["report"].Bytes == 0 || modulo.WarmupControl["report"].Bytes != 0 {
		t.Errorf("control traffic is %v with bin packing and %v without", packed.WarmupControl, modulo.WarmupControl)
	}
}

func TestFalsePositivesCostHopsButNoHits(t *testing.T) {
	for _, way := range []string{"symmetric", "multicast"} {
		scheme := "hr-cluster:clusters=1:assign=binpack:return=" + way
		sets := []string{"catalog.contents=4000", "links.delay=100us"}
		exact := runVirtual(t, "grid:3x3", scheme+":false_positive_rate=1e-9", sets...).Summary
		rough := runVirtual(t, "grid:3x3", scheme+":false_positive_rate=0.5", sets...).Summary
		between(t, "false positives of large filters", exact.SchemeStats["false_positives"], 0, 0)
		between(t, "false positives of small ones, per request",
			rough.SchemeStats["false_positives"]/float64(rough.Requests), 0.2, 9)
		between(t, "change in hit rate", rough.HitRate-exact.HitRate, -0.003, 0.003)
		between(t, "growth in latency", rough.Latency.Mean/exact.Latency.Mean, 1.05, 9)
	}
}

func TestLocalFractionAnswersOnThePath(t *testing.T) {
	without := runVirtual(t, "grid:4x4", "hr-cluster:clusters=1")
	with := runVirtual(t, "grid:4x4", "hr-cluster:clusters=1:local_fraction=0.5")
	between(t, "hit latency over plain hashing's", with.Summary.Latency.MeanHit/without.Summary.Latency.MeanHit, 0, 0.9)
	for _, n := range with.Nodes {
		between(t, "chunks held", float64(n.Held), 10, 10)
	}
}

func TestPopularityClustersFollowCountedDemand(t *testing.T) {
	for _, scheme := range []string{"hr-cluster", "vdht"} {
		scheme += ":clusters=3:clustering="
		byDistance := clustersOf(runVirtual(t, "grid:4x4", scheme+"ksplit", skewed, "duration=1s"))
		for w, same := range map[string]bool{"0": true, "1": false} {
			got := clustersOf(runVirtual(t, "grid:4x4", scheme+"ksplit-popularity:w="+w, skewed, "duration=1s"))
			if slices.Equal(got, byDistance) != same {
				t.Errorf("%s w %s gives %v, and distance alone %v", scheme, w, got, byDistance)
			}
		}
	}
}

func TestVDHTMovesAChunkOneClusterDownWithEachRequest(t *testing.T) {
	run := runVirtual(t, "line:6", "vdht:clusters=3:clustering=ksplit", "catalog.contents=1", "consumers.at=0",
		"producers.at=5",
		"workload.rate=1", "workload.arrivals=constant", "warmup=0s", "duration=6s")
	// The heads are 0, 5 and 2, and ties go to the last: its cluster is 1-3.
	if got, want := clustersOf(run), []int{0, 2, 2, 2, 1, 1}; !slices.Equal(got, want) {
		t.Fatalf("clusters %v, want %v", got, want)
	}
	// One answer each from the producer and the owners 4 and 1, and the rest from owner 0.
	if want := []int64{run.Summary.Requests - 3, 1, 0, 0, 1, 1}; !slices.Equal(run.Hops, want) {
		t.Errorf("requests by hops %v, want %v", run.Hops, want)
	}
}

func TestReplicasAreFetchedAndServe(t *testing.T) {
	for _, params := range []string{
		"grouping=none", "groups=100", "groups=auto", "groups=search",
		"grouping=ksplit:groups=100", "coordination=0.5", "coordination=0",
	} {
		run := runVirtual(t, "grid:3x3", "replicate:observe=0s:"+params, skewed,
			"producers={at: [0], attach: leaf}", "cache.size=20", "warmup=300s")
		s := run.Summary
		between(t, params+": hit rate", s.HitRate, 0.6, 1)
		between(t, params+": replica packets", float64(s.WarmupControl["replica"].Packets), 100, 2000)
		// A long count, since a placement fits the chance in a short one and so flatters itself.
		between(t, params+": traffic over the controller's estimate",
			s.MeanHops*float64(s.Requests)/s.DurationSeconds/s.SchemeStats["placed_traffic"], 0.95, 1.15)
		for _, n := range run.Nodes {
			between(t, params+": evictions", float64(n.Evictions), 0, 0)
		}
	}
}

func TestTheOldPlacementServesForTheModelledTime(t *testing.T) {
	sets := []string{
		skewed, "workload.alteration=1", "workload.alpha=1.2",
		"workload.rate=50", "cache.size=20", "producers={at: [0], attach: leaf}",
	}
	run := runVirtual(t, "grid:3x3", "replicate:grouping=none:t=0.4:observe=4s", sets...)
	between(t, "modelled seconds", run.Summary.SchemeStats["modelled_seconds"], 7.999, 8.001)
	// The ranks change at 20 s, the reports are in at 24 s, and the new placement is ready at 32 s.
	hops := func(second int) float64 { return run.Series[second].MeanHops }
	between(t, "hops just before the new placement, over those before the change", hops(31)/hops(19), 2, math.Inf(1))
	between(t, "hops just after it, over those just before", hops(33)/hops(31), 0, 0.6)

	grouped := runVirtual(t, "grid:3x3", "replicate:groups=40:t=0.4:observe=4s", sets...).Summary
	between(t, "modelled seconds for groups of 5", grouped.SchemeStats["modelled_seconds"], 0.319, 0.321)
}

func TestAThinSecondCountLeavesCachesFull(t *testing.T) {
	run := runVirtual(t, "grid:3x3", "replicate:grouping=none:t=0:observe=50ms:half_life=1s", "duration=1s")
	for _, n := range run.Nodes {
		between(t, "chunks held", float64(n.Held), 10, 10)
	}
}

func TestGroupsThatFitNoCacheAreRefused(t *testing.T) {
	_, err := tryVirtual(t, "grid:3x3", "replicate:groups=19")
	if !input.IsBad(err) || !strings.Contains(err.Error(), "20 or more") {
		t.Errorf("got %v", err)
	}
}

func TestAFailedRouterFetchesItsReplicasAgain(t *testing.T) {
	run := runVirtual(t, "grid:3x3", "replicate:observe=0s", "consumers.at=[0,1,2]", "producers.at=8",
		"events=[{at: 22s, node: 0, state: down}, {at: 24s, node: 0, state: up}]", "workload.rate=5", "duration=4.2s")
	between(t, "chunks held just after the return", float64(run.Nodes[0].Held), 10, 10)
}

func managedSchemes() []string {
	return []string{
		"hr-cluster:assign=binpack:clustering=ksplit-popularity:false_positive_rate=0.3:return=hybrid-sm",
		"hr-cluster:assign=consistent:clustering=ksplit-popularity:local_fraction=0.3",
		"vdht:clustering=ksplit-popularity", "replicate", "replicate:grouping=none:coordination=0.5:max_items=50",
	}
}

func TestManagedSchemesSurviveAndRepeat(t *testing.T) {
	const corners = "consumers.at=[0,2,6,8]" // the controller is router 4
	for name, c := range map[string][]string{
		"two routers": {"line:2"},
		"no warm-up":  {"grid:3x3", "warmup=0s"},
		"loss":        {"grid:3x3", "links.loss=2%", "workload.retries=30"},
		"hosts":       {"grid:3x3", "consumers.attach=leaf", "producers.attach=leaf", "cache.at=[0,1]"},
		"controller out": {
			"grid:3x3", corners, "producers.at=1",
			"events=[{at: 1s, node: 4, state: down}, {at: 6s, node: 4, state: up}]",
		},
		"a cache is out": {"grid:3x3", corners, "producers.at=1", "events=[{at: 3s, node: 3, state: down}]"},
	} {
		for _, scheme := range managedSchemes() {
			t.Run(fmt.Sprint(name, "/", scheme), func(t *testing.T) {
				sets := append([]string{"warmup=4s", "duration=8s", "workload.rate=10"}, c[1:]...)
				first, second := runVirtual(t, c[0], scheme, sets...), runVirtual(t, c[0], scheme, sets...)
				s := first.Summary
				orders := s.WarmupControl["assignment"].Packets + s.Control["assignment"].Packets
				if s.Failed > 0 || s.Hits == 0 || orders == 0 || s.Drops["loop"] > 0 {
					t.Errorf("%d failed, %d hits, control %v, drops %v", s.Failed, s.Hits, s.WarmupControl, s.Drops)
				}
				if !reflect.DeepEqual(first.Series, second.Series) || !reflect.DeepEqual(first.Links, second.Links) {
					t.Error("two runs differ")
				}
			})
		}
	}
}

func TestTheControllerDoesWithoutAReportThatNeverComes(t *testing.T) {
	s := runVirtual(t, "line:4", "replicate:observe=0s", "producers.at=0",
		"links.overrides=[{a: 2, b: 3, loss: 100%}]", "duration=2s").Summary
	between(t, "reports missed", s.SchemeStats["reports_missed"], 1, 1)
	between(t, "hit rate", s.HitRate, 0.1, 1)
}
