package report

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"testbed/results"
	"testbed/results/table"
)

// tabledMetrics are the columns of the tables of means and differences.
func (v comparisonView) tabledMetrics() []results.Metric {
	return where(results.Metrics(), func(m results.Metric) bool { return m.Place == results.InTables && v.Tells(m) })
}

// tables are the means and, if there are several schemes, the differences. The schemes' own
// figures follow in tables of their own, since most schemes lack most of those columns.
func (v comparisonView) tables() []table.Table {
	p, tests := v.testDifferences()
	tables := []table.Table{v.meansTable(), v.differencesTable(p, tests)}
	const mostColumns = 5
	title := "The schemes' own figures"
	if slices.ContainsFunc(v.Runs, func(s results.Summary) bool { return len(s.ApplicationStats) > 0 }) {
		title = "The applications' and schemes' own figures"
	}
	for metrics := range slices.Chunk(results.Statistics(v.Runs...), mostColumns) {
		means := v.newTable(title, metrics)
		differences := v.newTable("Their difference from "+v.label(v.Cells[0]), metrics)
		for i, cell := range v.Cells {
			if anyMeasured(metrics, cell.Metrics) {
				means.Add(v.row(i, metrics, nil)...)
			}
			if anyMeasured(metrics, cell.Differences) {
				differences.Add(v.row(i, metrics, p[i])...)
			}
		}
		tables = append(tables, means, differences)
	}
	return filled(tables...)
}

func anyMeasured(metrics []results.Metric, estimates map[string]results.Estimate) bool {
	return slices.ContainsFunc(metrics, func(m results.Metric) bool { return estimates[m.Name].N > 0 })
}

// newTable has columns for the varied keys, the scheme, some metrics, and then the last ones.
func (v comparisonView) newTable(title string, metrics []results.Metric, last ...string) table.Table {
	var header []string
	for _, varied := range v.Vary {
		header = append(header, varied.Key)
	}
	header = append(header, "scheme")
	for _, m := range metrics {
		header = append(header, m.Column())
	}
	return table.Table{Title: title, Keys: len(v.Vary) + 1, Header: table.Cells(append(header, last...)...)}
}

// row names the cell with this index, and gives its means or, given their p-values, its differences.
func (v comparisonView) row(index int, metrics []results.Metric, p map[string]pValue, last ...string) []string {
	cell, differences := v.Cells[index], p != nil
	doubts := v.doubts(cell, v.Baseline(index))
	var row []string
	for _, varied := range v.Vary {
		row = append(row, cell.Setting[varied.Key])
	}
	row = append(row, v.label(cell))
	for _, m := range metrics {
		e, mark := cell.Metrics[m.Name], ""
		if differences {
			e = cell.Differences[m.Name]
		}
		if differences && e.CI95 != nil {
			mark = fmt.Sprintf(" %1s", p[m.Name].mark(doubts)) // as wide without one, to keep the digits in line
		}
		text := m.Format(e, differences)
		if e.N > 0 && e.N < len(cell.Runs) {
			text += fmt.Sprintf(" (in %d of %d runs)", e.N, len(cell.Runs))
		}
		row = append(row, text+mark)
	}
	return append(row, last...)
}

func (v comparisonView) meansTable() table.Table {
	title := "One seed, so no intervals: --repeat 5 gives them"
	if v.Repeat > 1 {
		title = fmt.Sprintf("Mean of %d seeds ± 95%% confidence interval", v.Repeat)
	}
	metrics := v.tabledMetrics()
	t := v.newTable(title, metrics, "runs", "verdict", "warnings")
	for i, cell := range v.Cells {
		t.Add(v.row(i, metrics, nil, strconv.Itoa(len(cell.Runs)), v.verdict(cell), listWarnings(cell))...)
	}
	return t.WithoutEmptyColumns()
}

func (v comparisonView) differencesTable(p []map[string]pValue, tests int) table.Table {
	metrics := v.tabledMetrics()
	t := v.newTable("Difference from "+v.label(v.Cells[0])+", on the same requests", metrics, "warnings")
	var doubt string
	for i, cell := range v.Cells {
		if v.IsBaseline(i) {
			continue
		}
		doubts := v.doubts(cell, v.Baseline(i))
		for _, test := range p[i] {
			if test.mark(doubts) == markDoubtful {
				doubt = "; " + markDoubtful + " likewise, but see the warnings and the verdict"
			}
		}
		t.Add(v.row(i, metrics, p[i], strings.Join(cell.DifferenceWarnings, ", "))...)
	}
	if tests > 0 {
		t.Title += fmt.Sprintf(" (%s p < %v, corrected for the number of tests%s)",
			markSignificant, significance, doubt)
	}
	return t.WithoutEmptyColumns()
}

func (v comparisonView) verdict(cell results.Cell) string {
	late := len(where(v.RunsOf(cell), degraded))
	switch {
	case len(cell.Runs) == 0:
		return "no result"
	case late == 0:
		return results.Good
	case late == len(cell.Runs):
		return results.Degraded
	}
	return fmt.Sprintf("%s in %d", results.Degraded, late)
}

// listWarnings names the kinds, and the number of runs for those that not all have.
func listWarnings(cell results.Cell) string {
	var parts []string
	for _, kind := range slices.Sorted(maps.Keys(cell.Warnings)) {
		if n := cell.Warnings[kind]; n < len(cell.Runs) {
			kind += fmt.Sprintf(" in %d of %d", n, len(cell.Runs))
		}
		parts = append(parts, kind)
	}
	return strings.Join(parts, ", ")
}
