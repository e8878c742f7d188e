package results_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"testbed/results"
	"testbed/results/internal/madeup"
	"testbed/results/report"
)

func TestOpenGivesBackWhatWasSaved(t *testing.T) {
	dir, want := t.TempDir(), madeup.Run(t, "abilene", 3)
	want.Graph.Nodes[want.Graph.Links[0].A].ID = "=A1"
	madeup.Must(t, results.Save(dir, want))
	got, err := results.Open(dir)
	madeup.Must(t, err)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	for name, rows := range map[string]int{"nodes.csv": 11, "links.csv": 14, "series.csv": 30, "marks.csv": 3} {
		if got := len(madeup.ReadCSV(t, dir, name)) - 1; got != rows {
			t.Errorf("%s has %d rows, want %d", name, got, rows)
		}
	}
}

func TestSourceGraphIsSaved(t *testing.T) {
	dir, run := t.TempDir(), madeup.Run(t, "ring:4", 1)
	run.SourceGraph = madeup.Run(t, "line:2", 1).Graph
	madeup.Must(t, results.Save(dir, run))
	got, err := results.Open(dir)
	madeup.Must(t, err)
	if !reflect.DeepEqual(got.SourceGraph.Nodes, run.SourceGraph.Nodes) {
		t.Errorf("got %v, want %v", got.SourceGraph.Nodes, run.SourceGraph.Nodes)
	}
}

func TestJSONOfARunThatMeasuredAllHoldsNoNaNOrNull(t *testing.T) {
	var spoil func(reflect.Value)
	spoil = func(v reflect.Value) {
		if v.Kind() == reflect.Pointer && v.Type() != reflect.TypeFor[*results.Forwarder]() { // which does hold nulls
			v.Set(reflect.New(v.Type().Elem()))
			v = v.Elem()
		}
		if v.CanFloat() {
			v.SetFloat(math.NaN())
		}
		for i := 0; v.Kind() == reflect.Struct && i < v.NumField(); i++ {
			spoil(v.Field(i))
		}
	}
	s := results.Summary{SchemeStats: map[string]float64{"x": math.Inf(1)}}
	spoil(reflect.ValueOf(&s).Elem())
	s.Requests, s.Hits, s.Contents.Requests, s.Packets, s.Bytes, s.DurationSeconds = 1, 1, 1, 1, 1, 1
	if text, err := json.Marshal(s); err != nil || strings.Contains(string(text), "null") {
		t.Errorf("%s, %v", text, err)
	}
}

func TestUsersFilesSurvive(t *testing.T) {
	run := madeup.Run(t, "ring:4", 1)
	for _, name := range []string{results.ScenarioFile, "summary.json", "nodes.csv"} {
		dir := t.TempDir()
		madeup.Must(t, os.WriteFile(filepath.Join(dir, name), []byte("mine"), 0o666))
		madeup.WantBad(t, results.Prepare(dir), name)
		madeup.WantBad(t, results.Save(dir, run), name)
		if entries, _ := os.ReadDir(dir); len(entries) != 1 || madeup.Read(t, dir, name) != "mine" {
			t.Errorf("a refusal left %v", entries)
		}
	}

	dir := t.TempDir()
	madeup.Must(t, results.Save(dir, run))
	_, err := report.Write(dir)
	madeup.Must(t, err)
	mine := []string{"notes.txt", "requests.csv", "figures/mine.svg"}
	for _, name := range mine {
		madeup.Must(t, os.WriteFile(filepath.Join(dir, name), []byte("mine"), 0o666))
	}
	madeup.Must(t, results.Prepare(dir))
	madeup.Must(t, results.Save(dir, run))
	for _, name := range mine {
		if madeup.Read(t, dir, name) != "mine" {
			t.Errorf("%s changed", name)
		}
	}
	if madeup.Exists(filepath.Join(dir, results.ReportFile)) ||
		madeup.Exists(filepath.Join(dir, "figures", "network.svg")) {
		t.Error("the earlier run's report stands beside the new results")
	}
	madeup.WantBad(t, results.PrepareComparison(dir), "a single run")
}

func TestFailedSaveLeavesTheEarlierRun(t *testing.T) {
	dir, earlier, run := t.TempDir(), madeup.Run(t, "ring:4", 1), madeup.Run(t, "ring:5", 1)
	madeup.Must(t, results.Save(dir, earlier))
	run.Graph.Links[0].Loss = math.NaN()
	if results.Save(dir, run) == nil {
		t.Fatal("saved a network that JSON cannot hold")
	}
	got, err := results.Open(dir)
	madeup.Must(t, err)
	if diff := cmp.Diff(earlier, got); diff != "" {
		t.Error(diff)
	}
}

