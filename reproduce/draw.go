package reproduce

import (
	"fmt"
	"slices"
	"time"

	"testbed/results"
	"testbed/results/figure"
	"testbed/results/report"
)

// caption names a redrawn figure after its number in the paper, which may be empty.
func caption(number, name, title string) figure.Caption {
	if number == "" {
		return figure.Caption{Name: name, Title: title}
	}
	return figure.Caption{Name: "fig" + number + "-" + name, Title: fmt.Sprintf("Fig. %s: %s", number, title)}
}

// axis need not start at 0, as the papers' own do not.
func axis(m results.Metric) figure.Axis {
	a := report.Axis(m)
	a.Zero = false
	return a
}

// meanAt is the point for the seeds' values at x.
func meanAt(x float64, values []float64) figure.Point {
	e := results.NewEstimate(values)
	if e.N < 3 { // Student's interval for two seeds is 12.7 standard errors, and would swamp the axis
		return figure.Point{X: x, Y: e.Value()}
	}
	return figure.Point{X: x, Y: e.Mean, YErr: e.Interval()}
}

func labels(curves []curve) (names []string) {
	for _, c := range curves {
		names = append(names, c.label)
	}
	return names
}

// style is a curve's in every figure of its experiment, whichever others are shown.
func (t *runSet) style(label string) figure.Style {
	all := labels(t.curves)
	if i := slices.Index(all, label); i >= 0 {
		return figure.Styles(all)[i]
	}
	return figure.Style{}
}

// line joins an experiment's points, given a figure for each seed at each.
func (t *runSet) line(label string, values func(point int) []float64) figure.Series {
	series := figure.Series{Label: label, Style: t.style(label)}
	for p, point := range t.points {
		series.Points = append(series.Points, meanAt(point.x, values(p)))
	}
	return series
}

// plot draws some curves, or else all, with a figure for each metric.
func (t *runSet) plot(number, title string, shown []string, metrics ...results.Metric) (figures []figure.Chart) {
	if shown == nil {
		shown = labels(t.curves)
	}
	for _, m := range metrics {
		chart := figure.Chart{Caption: caption(number, t.name+"-"+m.Name, title), X: t.axis, Y: axis(m)}
		for _, label := range shown {
			chart.Series = append(chart.Series, t.line(label, func(p int) []float64 { return t.values(p, label, m) }))
		}
		figures = append(figures, chart)
	}
	return figures
}

// plotGain draws the share by which each curve lies below its reference, seed by seed.
func (t *runSet) plotGain(
	number, title string, shown []string, reference func(label string) string, metrics ...results.Metric,
) (figures []figure.Chart) {
	for _, m := range metrics {
		chart := figure.Chart{
			Caption: caption(number, t.name+"-"+m.Name+"-gain", title), X: t.axis,
			Y: figure.Axis{Label: "Cut in " + inSentence(m), Percent: true, Zero: true},
		}
		for _, label := range shown {
			chart.Series = append(chart.Series, t.line(label, func(p int) []float64 {
				gains := t.values(p, label, m)
				for seed, base := range t.values(p, reference(label), m) {
					gains[seed] = reduction(gains[seed], base)
				}
				return gains
			}))
		}
		figures = append(figures, chart)
	}
	return figures
}

// bars draws a group of bars for each point.
func (t *runSet) bars(number, title string, metrics ...results.Metric) []figure.Chart {
	charts := t.plot(number, title, nil, metrics...)
	for i := range charts {
		charts[i].Kind = figure.Bars
		for _, point := range t.points {
			charts[i].Groups = append(charts[i].Groups, point.label)
		}
	}
	return charts
}

// overTime draws some curves of one point, at the first seed.
func (t *runSet) overTime(
	number, title string, point int, shown []string, x figure.Axis, unit time.Duration, trends ...report.Trend,
) (figures []figure.Chart) {
	for _, trend := range trends {
		chart := figure.Chart{
			Caption: caption(number, t.name+"-"+trend.Name, title), X: x, Y: trend.Axis, Kind: trend.Kind,
		}
		chart.Note = "The first seed."
		samples := 5 // to a point, which smooths a curve
		if trend.Kind == figure.Steps {
			samples = 1
		}
		for _, label := range shown {
			if run := t.runsAt(point, label)[0]; run != nil {
				points := trend.Points(run, samples, unit)
				chart.Series = append(chart.Series, figure.Series{Label: label, Style: t.style(label), Points: points})
				chart.Marks = report.Marks(run, unit)
			}
		}
		figures = append(figures, chart)
	}
	return figures
}
