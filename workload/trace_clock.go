package workload

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/internal/units"
)

// longestSpan keeps the difference of any two times within a Duration.
const longestSpan = 1 << 62

// clock reads a trace's times, all numbers or all dates, as offsets from a
// moment of its own choice.
type clock struct {
	dates *calendar // nil if the times are numbers

	unit       time.Duration
	decimal    byte // '.', ',', or 0 while no time has shown which
	semicolons bool // where they separate cells, a comma marks decimals
	origin     int64
	started    bool
}

var (
	numberShape  = regexp.MustCompile(`^[+-]?(\d+|[\d.,]*[.,]\d*)([eE][+-]?\d+)?\s*\pL*$`)
	groupedShape = regexp.MustCompile(`^[1-9]\d{0,2}([.,]\d{3})+$`)
	dottedDate   = regexp.MustCompile(`^\d\d?\.\d\d?\.\d+$`)
)

func timeUnit(name string) time.Duration {
	if name == "millis" {
		name = "ms"
	}
	unit, err := units.ParseDuration("1 " + name)
	if err != nil {
		return 0
	}
	return time.Duration(unit)
}

func newClock(t *table, opt TraceOptions) (*clock, error) {
	sample := t.sampleTimes()
	var heading, unit string
	if t.header != nil {
		heading, unit = words(t.header[t.columns[timeRole]])
	}
	c := &clock{unit: timeUnit(cmp.Or(opt.TimeUnit, unit)), semicolons: t.separator == ";"}
	if len(sample) > 0 && (!numberShape.MatchString(withoutSpaces(sample[0])) || dottedDate.MatchString(sample[0])) {
		c.dates = newCalendar(sample, opt.DateOrder)
		return c, nil
	}
	c.decimal = map[string]byte{"point": '.', "comma": ','}[opt.Decimal]
	for _, text := range sample {
		if c.decimal == 0 {
			c.decimal = decimalMark(text)
		}
	}
	if c.unit > 0 {
		return c, nil
	}
	c.unit = time.Second
	if len(sample) == 0 {
		return c, nil
	}
	const year5138 = 1e11 // in seconds since 1970; as milliseconds it is 1973
	first, _ := strconv.ParseFloat(strings.Replace(withoutSpaces(sample[0]), ",", ".", 1), 64)
	if first >= year5138 {
		return nil, fmt.Errorf("the first time, %s, is too large for seconds; set workload.trace.time_unit to ms, us or ns", sample[0])
	}
	const year2000, year2050 = 36526, 55000 // as spreadsheets count days
	likeDays := first >= year2000 && first <= year2050 && !strings.HasPrefix(heading, "sec")
	if likeDays || strings.HasPrefix(heading, "date") && first > 0 && first < 1e8 {
		return nil, fmt.Errorf("the first time, %s, may be a spreadsheet's count of days, or seconds; set workload.trace.time_unit to d or s", sample[0])
	}
	return c, nil
}

// withoutSpaces drops the no-break spaces that group thousands in some languages.
func withoutSpaces(number string) string {
	return strings.ReplaceAll(strings.ReplaceAll(number, "\u00a0", ""), "\u202f", "")
}

// decimalMark returns the mark that a number proves, or 0.
func decimalMark(text string) byte {
	last := strings.LastIndexAny(text, ".,")
	bothMarks := strings.Contains(text, ".") && strings.Contains(text, ",")
	if last < 0 || groupedShape.MatchString(text) && !bothMarks {
		return 0
	}
	return text[last]
}

func (c *clock) read(text string) (time.Duration, error) {
	if c.dates != nil {
		return c.dates.read(text)
	}
	plain, err := c.withPoint(withoutSpaces(text))
	if err != nil {
		return 0, err
	}
	if plain != "" && plain[len(plain)-1] > '9' {
		span, err := units.ParseDuration(plain)
		if err == nil && span < longestSpan {
			return time.Duration(span), nil
		}
	}
	whole, fraction, ok := splitNumber(plain)
	if !ok {
		return 0, fmt.Errorf("%.40q is not a time like those above it; write a number such as 12.5", text)
	}
	// Subtracting first keeps nanoseconds exact in times since 1970.
	if !c.started && (whole > 1e6 || whole < -1e6) {
		c.origin = whole
	}
	c.started = true
	if (math.Abs(float64(whole)-float64(c.origin))+1)*float64(c.unit) >= longestSpan {
		return 0, fmt.Errorf("%.40q is over a century from the first time; mend it or set workload.trace.time_unit", text)
	}
	return time.Duration(whole-c.origin)*c.unit + time.Duration(math.Round(fraction*float64(c.unit))), nil
}

