package results_test

import (
	"cmp"
	"flag"
	"math"
	"slices"
	"testing"
	"time"

	"testbed/internal/histogram"
	"testbed/internal/testenv"
	"testbed/results"
	"testbed/results/internal/madeup"
	"testbed/results/table"
	"testbed/topology"
)

var update = flag.Bool("update", false, "rewrite the manual's table of metrics")

func TestManualListsEveryMetric(t *testing.T) {
	metrics := table.New("field", "unit", "better", "meaning")
	metrics.Markup = true
	for _, m := range results.Metrics() {
		unit := cmp.Or(string(m.Unit), "count")
		if m.Unit == results.Share {
			unit = "share"
		}
		better := map[results.Direction]string{results.Lower: "lower", results.Higher: "higher"}[m.Better]
		metrics.Add("`"+m.Name+"`", unit, better, m.Meaning)
	}
	testenv.CheckGenerated(t, "reference/results.md", "go test ./results -run Manual -update", metrics.Markdown(),
		*update)
}

// countedRun has ten requests in two seconds, on two internal links and an external one.
func countedRun() (*results.Run, *results.Counts) {
	var latencies, completions histogram.Histogram
	latencies.Add(20 * time.Millisecond)
	completions.Add(50 * time.Millisecond)
	run := &results.Run{
		Summary: results.Summary{
			DurationSeconds: 2, Requests: 10, Hits: 4, FromProducer: 4, Failed: 2, Bytes: 1000,
			Contents:     &results.Contents{Requests: 5, Hits: 1},
			Control:      map[string]results.Traffic{"advert": {Bytes: 50}, "report": {Bytes: 30}},
			ProducerLoad: &results.Traffic{Packets: 7, Bytes: 700},
		},
		Graph: &topology.Graph{Links: []topology.Link{{}, {}, {External: true}}},
		Links: []results.LinkStats{
			{Bytes: 100, DataPackets: 1, AdvertBytes: 50}, {Bytes: 300, DataPackets: 3}, {Bytes: 600, DataPackets: 8},
		},
	}
	return run, &results.Counts{
		Hops: 12, UncachedHops: 16, Latency: 160 * time.Millisecond, HitLatency: 20 * time.Millisecond,
		AskedBytes: 800, HitBytes: 200, DeliveredBytes: 500, Latencies: &latencies, Completions: &completions,
	}
}

func TestFormulas(t *testing.T) {
	run, counts := countedRun()
	run.Measure(counts)
	for name, want := range map[string]float64{
		"hit_rate": 0.4, "byte_hit_rate": 0.25, "contents.hit_rate": 0.2, "hops_saved": 0.25, "mean_hops": 1.5,
		"latency_ms.mean": 20, "latency_ms.p99": 20, "latency_ms.mean_hit": 5, "contents.completion_ms.p50": 50,
		"goodput_bit_per_s": 2000, "advert_overhead": 0.05, "control_overhead": 0.08, "failed": 2,
		"link_stress.mean": 2, "link_stress.max": 4, "link_load.internal": 100, "link_load.external": 300,
		"producer_load.packets": 7, "producer_load.bytes": 700,
	} {
		if got := results.MetricNamed(name).Of(run); !(math.Abs(got/want-1) < 0.01) {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
}

func TestEveryMetricReachesExpectationsAndComparisons(t *testing.T) {
	run, counts := countedRun()
	run.Measure(counts)
	run.Summary.BoundHops, run.Summary.AboveBound = new(1.0), new(0.5)
	dir, cell := t.TempDir(), results.Cell{Scheme: "a", Runs: []int{0}, Folders: []string{"run"}}
	c := &results.Comparison{Schemes: []string{"a"}, Runs: []results.Summary{run.Summary}, Cells: []results.Cell{cell}}
	c.Summarize()
	madeup.Must(t, results.SaveComparison(dir, c))
	columns := madeup.ReadCSV(t, dir, results.ComparisonCSV)[0]
	for _, m := range results.Metrics() {
		if m.Title == "" || m.Meaning == "" || m.Better == 0 || m.Place == results.InTables && m.Heading == "" {
			t.Errorf("%s is not declared in full", m.Name)
		}
		if c.Cells[0].Metrics[m.Name].N != 1 || !slices.Contains(columns, m.Name) {
			t.Errorf("a comparison lacks %s", m.Name)
		}
		if m.Name != "above_bound" { // a run is checked before a comparison gives it its bound
			madeup.Must(t, run.Summary.Expect(m.Name, ">=", "0"))
		}
	}
}

func TestAMeanOverNothingIsNotFoundAndNotCompared(t *testing.T) {
	run := &results.Run{Summary: results.Summary{Contents: &results.Contents{}}, Graph: &topology.Graph{}}
	run.Measure(&results.Counts{Latencies: new(histogram.Histogram), Completions: new(histogram.Histogram)})
	for _, name := range []string{"hit_rate", "hops_saved", "latency_ms.mean_hit", "contents.completion_ms.mean"} {
		if saved, found := run.Summary.Field(name); found || !math.IsNaN(results.MetricNamed(name).Of(run)) {
			t.Errorf("%s is saved as %q, and compared as %v", name, saved, results.MetricNamed(name).Of(run))
		}
	}
}
