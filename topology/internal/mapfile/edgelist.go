package mapfile

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"testbed/internal/table"
	"testbed/units"
)

// edgeList is a table with a link in each row, from a spreadsheet, NetworkX or an editor.
type edgeList struct {
	*builder
	separator  table.Separator
	rows       []table.Row
	headerLine int
	names      []string // of the columns; nil if nothing names them
	from, to   int      // the columns of the ends
}

func readEdgeList(b *builder, text string) {
	b.Format, b.endsAreNodes = "edgelist", true
	l := &edgeList{builder: b, to: 1}
	if !l.readBelowHeader(text) {
		l.readWithoutHeader(text)
	}
	l.findDecimalMark()
	for _, row := range l.rows {
		l.checkRow(row)
		l.addLink(l.link(row))
	}
}

var (
	trailingComment = pattern(`\s#(\s[^"]*)?$`)
	dictEntry       = pattern(`['"]([^'"]+)['"]\s*:\s*(?:np\.\w+\()?['"]?([^,'")}]*)`)
)

// cutExtras takes off a line its comment, and the dictionary that NetworkX writes: {'weight': 3}.
func cutExtras(text string) (cells, dict string) {
	if strings.Contains(text, "#") {
		text = trailingComment().ReplaceAllString(text, "")
	}
	at := strings.IndexByte(text, '{')
	if at > 0 && strings.ContainsAny(text[at-1:at], " \t,;") && strings.HasSuffix(strings.TrimSpace(text), "}") {
		return text[:at-1], text[at:]
	}
	return text, ""
}

// openTable looks for a header only if it is given a way to score one.
func (b *builder) openTable(text string, score func([]string) int) *table.Reader {
	lines, err := table.NewLines(strings.NewReader(text), 0)
	b.checkTable(err)
	trim := func(text string) string {
		cells, _ := cutExtras(text)
		return cells
	}
	return table.New(lines, table.Options{Marks: []string{"#", "%", "//"}, Header: score, Trim: trim})
}

func (b *builder) checkTable(err error) {
	if fault, ok := errors.AsType[table.Error](err); ok {
		b.fail(fault.Line, "%v", fault.Err)
	} else if err != nil {
		b.fail(0, "%v", err)
	}
}

func (l *edgeList) readRows(r *table.Reader) {
	l.separator, l.rows, l.values = r.Separator, nil, 0
	for {
		row, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		l.checkTable(err)
		l.values += len(row.Cells)
		l.checkLimit(row.Number, len(l.rows)-maxTitles, MaxLinks, "links")
		l.checkLimit(row.Number, l.values, maxValues, "values")
		l.rows = append(l.rows, table.Row{Line: row.Line, Cells: slices.Clone(row.Cells)})
	}
	if l.separator == '\t' {
		l.splitAtSpaces()
		l.closeUpTabs(r.Header.Cells)
	}
}

// splitAtSpaces mends the rows in which spaces alternate with tabs. Spaces part cells if they
// stand between numbers, or if all rows have as many words as one of them has cells.
func (l *edgeList) splitAtSpaces() {
	if !slices.ContainsFunc(l.rows, func(row table.Row) bool { return strings.Contains(row.Text, " ") }) {
		return
	}
	words := func(row table.Row) []string { return strings.Fields(strings.Join(row.Cells, " ")) }
	width := len(words(l.rows[0]))
	even := !slices.ContainsFunc(l.rows, func(row table.Row) bool { return len(words(row)) != width }) &&
		slices.ContainsFunc(l.rows, func(row table.Row) bool { return slices.Equal(row.Cells, words(row)) })
	for i, row := range l.rows {
		if first := row.Cells[0]; even || strings.Contains(first, " ") && counts(strings.Fields(first)) != nil {
			l.rows[i].Cells = words(row)
		}
	}
}

// closeUpTabs mends the rows in which tabs only align columns.
// In a row that is no wider than the table, two tabs leave a cell empty.
func (l *edgeList) closeUpTabs(header []string) {
	width := len(header)
	if header == nil {
		for _, row := range l.rows {
			width = max(width, len(withoutEmpty(slices.Clone(row.Cells))))
		}
	}
	for i, row := range l.rows {
		if len(table.Filled(row.Cells)) > width {
			l.rows[i].Cells = withoutEmpty(row.Cells)
		}
	}
}

func withoutEmpty(cells []string) []string {
	return slices.DeleteFunc(cells, func(cell string) bool { return cell == "" })
}

func (l *edgeList) ends(row table.Row) (from, to string) {
	return field(row.Cells, l.from), field(row.Cells, l.to)
}

func (l *edgeList) isEnd(column int) bool { return column == l.from || column == l.to }

