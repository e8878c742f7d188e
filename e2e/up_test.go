package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"testbed/internal/testenv"
	"testbed/results"
)

func (u *user) virtual(args ...string) results.Summary {
	u.t.Helper()
	return u.summary(slices.Concat([]string{"up"}, args, []string{"--runtime", "virtual"})...)
}

func (u *user) read(name string) string {
	u.t.Helper()
	text, err := os.ReadFile(filepath.Join(u.dir, name))
	if err != nil {
		u.t.Fatal(err)
	}
	return string(text)
}

// same compares all that two runs measured, short of real time.
func same(t *testing.T, a, b results.Summary) {
	t.Helper()
	a.SetupSeconds, a.Notes, b.SetupSeconds, b.Notes = 0, nil, 0, nil
	if !reflect.DeepEqual(a, b) || a.Requests == 0 {
		t.Errorf("the runs differ:\n%+v\n%+v", a, b)
	}
}

func TestSummaryKeepsTheContract(t *testing.T) {
	u := newUser(t)
	text := u.run("up", "interoute", "--runtime", "virtual", "--duration", "2s", "--json", "--out", "out")
	fields := decode[map[string]json.RawMessage](t, text)
	for _, name := range strings.Fields(`format scenario scheme runtime seed nodes links requests hits aggregated
		from_producer failed hit_rate mean_hops advert_overhead latency_ms link_stress link_load
		packets kernel_packets setup_seconds time_scale fidelity`) {
		if fields[name] == nil {
			t.Errorf("the summary has no %s", name)
		}
	}
	s := decode[results.Summary](t, text)
	if s.Nodes != 110 || s.Links != 146 || s.Requests != s.Hits+s.Aggregated+s.FromProducer || s.Hits == 0 ||
		s.AdvertOverhead == 0 || s.Control["report"].Packets == 0 {
		t.Errorf("got %+v", s)
	}
	same(t, s, decode[results.Summary](t, u.read("out/summary.json")))
}

func TestASavedScenarioRepeatsTheRun(t *testing.T) {
	u := newUser(t)
	u.write("map.csv", "source,target,delay\nSão Paulo,A/B c,3ms\nA/B c,<script>,2ms\n<script>,=1+1,4ms\n")
	for _, scenario := range []string{"smoke", "map.csv", "gnp:20:0.2"} {
		first := u.virtual(scenario, "--scheme", "popdcn:size=4", "--seed", "7", "--set", "links.loss=1%",
			"--set", "expect={}", "--out", "out")
		same(t, first, u.virtual("out/scenario.yaml"))
	}
}

func TestThePapersGrid(t *testing.T) {
	u := newUser(t)
	s := u.virtual("popdcn-grid", "--scheme", "no-cache", "--duration", "5s")
	if s.MeanHops != 13 || math.Abs(s.Latency.Mean-130) > 1 {
		t.Errorf("no-cache gives %v hops and %v ms", s.MeanHops, s.Latency.Mean)
	}
	// A quarter of the paper's chunks, caches and thresholds, to be quick.
	u.virtual("popdcn-grid", "--scheme", "popdcn:lower=12.5:upper=70", "--set", "catalog.chunks=16",
		"--set", "cache.size=32", "--out", "out", "--set", "workload.schedule=[{at: 30s, alpha: 1.8}]",
		"--duration", "60s")
	run, err := results.Open(filepath.Join(u.dir, "out"))
	if err != nil {
		t.Fatal(err)
	}
	if before, after := run.Series[29].ClusterSize, run.Series[59].ClusterSize; after >= before {
		t.Errorf("clusters of %d routers became %d when popularity narrowed", before, after)
	}
}

func TestOneSeedGivesEverySchemeTheSameRequests(t *testing.T) {
	u := newUser(t)
	requests := func(scheme string) (rows []string) {
		u.virtual("smoke", "--scheme", scheme, "--set", "output.requests=true", "--duration", "3s", "--out", scheme)
		for _, line := range strings.Split(strings.TrimSpace(u.read(scheme+"/requests.csv")), "\n") {
			rows = append(rows, strings.Join(strings.Split(line, ",")[:4], ","))
		}
		return slices.Sorted(slices.Values(rows))
	}
	if a, b := requests("lce"), requests("hr-multicast"); !slices.Equal(a, b) || len(a) < 1000 {
		t.Errorf("%d and %d requests, which differ", len(a), len(b))
	}
}

func TestMistakesAreRefusedBeforeAnythingIsMade(t *testing.T) {
	u := newUser(t)
	u.write("bad.yaml", "topology: abilene\ncache:\n  sise: 3\n")
	u.write("trace.csv", "time,consumer,content\n0,0,a\nsoon,0,b\n")
	for args, says := range map[string]string{
		"up interout":                                "interoute",
		"up smoke --scheme popdnc":                   `"popdcn"`,
		"up smoke --scheme popdcn:uper=3":            `"upper"`,
		"up smoke --scheme popdcn:lower=2:upper=1":   "above upper",
		"up smoke --set cache.sise=3":                "size",
		"up smoke --set links.rate=1Gbti":            "Gbit",
		"up smoke --duration 30":                     "30s",
		"up smoke --runtime virtul":                  `"virtual"`,
		"up smoke --sheme lce":                       "--scheme",
		"up smoke --set consumers.at=Chicgo":         "Chicago",
		"up smoke --set expect.hit_rat=1":            "hit_rate",
		"up smoke --set workload.trace=trace.csv":    "trace.csv:3",
		"up bad.yaml":                                "bad.yaml:3",
		"up":                                         "SCENARIO",
		"pu smoke":                                   "up",
		"compare smoke --schemes lce,hr-symetric":    `"hr-symmetric"`,
		"up smoke --set links.overrides=[{a:0,b:5}]": "overrides",
		"up grid:30x30 --set cache.size=10M --set catalog.contents=10M " +
			"--set workload.rate=100 --duration 10h": "memory",
	} {
		u.refused(2, []string{says}, strings.Fields(args)...)
	}
	if left, _ := os.ReadDir(u.dir); len(left) != 2 {
		t.Errorf("the folder now holds %v", left)
	}
}

