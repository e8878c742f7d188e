package mapfile

// This file tells a list of links from the tables that resemble one.

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"testbed/internal/table"
)

const linkToARow = "write one link to a row, under a header such as source,target,delay_ms"

// counts returns the cells as whole numbers, or nil unless all are such.
func counts(cells []string) (numbers []int) {
	for _, cell := range table.Filled(cells) {
		n, err := strconv.Atoi(cell)
		if err != nil {
			return nil
		}
		numbers = append(numbers, n)
	}
	return numbers
}

// asWide allows for empty cells at the end of either row.
func asWide(a, b table.Row) bool {
	return len(a.Cells) == len(b.Cells) || len(table.Filled(a.Cells)) == len(table.Filled(b.Cells))
}

// isMatrix spots a square of numbers, with or without a name before each row.
// Three links with weights are a square too, but have no empty diagonal.
func isMatrix(rows []table.Row) bool {
	for i, row := range rows {
		cells := table.Filled(row.Cells)
		if len(rows) < 3 || len(cells) != len(rows) && len(cells) != len(rows)+1 {
			return false
		}
		cells = cells[len(cells)-len(rows):]
		diagonal, _ := number(cells[i])
		isWord := func(cell string) bool { return !isNumber(cell) && !absent(cell) && !strings.EqualFold(cell, "inf") }
		if slices.ContainsFunc(cells, isWord) || diagonal != 0 && len(rows) < 5 {
			return false
		}
	}
	return len(rows) > 0
}

// skipCounts drops a first row that counts the nodes and the links, which may be listed in both directions.
func (l *edgeList) skipCounts() {
	top, rest := l.rows[0], l.rows[1:]
	first := counts(top.Cells)
	if l.names != nil || len(first) < 2 || len(first) > 3 || len(rest) < 2 {
		return
	}
	ends, nodes := l.degrees(rest), first[0]
	linksFit := slices.ContainsFunc(first[1:], func(n int) bool { return n == len(rest) || 2*n == len(rest) })
	isEnd := ends[top.Cells[0]] > 0 // as the last node is, if they are numbered from 1
	switch {
	case min(nodes, first[1]) > 0 && nodes+first[1] == len(rest) && !asWide(top, rest[0]): // as Inet writes
		l.fail(top.Number, "%.60q is a line of counts, and the %d rows below it list nodes; "+
			"remove lines %d to %d, which leaves the links", top.Text, nodes, top.Number, rest[nodes-1].Number)
	case nodes < len(ends) || nodes > 2*len(ends):
	case linksFit && (!asWide(top, rest[0]) || nodes == len(ends) && (!isEnd || len(rest) >= 10)):
		l.note(top.Number, "skipped the counts of nodes and links")
		l.rows = rest
	case linksFit || nodes == len(ends) && !isEnd && ends[top.Cells[1]] == 0:
		l.fail(top.Number, "%.60q may be a link, or count the nodes and links; remove it, "+
			"or if it is a link put a header such as source,target above it", top.Text)
	}
}

// degrees counts the rows that each node is an end in.
func (l *edgeList) degrees(rows []table.Row) map[string]int {
	degrees := map[string]int{}
	for _, row := range rows {
		from, to := l.ends(row)
		degrees[from]++
		degrees[to]++
	}
	return degrees
}

// checkEvidence refuses rows whose ends were chosen by position, and do not look like the ends of links.
func (l *edgeList) checkEvidence() {
	firstLine := cmp.Or(l.headerLine, l.rows[0].Number)
	if p := slices.IndexFunc(l.names, namesProperty); l.isEnd(p) {
		l.fail(firstLine, "the column %.40q cannot be an end of a link; name two columns source and target",
			l.names[p])
	}
	sample := l.rows[len(l.rows)-1]
	for _, row := range l.rows {
		switch from, to := l.ends(row); {
		case isFraction(from) || isFraction(to):
			l.fail(row.Number, "%.60q starts with measurements, not with two nodes; %s", row.Text, linkToARow)
		case l.names != nil || to == "" || asWide(row, sample):
		case counts(row.Cells) != nil && (row.Number == firstLine || counts(sample.Cells) != nil):
			l.fail(row.Number, "the row has %d cells and line %d has %d, as in a line of counts or "+
				"an adjacency list; %s", len(row.Cells), sample.Number, len(sample.Cells), linkToARow)
		}
	}
	if l.names != nil && len(l.rows) > 2 && !l.shareNodes(l.from, l.to) {
		l.fail(firstLine, "no node is in both the columns %.40q and %.40q, "+
			"so they may not be the ends of links; if they are, name them source and target", l.names[l.from],
			l.names[l.to])
	}
	if len(l.rows) > 2 && len(l.degrees(l.rows)) == 2*len(l.rows) {
		l.fail(firstLine, "no node is in two rows, so they do not seem to be links; %s", linkToARow)
	}
}

// isFraction is false of ids as NumPy saves them, such as 1.200000e+01.
func isFraction(text string) bool {
	if !strings.ContainsAny(text, ".,") {
		return false
	}
	value, ok := number(text)
	return ok && value != math.Trunc(value)
}

var totalWord = pattern(`(?i)^((grand|sub) ?)?(totals?|totale|sum|summe|gesamt|average|mean|итого|всего|` +
	`合计|总计|合計|합계)\s*:?$`)

// checkTotals refuses a spreadsheet's row of totals. A node may have such a
// name, so the row's ends must be in no other row, or be empty.
func (l *edgeList) checkTotals() {
	degrees := sync.OnceValue(func() map[string]int { return l.degrees(l.rows) })
	for _, row := range l.rows {
		if !slices.ContainsFunc(row.Cells[:min(len(row.Cells), max(l.from, l.to)+1)], totalWord().MatchString) {
			continue
		}
		from, to := l.ends(row)
		alone := len(l.rows) > 1 && degrees()[from] == 1 && (degrees()[to] == 1 || isNumber(to))
		if from == "" || to == "" || alone {
			l.fail(row.Number, "%.60q is a row of totals, not a link; remove it", row.Text)
		}
	}
}
