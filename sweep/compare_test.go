package sweep

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"testbed/internal/input"
	"testbed/results"
)

func TestCompareRunsEveryCombination(t *testing.T) {
	runner := &fakeRunner{}
	spec := Spec{
		Schemes: []string{"lce,popdcn", "popdcn:upper=130"},
		Vary:    []string{"workload.alpha=0.5,1.5", "consumers.at=[0, 1],[2]"}, Repeat: 2, Sets: []string{"seed=7"},
	}
	result, err := plan(t, spec).Run(t.Context(), Options{Run: runner.run, Workers: 4, Dir: t.TempDir()})
	must(t, err)
	c, err := results.OpenComparison(result.Dir)
	must(t, err)
	if len(c.Runs) != 24 || len(c.Cells) != 12 || runner.calls.Load() != 24 || len(c.Notes) > 0 {
		t.Fatalf("%d runs in %d cells from %d calls; notes %v", len(c.Runs), len(c.Cells), runner.calls.Load(), c.Notes)
	}
	cell := c.Cells[8]
	if !reflect.DeepEqual(cell.Setting, map[string]string{"workload.alpha": "1.5", "consumers.at": "[0, 1]"}) ||
		c.Runs[cell.Runs[1]].Params["upper"] != "130" {
		t.Errorf("cell 8 is %+v", cell)
	}
	mean, difference := cell.Metrics["mean_hops"], cell.Differences["mean_hops"]
	if mean.Mean != 6+7.5+1.5 || difference.Mean != 3 || difference.Interval() != 0 {
		t.Errorf("hops %+v, difference %+v", mean, difference)
	}
	want := "testbed compare ring:4 --schemes lce,popdcn,popdcn:upper=130 --vary workload.alpha=0.5,1.5 --vary " +
		"'consumers.at=[0, 1],[2]' --repeat 2 --set seed=7"
	if c.Command != want {
		t.Errorf("the command is %s", c.Command)
	}
}

func TestMissedExpectationFailsTheComparison(t *testing.T) {
	p := plan(t, Spec{Schemes: []string{"lce,popdcn"}, Sets: []string{`expect={mean_hops: "< 6"}`}})
	result, err := p.Run(t.Context(), Options{Run: new(fakeRunner).run, Dir: t.TempDir()})
	c := result.Comparison
	if err == nil || input.IsBad(err) || !strings.Contains(err.Error(), "it is 8") || len(c.Misses) != 1 || c.Partial {
		t.Errorf("got %v and %+v", err, c.Misses)
	}
}

func TestVaryingWhatNoSchemeUsesIsNoted(t *testing.T) {
	runner := &fakeRunner{}
	result, err := plan(t, Spec{Schemes: []string{"lce"}, Vary: []string{"scheme.upper=1,2"}}).Run(t.Context(),
		Options{Run: runner.run, Dir: t.TempDir()})
	must(t, err)
	if c := result.Comparison; len(c.Notes) != 1 || len(c.Runs) != 2 || runner.calls.Load() != 1 {
		t.Errorf("%d runs from %d calls; notes %v", len(c.Runs), runner.calls.Load(), c.Notes)
	}
}

func TestBadSpecsAreRefused(t *testing.T) {
	for want, spec := range map[string]Spec{
		"at least 1":      {},
		"at most":         {Repeat: 1 << 30},
		`"lce"`:           {Repeat: 1, Schemes: []string{"popdcn,lec"}},
		"listed twice":    {Repeat: 1, Schemes: []string{"lce", "lce"}},
		"is empty":        {Repeat: 1, Schemes: []string{"lce,"}},
		"with colons":     {Repeat: 1, Schemes: []string{"popdcn:upper=1,lower=2"}},
		"KEY=v1,v2":       {Repeat: 1, Vary: []string{"cache.size"}},
		"given twice":     {Repeat: 1, Vary: []string{"seed=1", "seed=2"}},
		"with --schemes":  {Repeat: 1, Vary: []string{"scheme.name=lce,popdcn"}},
		"would not reach": {Repeat: 1, Vary: []string{"scheme.upper=1,2"}, Schemes: []string{"popdcn:upper=3"}},
		"never closed":    {Repeat: 1, Vary: []string{"consumers.at=[1,2"}},
		"cache.size=many": {Repeat: 1, Vary: []string{"cache.size=1,many"}},
		"hit_rate":        {Repeat: 1, Sets: []string{"expect={hitrate: 1}"}},
	} {
		spec.Scenario, spec.Table = "ring:4", schemeTable{}
		if _, err := NewPlan(spec); !input.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", spec, err, want)
		}
	}
}

func TestSplitList(t *testing.T) {
	for _, want := range [][]string{
		{"1", "2"}, {"[a, b]", "{c: [1, 2], d: 3}"}, {`"a,\"]"`, `'it''s, so'`}, {"O'Hare", "St John's"},
		{`["x]", y]`, "grid:3x3"},
	} {
		if got, err := splitList(strings.Join(want, ", ")); err != nil || !slices.Equal(got, want) {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

func FuzzSplitList(f *testing.F) {
	f.Add(`a, [b, "c\"]"], {d: 'e,'}`)
	f.Fuzz(func(t *testing.T, list string) {
		items, err := splitList(list)
		bare := func(text string) string { return strings.Join(strings.Fields(text), "") }
		if err == nil && bare(strings.Join(items, ",")) != bare(list) {
			t.Errorf("%q became %q", list, items)
		}
	})
}
