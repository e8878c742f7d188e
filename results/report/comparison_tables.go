package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"testbed/results"
	"testbed/results/table"
)

// The marks of a difference that chance does not explain.
const (
	markSignificant = "*"
	markDoubtful    = "?" // its runs have a warning that distorts them
)

// tabledMetrics are the columns of the tables of means and differences.
func (v comparisonView) tabledMetrics() []results.Metric {
	return where(results.Metrics(), func(m results.Metric) bool { return m.Place == results.InTables && v.Tells(m) })
}

// tables are the means and, if there are several schemes, the differences. The schemes' own
// figures follow in tables of their own, since most schemes lack most of those columns.
func (v comparisonView) tables() []table.Table {
	tables := []table.Table{v.meansTable(), v.differencesTable()}
	const mostColumns = 5
	for metrics := range slices.Chunk(results.Statistics(v.Runs...), mostColumns) {
		means := v.newTable("The schemes' own figures", metrics)
		differences := v.newTable("Their difference from "+v.label(v.Cells[0]), metrics)
		for _, cell := range v.Cells {
			if anyMeasured(metrics, cell.Metrics) {
				means.Add(v.row(cell, metrics, false)...)
			}
			if anyMeasured(metrics, cell.Differences) {
				differences.Add(v.row(cell, metrics, true)...)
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

// row names a cell, and gives its means or its differences.
func (v comparisonView) row(cell results.Cell, metrics []results.Metric, differences bool, last ...string) []string {
	var row []string
	for _, varied := range v.Vary {
		row = append(row, cell.Setting[varied.Key])
	}
	row = append(row, v.label(cell))
	for _, m := range metrics {
		e, mark := cell.Metrics[m.Name], ""
		if differences {
			e = cell.Differences[m.Name]
			mark = markIfApart(e, differenceMark(cell.DifferenceWarnings))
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
	for _, cell := range v.Cells {
		t.Add(v.row(cell, metrics, false, strconv.Itoa(len(cell.Runs)), v.verdict(cell), listWarnings(cell))...)
	}
	return t.WithoutEmptyColumns()
}

func (v comparisonView) differencesTable() table.Table {
	metrics := v.tabledMetrics()
	t := v.newTable("Difference from "+v.label(v.Cells[0])+", on the same requests", metrics, "warnings")
	var doubt string
	for i, cell := range v.Cells {
		if v.IsBaseline(i) {
			continue
		}
		if differenceMark(cell.DifferenceWarnings) == markDoubtful {
			doubt = "; " + markDoubtful + " it does, but see the warnings"
		}
		t.Add(v.row(cell, metrics, true, strings.Join(cell.DifferenceWarnings, ", "))...)
	}
	if v.Repeat > 1 {
		t.Title += " (" + markSignificant + " the interval excludes 0" + doubt + ")"
	}
	return t.WithoutEmptyColumns()
}

func differenceMark(warnings []string) string {
	if slices.ContainsFunc(warnings, distorts) {
		return markDoubtful
	}
	return markSignificant
}

// markIfApart is as wide either way, to keep the digits in line.
func markIfApart(e results.Estimate, mark string) string {
	switch {
	case e.CI95 == nil:
		return ""
	case math.Abs(e.Mean) > *e.CI95:
		return " " + mark
	}
	return "  "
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
