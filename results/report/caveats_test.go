package report

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"testbed/internal/testenv"
	"testbed/results"
	"testbed/results/internal/madeup"
)

func TestEveryKindOfWarningIsExplained(t *testing.T) {
	source := madeup.Read(t, "../warning.go")
	manual := madeup.Read(t, testenv.Root(), "docs/reference/results.md")
	declared := regexp.MustCompile(`Warn\w+\s+= "(.*?)"`).FindAllStringSubmatch(source, -1)
	for _, match := range declared {
		kind := match[1]
		if warningKinds[kind].meaning == "" || !strings.Contains(manual, "| `"+kind+"` |") {
			t.Errorf("captions or the manual do not explain %s", kind)
		}
		if err := results.ValidateExpectation("warnings."+kind, "==", "0"); err != nil && kind != results.WarnSameRuns {
			t.Error(err)
		}
	}
	if len(declared) == 0 {
		t.Error("found no kinds of warning")
	}
}

func TestWarningsInARunsReport(t *testing.T) {
	dir, run := t.TempDir(), madeup.Run(t, "ring:4", 1)
	run.Summary.Warnings = []results.Warning{{Kind: results.WarnNotSteady, Text: "set <b>warmup: auto"}}
	madeup.Must(t, results.Save(dir, run))
	write(t, dir)
	top, _, _ := strings.Cut(madeup.Read(t, dir, results.ReportFile), "<section>")
	for _, want := range []string{
		"Warning (not-steady):", "set &lt;b&gt;warmup: auto", "Hops saved</dt><dd>31.0%",
		"Control overhead</dt><dd>2.10%",
	} {
		if !strings.Contains(top, want) {
			t.Errorf("the top of the report lacks %q", want)
		}
	}
	figures, _ := filepath.Glob(filepath.Join(dir, "figures", "*.svg"))
	for _, path := range figures {
		if !strings.Contains(madeup.Read(t, path), "not-steady") {
			t.Errorf("%s does not warn", filepath.Base(path))
		}
	}
	if len(figures) == 0 {
		t.Error("no figures")
	}
}

func TestDifferenceOnDistortedRunsIsNotStarred(t *testing.T) {
	dir := t.TempDir()
	c := madeup.Comparison(t, dir, []string{"lce", "popdcn"},
		&results.Varied{Key: "warmup", Values: []string{"5s", "60s", "120s"}}, 3)
	// one run of the baseline at 5s
	c.Runs[1].Warnings = []results.Warning{{Kind: results.WarnNotSteady, Text: "set warmup: auto"}}
	for _, run := range c.Cells[3].Runs {
		c.Runs[run].Warnings = []results.Warning{{Kind: results.WarnCongested, Text: "raise links.rate"}}
	}
	c.Summarize()
	madeup.Must(t, results.SaveComparison(dir, c))
	c, err := results.OpenComparison(dir)
	madeup.Must(t, err)
	table := Comparison(c)
	for _, want := range []string{
		`(?m)^5s +lce .* not-steady in 1 of 3$`,
		`(?m)^5s +popdcn +\+[^*]* \? [^*]* not-steady$`,
		`(?m)^60s +popdcn +\+[^?]* \* [^?]* congested$`,
		`(?m)^120s +popdcn +\+[^?a-z]* \*[^?a-z]*$`,
		`Warning: not-steady. In 1 of 18 runs. The first is lce, warmup=5s, seed 1: set warmup: auto.`,
	} {
		if !regexp.MustCompile(want).MatchString(table) {
			t.Errorf("no match for %s in\n%s", want, table)
		}
	}
	rows := madeup.ReadCSV(t, dir, results.ComparisonCSV)
	for column, want := range map[string]string{
		"warnings": "1", "warnings.not-steady": "1", "warnings.congested": "0", "hops_saved": "0.31",
	} {
		if i := slices.Index(rows[0], column); i < 0 || rows[2][i] != want {
			t.Errorf("%s is not %s in %v", column, want, rows[2])
		}
	}
}
