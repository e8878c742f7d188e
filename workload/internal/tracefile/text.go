package tracefile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"testbed/internal/textfile"
)

// row is a line, cut into cells by what they hold.
type row struct {
	line  int
	cells cells
	fault error // why the line could not be cut
}

// rowSource is a table or a log.
type rowSource interface {
	next() (row, error)
	sample() []cells // of the lines read ahead
	notes() []string
}

// formatInfo is what a format says about its cells.
type formatInfo struct {
	Kind
	headings   cells // where the file names its columns; they may hold units
	semicolons bool  // where they separate cells, a comma marks decimals
	isLog      bool  // a program wrote it, so a few lines may be cut off
}

// textSource makes requests of the rows of any text format.
type textSource struct {
	formatInfo
	rows  rowSource
	opt   Options
	skips *skipCounts
	times *timeParser // nil if the trace has no times

	sizeUnit          int64
	ttlUnit           time.Duration
	writtenTTLs       map[string]time.Duration
	seen              int
	badSizes, badTTLs occurrences
	oddOperations     occurrences
}

func newTextSource(file *bufio.Reader, opt Options, tally *skipCounts) (source, Kind, error) {
	decoded, err := textfile.Decode(file)
	if err != nil {
		return nil, Kind{}, err
	}
	lines, err := newLines(decoded, opt.Skip)
	if err != nil {
		return nil, Kind{}, err
	}
	t := &textSource{opt: opt, skips: tally, writtenTTLs: map[string]time.Duration{}}
	if t.rows, t.formatInfo, err = detect(lines, opt); err != nil {
		return nil, Kind{}, err
	}
	t.sizeUnit, t.ttlUnit = sizeUnit(t.headings[sizeRole]), ttlUnit(t.headings[ttlRole])
	sample := t.rows.sample()
	t.Sized = opt.SizeColumn != none && t.Sized && slices.ContainsFunc(sample, func(c cells) bool {
		_, ok := parseSize(c[sizeRole], t.sizeUnit)
		return ok
	})
	t.Timed = t.Timed && opt.TimeColumn != none
	if t.Timed {
		t.times, err = newTimeParser(sample, t.formatInfo, opt)
	}
	return t, t.Kind, err
}

// detect tries the formats that one line proves, then a table with a header,
// and last those that are known only by the pattern of their columns.
func detect(ls *lines, opt Options) (rowSource, formatInfo, error) {
	sample := ls.sample()
	if isJSONLines(sample) && opt.Separator == "" {
		return newJSONLines(ls, opt)
	}
	format := findLogFormat(sample)
	if format != nil && format.distinct && !opt.choosesColumns() {
		return newLogSource(ls, format)
	}
	table, shape, err := newTable(ls, opt)
	switch {
	case format == nil:
	case err != nil && !opt.choosesColumns():
		if format.fits(sample[:1]) { // else that line may be a header that says otherwise
			return newLogSource(ls, format)
		}
	case format.name == listFormat || err == nil && table.header != nil || err != nil && !format.fits(sample[:1]):
	case err != nil || table.separator == "" && opt.Separator == "":
		err = fmt.Errorf("the columns given do not fit; the file looks like the format %s, which needs none, "+
			"so remove the keys under workload.trace that name them", format.name)
	default:
		table.remarks = append(table.remarks, fmt.Sprintf("read by the columns given, though it looks like the format %s; "+
			"without those keys it is read as that", format.name))
	}
	return table, shape, err
}

func (t *textSource) notes() []string {
	return append(t.rows.notes(),
		t.badSizes.note("unreadable sizes left out"),
		t.badTTLs.note("unreadable TTLs left out"),
		t.oddOperations.note("unknown operations taken for reads"))
}

func (t *textSource) next() (Record, error) {
	for {
		r, err := t.rows.next()
		if errors.Is(err, io.EOF) {
			if err := t.skips.checkBroken(t.seen); err != nil {
				return Record{}, err
			}
		}
		if err != nil {
			return Record{}, err
		}
		t.seen++
		record, wanted, err := t.record(&r)
		switch {
		case err != nil && t.isLog:
			t.skips.broken.add(r.line, err.Error())
		case err != nil:
			return Record{}, LineError{r.line, err}
		case wanted:
			return record, nil
		}
	}
}

func (t *textSource) record(r *row) (record Record, wanted bool, err error) {
	if r.fault != nil {
		return record, false, r.fault
	}
	c := &r.cells
	if method, target, ok := splitRequestLine(c[contentRole]); ok && c[operationRole] == "" {
		c[operationRole], c[contentRole] = method, target
	}
	record = Record{Line: r.line, Name: c[contentRole]}
	if t.opt.ConsumerColumn != none {
		record.Consumer = c[consumerRole]
	}
	sampled := t.skips.inSample(record.Name)
	if reason := t.whyNoRead(r); reason != "" {
		t.skips.skip(r.line, reason)
		if sampled {
			t.rememberTTL(r)
		}
		return record, false, nil
	}
	if hasBinary(record.Name) || hasBinary(record.Consumer) {
		return record, false, fmt.Errorf("%.40q holds binary bytes, so it is no name", record.Consumer+record.Name)
	}
	if t.times != nil {
		if record.At, err = t.times.read(c[timeRole]); err != nil {
			return record, false, err
		}
	}
	if !sampled {
		t.skips.unsampled++
		return record, false, nil
	}
	record.Size = t.size(r)
	if record.TTL = t.ttl(r); record.TTL == 0 && len(t.writtenTTLs) > 0 {
		record.TTL = t.writtenTTLs[record.Name]
	}
	return record, true, nil
}

func hasBinary(name string) bool {
	for i := range len(name) {
		if b := name[i]; b < ' ' && b != '\t' && b != '\n' {
			return true
		}
	}
	return false
}

// whyNoRead is empty for a row that asks for a content that a cache may hold.
func (t *textSource) whyNoRead(r *row) string {
	c := &r.cells
	if t.opt.AllRows {
		return ""
	}
	if operation := c[operationRole]; operation != "" {
		switch operationKindOf(operation) {
		case noRead:
			return strings.Clone(operation)
		case unknownOperation:
			if t.isLog {
				return "no known method"
			}
			t.oddOperations.add(r.line, fmt.Sprintf("%.20q", operation))
		}
	}
	if status := c[statusRole]; isStatus(status) && !slices.Contains(cacheableStatuses, status) {
		return "status " + status
	}
	if t.Format == squidFormat && strings.HasSuffix(c[contentRole], "?") {
		return "query not logged" // all of a script's answers would pass for one content
	}
	return ""
}

func (t *textSource) size(r *row) int64 {
	cell := r.cells[sizeRole]
	if t.opt.SizeColumn == none || r.cells[statusRole] == notModified {
		return 0
	}
	size, ok := parseSize(cell, t.sizeUnit)
	if !ok {
		t.badSizes.add(r.line, fmt.Sprintf("%.20q", cell))
	}
	return size
}

func (t *textSource) ttl(r *row) time.Duration {
	if t.opt.TTLColumn == none {
		return 0
	}
	ttl, ok := parseTTL(r.cells[ttlRole], t.ttlUnit)
	if !ok {
		t.badTTLs.add(r.line, fmt.Sprintf("%.20q", r.cells[ttlRole]))
	}
	return ttl
}

// rememberTTL keeps a write's TTL for the reads that follow, since key-value
// traces give it on writes alone.
func (t *textSource) rememberTTL(r *row) {
	if ttl := t.ttl(r); ttl > 0 && len(t.writtenTTLs) < MostNames {
		t.writtenTTLs[strings.Clone(r.cells[contentRole])] = ttl
	}
}
