package results_test

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"testbed/results"
	"testbed/results/internal/madeup"
	"testbed/topology"
)

func TestWhatAForwarderHidesIsSavedAsUnknownAndLogsComeBack(t *testing.T) {
	const log = "applications/ping-0.log"
	run := &results.Run{
		Graph: &topology.Graph{Nodes: []topology.Node{{ID: "0"}}},
		Nodes: []results.NodeStats{{CacheSize: 9, Held: results.Unknown, Evictions: results.Unknown}},
		Summary: results.Summary{
			Forwarder:    &results.Forwarder{Name: "nfd"},
			Applications: []results.Application{{Name: "ping", Log: log}, {Log: "../secret.log"}},
		},
		Logs: map[string][]byte{log: []byte("pong\n")},
	}
	dir := filepath.Join(t.TempDir(), "run")
	if err := os.WriteFile(filepath.Join(dir, "..", "secret.log"), []byte("secret"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := results.Save(dir, run); err != nil {
		t.Fatal(err)
	}
	for file, wants := range map[string][]string{
		"summary.json": {`"latency_error": null`, `"evictions": null`, `"exit_status": null`},
		"nodes.csv":    {",9,,0,0,0,0,"},
	} {
		text, _ := os.ReadFile(filepath.Join(dir, file))
		for _, want := range wants {
			if !strings.Contains(string(text), want) {
				t.Errorf("%s lacks %s:\n%s", file, want, text)
			}
		}
	}
	again, err := results.Open(dir)
	if err != nil || !reflect.DeepEqual(again.Nodes, run.Nodes) || !reflect.DeepEqual(again.Logs, run.Logs) {
		t.Fatalf("it comes back as %+v, %v", again, err)
	}
	run.Summary.Applications = nil
	if err := results.Save(dir, run); err != nil || madeup.Exists(filepath.Join(dir, log)) {
		t.Errorf("the next run in the folder leaves the log of the last: %v", err)
	}
}
