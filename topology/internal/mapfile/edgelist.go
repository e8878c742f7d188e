package mapfile

import (
	"cmp"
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

func readEdgeList(b *builder, text string) error {
	b.Format, b.endsAreNodes = "edgelist", true
	l := &edgeList{builder: b, to: 1}
	named, err := l.readBelowHeader(text)
	if err == nil && !named {
		err = l.readWithoutHeader(text)
	}
	if err != nil || len(l.rows) == 0 {
		return err
	}
	if err := l.findDecimalMark(); err != nil {
		return err
	}
	return l.addLinks()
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
func (b *builder) openTable(text string, score func([]string) int) (*table.Reader, error) {
	lines, err := table.NewLines(strings.NewReader(text), 0)
	if err != nil {
		return nil, b.tableError(err)
	}
	trim := func(text string) string {
		cells, _ := cutExtras(text)
		return cells
	}
	return table.New(lines, table.Options{Marks: []string{"#", "%", "//"}, Header: score, Trim: trim}), nil
}

func (l *edgeList) readRows(r *table.Reader) error {
	l.separator, l.rows = r.Separator, nil
	for values := 0; ; {
		row, err := r.Next()
		values += len(row.Cells)
		switch {
		case errors.Is(err, io.EOF):
			l.closeUpTabs(r.Header.Cells)
			return nil
		case err != nil:
			return l.tableError(err)
		case len(l.rows) > MaxLinks+maxTitles:
			return l.tooMany(row.Number, MaxLinks, "links")
		case values > maxValues:
			return l.tooMany(row.Number, maxValues, "values")
		}
		l.rows = append(l.rows, table.Row{Line: row.Line, Cells: slices.Clone(row.Cells)})
	}
}

// closeUpTabs mends the rows in which tabs only align columns, or alternate with spaces.
// In a row that is no wider than the table, two tabs leave a cell empty.
func (l *edgeList) closeUpTabs(header []string) {
	if l.separator != '\t' {
		return
	}
	width := len(header)
	for i, row := range l.rows {
		if first := row.Cells[0]; strings.Contains(first, " ") && counts(strings.Fields(first)) != nil {
			l.rows[i].Cells = strings.Fields(strings.Join(row.Cells, " "))
		}
		if header == nil {
			width = max(width, len(withoutEmpty(slices.Clone(l.rows[i].Cells))))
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
func (l *edgeList) findDecimalMark() error {
	l.decimalComma = l.lineWith(",", decimalByComma) > 0 || l.separator == ';' && l.lineWith(".", decimalByPoint) == 0
	if !l.decimalComma {
		return nil
	}
	if line := l.lineWith(".", groupedByPoint); line > 0 {
		return l.errorf(line, "a point here may mark thousands, as the file has decimal commas or semicolons; "+
			"save the numbers with no thousands separator, and with decimal commas")
	}
	return nil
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

func (l *edgeList) addLinks() error {
	for _, row := range l.rows {
		link := listedLink{line: row.Number}
		link.from, link.to = l.ends(row)
		err := cmp.Or(l.checkRow(row), l.readValues(&link, row))
		if err := cmp.Or(err, l.addLink(link)); err != nil {
			return err
		}
	}
	return nil
}

func (l *edgeList) checkRow(row table.Row) error {
	from, to := l.ends(row)
	switch {
	case from == "" && to == "":
		return l.errorf(row.Number, "both ends of %.60q are empty; fill them in, or remove the row", row.Text)
	case len(row.Cells) == 1 || strings.HasSuffix(from, ":") || to == "=":
		return l.errorf(row.Number, "%.60q is not a link; a map is %s, with two nodes to a row", row.Text, knownFormats)
	case from == "" || to == "":
		return l.errorf(row.Number, "one end of the link %.60q is empty; fill it in, or remove the row", row.Text)
	case l.names != nil && len(table.Filled(row.Cells)) > len(l.names):
		return l.errorf(row.Number, "the row has %d columns and the header %d; name every column, "+
			"and put quotes around a cell that holds the separator", len(table.Filled(row.Cells)), len(l.names))
	}
	return nil
}

func (l *edgeList) readValues(link *listedLink, row table.Row) (err error) {
	if len(row.Cells) < len(l.names) {
		l.note(link.line, "took rows with fewer cells than the header to lack the last ones")
	}
	for column, name := range l.names {
		if !l.isEnd(column) && name != "" {
			err = cmp.Or(err, l.setNamed(link, name, field(row.Cells, column)))
		} else if column > l.to && field(row.Cells, column) != "" && !l.isEnd(column) {
			l.note(0, fmt.Sprintf("left out column %d, which no header names", column+1))
		}
	}
	for column := l.to + 1; column < len(row.Cells) && l.names == nil; column++ {
		err = cmp.Or(err, l.unnamedValue(link, column, row.Cells[column]))
	}
	_, dict := cutExtras(row.Text)
	for _, entry := range dictEntry().FindAllStringSubmatch(dict, -1) {
		err = cmp.Or(err, l.setNamed(link, entry[1], entry[2]))
	}
	return err
}

// unnamedValue goes by a value's unit. A bare number next to the ends is a weight, as in NetworkX.
func (l *edgeList) unnamedValue(link *listedLink, column int, text string) error {
	if name, value, named := strings.Cut(text, "="); named {
		return l.setNamed(link, name, value)
	}
	const advice = "if each row is a link, add a header that names every column, such as source, target and delay_ms"
	digits, unit := units.Cut(text)
	switch p, third := propertyIn(unit), column == l.to+1; {
	case text == "" && !third:
		return nil
	case absent(text):
		l.note(link.line, fmt.Sprintf("found no number in column %d", column+1))
		return nil
	case p != nil && isNumber(digits):
		return l.set(link, p, text, "")
	case p != nil && digits == "" && !third:
		return l.errorf(link.line, "%.40q stands apart from its number; join them, as in 5ms", text)
	case third && isNumber(digits):
		l.note(0, "read the column after the ends as weights; "+
			"a header such as source,target,delay_ms or length_km says otherwise")
		return l.set(link, weightProperty, text, "")
	case l.separator == ',' && column == l.to+2 && isNumber(text):
		return l.errorf(link.line, "column %d may be a value of its own or follow a decimal comma; %s",
			column+1, advice)
	case third || isNumber(digits):
		return l.errorf(link.line, "nothing says what column %d, %.40q, holds; %s", column+1, text, advice)
	}
	l.note(0, fmt.Sprintf("left out column %d, which no header names", column+1))
	return nil
}
