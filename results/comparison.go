package results

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"testbed/internal/input"
	"testbed/results/outdir"
)

// Comparison is comparison.json.
type Comparison struct {
	Format   int       `json:"format"`
	Version  string    `json:"version"`
	Scenario string    `json:"scenario"`
	Command  string    `json:"command"` // repeats it, in a POSIX shell
	Partial  bool      `json:"partial"` // some runs failed or were not made
	Schemes  []string  `json:"schemes"` // as typed, with their parameters
	Vary     []Varied  `json:"vary"`
	Repeat   int       `json:"repeat"`
	Runs     []Summary `json:"runs"`       // the finished ones
	Cells    []Cell    `json:"statistics"` // for each setting, one for each scheme, in order
	Failures []Problem `json:"failures"`   // runs that gave no result
	Misses   []Problem `json:"missed_expectations"`
	Notes    []string  `json:"notes"`
	Warnings []Warning `json:"warnings"` // one for each kind that any run has
}

// Varied is a scenario key and the values that it took, as typed.
type Varied struct {
	Key    string   `json:"key"`
	Values []string `json:"values"`
}

// Cell is one scheme in one setting, over all seeds.
type Cell struct {
	Scheme      string              `json:"scheme"`
	Setting     map[string]string   `json:"setting"`     // by varied key
	Runs        []int               `json:"runs"`        // indexes of Comparison.Runs
	Folders     []string            `json:"folders"`     // of those runs, inside the comparison's
	Metrics     map[string]Estimate `json:"metrics"`     // by summary field
	Differences map[string]Estimate `json:"differences"` // from the first scheme, seed by seed

	Warnings           map[string]int `json:"warnings"`            // how many of the runs have each kind
	DifferenceWarnings []string       `json:"difference_warnings"` // the kinds in the runs on either side of Differences
}

// Problem is what went wrong in one run.
type Problem struct {
	Run     string `json:"run"`
	Message string `json:"message"`
}

// Summarize works out the warnings, and each cell's Metrics and Differences, from
// the runs. What no run measured, such as the latency of hits where there were
// none, is left out.
func (c *Comparison) Summarize() {
	c.Warnings = WarningsOf(c.Runs, c.runLabel)
	all := append(metrics(), statistics(c.Runs)...)
	for i := range c.Cells {
		cell, first := &c.Cells[i], c.Cells[i-i%len(c.Schemes)]
		cell.Metrics, cell.Differences = map[string]Estimate{}, map[string]Estimate{}
		baseline := map[uint64]Summary{}
		for _, run := range first.Runs {
			baseline[c.Runs[run].Seed] = c.Runs[run]
		}
		var paired []Summary
		for _, run := range c.runsOf(*cell) {
			if base, ok := baseline[run.Seed]; ok && i%len(c.Schemes) > 0 {
				paired = append(paired, run, base)
			}
		}
		cell.Warnings = runsWarned(c.runsOf(*cell)...)
		cell.DifferenceWarnings = append([]string{}, slices.Sorted(maps.Keys(runsWarned(paired...)))...)
		for _, m := range all {
			var values, differences []float64
			for _, index := range cell.Runs {
				run := c.Runs[index]
				values = append(values, m.of(run))
				if base, ok := baseline[run.Seed]; ok && i%len(c.Schemes) > 0 {
					differences = append(differences, m.of(run)-m.of(base))
				}
			}
			if e := NewEstimate(values); e.N > 0 {
				cell.Metrics[m.field] = e
			}
			if e := NewEstimate(differences); e.N > 0 {
				cell.Differences[m.field] = e
			}
		}
	}
	c.warnOfSameRuns()
}

func (c *Comparison) runsOf(cells ...Cell) []Summary {
	var runs []Summary
	for _, cell := range cells {
		for _, index := range cell.Runs {
			runs = append(runs, c.Runs[index])
		}
	}
	return runs
}

func (c *Comparison) runLabel(index int) string {
	for _, cell := range c.Cells {
		if slices.Contains(cell.Runs, index) {
			return fmt.Sprintf("%s, seed %d", joined(cell.Scheme, describe(cell, c.Vary)), c.Runs[index].Seed)
		}
	}
	return fmt.Sprint("run ", index)
}

// PrepareComparison is Prepare for a comparison's folder.
func PrepareComparison(dir string) error {
	return prepare(dir, summaryFile, "a single run", comparisonFile, tidyFile, reportFile)
}

// SaveComparison writes comparison.csv, then comparison.json, in place of
// earlier ones and their report.
func SaveComparison(dir string, c *Comparison) error {
	d, err := outdir.Open(dir)
	if err != nil {
		return err
	}
	stale := func(name string) bool { return name == comparisonFile || isReport(name) }
	return d.Replace(stale, outdir.File{Name: tidyFile, Fill: c.writeCSV}, outdir.JSON(comparisonFile, c))
}

// OpenComparison reads what SaveComparison wrote.
func OpenComparison(dir string) (*Comparison, error) {
	c := &Comparison{}
	if err := readFile(dir, comparisonFile, decodeVersioned(c)); err != nil {
		return nil, err
	}
	if err := c.check(); err != nil {
		return nil, input.Errorf("%s is damaged: %w; give the compare command again to rebuild it", filepath.Join(dir, comparisonFile), err)
	}
	return c, nil
}

func (c *Comparison) check() error {
	cells := len(c.Schemes)
	for _, varied := range c.Vary {
		cells = min(cells*len(varied.Values), len(c.Cells)+1)
	}
	if cells == 0 || cells != len(c.Cells) {
		return errors.New("its statistics do not match its schemes and varied values")
	}
	for _, cell := range c.Cells {
		if len(cell.Folders) != len(cell.Runs) || slices.ContainsFunc(cell.Runs, func(i int) bool { return i < 0 || i >= len(c.Runs) }) {
			return fmt.Errorf("the statistics of %q name runs that it lacks", cell.Scheme)
		}
		if slices.ContainsFunc(cell.Folders, func(folder string) bool { return !filepath.IsLocal(folder) }) {
			return fmt.Errorf("the statistics of %q name a folder outside the comparison's", cell.Scheme)
		}
	}
	return nil
}
