// Package tracefile reads traces of requests in the formats that researchers
// hold, telling them apart by content. It returns the cacheable reads in the
// file's order; ordering and numbering them is left to package workload.
package tracefile

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"testbed/internal/table"
	"testbed/internal/textfile"
)

// MostNames bounds each table of names, since all of them stay in memory.
const MostNames = 20_000_000

// Options is workload.TraceOptions, which explains the fields.
type Options struct {
	Separator string
	Skip      int
	Pattern   string

	TimeColumn, ConsumerColumn, ContentColumn, SizeColumn, TTLColumn string
	HostColumn, QueryColumn, MethodColumn, StatusColumn, CountColumn string

	TimeUnit, Decimal, DateOrder string

	FileOrder, AllRows bool
	Sample, Speed      float64
}

// Record is a row of requests. Its names share memory with the lines around it, so clone those that are kept.
type Record struct {
	Line           int           // in a binary file, the record's number
	At             time.Duration // from any origin
	Consumer, Name string
	Size           int64
	Count          int // of requests
	TTL            time.Duration
}

// Kind is a trace's format and contents, as detected from the start of the file.
type Kind struct {
	Format       string
	Timed, Sized bool
	Log          bool // a program appended to it, each line when its answer had ended
	ByUser       bool // the rows are not in time order, as MovieLens publishes them
}

// Reader streams a trace.
type Reader struct {
	Kind
	source source
	skips  *skipCounts
}

// source is one family of formats.
type source interface {
	read() (Record, error)
	notes() []string
}

// Open works out the format of a file, which may be compressed.
func Open(file io.Reader, opt Options) (*Reader, error) {
	unpacked, err := textfile.Unpack(file)
	if err != nil {
		return nil, err
	}
	r := &Reader{skips: &skipCounts{sample: opt.Sample, reasons: map[string]int{}}}
	if isOracleGeneral(unpacked) {
		r.source, r.Kind, err = newOracleGeneral(unpacked, opt, r.skips)
	} else {
		r.source, r.Kind, err = newTextSource(unpacked, opt, r.skips)
	}
	return r, err
}

// Next returns the next request, or io.EOF after the last.
func (r *Reader) Next() (Record, error) { return r.source.read() }

// Skipped returns how many rows so far were no cacheable read or were broken,
// and how many requests the sample left out.
func (r *Reader) Skipped() (notReads, broken, unsampled int) {
	return r.skips.notReads, r.skips.broken.rows, r.skips.unsampled
}

// Notes says what has been assumed or skipped so far, a line for each rule.
func (r *Reader) Notes() []string {
	notes := slices.Concat(r.source.notes(), r.skips.notes())
	return slices.DeleteFunc(notes, func(note string) bool { return note == "" })
}

// occurrences counts the rows that a rule applied to.
type occurrences struct {
	rows, firstLine int
	what            string // about the first
}

func (o *occurrences) add(line int, what string) {
	if o.rows == 0 {
		o.firstLine, o.what = line, strings.Clone(what)
	}
	o.rows++
}

// note is empty if the rule never applied.
func (o *occurrences) note(rule string) string {
	switch o.rows {
	case 0:
		return ""
	case 1:
		return fmt.Sprintf("%s: 1 (line %d: %s)", rule, o.firstLine, o.what)
	}
	return fmt.Sprintf("%s: %d (the first is line %d: %s)", rule, o.rows, o.firstLine, o.what)
}

// skipCounts accounts for the rows that do not become requests.
type skipCounts struct {
	sample    float64 // the share of contents to keep; 0 is all
	unsampled int
	notReads  int
	reasons   map[string]int // why those rows were no cacheable read
	broken    occurrences
}

// inSample goes by the name alone, so that a content keeps all its requests or
// none, and a smaller sample is part of a larger one.
func (t *skipCounts) inSample(name string) bool {
	return t.sample <= 0 || float64(xxhash.Sum64String(name)) <= t.sample*math.MaxUint64
}

func (t *skipCounts) skip(reason string) {
	const maxReasons = 12
	if _, known := t.reasons[reason]; !known && len(t.reasons) >= maxReasons {
		reason = "other"
	}
	t.reasons[reason]++
	t.notReads++
}

// checkBroken refuses a log in which more than 5 lines, and more than 1%, are broken.
func (t *skipCounts) checkBroken(lines int) error {
	const few, oneIn = 5, 100
	if t.broken.rows <= max(few, lines/oneIn) {
		return nil
	}
	return table.Error{Line: t.broken.firstLine, Err: fmt.Errorf(
		"%s; %d of the %d lines are broken, and only 1%% may be: mend or remove them, "+
			"or give a workload.trace.pattern that fits them",
		t.broken.what, t.broken.rows, lines)}
}

func (t *skipCounts) notes() []string {
	notes := []string{t.broken.note("broken lines skipped")}
	if len(t.reasons) > 0 {
		var list []string
		for _, reason := range slices.Sorted(maps.Keys(t.reasons)) {
			list = append(list, fmt.Sprintf("%s: %d", reason, t.reasons[reason]))
		}
		notes = append(notes, fmt.Sprintf("rows skipped as no cacheable read: %d (%s)",
			t.notReads, strings.Join(list, ", ")))
	}
	if t.sample > 0 && t.sample < 1 {
		notes = append(notes, fmt.Sprintf(
			"the sample of %.4g%% of the contents leaves out %d requests; shrink the caches by the same share",
			100*t.sample, t.unsampled))
	}
	return notes
}