var (
	decimalByComma = pattern(`^(\d+,(\d{1,2}|\d{4,})|(0|\d{4,}),\d+)(\D|$)`)
	decimalByPoint = pattern(`^(\d+\.(\d{1,2}|\d{4,})|(0|\d{4,})\.\d+)(\D|$)`)
	groupedByPoint = pattern(`^[1-9]\d{0,2}\.\d{3}(\D|$)`)
)

// findDecimalMark decides whether 1,500 is one and a half.
func (l *edgeList) findDecimalMark() {
	l.decimalComma = l.lineWith(",", decimalByComma) > 0 || l.separator == ';' && l.lineWith(".", decimalByPoint) == 0
	if !l.decimalComma {
		return
	}
	if line := l.lineWith(".", groupedByPoint); line > 0 {
		l.fail(line, "a point here may mark thousands, as the file has decimal commas or semicolons; "+
			"save the numbers with no thousands separator, and with decimal commas")
	}
}

// lineWith returns the first line in which a link's value has a mark and matches, or 0.
func (l *edgeList) lineWith(mark string, form func() *regexp.Regexp) int {
	for _, row := range l.rows {
		for column, text := range row.Cells {
			if strings.Contains(text, mark) && !l.isEnd(column) && form().MatchString(text) &&
				(l.names == nil || namesProperty(field(l.names, column))) {
				return row.Number
			}
		}
	}
	return 0
}

func (l *edgeList) checkRow(row table.Row) {
	from, to := l.ends(row)
	switch {
	case from == "" && to == "":
		l.fail(row.Number, "both ends of %.60q are empty; fill them in, or remove the row", row.Text)
	case len(row.Cells) == 1 || strings.HasSuffix(from, ":") || to == "=":
		l.fail(row.Number, "%.60q is not a link; a map is %s, with two nodes to a row", row.Text, knownFormats)
	case from == "" || to == "":
		l.fail(row.Number, "one end of the link %.60q is empty; fill it in, or remove the row", row.Text)
	case l.names != nil && len(table.Filled(row.Cells)) > len(l.names):
		l.fail(row.Number, "the row has %d columns and the header %d; name every column, "+
			"and put quotes around a cell that holds the separator", len(table.Filled(row.Cells)), len(l.names))
	}
}

func (l *edgeList) link(row table.Row) listedLink {
	link := listedLink{line: row.Number}
	link.from, link.to = l.ends(row)
	if len(row.Cells) < len(l.names) {
		l.note(link.line, "took rows with fewer cells than the header to lack the last ones")
	}
	for column, name := range l.names {
		if !l.isEnd(column) && name != "" {
			l.setNamed(&link, name, field(row.Cells, column))
		} else if column > l.to && field(row.Cells, column) != "" && !l.isEnd(column) {
			l.note(0, fmt.Sprintf("left out column %d, which no header names", column+1))
		}
	}
	for column := l.to + 1; column < len(row.Cells) && l.names == nil; column++ {
		l.unnamedValue(&link, column, row.Cells[column])
	}
	_, dict := cutExtras(row.Text)
	for _, entry := range dictEntry().FindAllStringSubmatch(dict, -1) {
		l.setNamed(&link, entry[1], entry[2])
	}
	return link
}

// unnamedValue goes by a value's unit. A bare number next to the ends is a weight, as in NetworkX.
func (l *edgeList) unnamedValue(link *listedLink, column int, text string) {
	const advice = "if each row is a link, add a header that names every column, such as source, target and delay_ms"
	name, value, named := strings.Cut(text, "=")
	digits, unit := units.Cut(text)
	switch p, third := propertyIn(unit), column == l.to+1; {
	case named:
		l.setNamed(link, name, value)
	case text == "" && !third:
	case absent(text):
		l.note(link.line, fmt.Sprintf("found no number in column %d", column+1))
	case p != nil && isNumber(digits):
		l.set(link, p, text, "")
	case p != nil && digits == "" && !third:
		l.fail(link.line, "%.40q stands apart from its number; join them, as in 5ms", text)
	case third && isNumber(digits):
		l.note(0, "read the column after the ends as weights; "+
			"a header such as source,target,delay_ms or length_km says otherwise")
		l.set(link, weightProperty, text, "")
	case l.separator == ',' && column == l.to+2 && isNumber(text):
		l.fail(link.line, "column %d may be a value of its own or follow a decimal comma; %s", column+1, advice)
	case third || isNumber(digits):
		l.fail(link.line, "nothing says what column %d, %.40q, holds; %s", column+1, text, advice)
	default:
		l.note(0, fmt.Sprintf("left out column %d, which no header names", column+1))
	}
}