// withPoint rewrites a number with a decimal point and no thousands marks.
func (c *clock) withPoint(text string) (string, error) {
	hasComma := strings.IndexByte(text, ',') >= 0
	if c.decimal == 0 && (hasComma || strings.IndexByte(text, '.') >= 0) {
		switch c.decimal = decimalMark(text); {
		case c.decimal != 0:
		case !hasComma:
			c.decimal = '.'
		case c.semicolons:
			c.decimal = ','
		default:
			return "", fmt.Errorf("the comma in %q may mark decimals or thousands; set workload.trace.decimal to comma or point", text)
		}
	}
	if !hasComma && c.decimal != ',' {
		return text, nil
	}
	decimal, thousands := ".", ","
	if c.decimal == ',' {
		decimal, thousands = ",", "."
	}
	if whole, _, _ := strings.Cut(text, decimal); strings.Contains(text, thousands) {
		if !strings.Contains(whole, thousands) || !groupedShape.MatchString(whole) {
			return "", fmt.Errorf("%.40q does not mark decimals with %q as other times do; use one mark throughout", text, decimal)
		}
		text = strings.ReplaceAll(text, thousands, "")
	}
	return strings.Replace(text, ",", ".", 1), nil
}

func splitNumber(text string) (whole int64, fraction float64, ok bool) {
	point := strings.IndexByte(text, '.')
	if point < 0 {
		point = len(text)
	}
	if whole, err := strconv.ParseInt(text[:point], 10, 64); err == nil && text[0] != '-' && !strings.ContainsAny(text, "eE") {
		if point >= len(text)-1 {
			return whole, 0, true
		}
		fraction, err = strconv.ParseFloat(text[point:], 64)
		return whole, fraction, err == nil
	}
	value, err := strconv.ParseFloat(text, 64)
	integer, fraction := math.Modf(value)
	return int64(integer), fraction, err == nil && math.Abs(value) < longestSpan
}

// calendar reads dates. While 03/04/2024 may be day first or month first it
// keeps both readings, and objects only when they would give different gaps.
type calendar struct{ readings []*reading }

type reading struct {
	layouts []string // the last one that fitted comes first
	origin  *time.Time
}

func newCalendar(sample []string, order string) *calendar {
	c := &calendar{}
	if order != "mdy" {
		c.readings = append(c.readings, newReading("2/1/2006", "2/1/06", "2-1-2006"))
	}
	if order != "dmy" {
		c.readings = append(c.readings, newReading("1/2/2006", "1/2/06", "1-2-2006"))
	}
	yearFirst := len(sample[0]) > 4 && !strings.ContainsAny(sample[0][:4], "/-")
	if yearFirst {
		c.readings = c.readings[:1]
	}
	for _, text := range sample {
		if _, err := c.offsets(text); err != nil {
			break // reported, with its line, when the row is reached
		}
	}
	return c
}

func newReading(days ...string) *reading {
	r := &reading{}
	days = append(days, "2006-1-2", "2006/1/2", "2.1.2006", "2.1.06", "2 Jan 2006", "2-Jan-2006", "2-Jan-06", "Jan 2, 2006", "Mon, 2 Jan 2006")
	starts := []string{"2006-01-02T", "2/Jan/2006:", "Jan _2 ", ""}
	for _, day := range days {
		r.layouts = append(r.layouts, day)
		starts = append(starts, day+" ", day+", ")
	}
	for _, start := range starts {
		for _, hour := range []string{"15:04:05", "15:04", "3:04:05 PM", "3:04 PM"} {
			if start == "" && hour == "15:04" {
				continue // 12:30 alone may be minutes and seconds
			}
			for _, zone := range []string{"", "Z07:00", "Z0700", "Z07", " Z07:00", " Z0700", " UTC", " GMT"} {
				r.layouts = append(r.layouts, start+hour+zone)
			}
		}
	}
	return r
}

func (r *reading) offset(text string) (time.Duration, bool) {
	for i, layout := range r.layouts {
		moment, err := time.Parse(layout, text)
		if err != nil {
			continue
		}
		copy(r.layouts[1:], r.layouts[:i])
		r.layouts[0] = layout
		if r.origin == nil {
			r.origin = new(moment)
		}
		offset := moment.Sub(*r.origin)
		return offset, offset.Abs() < longestSpan
	}
	return 0, false
}

// offsets drops the readings that text rules out, and returns what the first
// and the last of the others make of it.
func (c *calendar) offsets(text string) (offsets [2]time.Duration, err error) {
	fitted, misfit := 0, -1
	for i, r := range c.readings {
		offset, ok := r.offset(strings.Trim(text, "[]"))
		if !ok {
			misfit = i
			continue
		}
		if fitted++; fitted == 1 {
			offsets[0] = offset
		}
		offsets[1] = offset
	}
	if fitted == 0 {
		return offsets, fmt.Errorf("%.40q is not a time, or not like the others; write seconds such as 12.5, or dates such as 2024-03-31 14:05:09.250", text)
	}
	if misfit >= 0 {
		c.readings = slices.Delete(c.readings, misfit, misfit+1)
	}
	return offsets, nil
}

func (c *calendar) read(text string) (time.Duration, error) {
	offsets, err := c.offsets(text)
	if err == nil && offsets[0] != offsets[1] {
		err = fmt.Errorf("%q may be day first or month first; set workload.trace.date_order to dmy or mdy", text)
	}
	return offsets[0], err
}
