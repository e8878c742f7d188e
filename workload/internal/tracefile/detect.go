package tracefile

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"testbed/internal/table"
)

// layout says how a text is cut into rows, and what is known about their columns.
type layout struct {
	format
	rows    *table.Reader
	header  *[]string // a log may change it as it goes
	sample  []table.Row
	remarks []string
	isTable bool // a separator cuts its lines
}

var commentMarks = []string{"#"}

// detect goes by the user's keys, then by what the lines prove, and last by a header.
func detect(lines *table.Lines, opt Options) (*layout, error) {
	if len(lines.Ahead()) == 0 {
		return nil, errors.New("the trace is empty; it needs a header such as time,consumer,content " +
			"and a row for each request")
	}
	if opt.Pattern != "" {
		return patternLayout(lines, opt.Pattern)
	}
	json := &jsonCutter{}
	if fitsMost(lines, json.cut) && opt.Separator == "" {
		l := lineLayout(lines, json.cut, &json.header)
		l.describe("jsonl")
		l.log = true
		return l, nil
	}
	known := findLineFormat(lines)
	if isWhole(opt.ContentColumn) {
		return numberedLayout(lines, opt, known)
	}
	if known != nil && known.layout == "" && opt.Separator == "" {
		return known, nil // no table has such lines
	}
	l := tableLayout(lines, opt.separator(), opt.headerScore)
	if *l.header != nil {
		l.describe("table")
		if len(*l.header) == 1 && opt.Separator == "" && usualWidth(tableLayout(lines, 0, nil).sample) > 1 {
			l.remark("each whole line is taken for a content, though the lines seem to have columns; " +
				"if they do, set workload.trace.separator")
		}
		return l, nil
	}
	// Above columns of numbers, a line of as many words is a header that may say otherwise.
	if known != nil && opt.ContentColumn == "" && opt.Separator == "" && !startsWithWords(l.sample) {
		known.remark("has no header, and is read in the format %s: %s", known.name, known.layout)
		return known, nil
	}
	return nil, unknownLayout(lines.Ahead()[0], l, opt)
}

func (l *layout) remark(format string, values ...any) {
	l.remarks = append(l.remarks, fmt.Sprintf(format, values...))
}

// describe applies the format that the header proves, if any. Kind is what the summary calls the file.
func (l *layout) describe(kind string) {
	if f := newSurvey(*l.header, nil).format(); f != nil {
		l.format = *f
	}
	if l.columns != (cells{}) {
		l.remark("its columns are read as %s names them", l.name)
		l.name = ""
	}
	l.name = cmp.Or(l.name, kind)
}

// fitsMost reports whether at least half of the first lines can be cut so.
func fitsMost(lines *table.Lines, cut func(string) ([]string, error)) bool {
	const enough = 200
	fitted, tried := 0, 0
	for _, line := range lines.Ahead() {
		if tried < enough && !table.Blank(line.Text) && line.Text[0] != '#' {
			tried++
			if _, err := cut(strings.TrimSpace(line.Text)); err == nil {
				fitted++
			}
		}
	}
	return fitted > 0 && 2*fitted >= tried
}

func lineLayout(lines *table.Lines, cut func(string) ([]string, error), header *[]string) *layout {
	rows := table.New(lines, table.Options{Separator: table.None, Marks: commentMarks, Cut: cut})
	return &layout{rows: rows, header: header, sample: rows.Sample()}
}

func findLineFormat(lines *table.Lines) *layout {
	for _, f := range lineFormats {
		if !fitsMost(lines, cutter(f.lines)) {
			continue
		}
		header := make([]string, roles)
		l := lineLayout(lines, cutter(f.lines), &header)
		if f.evidence != nil && !f.evidence(l.sample) {
			continue
		}
		l.format = *f
		for r := range roles {
			l.columns[r] = none
			if slices.ContainsFunc(f.lines[0], func(f field) bool { return f.role == r }) {
				header[r], l.columns[r] = r.String(), r.String()
			}
		}
		return l
	}
	return nil
}

func patternLayout(lines *table.Lines, text string) (*layout, error) {
	pattern, err := regexp.Compile(text)
	if err != nil {
		return nil, fmt.Errorf("workload.trace.pattern: %w", err)
	}
	if !slices.ContainsFunc(pattern.SubexpNames(), isFilled) {
		return nil, errors.New(`workload.trace.pattern names no group; write the content as (?P<content>\S+)`)
	}
	errUnmatched := errors.New("it does not match the pattern " +
		"(written as ^(?:.*?PATTERN)?, that passes over such lines)")
	l := lineLayout(lines, func(text string) ([]string, error) {
		if groups := pattern.FindStringSubmatch(text); groups != nil {
			return groups, nil
		}
		return nil, errUnmatched
	}, new(pattern.SubexpNames()))
	if first := lines.Ahead()[0]; l.sample == nil {
		return nil, table.Error{Line: first.Number, Err: fmt.Errorf(
			"workload.trace.pattern matches none of the first lines, such as %.200q", first.Text)}
	}
	l.name, l.log = "pattern", true
	return l, nil
}

