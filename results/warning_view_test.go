package results

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestEveryKindOfWarningIsKnown(t *testing.T) {
	var declared []string
	for _, match := range regexp.MustCompile(`Warn\w+\s+= "(.*?)"`).FindAllStringSubmatch(read(t, "warning.go"), -1) {
		declared = append(declared, match[1])
	}
	if known := append(knownWarnings(), WarnSameRuns); !slices.Equal(declared, known) {
		t.Errorf("runs and comparisons have the kinds %v, and the constants are %v", known, declared)
	}
	for _, kind := range declared {
		if !strings.Contains(read(t, "../docs/reference/results.md"), "| `"+kind+"` |") {
			t.Errorf("docs/reference/results.md has no row for %s", kind)
		}
	}
}

func TestWarningsInARunsReport(t *testing.T) {
	dir, run := t.TempDir(), madeUpRun(t, "ring:4", 1)
	run.Summary.Warnings = []Warning{{WarnNotSteady, "set <b>warmup: auto"}}
	must(t, Save(dir, run))
	must(t, WriteReport(dir))
	top, _, _ := strings.Cut(read(t, dir, reportFile), "<section>")
	for _, want := range []string{"Warning (not-steady):", "set &lt;b&gt;warmup: auto", "Hops saved</dt><dd>31%", "Control overhead</dt><dd>2.1%"} {
		if !strings.Contains(top, want) {
			t.Errorf("the top of the report lacks %q", want)
		}
	}
	figures, _ := filepath.Glob(filepath.Join(dir, "figures", "*.svg"))
	for _, path := range figures {
		if !strings.Contains(read(t, path), "not-steady") {
			t.Errorf("%s does not warn", filepath.Base(path))
		}
	}
	if len(figures) == 0 {
		t.Error("no figures")
	}
}

func TestDifferenceOnDistortedRunsIsNotStarred(t *testing.T) {
	dir := t.TempDir()
	c := madeUpComparison(t, dir, []string{"lce", "popdcn"}, &Varied{"warmup", []string{"5s", "60s", "120s"}}, 3)
	c.Runs[1].Warnings = []Warning{{WarnNotSteady, "set warmup: auto"}} // one run of the baseline at 5s
	for _, run := range c.Cells[3].Runs {
		c.Runs[run].Warnings = []Warning{{WarnCongested, "raise links.rate"}}
	}
	c.Summarize()
	must(t, SaveComparison(dir, c))
	c, err := OpenComparison(dir)
	must(t, err)
	var table strings.Builder
	must(t, c.WriteTable(&table))
	for _, want := range []string{
		`(?m)^5s +lce .* not-steady in 1 of 3$`,
		`(?m)^5s +popdcn +\+[^*]* \? [^*]* not-steady$`,
		`(?m)^60s +popdcn +\+[^?]* \* [^?]* congested$`,
		`(?m)^120s +popdcn +\+[^?a-z]* \*[^?a-z]*$`,
		`Warning: not-steady. In 1 of 18 runs. The first is lce, warmup=5s, seed 1: set warmup: auto.`,
	} {
		if !regexp.MustCompile(want).MatchString(table.String()) {
			t.Errorf("no match for %s in\n%s", want, &table)
		}
	}
	rows := readCSV(t, dir, tidyFile)
	for column, want := range map[string]string{"warnings": "1", "warnings.not-steady": "1", "warnings.congested": "0", "hops_saved": "0.31"} {
		if i := slices.Index(rows[0], column); i < 0 || rows[2][i] != want {
			t.Errorf("%s is not %s in %v", column, want, rows[2])
		}
	}
}

func TestExpectationsOnWarnings(t *testing.T) {
	s := madeUpRun(t, "ring:4", 1).Summary
	must(t, s.Expect("warnings", "==", "0"))
	s.Warnings = []Warning{{WarnCongested, "raise links.rate"}}
	must(t, s.Expect("warnings.not-steady", "==", "0"))
	for _, field := range []string{"warnings", "warnings.congested", "hops_saved"} {
		if err := s.Expect(field, "==", "0"); err == nil || !strings.Contains(err.Error(), "congested: raise links.rate") {
			t.Errorf("%s: %v", field, err)
		}
	}
	wantBad(t, ValidateExpectation("warnings.not_steady", "==", "0"), `"not-steady"`)
	wantBad(t, ValidateExpectation("warnings", "!=", "congested"), "warnings.congested: 0")
}

func TestWhatRelease010DidNotMeasureIsUnknown(t *testing.T) {
	run := madeUpRun(t, "ring:4", 1)
	s := &run.Summary
	s.Version, s.HopsSaved, s.ControlOverhead, s.Warnings = "0.1.0", nil, nil, nil
	for _, field := range []string{"hops_saved", "control_overhead", "warnings"} {
		if value, ok := s.Field(field); ok || s.Expect(field, "==", "0") == nil {
			t.Errorf("%s is %q", field, value)
		}
	}
	for _, fact := range s.facts() {
		if (fact.Label == "Hops saved" || fact.Label == "Control overhead") && fact.Value != "–" {
			t.Errorf("%s is %s", fact.Label, fact.Value)
		}
	}
}