// checkCutsAreNoticed cuts each table of the run in dir at every line, and once in mid-line.
func checkCutsAreNoticed(t *testing.T, dir string, tables ...string) {
	t.Helper()
	for _, name := range tables {
		whole := madeup.Read(t, dir, name)
		for length := range len(whole) {
			if length > 0 && whole[length-1] != '\n' && length < len(whole)-2 {
				continue
			}
			madeup.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(whole[:length]), 0o666))
			if _, err := results.Open(dir); err == nil || !strings.Contains(err.Error(), name) {
				t.Errorf("%s cut to %d of %d bytes: %v", name, length, len(whole), err)
			}
		}
		madeup.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(whole), 0o666))
	}
	madeup.Must(t, os.Remove(filepath.Join(dir, "requests.csv"))) // people delete large logs
	_, err := results.Open(dir)
	madeup.Must(t, err)
}

func TestEveryCutOfATableIsNoticed(t *testing.T) {
	dir, run := t.TempDir(), madeup.Run(t, "ring:4", 1)
	run.Scenario, run.Latency, run.Series = []byte("output: {requests: true}"), run.Latency[:2], run.Series[27:]
	log, err := results.CreateRequestLog(dir)
	madeup.Must(t, err)
	for range 3 {
		madeup.Must(t, log.Write(results.RequestRecord{Outcome: "hit"}))
	}
	madeup.Must(t, log.Close())
	madeup.Must(t, results.Save(dir, run))
	checkCutsAreNoticed(t, dir,
		"series.csv", "nodes.csv", "links.csv", "hops.csv", "latency.csv", "marks.csv", "requests.csv")
}

func TestComparisonWithACutTableIsRefused(t *testing.T) {
	for _, name := range []string{results.ComparisonCSV, "runs/1/" + "series.csv"} {
		dir := t.TempDir()
		madeup.Comparison(t, dir, []string{"lce"}, nil, 2)
		lines := strings.SplitAfter(madeup.Read(t, dir, name), "\n")
		madeup.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(lines[0]+lines[1]), 0o666))
		_, _, err := results.OpenEither(dir)
		madeup.WantBad(t, err, filepath.Base(name)+" is cut short")
	}
}

func TestDamagedFoldersAreRefused(t *testing.T) {
	for _, c := range []struct{ file, text, want string }{
		{"summary.json", `{"format": 2, "hits": "many"}`, "use a newer testbed"},
		{"summary.json", `{"hits": 1}`, "not written by testbed"},
		{"summary.json", `{"format": 1, "hi`, "damaged"},
		{"network.json", `null`, "no network"},
		{"network.json", `{"nodes": [{},{},{},{}], "links": [{},{},{},{"a": 9}]}`, "a link ends"},
		{"links.csv", "packets,bytes,data_packets,advert_bytes,drops\n", "links.csv is cut short"},
		{"hops.csv", "hops,requests\n" + strings.Repeat("7,1\n", 7), "hops.csv: line 2"},
		{"comparison.json", `{"format": 1}`, "do not match"},
		{
			"comparison.json", `{"format": 1, "schemes": ["a"], "statistics": [{"runs": [0], "folders": ["x"]}]}`,
			"runs that it lacks",
		},
	} {
		dir := t.TempDir()
		if c.file != "comparison.json" {
			madeup.Must(t, results.Save(dir, madeup.Run(t, "ring:4", 1)))
		}
		madeup.Must(t, os.WriteFile(filepath.Join(dir, c.file), []byte(c.text), 0o666))
		_, _, err := results.OpenEither(dir)
		madeup.WantBad(t, err, c.want)
	}
}

func TestRequestLogBelongsToItsRun(t *testing.T) {
	dir, run := t.TempDir(), madeup.Run(t, "ring:4", 1)
	log, err := results.CreateRequestLog(dir)
	madeup.Must(t, err)
	madeup.Must(t, log.Write(results.RequestRecord{
		At: 1500 * time.Millisecond, Consumer: "=1+1", Content: "/a,b", Chunk: 2,
		Outcome: "hit", ServedBy: "7", Hops: 3, Latency: 2500 * time.Microsecond,
	}))
	madeup.Must(t, log.Write(results.RequestRecord{Consumer: "1", Content: "5", Outcome: "failed", Retries: 8}))
	if madeup.Exists(filepath.Join(dir, "requests.csv")) {
		t.Error("an unfinished log looks whole")
	}
	madeup.Must(t, log.Close())
	madeup.Must(t, log.Close())
	run.Scenario = []byte("output:\n  requests: true\n")
	madeup.Must(t, results.Save(dir, run))
	want := [][]string{
		{"1.5", "'=1+1", "/a,b", "2", "hit", "7", "3", "2.5", "0"},
		{"0", "1", "5", "0", "failed", "", "", "", "8"},
	}
	if diff := cmp.Diff(want, madeup.ReadCSV(t, dir, "requests.csv")[1:]); diff != "" {
		t.Error(diff)
	}
	madeup.Must(t, results.Save(dir, madeup.Run(t, "ring:4", 1)))
	if madeup.Exists(filepath.Join(dir, "requests.csv")) {
		t.Error("the earlier run's log stands beside the new results")
	}
}
