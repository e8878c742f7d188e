package figure

import (
	"fmt"
	"math"

	"gonum.org/v1/plot/vg"
)

// scale is an axis with the range of its data.
type scale struct {
	Axis
	low, high float64
	tight     bool // the range is not widened to round numbers
	ticks     []tick
	stops     []float64 // if set, the ticks of a logarithmic axis

	categorical bool // it shows categories, and has no grid
	slanted     bool // their labels are

	percentSign string // follows each value of a Percent axis
	remark      string // what a printed caption must say of it
}

type tick struct {
	value float64
	label string
}

func newScale(a Axis) *scale {
	s := &scale{Axis: a, low: math.Inf(1), high: math.Inf(-1)}
	if a.Zero {
		s.include(0)
	}
	if a.Percent {
		s.percentSign = "%"
	}
	return s
}

// categories puts the labels at 0, 1, 2 and so on.
func categories(label string, labels []string) *scale {
	s := &scale{Axis: Axis{Label: label}, categorical: true}
	s.low, s.high = -0.5, float64(max(len(labels), 1))-0.5
	for i, text := range labels {
		s.ticks = append(s.ticks, tick{float64(i), text})
	}
	return s
}

func (s *scale) shows(v float64) bool { return math.Abs(v) < 1e100 && (!s.Log || v > 1e-100) }

func (s *scale) include(values ...float64) {
	for _, v := range values {
		if s.shows(v) {
			s.low, s.high = min(s.low, v), max(s.high, v)
		}
	}
}

// format writes a value and the half-width of its interval.
func (s *scale) format(v, interval float64) string {
	unit := s.percentSign
	v, interval = v*s.factor(), interval*s.factor()
	if !(interval > 0) {
		return Number(v) + unit
	}
	if size := max(math.Abs(v), interval); size >= 0.01 && size < 1e4 {
		decimals := max(2-int(math.Floor(math.Log10(size))), 0)
		return fmt.Sprintf("%.*f ± %.*f%s", decimals, v, decimals, interval, unit)
	}
	return Number(v) + " ± " + compact(interval, 2, interval >= 1000) + unit
}

// pad keeps points, and their labels, off the edges.
func (s *scale) pad() {
	if s.Log || s.Whole || !(s.high-s.low > math.Abs(s.high)*1e-6) {
		return
	}
	by := (s.high - s.low) / 16
	s.low, s.high, s.tight = s.floor(s.low, by), s.high+by, true
}

// fixRange widens the range to what is drawn, and places the ticks.
func (s *scale) fixRange() {
	if s.categorical {
		return
	}
	if s.low > s.high {
		s.low, s.high = 1, 1
	}
	if size := math.Abs(s.high); s.high-s.low <= max(size*1e-6, 1e-100) {
		if size < 1e-100 {
			s.low, s.high = 0, 1
		} else {
			s.low, s.high = s.low-size/10, s.high+size/10
		}
	}
	var values []float64
	switch {
	case s.stops != nil:
		values = s.stops
	case s.Log:
		values = s.logTicks()
	default:
		values = s.linearTicks()
	}
	for _, v := range values {
		label := compact(v, 9, max(s.high, -s.low) >= 1e4)
		if s.Percent {
			label = compact(v*100, 9, false) + s.percentSign
		}
		s.ticks = append(s.ticks, tick{v, label})
	}
}

// RoundStep returns the smallest number of the form 1, 2 or 5 times a power of ten that is at least so large.
func RoundStep(least float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{1, 2, 5} {
		if power*factor >= least {
			return power * factor
		}
	}
	return power * 10
}

func (s *scale) linearTicks() []float64 {
	const maxSteps, slack = 6.5, 1e-9
	step := RoundStep((s.high - s.low) / maxSteps)
	if s.Whole {
		step = max(step, 1)
	}
	if !s.tight {
		s.low, s.high = math.Floor(s.low/step+slack)*step, math.Ceil(s.high/step-slack)*step
	}
	var values []float64
	for n := math.Ceil(s.low/step - slack); n <= s.high/step+slack; n++ {
		values = append(values, min(max(n*step, s.low), s.high))
	}
	return values
}

func (s *scale) logTicks() []float64 {
	decades := math.Log10(s.high / s.low)
	factors := []float64{1}
	if decades <= 2.5 {
		factors = []float64{1, 2, 5}
	}
	var values []float64
	short := func() bool { return len(values) == 0 || values[len(values)-1] < s.high }
	for power := math.Floor(math.Log10(s.low)); short(); power += math.Ceil(decades / 7) {
		for _, factor := range factors {
			v := factor * math.Pow(10, power)
			if v <= s.low {
				values = values[:0]
			}
			if short() {
				values = append(values, v)
			}
		}
	}
	s.low, s.high = values[0], values[len(values)-1]
	return values
}

// share is how far along the axis a value lies, from 0 to 1. What lies beyond it is at its end.
func (s *scale) share(v float64) vg.Length {
	v = min(max(v, s.low), s.high)
	if s.Log {
		return vg.Length(math.Log(v/s.low) / math.Log(s.high/s.low))
	}
	return vg.Length((v - s.low) / (s.high - s.low))
}
