package tracefile

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// dateParser reads dates. While 03/04/2024 may be day first or month first it
// keeps both readings, and objects only when they would give different gaps.
type dateParser struct{ orders []*dateOrder }

type dateOrder struct {
	layouts []string // the last one that fitted comes first
	origin  *time.Time
}

func newDateParser(sample []string, order string) *dateParser {
	c := &dateParser{}
	if order != "mdy" {
		c.orders = append(c.orders, newDateOrder("2/1/2006", "2/1/06", "2-1-2006"))
	}
	if order != "dmy" {
		c.orders = append(c.orders, newDateOrder("1/2/2006", "1/2/06", "1-2-2006"))
	}
	for _, text := range sample {
		_, _ = c.read(text) // to rule readings out. A fault is reported when its row is reached
	}
	if usual := sample[len(sample)/2]; len(usual) > 4 && !strings.ContainsAny(usual[:4], "/-") {
		c.orders = c.orders[:1] // the year is first, so both agree
	}
	return c
}

// period returns after how long times start again: a day if they name none, a year if they name none, and else 0.
// It is also 0 for times that are not in order, where a fall shows nothing.
func (c *dateParser) period(sample []string) time.Duration {
	period := 24 * time.Hour
	if origin := c.orders[0].origin; origin == nil || origin.Year() != 0 {
		return 0
	}
	if !most(isTimeOfDay)(sample) {
		period *= 366 // the year 0, which such times get, is a leap year
	}
	var before time.Duration
	for _, text := range sample {
		at, err := c.read(text)
		if fall := before - at; err == nil && fall > time.Hour && fall <= period/2 {
			return 0
		}
		before = at
	}
	return period
}

func isTimeOfDay(text string) bool {
	hour, _, found := strings.Cut(text, ":")
	return found && len(hour) <= 2 && isWhole(hour)
}

// compactLayouts have no punctuation, so that dates look like numbers.
var compactLayouts = map[int]string{8: "20060102", 12: "200601021504", 14: "20060102150405"}

func areCompactDates(sample []string) bool {
	misfits := 0
	for _, text := range sample {
		whole, _, _ := strings.Cut(withFraction(text), ".")
		moment, err := time.Parse(compactLayouts[len(whole)], whole)
		if err != nil || moment.Year() < 1970 || moment.Year() > 2100 {
			misfits++
		}
	}
	return 10*misfits < len(sample)
}

// withFraction puts a point into a compact date that ends in milliseconds.
func withFraction(text string) string {
	if len(text) == len("20060102150405000") && isWhole(text) {
		return text[:14] + "." + text[14:]
	}
	return text
}

func newDateOrder(days ...string) *dateOrder {
	r := &dateOrder{layouts: append(slices.Collect(maps.Values(compactLayouts)),
		"20060102 150405", "20060102T150405", "20060102T150405Z0700", time.ANSIC)}
	days = append(days, "20060102", "2006-1-2", "2006/1/2", "2.1.2006", "2.1.06",
		"2 Jan 2006", "2-Jan-2006", "2-Jan-06", "Jan 2, 2006", "Mon, 2 Jan 2006")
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

func (r *dateOrder) offset(text string) (time.Duration, bool) {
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
		return offset, offset.Abs() < maxSpan
	}
	return 0, false
}

func fitsDateLayout(text string) bool {
	_, fits := newDateOrder("2/1/2006", "1/2/2006").offset(text)
	return fits
}

// read also drops the order of day and month that text rules out.
func (c *dateParser) read(text string) (time.Duration, error) {
	fitting, offsets := c.orders[:0], make([]time.Duration, 0, 2)
	for _, order := range c.orders {
		if offset, ok := order.offset(withFraction(strings.Trim(text, "[]"))); ok {
			fitting, offsets = append(fitting, order), append(offsets, offset)
		}
	}
	if len(fitting) == 0 {
		return 0, fmt.Errorf("%.40q is not a time, or not like the others; "+
			"write seconds such as 12.5, or dates such as 2024-03-31 14:05:09.250", text)
	}
	c.orders = fitting
	if offsets[0] != offsets[len(offsets)-1] {
		return 0, fmt.Errorf("%q may be day first or month first; set workload.trace.date_order to dmy or mdy", text)
	}
	return offsets[0], nil
}
