package mapfile

import (
	"slices"
	"strconv"
	"strings"

	"testbed/internal/table"
)

const maxTitles = 20 // lines above the links of a list with no header

// endNames lists the normalized names that headers give to a link's two ends.
const endNames = "source target,source destination,source dest,source dst,source sink,src dst,src dest,src tgt," +
	"src target,from to,origin destination,start end,head tail,node1 node2,nodea nodeb,nodea nodez,router1 router2," +
	"routera routerb,end1 end2,enda endb,aend zend,aend bend,sitea siteb,city1 city2,id1 id2"

var (
	linkHeading   = pattern(`^(link|edge|arc)(id|no|nr|num|number|name|index)?$`)
	numberHeading = pattern(`^(|id|no|nr|num|number|index|idx|row)$`)
	columnName    = pattern(`^\pL\PN*$`)
)

// headerEnds finds the ends by their names, which may carry "node" or "id", or
// after a column that names the links.
func headerEnds(cells []string) (from, to int, ok bool) {
	if slices.ContainsFunc(cells, isValue) {
		return 0, 0, false
	}
	columns := map[string]int{}
	for i, cell := range slices.Backward(cells) {
		name := normalize(cell)
		columns[name] = i
		columns[strings.TrimSuffix(strings.TrimSuffix(strings.TrimPrefix(name, "node"), "id"), "node")] = i
	}
	pairs := endNames
	if slices.ContainsFunc(cells, namesProperty) {
		pairs += ",a b,u v" // with no such column beside them, these are nodes
	}
	for pair := range strings.SplitSeq(pairs, ",") {
		first, second, _ := strings.Cut(pair, " ")
		from, hasFirst := columns[first]
		if to, hasSecond := columns[second]; hasFirst && hasSecond {
			return from, to, true
		}
	}
	return 1, 2, len(cells) > 2 && linkHeading().MatchString(normalize(cells[0])) &&
		!slices.ContainsFunc(cells[1:3], namesProperty)
}

func numbersRows(heading string) bool { return numberHeading().MatchString(normalize(heading)) }

func headerScore(cells []string) int {
	if _, _, ok := headerEnds(cells); ok {
		return 1
	}
	return 0
}

func isValue(text string) bool { return isQuantity(text) || strings.Contains(text, "=") }

// readBelowHeader reads a table whose header names the ends, and is false if there is no such header.
func (l *edgeList) readBelowHeader(text string) bool {
	r := l.openTable(text, headerScore)
	if r.Header.Cells == nil {
		return false
	}
	l.readRows(r)
	names := table.Filled(r.Header.Cells)
	l.from, l.to, _ = headerEnds(names)
	isHeader := func(line table.Line) bool { return line.Number == r.Header.Number }
	// Words that are nodes elsewhere make a link, and "# from A to B" is a sentence.
	if l.areNodes(names, slices.Concat(l.rows, split(r.Titles, r.Separator))) ||
		r.Separator == table.Blanks && l.to != l.from+1 && slices.ContainsFunc(r.Comments, isHeader) {
		l.from, l.to = 0, 1
		return false
	}
	l.names = names
	for _, title := range r.Titles {
		l.note(title.Number, "skipped rows above the header")
	}
	l.checkTotals()
	return true
}

func split(lines []table.Line, separator table.Separator) []table.Row {
	rows := make([]table.Row, len(lines))
	for i, line := range lines {
		rows[i].Cells, _ = separator.Split(nil, line.Text) // a title may have any quotes
	}
	return rows
}

// areNodes reports whether what the cells have for an end is an end in one of the rows.
func (l *edgeList) areNodes(cells []string, rows []table.Row) bool {
	words := []string{field(cells, l.from), field(cells, l.to)}
	return slices.ContainsFunc(rows, func(row table.Row) bool {
		from, to := l.ends(row)
		return from != "" && slices.Contains(words, from) || to != "" && slices.Contains(words, to)
	})
}

// readWithoutHeader reads a table in which no known words name the ends. Nearly
// any text would pass for one, so it must look like links and like nothing else.
func (l *edgeList) readWithoutHeader(text string) {
	l.readRows(l.openTable(text, nil))
	if len(l.rows) == 0 {
		return
	}
	if isMatrix(l.rows) || isMatrix(l.rows[1:]) {
		l.fail(0, "looks like an adjacency matrix; %s", linkToARow)
	}
	l.skipTitles()
	l.skipCounts()
	l.findLinkNumbers()
	l.checkTotals()
	l.checkEvidence()
}

