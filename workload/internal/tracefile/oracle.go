package tracefile

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"time"

	"testbed/internal/table"
)

// oracleRecord is the length of a record of libCacheSim's oracleGeneral format.
// In little-endian order it holds the time in seconds (4 bytes), the object (8),
// its size (4), and the number of its next request (8).
const oracleRecord = 24

// isOracleGeneral goes by the last field, as the format has no mark: that is
// -1 or the largest number for "never again", or else far too small to be text.
func isOracleGeneral(file *bufio.Reader) bool {
	head, _ := file.Peek(64 * oracleRecord) // an error comes again on reading
	if len(head) < oracleRecord {
		return false
	}
	for ; len(head) >= oracleRecord; head = head[oracleRecord:] {
		next := int64(binary.LittleEndian.Uint64(head[16:]))
		if next != -1 && next != math.MaxInt64 && (next <= 0 || next >= 1<<40) {
			return false
		}
	}
	return true
}

type oracleGeneral struct {
	file    *bufio.Reader
	unit    time.Duration // 0 if the times are ignored
	sized   bool
	records int
	origin  uint32
}

func (r *Reader) openOracleGeneral(file *bufio.Reader) error {
	opt, named := r.opt, r.opt.columnNames()
	namesColumn := slices.ContainsFunc(named[:], func(name string) bool { return name != "" && name != none })
	if namesColumn || opt.Separator != "" || opt.Pattern != "" || opt.Skip > 0 {
		return errors.New("holds libCacheSim's oracleGeneral records, which have no lines or columns; " +
			"remove the keys under workload.trace that name them")
	}
	r.Format, r.Timed, r.Sized = "oracleGeneral", opt.TimeColumn != none, opt.SizeColumn != none
	o := &oracleGeneral{file: file, sized: r.Sized}
	if r.Timed {
		o.unit = timeUnit(cmp.Or(opt.TimeUnit, "s"))
	}
	r.read = o.record
	return nil
}

func (o *oracleGeneral) record() (Record, error) {
	raw, err := o.file.Peek(oracleRecord)
	if errors.Is(err, io.EOF) && len(raw) > 0 {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		return Record{}, err
	}
	stamp := binary.LittleEndian.Uint32(raw)
	if o.records == 0 {
		o.origin = stamp
	}
	o.records++
	ticks := int64(stamp) - int64(o.origin)
	if math.Abs(float64(ticks))*float64(o.unit) >= maxSpan {
		return Record{}, table.Error{Line: o.records,
			Err: errors.New("the time is over a century from the first; check time_unit")}
	}
	record := Record{
		Line:  o.records,
		Count: 1,
		At:    time.Duration(ticks) * o.unit,
		Name:  strconv.FormatUint(binary.LittleEndian.Uint64(raw[4:]), 10),
	}
	if o.sized {
		record.Size = int64(binary.LittleEndian.Uint32(raw[12:]))
	}
	_, err = o.file.Discard(oracleRecord)
	return record, err
}