func TestAMissedExpectationFails(t *testing.T) {
	newUser(t).refused(1, []string{"hit_rate", "0.1"}, "up", "smoke", "--runtime", "virtual", "--scheme", "no-cache")
}

func TestTraces(t *testing.T) {
	u := newUser(t)
	u.write("timed.csv",
		"Time;Node;URL\n0,5;Seattle;http://x/a?b=1\n0,5;Seattle;http://x/a?b=1\n"+
			"2;Seattle;http://x/a?b=1\n2;Houston;=cmd\n")
	args := []string{
		"abilene", "--scheme", "lce", "--set", "producers.at=0", "--set", "workload.trace=timed.csv",
		"--set", "output.requests=true", "--out", "out",
	}
	timed := u.virtual(args...)
	if timed.Requests != 4 || timed.Aggregated != 1 || timed.Hits != 1 ||
		!strings.Contains(u.read("out/requests.csv"), "http://x/a?b=1") {
		t.Errorf("at the trace's times: %+v", timed)
	}
	same(t, timed, u.virtual("out/scenario.yaml"))
	args = append(args, "--set", "workload.trace.replay=sequential")
	sequential := u.virtual(args...)
	if sequential.Requests != 4 || sequential.Aggregated != 0 || sequential.Hits != 2 {
		t.Errorf("one after another: %+v", sequential)
	}
	t.Run("netns", func(t *testing.T) {
		needNamespaces(t)
		if err := agree(u.summary(append([]string{"up"}, args...)...), sequential); err != nil {
			t.Error(err)
		}
		if err := agree(u.summary(append([]string{"up"}, args[:len(args)-2]...)...), timed); err != nil {
			t.Error(err)
		}
	})
}

func TestEveryZooNetworkRuns(t *testing.T) {
	files, err := filepath.Glob(filepath.Join(testenv.Shared(t, "topologies", "zoo"), "*.graphml"))
	if err != nil || len(files) == 0 {
		t.Fatal("no maps: ", err)
	}
	// One sweep draws one report, where a run each would draw 276.
	u := newUser(t)
	out := u.run("compare", "abilene", "--runtime", "virtual", "--set", "warmup=0s", "--duration", "4s", "--json",
		"--vary", "topology="+strings.Join(files, ","))
	runs := decode[struct{ Runs []results.Summary }](t, out).Runs
	for i, s := range runs {
		if s.Failed > 0 || s.Requests == 0 {
			t.Errorf("%s: %d of %d requests failed", filepath.Base(files[i]), s.Failed, s.Requests)
		}
	}
	if len(runs) != len(files) {
		t.Errorf("%d runs of %d maps", len(runs), len(files))
	}
}

func TestAMapInPiecesRunsOnTheLargest(t *testing.T) {
	s := newUser(t).virtual(testenv.Shared(t, "topologies", "zoo", "DeutscheTelekom.gml"), "--set", "links.delay=geo")
	if s.Nodes != 30 || s.Failed > 0 || !strings.Contains(fmt.Sprint(s.Notes), "largest") {
		t.Errorf("%d nodes, %d failed, notes %q", s.Nodes, s.Failed, s.Notes)
	}
}

func TestGapsInAMapAreNamed(t *testing.T) {
	u := newUser(t)
	name := u.write("map.csv", "source,target,delay,rate\na,b,n/a,10Mbit\nb,c,2ms,\nc,d,2ms,\n")
	notes := fmt.Sprint(u.virtual(name).Notes)
	if !strings.Contains(notes, "no delay for 1 of 3 links, which get 5ms") ||
		!strings.Contains(notes, "no rate for 2 of 3 links, which get 1Gbit") {
		t.Errorf("the notes are %s", notes)
	}
	given := u.virtual(name, "--set", "links={delay: 1ms, rate: 1Gbit}")
	if notes := fmt.Sprint(given.Notes); strings.Contains(notes, "the map gives no") {
		t.Errorf("with every link set, the notes are %s", notes)
	}
}

func TestAnotherModuleAddsAScheme(t *testing.T) {
	u := newExampleUser(t, "secondchance")
	// Once it has seen all of this small catalogue twice, the scheme is lce.
	const cold = "--set=warmup=1s"
	lce, once, twice := u.virtual("smoke", cold), u.virtual("smoke", cold, "--scheme", "second-chance:passes=1"),
		u.virtual("smoke", cold, "--scheme", "second-chance")
	if once.Hits != lce.Hits || twice.Hits == lce.Hits || !strings.Contains(u.run("schemes"), "passes=2") {
		t.Errorf("hits: lce %d, one pass %d, two passes %d", lce.Hits, once.Hits, twice.Hits)
	}
	stats := twice.SchemeStats
	if stats["turned_away"] == 0 || stats["hops_from_source"] <= 0 || stats["hops_from_source"] > 5 {
		t.Errorf("its own figures: %v", stats)
	}
	t.Run("netns", func(t *testing.T) {
		needNamespaces(t)
		expectAgreement(t, twice, func() results.Summary {
			return u.summary("up", "smoke", cold, "--scheme", "second-chance", "--set", "expect={}")
		})
	})
}