// skipTitles drops the first rows while they are unlike links. If the last of
// them is as wide as the links, it names their columns in words of its own.
func (l *edgeList) skipTitles() {
	for skipped := 0; skipped < maxTitles && l.startsWithTitle(); skipped++ {
		title := l.rows[0]
		l.rows = l.rows[1:]
		names := table.Filled(title.Cells)
		if len(names) > 1 && len(names) == len(table.Filled(l.rows[0].Cells)) && !l.startsWithTitle() {
			l.names, l.headerLine = names, title.Number
			l.note(title.Number, "took a row for the header, and the ends for its first columns")
			return
		}
		l.note(title.Number, "skipped rows above the links")
	}
}

func (l *edgeList) startsWithTitle() bool {
	if len(l.rows) < 2 {
		return false
	}
	first, rest := table.Filled(l.rows[0].Cells), l.rows[1:]
	last := table.Filled(rest[len(rest)-1].Cells)
	third := field(first, 2)
	switch {
	case len(first) < 2 || namesProperty(first[1]) && isNumber(field(last, 1)):
		return true
	case isNumber(first[0]) || l.areNodes(first, rest):
		return false
	case !isValue(third) && !absent(third) && len(first) != len(last):
		return len(last) == 2 || isValue(field(last, 2))
	case numbersRows(first[0]) && !slices.ContainsFunc(first, isValue) && countsRows(rest):
		return true
	}
	// A link with a spoilt value, such as #DIV/0!, must not pass for a header.
	for i := 2; i < min(len(first), len(last)); i++ {
		if columnName().MatchString(first[i]) && !absent(first[i]) && isValue(last[i]) {
			return true
		}
	}
	isNamed := func(row table.Row) bool { return len(row.Cells) < 2 || counts(row.Cells[:2]) == nil }
	return !isNumber(first[1]) && !slices.ContainsFunc(rest[min(len(rest)-1, 2):], isNamed)
}

// findLinkNumbers deals with a first column that counts the rows. It may number
// the links, or the nodes of a ring or a tree.
func (l *edgeList) findLinkNumbers() {
	if !countsRows(l.rows) || namesProperty(field(l.names, 2)) {
		return
	}
	third := field(l.rows[0].Cells, 2)
	switch {
	case !l.inOnePiece(1, 2) || isValue(third) && !l.shareNodes(1, 2):
	case !isValue(third) || !l.inOnePiece(0, 1) || l.names != nil && numbersRows(l.names[0]):
		l.from, l.to = 1, 2
		l.note(0, "took the first column for link numbers, and the next two for the ends; "+
			"a header such as source,target,weight says otherwise")
	default:
		l.fail(l.rows[0].Number, "the first column counts the rows, so it may be an end or number the links; "+
			"add a header, such as source,target,weight or link,source,target")
	}
}

// countsRows reports whether the first column goes 1, 2, 3 or e0, e1, e2.
func countsRows(rows []table.Row) bool {
	prefix := strings.TrimRight(rows[0].Cells[0], "0123456789")
	first, err := strconv.Atoi(strings.TrimPrefix(rows[0].Cells[0], prefix))
	for i, row := range rows {
		if row.Cells[0] != prefix+strconv.Itoa(first+i) {
			return false
		}
	}
	return err == nil && first <= 1 && len(rows) > 1
}

func (l *edgeList) shareNodes(first, second int) bool {
	seen := map[string]bool{}
	for _, row := range l.rows {
		seen[field(row.Cells, first)] = true
	}
	return slices.ContainsFunc(l.rows, func(row table.Row) bool { return seen[field(row.Cells, second)] })
}

// inOnePiece reports whether two columns, taken for the ends, make a connected map with no self-loop.
func (l *edgeList) inOnePiece(from, to int) bool {
	neighbours := map[string][]string{}
	for _, row := range l.rows {
		a, b := field(row.Cells, from), field(row.Cells, to)
		if a == b || b == "" {
			return false
		}
		neighbours[a], neighbours[b] = append(neighbours[a], b), append(neighbours[b], a)
	}
	for reached := []string{l.rows[0].Cells[from]}; len(reached) > 0; {
		node := reached[0]
		reached = append(reached[1:], neighbours[node]...)
		delete(neighbours, node)
	}
	return len(neighbours) == 0
}
