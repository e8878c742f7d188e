package tracefile

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/units"
)

// maxSpan keeps the difference of any two times within a Duration.
const maxSpan = 1 << 62

// timeParser reads a trace's times, all numbers or all dates, as offsets from a
// moment of its own choice.
type timeParser struct {
	dates *dateParser // nil if the times are numbers

	period  time.Duration // after which times that name no day, or no year, start again; else 0
	periods int           // that have ended

	unit       time.Duration
	decimal    byte // '.', ',', or 0 while no time has shown which
	semicolons bool // where they separate cells, a comma marks decimals
	origin     int64
	started    bool

	lastText string // a busy log repeats each time many times
	last     time.Duration
}

var (
	numberShape  = regexp.MustCompile(`^[+-]?(\d+|[\d.,]*[.,]\d*)([eE][+-]?\d+)?\s*\pL*$`)
	groupedShape = regexp.MustCompile(`^[1-9]\d{0,2}([.,]\d{3})+$`)
	dottedDate   = regexp.MustCompile(`^\d\d?\.\d\d?\.\d+$`)
)

// isDate tells a date or a time of day from a number, with or without a unit.
func isDate(text string) bool {
	return strings.ContainsAny(text, digits) &&
		(!numberShape.MatchString(withoutSpaces(text)) || dottedDate.MatchString(text))
}

func newTimeParser(sample []string, h heading, l *layout, opt Options) (*timeParser, error) {
	c := &timeParser{
		unit:       timeUnit(cmp.Or(opt.TimeUnit, h.unit)),
		decimal:    map[string]byte{"point": '.', "comma": ','}[opt.Decimal],
		semicolons: l.rows.Separator == ';',
	}
	if most(isDate)(sample) || c.unit == 0 && areCompactDates(sample) {
		c.dates = newDateParser(sample, opt.DateOrder)
		c.period = c.dates.period(sample)
		return c, nil
	}
	for _, text := range sample {
		c.decimal = cmp.Or(c.decimal, decimalMark(text))
	}
	var err error
	if c.unit == 0 && len(sample) > 0 {
		c.unit, err = impliedUnit(median(sample), h, l)
	}
	c.unit = cmp.Or(c.unit, time.Second)
	return c, err
}

// median stands for the times, where any one of them may be at fault.
func median(sample []string) string {
	sorted := slices.Clone(sample)
	slices.SortFunc(sorted, func(a, b string) int { return cmp.Compare(toNumber(a), toNumber(b)) })
	return sorted[(len(sorted)-1)/2]
}

// impliedUnit returns the unit of times like text, where neither the user nor the header gives one.
func impliedUnit(text string, h heading, l *layout) (time.Duration, error) {
	const (
		year5138             = 1e11             // in seconds since 1970; as milliseconds it is 1973
		epoch1995, epoch2050 = 7.9e8, 2.5e9     // in seconds since 1970
		ticks1995, ticks2050 = 1.24e17, 1.42e17 // as Windows counts, in 100 ns since 1601
		days2000, days2050   = 36526, 55000     // as spreadsheets count
	)
	value := toNumber(text)
	for _, name := range []string{"ms", "us", "ns"} {
		unit := timeUnit(name)
		switch seconds := value * unit.Seconds(); {
		case seconds < epoch1995 || seconds > epoch2050:
		case l.log:
			return unit, nil // a server logs the time since 1970, where a simulator may count from anything
		default:
			return 0, fmt.Errorf("the time %s is too large for seconds; set workload.trace.time_unit, "+
				"to %s if it counts from 1970", text, name)
		}
	}
	likeDays := value >= days2000 && value <= days2050 && !strings.HasPrefix(h.last, "sec") && !l.seconds
	switch {
	case value >= ticks1995 && value <= ticks2050:
		return 100 * time.Nanosecond, nil
	case value >= year5138:
		return 0, fmt.Errorf("the time %s is too large for seconds; set workload.trace.time_unit to ms, us or ns", text)
	case likeDays || strings.HasPrefix(h.last, "date") && value > 0 && value < 1e8:
		return 0, fmt.Errorf("the time %s may be a spreadsheet's count of days, or seconds; "+
			"set workload.trace.time_unit to d or s", text)
	}
	return time.Second, nil
}

// withoutSpaces drops the no-break spaces that group thousands in some languages.
func withoutSpaces(number string) string {
	if strings.IndexByte(number, 0xc2) < 0 && strings.IndexByte(number, 0xe2) < 0 {
		return number // spares nearly every number the slower search
	}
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

func (c *timeParser) read(text string) (time.Duration, error) {
	if text == c.lastText && text != "" {
		return c.last, nil
	}
	at, err := c.parse(text)
	if err == nil && c.period > 0 {
		at = c.withPeriods(at)
	}
	if err == nil {
		c.lastText, c.last = text, at
	}
	return at, err
}

// withPeriods adds the days, or the years, that have ended since the first time.
func (c *timeParser) withPeriods(at time.Duration) time.Duration {
	at += time.Duration(c.periods) * c.period
	switch {
	case at < c.last-c.period/2 && at < maxSpan/2:
		c.periods++
		return at + c.period
	case at > c.last+c.period-time.Hour: // a row from just before midnight, written late
		c.periods--
		return at - c.period
	}
	return at
}

func (c *timeParser) parse(text string) (time.Duration, error) {
	if c.dates != nil {
		return c.dates.read(text)
	}
	plain, err := c.withPoint(withoutSpaces(text))
	if err != nil {
		return 0, err
	}
	if plain != "" && plain[len(plain)-1] > '9' {
		span, err := units.ParseDuration(plain)
		if err == nil && span < maxSpan {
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
	if (math.Abs(float64(whole)-float64(c.origin))+1)*float64(c.unit) >= maxSpan {
		return 0, fmt.Errorf("%.40q is over a century from the first time; "+
			"mend it or set workload.trace.time_unit", text)
	}
	return time.Duration(whole-c.origin)*c.unit + time.Duration(math.Round(fraction*float64(c.unit))), nil
}

// withPoint rewrites a number with a decimal point and no thousands marks.
func (c *timeParser) withPoint(text string) (string, error) {
	hasComma := strings.IndexByte(text, ',') >= 0
	if c.decimal == 0 && (hasComma || strings.IndexByte(text, '.') >= 0) {
		c.decimal = decimalMark(text)
		switch {
		case c.decimal != 0:
		case !hasComma:
			c.decimal = '.'
		case c.semicolons:
			c.decimal = ','
		default:
			return "", fmt.Errorf("the comma in %q may mark decimals or thousands; "+
				"set workload.trace.decimal to comma or point", text)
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
			return "", fmt.Errorf("%.40q does not mark decimals with %q as other times do; "+
				"use one mark throughout", text, decimal)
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
	whole, err := strconv.ParseInt(text[:point], 10, 64)
	if err == nil && text[0] != '-' && !strings.ContainsAny(text, "eE") {
		if point >= len(text)-1 {
			return whole, 0, true
		}
		fraction, err = strconv.ParseFloat(text[point:], 64)
		return whole, fraction, err == nil
	}
	value, err := strconv.ParseFloat(text, 64)
	integer, fraction := math.Modf(value)
	return int64(integer), fraction, err == nil && math.Abs(value) < maxSpan
}
