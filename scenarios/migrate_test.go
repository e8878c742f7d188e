package scenarios

import (
	"maps"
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