func (o Options) separator() table.Separator {
	return map[string]table.Separator{
		"tab": '\t', "semicolon": ';', "comma": ',', "pipe": '|', "space": table.Blanks, none: table.None,
	}[o.Separator]
}

func tableLayout(lines *table.Lines, separator table.Separator, score func([]string) int) *layout {
	rows := table.New(lines, table.Options{Separator: separator, Marks: commentMarks, Header: score})
	return &layout{rows: rows, header: &rows.Header.Cells, sample: rows.Sample(), isTable: true}
}

// numberedLayout is for columns given by position.
func numberedLayout(lines *table.Lines, opt Options, known *layout) (*layout, error) {
	l := tableLayout(lines, opt.separator(), nil)
	onlyContent := opt.columnNames() == cells{contentRole: "1"}
	if onlyContent && opt.Separator == "" && l.rows.Separator == table.Blanks {
		l = tableLayout(lines, table.None, nil) // a list of names, which may hold spaces
	}
	width := usualWidth(l.sample)
	if known != nil && known.name != list.name {
		advice := fmt.Sprintf("the file looks like the format %s, which needs no columns given; "+
			"to read it as that, remove the keys under workload.trace that name them", known.name)
		if width == 1 && opt.Separator == "" {
			return nil, errors.New(advice)
		}
		l.remark("%s", advice)
	}
	headed := tableLayout(lines, l.rows.Separator, Options{}.headerScore)
	if headed.rows.Header.Line == lines.Ahead()[0] {
		headed.name = "table"
		return headed, nil
	}
	l.name, l.header = "table", new([]string)
	for i := range width {
		*l.header = append(*l.header, fmt.Sprint(i+1))
	}
	l.columns[timeRole] = none // times change how a trace is replayed, so the user must ask for them
	return l, nil
}

// usualWidth is the number of cells that most rows have, so that a faulty first row is the one to be blamed.
func usualWidth(rows []table.Row) (width int) {
	counts := map[int]int{}
	for _, row := range rows {
		counts[len(row.Cells)]++
		if counts[len(row.Cells)] > counts[width] {
			width = len(row.Cells)
		}
	}
	return width
}

func startsWithWords(rows []table.Row) bool {
	hasDigit := func(cell string) bool { return strings.ContainsAny(cell, digits) }
	return len(rows) > 1 && len(rows[0].Cells) > 1 && len(rows[0].Cells) == len(rows[1].Cells) &&
		!slices.ContainsFunc(rows[0].Cells, hasDigit) && slices.ContainsFunc(rows[1].Cells, hasDigit)
}

// unknownLayout says what a file seems to be, and which keys read it.
func unknownLayout(first table.Line, l *layout, opt Options) error {
	text, width := strings.TrimSpace(first.Text), usualWidth(l.sample)
	const otherKeys = "whichever it has of time_column, consumer_column, size_column, ttl_column, count_column, " +
		"method_column, status_column, host_column and query_column"
	var advice string
	switch {
	case text == "[" || strings.HasPrefix(text, "[{"):
		advice = "this is a JSON array; write one object to a line, as jq -c '.[]' does"
	case opt.ContentColumn != "":
		advice = fmt.Sprintf("found no header with the column %q of workload.trace.content_column "+
			"(the file starts %.60q)",
			opt.ContentColumn, text)
	case startsWithWords(l.sample):
		advice = fmt.Sprintf("no column of %s is known as the content; "+
			"set workload.trace.content_column to its header, "+
			"and likewise %s", listed(l.sample[0].Cells), otherKeys)
	case width == 1:
		advice = fmt.Sprintf("found no header (the file starts %.60q); if each line is a content, "+
			"set workload.trace.content_column to 1, and skip to the number of lines above the first", text)
	case strings.Contains(text, "HTTP/") || len(l.sample) == 0:
		advice = fmt.Sprintf("this log is in no known format (it starts %.100q); describe a line with "+
			`workload.trace.pattern, such as '^(?P<time>\S+) (?P<client>\S+) "(?P<request>.*?)" (?P<status>\d+)'`, text)
	default:
		advice = fmt.Sprintf("found %d columns, and no header that says what they hold (the file starts %.60q); "+
			"add one such as time,consumer,content, or give positions from 1 in workload.trace.content_column, "+
			"and in %s, or describe a line with pattern. If each line is one name, set separator to none too",
			width, text, otherKeys)
	}
	return table.Error{Line: first.Number, Err: errors.New(advice)}
}
