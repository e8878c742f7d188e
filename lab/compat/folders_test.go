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
	for _, r := range []release{first, latest} {
		for _, path := range append(r.glob(t, "scenarios/*.yaml"), r.glob(t, "scenarios/*/*.yaml")...) {
			if _, err := scenarios.Load(path, scenarios.Options{Schemes: schemes.Builtin()}); err != nil {
				t.Error(err)
			}
		}
	}
}

// schemeNames returns the schemes of a release that need no program of the user's.
func (r release) schemeNames(t *testing.T) (names []string) {
	for word := range schemaWords(t, r.program()) {
		if name, ok := strings.CutPrefix(word, ".scheme.name="); ok && name != "external" {
			names = append(names, name)
		}
	}
	if !slices.Contains(names, "popdcn") {
		t.Fatalf("release %s's schemes were misread: %v", r, names)
	}
	return names
}

// A saved scenario spells out each of its scheme's parameters, so every scheme is tried.
func TestReleasedRunsOpenAndRunAgain(t *testing.T) {
	mapFile := filepath.Join(t.TempDir(), "map.graphml")
	first.program().run(t, "topo", "abilene", "--export", mapFile)
	for _, r := range []release{first, latest} {
		for _, scheme := range r.schemeNames(t) {
			t.Run(string(r)+"/"+scheme, func(t *testing.T) {
				t.Parallel()
				r.checkSavedRun(t, mapFile, scheme)
			})
		}
	}
}

func (r release) checkSavedRun(t *testing.T, mapFile, scheme string) {
	saved, repeated := t.TempDir(), t.TempDir()
	r.program().run(t, "up", mapFile, "--runtime=virtual", "--scheme", scheme, "--out", saved, "--duration=7s",
		"--set=warmup=5s", "--set=output.requests=true", "--set=catalog.chunks=2", "--set=cache.size=16",
		"--set=workload={rate: 5, arrivals: constant}")
	current.run(t, "up", filepath.Join(saved, "scenario.yaml"), "--out", repeated)
	before, err := results.Open(saved)
	must(t, err)
	after, err := results.Open(repeated)
	must(t, err)
	b, a := before.Summary, after.Summary
	if b.Hits == 0 && scheme != "no-cache" || len(before.Series) != 12 || before.SourceGraph == nil {
		t.Errorf("the saved run did not open whole: %+v", before)
	}
	const requests = 11 * 5 * 7 * 2 // consumers, their rate, seconds and chunks
	if b.Requests != requests || a.Requests != requests || a.Failed > 0 || a.Scheme != scheme {
		t.Errorf("%d requests were saved; %s now makes %d, and %d fail", b.Requests, a.Scheme, a.Requests, a.Failed)
	}
	if !strings.Contains(strings.Join(a.Notes, "\n"), "saved by testbed "+string(r)) {
		t.Errorf("no note says that the figures are corrected: %q", a.Notes)
	}
	if scheme == "popdcn" {
		keepsFormats(t, saved, repeated)
		current.run(t, "report", saved)
	}
}

func TestReleasedComparisonsOpen(t *testing.T) {
	args := strings.Fields("compare ring:5 --runtime virtual --schemes lce,popdcn --vary cache.size=16,32 " +
		"--set catalog.chunks=2 --set warmup=5s --repeat 2 --out")
	repeated := t.TempDir()
	current.run(t, append(args, repeated)...)
	for _, r := range []release{first, latest} {
		saved := t.TempDir()
		r.program().run(t, append(args, saved)...)
		keepsFormats(t, saved, repeated)
		current.run(t, "report", saved)
		page := read(t, saved, "report.html")
		if strings.Contains(page, "Left out") || !strings.Contains(page, "Hit rate over time") {
			t.Errorf("the report does not draw all the runs that %s saved", r)
		}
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
		if name == "sweep.lock" { // holds nothing
			continue
		}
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
	groups := []string{"scheme_stats.", "control.", "drops.", "notes[]", "warnings[]", "warnings."}
	return slices.ContainsFunc(groups, func(group string) bool { return strings.Contains(field, group) })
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
