package schemes_test

import (
	"maps"
	"reflect"
	"slices"
	"testing"
	"time"

	"testbed/emulate"
	"testbed/node"
	"testbed/node/wire"
	"testbed/results"
	"testbed/scenarios"
	"testbed/schemes"
)

var autoSets = []string{
	"runtime=virtual", "catalog.contents=100", "catalog.chunks=2",
	"cache.size=4", "workload.rate=10", "warmup=10s", "duration=20s",
}

// watchedAuto is a run of popdcn-auto, with what its routers were made from and came to.
type watchedAuto struct {
	*results.Run
	network    *schemes.Network
	strategies schemes.Strategies
	routers    map[int]node.Strategy
}

func watchAuto(t *testing.T, topology string, sets ...string) *watchedAuto {
	t.Helper()
	scheme, err := schemes.Builtin().Find("popdcn-auto")
	if err != nil {
		t.Fatal(err)
	}
	w, plan := &watchedAuto{routers: map[int]node.Strategy{}}, scheme.Plan
	scheme.Plan = func(n *schemes.Network, v schemes.Values) (_ schemes.Strategies, err error) {
		// Only the map and where things are: nothing of the workload, nor even the run's length or seed.
		w.network = &schemes.Network{
			Graph: n.Graph, Routes: n.Routes, CacheSizes: n.CacheSizes,
			CacheBytes: n.CacheBytes, Consumers: n.Consumers,
			Catalog: n.Catalog, Contents: n.Contents, Chunks: n.Chunks,
		}
		w.strategies, err = plan(w.network, v)
		return func(site *node.Site) node.Strategy {
			w.routers[site.ID()] = w.strategies(site)
			return w.routers[site.ID()]
		}, err
	}
	sets = slices.Concat(autoSets, sets)
	table := schemes.Table{scheme}
	s, err := scenarios.Load(topology, scenarios.Options{Sets: sets, Scheme: scheme.Name, Schemes: table})
	if err == nil {
		w.Run, err = emulate.Run(t.Context(), s, emulate.Options{Schemes: table})
	}
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func TestAutoNeedsFewerHopsAndLessControlThanAnyFixedSize(t *testing.T) {
	sets := []string{"catalog.chunks=4", "cache.size=8", "workload.rate=5", "warmup=10s", "duration=10s"}
	auto := runVirtual(t, "grid:5x5", "popdcn-auto", sets...).Summary
	reports, assignments := auto.Control["report"].Bytes, auto.Control["assignment"].Bytes
	if reports == 0 || assignments == 0 || auto.AdvertOverhead != 0 {
		t.Errorf("control traffic is %v, want reports and assignments alone", auto.Control)
	}
	for _, size := range []string{"4", "9", "all"} {
		fixed := runVirtual(t, "grid:5x5", "popdcn-static:size="+size, sets...).Summary
		between(t, "hops over those at size "+size, auto.MeanHops/fixed.MeanHops, 0.5, 0.95)
		between(t, "control bytes over advertisements at size "+size,
			float64(reports+assignments)/float64(fixed.Control["advert"].Bytes), 0, 1)
	}
}

func TestAutoNeedsToKnowNothingOfTheWorkload(t *testing.T) {
	sets := []string{"workload.alpha=1", "workload.q=5"}
	blind := watchAuto(t, "abilene", sets...).Summary
	told := runVirtual(t, "abilene", "popdcn-auto", slices.Concat(autoSets, sets)...).Summary
	if blind.MeanHops != told.MeanHops || !maps.Equal(blind.Control, told.Control) {
		t.Errorf("%g hops and %v from the map alone, but %g and %v otherwise",
			blind.MeanHops, blind.Control, told.MeanHops, told.Control)
	}
}

func TestAutoRepeatsItself(t *testing.T) {
	first, second := watchAuto(t, "abilene", "links.loss=1%"), watchAuto(t, "abilene", "links.loss=1%")
	if !reflect.DeepEqual(first.Series, second.Series) || !reflect.DeepEqual(first.Nodes, second.Nodes) {
		t.Errorf("equal runs differ: %g and %g hops", first.Summary.MeanHops, second.Summary.MeanHops)
	}
}

func TestAutoRoutersAgreeAgainAfterLossAndFailures(t *testing.T) {
	const ring = "topology={links: [[a, b], [b, c], [c, d], [d, e], [e, f], [f, g], [g, a], [a, d], [a, h]]}"
	for what, events := range map[string]string{
		"a link":         "[{at: 3s, link: [a, b], state: down}, {at: 15s, link: [a, b], state: up}]",
		"a router":       "[{at: 3s, node: d, state: down}, {at: 15s, node: d, state: up}]",
		"a leaf's link":  "[{at: 3s, link: [a, h], state: down}, {at: 15s, link: [a, h], state: up}]",
		"the controller": "[{at: 3s, node: a, state: down}, {at: 15s, node: a, state: up}]",
	} {
		sets := []string{
			ring, "links.loss=2%", "workload.retries=20", "warmup=20s", "duration=10s", "workload.alteration=1",
		}
		calm, w := watchAuto(t, "abilene", sets...), watchAuto(t, "abilene", append(sets, "events="+events)...)
		between(t, what+": failed requests after its return", float64(w.Summary.Failed), 0, 0)
		between(t, what+": hops over a calm run's", w.Summary.MeanHops/calm.Summary.MeanHops, 0.9, 1.1)
		// With the last round long over, no assignment is still on its way.
		for _, detection := range []string{"0s", "700ms"} {
			w = watchAuto(t, "abilene", ring, "events="+events, "duration=10.2s", "failure_detection="+detection)
			if err := schemes.CheckAutoPlan(w.routers); err != nil {
				t.Errorf("%s, noticed after %s: %v", what, detection, err)
			}
		}
	}
}

func TestAnotherRouterTakesOverFromALostController(t *testing.T) {
	// The ranks change after the hub has failed, so the old plan is of no use.
	sets := []string{
		"topology={links: [[hub, a], [hub, b], [hub, c], [hub, d], [hub, e], [a, b], [b, c], [c, d], [d, e]]}",
		"consumers.at=[a, b, c, d, e]", "producers.at=e", "workload.alteration=1",
		"workload.alpha=1.2", "workload.q=0", "duration=60s",
	}
	w := watchAuto(t, "abilene", append(sets, "events=[{at: 8s, node: hub, state: down}]")...)
	never := watchAuto(t, "abilene", append(sets, "topology={links: [[a, b], [b, c], [c, d], [d, e]]}")...)
	between(t, "copies placed after the failure", w.Summary.SchemeStats["copies_placed"], 10, 1000)
	between(t, "hops over those of a map that never had the hub", w.Summary.MeanHops/never.Summary.MeanHops, 0.9, 1.1)
}

func TestEachObjectiveWinsByItsOwnMeasure(t *testing.T) {
	run := func(objective string) results.Summary {
		return runVirtual(t, "widejpn", "popdcn-auto:objective="+objective, "links.delay=geo", "cache.size=3",
			"workload.rate=10").Summary
	}
	hops, latency, producers := run("hops"), run("latency"), run("producers")
	between(t, "hops over the others' fewest", hops.MeanHops/min(latency.MeanHops, producers.MeanHops), 0.5, 0.99)
	between(t, "latency over the others' least",
		latency.Latency.Mean/min(hops.Latency.Mean, producers.Latency.Mean), 0.3, 0.99)
	between(t, "producers' answers over the others' fewest",
		float64(producers.FromProducer)/float64(min(hops.FromProducer, latency.FromProducer)), 0.3, 0.95)
}

func TestAutoStateAndControlGrowWithTheCachesAlone(t *testing.T) {
	run := func(rate string) results.Summary {
		return runVirtual(t, "ring:4", "popdcn-auto", "catalog.contents=1M", "workload.rate="+rate, "warmup=10s",
			"duration=5s").Summary
	}
	busy, busier := run("300"), run("2400")
	between(t, "report bytes at eight times the requests",
		float64(busier.Control["report"].Bytes)/float64(busy.Control["report"].Bytes), 0.8, 1.3)
	between(t, "pieces that the controller tracks", busier.SchemeStats["tracked_pieces"], 40, 5200)
	between(t, "entries in all directories", busier.SchemeStats["directory_entries"], 1, 4*40)
}

func TestAutoBeatsTheOnPathSchemesUnderRealisticDemand(t *testing.T) {
	for _, example := range []string{"examples/sizes", "examples/shot-noise"} {
		run := func(scheme string) float64 {
			s, err := scenarios.Load(example, scenarios.Options{
				Sets:   []string{"runtime=virtual", "warmup=15s", "duration=10s"},
				Scheme: scheme, Schemes: schemes.Builtin(),
			})
			if err != nil {
				t.Fatal(err)
			}
			run, err := emulate.Run(t.Context(), s, emulate.Options{Schemes: schemes.Builtin()})
			if err != nil {
				t.Fatal(err)
			}
			return run.Summary.MeanHops
		}
		between(t, example+": hops over the better of lce and lcd",
			run("popdcn-auto")/min(run("lce"), run("lcd")), 0.3, 0.97)
	}
}

func TestAutoGoesRoundAHolderThatHasFailed(t *testing.T) {
	w := watchAuto(t, "abilene",
		"topology={links: [[a, b], [b, c], [c, d], [d, e], [b, f], [a, f]]}", "producers.at=e", "consumers.at=[a, b]",
		"events=[{at: 8s, node: f, state: down}]")
	between(t, "failed requests", float64(w.Summary.Failed), 0, 0)
	between(t, "hit rate", w.Summary.HitRate, 0.1, 1)
}

func TestAutoRunsOnOddNetworks(t *testing.T) {
	for _, sets := range [][]string{
		{"cache.size=0"},
		{"cache.size=1"},
		{"catalog.chunks=7", "cache.size=10", "cache.by=degree"},
		{"catalog.contents=10M"},
		{"catalog.contents=1"},
		{"cache.size=100k", "cache.policy=random"},
		{"consumers.attach=leaf", "producers.attach=shared-leaf", "cache.at=random:3"},
		{"catalog={contents: 100, size: 'pareto:min=1KB:shape=1.2:max=100KB'}", "cache.unit=content"},
		{"catalog.lifetime=1s"},
		{"producers.copies=3", "routing=delay", "links.delay=geo"},
	} {
		s := watchAuto(t, "abilene", append(sets, "warmup=2s", "duration=4s")...).Summary
		if s.Requests == 0 || s.Failed > 0 || s.Retries > 0 {
			t.Errorf("%v: of %d requests %d failed, with %d retries", sets, s.Requests, s.Failed, s.Retries)
		}
	}
}

// lastSent is a port that remembers one packet.
type lastSent struct {
	face   node.Face
	header wire.Header
}

func (p *lastSent) Send(face node.Face, sent *wire.Packet) { *p = lastSent{face, sent.Header} }
func (*lastSent) WakeAt(time.Duration)                     {}

func TestAutoKeepsApplicationsNamesOnTheWay(t *testing.T) {
	w := watchAuto(t, "grid:1x3", "warmup=0s", "duration=1s")
	var port lastSent
	router := node.New(node.Config{
		ID: 1, Nodes: 3, Neighbours: []int{0, 2}, Routes: w.network.Routes, CacheSize: 2, Policy: "lru",
		Catalog: w.network.Catalog, Strategy: w.strategies, Meter: node.NewMeter(0, time.Hour, time.Hour, false),
	}, &port)
	nonce := uint32(0)
	hit := func(name wire.Name) bool {
		var p wire.Packet
		nonce++
		p.SetInterest(name, nonce, time.Second)
		p.Origin, p.Target = 0, 2
		router.Receive(0, 0, 0, &p)
		if port.face == 0 {
			return port.header.Is(wire.Hit)
		}
		p.SetData(name, []byte("x"), time.Hour)
		p.Origin, p.Token = 2, port.header.Token
		router.Receive(0, 0, 1, &p)
		return false
	}
	hit(w.network.Catalog.AppendName(nil, 0, 0))
	hit(w.network.Catalog.AppendName(nil, 0, 1))
	for _, name := range []wire.Name{wire.Name("\x08\x01a"), wire.Name("\x08\x01b"), wire.Name("\x08\x01c")} {
		if first, second := hit(name), hit(name); first || !second {
			t.Errorf("%q in a full cache: hit %t and then %t", name, first, second)
		}
	}
}
