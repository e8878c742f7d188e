package figure

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
)

// medium is what a figure is drawn for: a screen, or a printed page.
type medium struct {
	width, height vg.Length // of a chart
	spread        vg.Length // the width of a figure that needs more room, as a large map does
	spare         vg.Point  // room that a chart keeps free to the right of its axes, and above them
	printed       bool      // there is no hovering, no title, and perhaps no colour
	log           *bool     // the user's choice of scale for the values, if any
}

func screen() medium { return medium{width: chartWidth, height: chartHeight, spread: mapWidth} }

// A printed figure is laid out as on a screen, then scaled, which makes its ticks 8 points high.
const (
	printScale = 0.8
	printTrim  = margin - 2 // of each side
	pageWidth  = 7 * vg.Inch
)

func inColumn(column vg.Length) medium {
	laidOut := func(printed vg.Length) vg.Length { return printed/printScale + 2*printTrim }
	bothColumns := max(column, min(2*column+vg.Inch/4, pageWidth))
	on := medium{width: laidOut(column), spread: laidOut(bothColumns), printed: true}
	on.height = min(max(0.62*on.width, 185), 260)
	return on
}

// scale starts an axis. In print, a percent sign stands in the label and not at each tick.
func (on medium) scale(a Axis) *scale {
	s := newScale(a)
	if on.printed {
		s.Label, s.percentSign = a.heading(), ""
	}
	return s
}

// The least ratio of the greatest value to the smallest that calls for a logarithmic
// axis. Bars need more, since on such an axis their lengths no longer compare.
const pointsRatio, barsRatio = 30, 100

// valueScale starts the axis that shows these values. In print, where nobody can
// hover over the small ones, it is logarithmic if they call for it.
func (on medium) valueScale(a Axis, values []float64, ratio float64) *scale {
	if !on.printed {
		return on.scale(a)
	}
	a.Log = a.Log || callsForLog(values, ratio)
	if on.log != nil {
		a.Log = *on.log
	}
	s := on.scale(a)
	if a.Log {
		s.remark = "The scale of the values is logarithmic"
		if hidden := slices.DeleteFunc(slices.Clone(values),
			func(v float64) bool { return !(v <= 0) }); len(hidden) > 0 {
			s.remark += fmt.Sprintf(", and leaves out those of 0 or less (%d of %d)", len(hidden), len(values))
		}
	}
	return s
}

// callsForLog reports whether values span the ratio, and a linear axis would squeeze a third
// of them into its lowest tenth. It never chooses an axis that would hide a value.
func callsForLog(values []float64, ratio float64) bool {
	values = slices.DeleteFunc(slices.Sorted(slices.Values(values)), func(v float64) bool { return !finite(v) })
	if len(values) < 2 || values[0] <= 0 {
		return false
	}
	most := values[len(values)-1]
	return most >= ratio*values[0] && values[(len(values)-1)/3] <= most/10
}

// heading is the label, with the percent sign if the values have one.
func (a Axis) heading() string {
	if a.Percent && !strings.HasSuffix(a.Label, "%)") {
		return a.Label + " (%)"
	}
	return a.Label
}

// styled returns copies of the series, whose styles are filled in and suit the medium.
func (on medium) styled(series []Series) []Series {
	labels := make([]string, len(series))
	for i, s := range series {
		labels[i] = s.Label
	}
	series = slices.Clone(series)
	for i, style := range Styles(labels) {
		s := &series[i]
		s.Style = cmp.Or(s.Style, style)
		if on.printed {
			s.Style = s.Style.inPrint()
		}
	}
	return series
}
