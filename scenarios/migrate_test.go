package scenarios

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestScenariosOfEarlierReleasesAreMigrated(t *testing.T) {
	const saved = `
topology: abilene
workload: {timeout: 1s}
scheme: {name: popdcn-auto, edition: 0.1.0, caution: 2}
schemes: {popdcn-auto: {edition: 0.2.0}}
version: `
	for version, old := range map[string]bool{"0.1.0": true, "0.2.0+7266586f2b74.modified": true, "0.3.0": false} {
		s, err := load("s.yaml", saved+version, "", "s", Options{})
		if err != nil {
			t.Fatal(err)
		}
		migrated := maps.Equal(s.Scheme.Params, map[string]string{"caution": "2"}) && s.Workload.Timeout == nil
		said := len(s.Notes) == 1 && strings.Contains(s.Notes[0], "saved by testbed "+version[:5])
		if migrated != old || said != old {
			t.Errorf("%s: parameters %v, timeout %v, notes %q", version, s.Scheme.Params, s.Workload.Timeout, s.Notes)
		}
	}
}

func TestMigrationKeepsWhatTheUserChose(t *testing.T) {
	const saved = "version: 0.2.0\ntopology: abilene\nworkload: {timeout: 200ms}\nscheme: {name: mine, edition: 3}"
	s, err := load("s.yaml", saved, "", "s", Options{})
	if err != nil || s.Workload.Timeout.String() != "200ms" || s.Scheme.Params["edition"] != "3" {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestAnEarlierReleasesTraceKeepsItsTTLsAsTheyWere(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "t.csv"), []byte("url,ttl\n/a,1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for rest, column := range map[string]string{
		"version: 0.2.0": "none",
		"version: 0.3.0": "",

		"version: 0.2.0\ncatalog: {lifetime: trace}": "",
	} {
		s, err := load("s.yaml", "topology: abilene\nworkload: {trace: {file: t.csv}}\n"+rest, dir, "s", Options{})
		if err != nil || s.Workload.Trace.TTLColumn != column {
			t.Errorf("%q: got %+v, %v; want the TTL column %q", rest, s, err, column)
		}
	}
}
