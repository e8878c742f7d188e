package compat

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"testbed/results"
	"testbed/scenarios"
	"testbed/schemes"
)

func TestReleasedScenarioFilesLoad(t *testing.T) {
	top, _ := filepath.Glob(filepath.Join(releaseSource, "scenarios/*.yaml"))
	below, _ := filepath.Glob(filepath.Join(releaseSource, "scenarios/*/*.yaml"))
	if len(top) == 0 || len(below) == 0 {
		t.Fatal("found no scenarios in the release")
	}
	for _, path := range append(top, below...) {
		if _, err := scenarios.Load(path, scenarios.Options{Schemes: schemes.Builtin()}); err != nil {
			t.Error(err)
		}
	}
}

// A run without drops or retries must repeat exactly, under every scheme.
func TestReleasedRunsOpenAndRepeat(t *testing.T) {
	mapFile := filepath.Join(t.TempDir(), "map.graphml")
	released.run(t, "topo", "abilene", "--export", mapFile)
	for _, scheme := range []string{
		"no-cache", "lce", "lcd", "prob", "probcache", "edge", "cl4m", "hr-symmetric", "hr-asymmetric", "hr-multicast",
		"hr-hybrid-am", "hr-hybrid-sm", "hr-cluster", "vdht", "replicate", "popdcn-static", "popdcn", "popdcn-auto",
	} {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			saved, repeated := t.TempDir(), t.TempDir()
			released.run(t, "up", mapFile, "--runtime=virtual", "--scheme", scheme, "--duration=7s", "--out", saved,
				"--set=output.requests=true", "--set=catalog.chunks=4", "--set=cache.size=32", "--set=workload.rate=5")
			current.run(t, "up", filepath.Join(saved, "scenario.yaml"), "--out", repeated)
			before, err := results.Open(saved)
			must(t, err)
			after, err := results.Open(repeated)
			must(t, err)
			b, a := before.Summary, after.Summary
			if b.Hits == 0 && scheme != "no-cache" || len(before.Series) != 12 || before.SourceGraph == nil {
				t.Errorf("the saved run did not open whole: %+v", before)
			}
			if a.Requests != b.Requests || a.Hits != b.Hits || !slices.Equal(after.Hops, before.Hops) {
				t.Errorf("requests, hits and hops were %d, %d, %v and are %d, %d, %v",
					b.Requests, b.Hits, before.Hops, a.Requests, a.Hits, after.Hops)
			}
			if b.HopsSaved != nil || b.ControlOverhead != nil {
				t.Error("figures that the release did not measure are not unknown")
			}
			if scheme == "popdcn" {
				keepsFormats(t, saved, repeated)
				current.run(t, "report", saved)
			}
		})
	}
}

func TestReleasedComparisonOpens(t *testing.T) {
	saved, repeated := t.TempDir(), t.TempDir()
	args := strings.Fields("compare ring:5 --runtime virtual --schemes lce,popdcn --vary cache.size=64,128 --repeat 2 --out")
	released.run(t, append(args, saved)...)
	current.run(t, append(args, repeated)...)
	keepsFormats(t, saved, repeated)
	current.run(t, "report", saved)
	if page := read(t, saved, "report.html"); strings.Contains(page, "Left out") || !strings.Contains(page, "Hit rate over time") {
		t.Error("the report does not draw all the saved runs")
	}
}

// keepsFormats checks that every file, JSON field and CSV column of the
// release's folder is in the current one, the columns in their old places.
func keepsFormats(t *testing.T, before, after string) {
	t.Helper()
	entries, err := os.ReadDir(before)
	must(t, err)
	for _, entry := range entries {
		name := entry.Name()
		_, err := os.Stat(filepath.Join(after, name))
		must(t, err)
		switch filepath.Ext(name) {
		case ".csv":
			old, now := csvColumns(read(t, before, name)), csvColumns(read(t, after, name))
			if len(now) < len(old) || !slices.Equal(old, now[:len(old)]) {
				t.Errorf("the columns of %s do not start with the release's:\n%v\n%v", name, now, old)
			}
		case ".json":
			old, now := jsonFields("", []byte(read(t, before, name))), jsonFields("", []byte(read(t, after, name)))
			for _, field := range slices.Compact(slices.Sorted(slices.Values(old))) {
				if !slices.Contains(now, field) && !variesByRun(field) {
					t.Errorf("%s has lost %s", name, field)
				}
			}
		}
	}
}

// variesByRun marks the maps that have a key only for what happened.
func variesByRun(field string) bool {
	return slices.ContainsFunc([]string{"scheme_stats.", "control.", "drops.", "notes[]"}, func(group string) bool {
		return strings.Contains(field, group)
	})
}

func csvColumns(text string) []string {
	header, _, _ := strings.Cut(text, "\n")
	return slices.DeleteFunc(strings.Split(header, ","), func(column string) bool {
		return variesByRun(column) || strings.HasPrefix(column, "params.")
	})
}

// jsonFields lists each path in a document, with the type of its value.
func jsonFields(path string, text json.RawMessage) []string {
	var object map[string]json.RawMessage
	var list []json.RawMessage
	kind := map[byte]string{'{': "object", '[': "list", '"': "text", 't': "boolean", 'f': "boolean", 'n': "null"}
	name, known := kind[bytes.TrimSpace(text)[0]]
	if !known {
		name = "number"
	}
	fields := []string{fmt.Sprintf("%s (%s)", path, name)}
	_ = json.Unmarshal(text, &object) // at most one of the two fits
	_ = json.Unmarshal(text, &list)
	for key, value := range object {
		fields = append(fields, jsonFields(path+"."+key, value)...)
	}
	for _, value := range list {
		fields = append(fields, jsonFields(path+"[]", value)...)
	}
	return fields
}
