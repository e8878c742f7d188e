package workload

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

const (
	longestLine = 1 << 20
	sampleLines = 2000 // read ahead to work out the layout
	sampleBytes = 4 << 20
	longestCell = 50 // lines that one quoted cell may span
)

// role is what a column holds.
type role int

const (
	timeRole role = iota
	consumerRole
	contentRole
	dateRole // the day, where the time column holds only the time of day
	roles
)

func (r role) String() string { return [roles]string{"time", "consumer", "content", "date"}[r] }

type line struct {
	number int
	text   string
}

type row struct {
	line  int
	cells [roles]string
}

// table cuts a trace into rows.
type table struct {
	layout
	scanner *bufio.Scanner
	scanned int
	ahead   []line
	fields  []string // reused for every row

	titles, comments int
}

func newTable(r io.Reader, opt TraceOptions) (*table, error) {
	t := &table{scanner: bufio.NewScanner(r)}
	t.scanner.Buffer(make([]byte, 64<<10), longestLine)
	for size := 0; len(t.ahead) < sampleLines && size < sampleBytes; {
		l, err := t.scan()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		if l.number > opt.Skip && (len(t.ahead) > 0 || !blank(l.text)) {
			t.ahead = append(t.ahead, l)
			size += len(l.text)
		}
	}
	if len(t.ahead) == 0 {
		return nil, errors.New("the trace is empty; it needs a header such as time,consumer,content and a row for each request")
	}
	var err error
	if t.layout, err = findLayout(t.ahead, opt); err != nil {
		return nil, err
	}
	for _, l := range t.ahead[:max(t.start-1, 0)] {
		if !blank(l.text) {
			t.titles++
		}
	}
	t.ahead = t.ahead[t.start:]
	return t, nil
}

// blank is also true of a spreadsheet's empty row, and of a DOS end-of-file mark.
func blank(text string) bool { return strings.TrimLeft(text, " \t,;|\"\u00a0\x1a") == "" }

func (t *table) scan() (line, error) {
	if t.scanner.Scan() {
		t.scanned++
		return line{t.scanned, t.scanner.Text()}, nil
	}
	switch err := t.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return line{}, lineError{t.scanned + 1, errors.New("the line is longer than 1 MiB; a trace has one request on each line")}
	case err != nil:
		return line{}, err
	}
	return line{}, io.EOF
}

func (t *table) nextLine() (line, error) {
	if len(t.ahead) == 0 {
		return t.scan()
	}
	l := t.ahead[0]
	t.ahead = t.ahead[1:]
	return l, nil
}

// next returns the next request's cells, or io.EOF.
func (t *table) next() (row, error) {
	for {
		l, err := t.nextLine()
		if err != nil {
			return row{}, err
		}
		if blank(l.text) {
			continue
		}
		t.fields, err = split(t.fields[:0], l.text, t.separator)
		if t.isComment(l.text) {
			t.comments++
			continue
		}
		for spanned := 1; errors.Is(err, errOpenQuote) && spanned < longestCell; spanned++ {
			more, failed := t.nextLine()
			if failed != nil {
				break
			}
			l.text += "\n" + more.text
			t.fields, err = split(t.fields[:0], l.text, t.separator)
		}
		r := row{line: l.number}
		if err == nil {
			r.cells, err = t.pick(t.fields)
		}
		if err != nil {
			return row{}, lineError{l.number, err}
		}
		return r, nil
	}
}

// errorCell is what a spreadsheet writes for a formula that failed.
var errorCell = regexp.MustCompile(`^#(N/A|#+|[A-Z/0]+[!?])$`)

// isComment also recognises the header again, as joined logs repeat it. A
// name may start with #, so a line that fits the columns is kept.
func (t *table) isComment(text string) bool {
	if text[0] == '#' {
		return len(t.fields) != t.width || strings.HasPrefix(text, "# ") || t.columns[timeRole] == 0 && !errorCell.MatchString(t.fields[0])
	}
	return t.width > 1 && slices.Equal(t.fields, t.header)
}

func (l *layout) pick(fields []string) (cells [roles]string, err error) {
	for len(fields) > l.width && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	if len(fields) > l.width {
		return cells, fmt.Errorf("the row has %d cells where %d are expected; put quotes around a name or a decimal number that holds %q, or set workload.trace.separator",
			len(fields), l.width, l.separator)
	}
	for r, column := range l.columns {
		if column < 0 {
			continue
		}
		if column >= len(fields) || fields[column] == "" {
			return cells, fmt.Errorf("the row has no %s in column %d; fill it in or remove the row", role(r), column+1)
		}
		cells[r] = fields[column]
	}
	if cells[dateRole] != "" {
		cells[timeRole] = cells[dateRole] + " " + cells[timeRole]
	}
	return cells, nil
}

// sampleTimes returns the times in the lines that were read ahead.
func (t *table) sampleTimes() []string {
	var times []string
	for _, l := range t.ahead {
		if fields, err := split(nil, l.text, t.separator); err == nil && !strings.HasPrefix(l.text, "#") {
			if cells, err := t.pick(fields); err == nil {
				times = append(times, cells[timeRole])
			}
		}
	}
	return times
}

func (t *table) notes() []string {
	var notes, unused []string
	if t.titles > 0 {
		notes = append(notes, fmt.Sprintf("lines skipped above the header: %d", t.titles))
	}
	if t.comments > 0 {
		notes = append(notes, fmt.Sprintf("comments and repeated headers skipped: %d", t.comments))
	}
	for column, name := range t.header {
		if name != "" && !slices.Contains(t.columns[:], column) {
			unused = append(unused, name)
		}
	}
	if len(unused) > 0 {
		notes = append(notes, fmt.Sprintf("columns not used: %.40q", unused))
	}
	return notes
}

var (
	errOpenQuote  = errors.New(`a quote is opened and never closed; write a quote inside a quoted cell as ""`)
	errAfterQuote = errors.New(`text follows a closing quote; write a quote inside a quoted cell as ""`)
)

// split appends a line's trimmed cells to fields. The separator " " stands for
// any run of blanks, and "" for none. encoding/csv cannot do those two, and
// reads on without bound after a stray quote.
func split(fields []string, text, separator string) ([]string, error) {
	padding := " \t"
	if separator == "\t" {
		padding = " "
	}
	for {
		text = strings.TrimLeft(text, padding)
		var cell string
		quoted := strings.HasPrefix(text, `"`)
		if quoted {
			var closed bool
			if cell, text, closed = unquote(text); !closed {
				return fields, errOpenQuote
			}
		}
		end := -1
		if separator == " " {
			end = strings.IndexAny(text, padding)
		} else if separator != "" {
			end = strings.IndexByte(text, separator[0])
		}
		if end < 0 {
			end = len(text)
		}
		if plain := strings.TrimSpace(text[:end]); !quoted {
			cell = plain
		} else if plain != "" {
			return fields, errAfterQuote
		}
		fields = append(fields, cell)
		if end == len(text) {
			return fields, nil
		}
		text = text[end+1:]
	}
}

func unquote(text string) (cell, rest string, closed bool) {
	for i := 1; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if i+1 == len(text) || text[i+1] != '"' {
			return strings.TrimSpace(strings.ReplaceAll(text[1:i], `""`, `"`)), text[i+1:], true
		}
		i++
	}
	return "", "", false
}
