package emulate

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"testbed/scenarios"
	"testbed/schemes"
)

func TestARunLeavesItsScenarioAloneAndSavesOneThatRepeatsIt(t *testing.T) {
	dir := t.TempDir()
	write := func(name string, text []byte) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, text, 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	timed := write("timed.csv", []byte("time,content,size\n0,a,3000\n1,b,10\n2,a,3000\n3,a,3000\n"))
	untimed := write("untimed.csv", []byte("content\na\nb\na\n"))
	opt := Options{Schemes: schemes.Builtin(), Version: "9.9.9"}
	for _, sets := range []string{
		"seed=1",
		"workload.shot_noise={births: 5, fade: 2s}; warmup=100 requests",
		"workload.trace=" + timed + "; cache.bytes=5KB; warmup=25%",
		"workload.trace=" + untimed,
	} {
		s, err := scenarios.Load("line:3", scenarios.Options{
			Sets: strings.Split("runtime=virtual; "+sets, "; "), Scheme: "prob", Schemes: opt.Schemes,
		})
		if err != nil {
			t.Fatal(err)
		}
		before := s.Clone()
		first, err := Run(t.Context(), s, opt)
		if err != nil || !reflect.DeepEqual(s, before) {
			t.Fatalf("%s: %v; the scenario was\n%+v\nand is\n%+v", sets, err, before, s)
		}
		saved, err := scenarios.Load(write("saved.yaml", first.Scenario), scenarios.Options{Schemes: opt.Schemes})
		if err != nil {
			t.Fatal(err)
		}
		if saved.SettlesAutomatically() || saved.Duration == nil || saved.Workload.Timeout == nil ||
			saved.Notes != nil {
			t.Errorf("%s: the saved scenario leaves something open, or has notes %q:\n%s", sets, saved.Notes,
				first.Scenario)
		}
		second, err := Run(t.Context(), saved, opt)
		if err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual(first.Nodes, second.Nodes) || string(first.Scenario) != string(second.Scenario) {
			t.Errorf("%s: the saved scenario\n%s\ngives another run, or is saved again as\n%s",
				sets, first.Scenario, second.Scenario)
		}
	}
}
