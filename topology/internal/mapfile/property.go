package mapfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/units"
)

const maxRate = 1e15 // bit/s

// property is a value of a link that files name in many ways.
type property struct {
	names   []string                          // the first is the one in messages
	size    func(unit string) (float64, bool) // of a unit, in the one that Link stores
	assumed string                            // the unit of a bare number
	most    float64
	example string
}

var (
	rateProperty = &property{
		strings.Fields("rate bandwidth bw capacity cap speed datarate bitrate fwdcap"),
		units.BitsPerSecond, "bps", maxRate, "100Mbps",
	}
	delayProperty = &property{
		strings.Fields("delay latency latencies propagationdelay"), shortTime, "ms", float64(MaxDelay), "5ms",
	}
	jitterProperty = &property{strings.Fields("jitter"), shortTime, "ms", float64(MaxDelay), "1ms"}
	lossProperty   = &property{strings.Fields("loss lossrate packetloss"), units.Share, "percent", 1, "1%"}
	weightProperty = &property{strings.Fields("weight weights metric cost ospf"), unitless, "", 1e15, "10"}
	lengthProperty = &property{strings.Fields("length distance dist"), units.Kilometres, "km", 1e9, "120km"}

	properties = []*property{rateProperty, lengthProperty, delayProperty, jitterProperty, lossProperty, weightProperty}
)

// shortTime knows no unit above a second: in latency_min, min is the minimum.
func shortTime(unit string) (float64, bool) {
	size, ok := units.Nanoseconds(unit)
	return size, ok && size <= float64(time.Second)
}

func unitless(unit string) (float64, bool) { return 1, unit == "" }

// findProperty splits a normalized name such as "linkdelayms" into its property and unit.
func findProperty(name string) (p *property, unit string) {
	name = strings.TrimPrefix(name, "link")
	switch name {
	case "speedraw":
		return rateProperty, "bps"
	case "km":
		return lengthProperty, "km"
	}
	for _, p := range properties {
		for _, known := range p.names {
			if unit, ok := strings.CutPrefix(name, known); ok {
				if _, isUnit := p.size(unit); isUnit || unit == "" {
					return p, unit
				}
			}
		}
	}
	return nil, ""
}

func namesProperty(name string) bool {
	p, _ := findProperty(normalize(name))
	return p != nil
}

// propertyIn returns the property that a unit gives away, or nil. An m may be metres or millions.
func propertyIn(unit string) *property {
	for _, p := range properties {
		if _, fits := p.size(unit); fits && unit != "" && unit != "m" {
			return p
		}
	}
	return nil
}

// absent reports whether text is one of the ways to write "no value".
func absent(text string) bool {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "", "-", "na", "n/a", "nan", "none", "null":
		return true
	}
	return false
}

// number reads a finite number with no unit, such as a coordinate, in which a comma can only mark decimals.
func number(text string) (float64, bool) {
	value, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(text), ",", ".", 1), 64)
	return value, err == nil && !math.IsNaN(value) && !math.IsInf(value, 0)
}

func isNumber(text string) bool {
	_, ok := number(text)
	return ok
}

// isQuantity is true of a number, with a unit or without.
func isQuantity(text string) bool {
	digits, _ := units.Cut(text)
	return isNumber(digits)
}

// set reads text into the link. The unit applies if text has none of its own.
func (b *builder) set(link *listedLink, p *property, text, unit string) {
	if !b.trySet(link, p, text, unit) {
		b.fail(link.line, "the %s %.40q is unreadable or out of range; write it like %s", p.names[0], text, p.example)
	}
}

// trySet is false if the value is unreadable. One that has two readings is always refused.
func (b *builder) trySet(link *listedLink, p *property, text, unit string) bool {
	if absent(text) {
		b.note(link.line, "found no number for a link's "+p.names[0]+", which leaves it to the scenario")
		return true
	}
	digits, ownUnit := units.Cut(text)
	if b.decimalComma {
		digits = strings.Replace(digits, ",", ".", 1)
	}
	value, err := units.ParseNumber(digits)
	unit = cmp.Or(ownUnit, unit)
	size, known := p.size(cmp.Or(unit, p.assumed))
	value *= size
	switch {
	case err != nil && isNumber(digits) && strings.Contains(digits, ","):
		b.fail(link.line, "the %s %.40q is unclear: its comma may mark decimals or thousands; "+
			"write it with a point, or with no separator", p.names[0], text)
	case err != nil || !known || value < 0 || value > p.most:
		return false
	case unit == "" && p == delayProperty && value >= float64(time.Second):
		b.fail(link.line, "the delay %.40q has no unit, and in ms it would be a second or more, so it is unclear; "+
			"give the unit in the value or in the name, as in 1500us or delay_us", text)
	case unit == "" && p == rateProperty && value > 0:
		link.bareRate = value
		return true
	case unit == "" && p != weightProperty && value > 0:
		b.note(link.line, "read each "+p.names[0]+" with no unit as "+p.assumed)
	}
	b.store(link, p, value)
	return true
}

// linkFrom reads a link of a format with fixed columns, given here as a header would
// name them, with - for one that is not read. The last values may be missing.
func (b *builder) linkFrom(line int, fields []string, columns ...string) listedLink {
	from := slices.Index(columns, "source")
	link := listedLink{from: field(fields, from), to: field(fields, from+1), line: line}
	for i := from + 2; i < len(columns); i++ {
		if columns[i] != "-" && field(fields, i) != "" {
			b.setNamed(&link, columns[i], fields[i])
		}
	}
	return link
}

// meaning is what a name says of its values.
type meaning struct {
	*property
	unit string
}

// setNamed is set for a value that comes with its name, as in delay_ms=5.
func (b *builder) setNamed(link *listedLink, name, text string) {
	m, known := b.meanings[name]
	if !known {
		m.property, m.unit = findProperty(normalize(name))
		b.meanings[name] = m
	}
	if m.property != nil {
		b.set(link, m.property, text, m.unit)
	} else if !known {
		b.note(0, fmt.Sprintf("left out the values of %.40q", name))
	}
}

func (b *builder) store(link *listedLink, p *property, value float64) {
	switch p {
	case rateProperty:
		link.Rate = int64(math.Round(value))
		if link.Rate == 0 {
			b.note(link.line, "took a rate of 0 for none, which leaves it to the scenario")
		}
	case delayProperty:
		link.Delay = new(time.Duration(math.Round(value)))
	case jitterProperty:
		link.Jitter = time.Duration(math.Round(value))
	case lossProperty:
		link.Loss = value
	case weightProperty:
		link.Weight = value
		if value == 0 {
			b.note(link.line, "counted weights of 0 as 1")
		}
	case lengthProperty:
		link.Length = value
	}
}

// field returns "" for a column that the line lacks.
func field(fields []string, i int) string {
	if i < len(fields) {
		return fields[i]
	}
	return ""
}
