package tracefile

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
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

func newTimeParser(rows []cells, s formatInfo, opt Options) (*timeParser, error) {
	sample := make([]string, len(rows))
	for i := range rows {
		sample[i] = rows[i][timeRole]
	}
	heading, unit := words(s.headings[timeRole])
	c := &timeParser{unit: timeUnit(cmp.Or(opt.TimeUnit, unit)), semicolons: s.semicolons}
	if len(sample) > 0 && (!numberShape.MatchString(withoutSpaces(sample[0])) || dottedDate.MatchString(sample[0])) {
		c.dates = newDateParser(sample, opt.DateOrder)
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
	likeDays := first >= year2000 && first <= year2050 && !strings.HasPrefix(heading, "sec") && heading != "relativeunix"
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

func (c *timeParser) read(text string) (time.Duration, error) {
	if text == c.lastText && text != "" {
		return c.last, nil
	}
	at, err := c.parse(text)
	if err == nil {
		c.lastText, c.last = text, at
	}
	return at, err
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
		return 0, fmt.Errorf("%.40q is over a century from the first time; mend it or set workload.trace.time_unit", text)
	}
	return time.Duration(whole-c.origin)*c.unit + time.Duration(math.Round(fraction*float64(c.unit))), nil
}

// withPoint rewrites a number with a decimal point and no thousands marks.
func (c *timeParser) withPoint(text string) (string, error) {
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
	return int64(integer), fraction, err == nil && math.Abs(value) < maxSpan
}
