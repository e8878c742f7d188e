package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"testbed/results"
	"testbed/results/figure"
	"testbed/results/report"
	"testbed/results/table"
)

// The metrics that the tables show.
const hops, hitRate, control = "mean_hops", "hit_rate", "control_overhead"

func mean[T any](of func(T) float64, all []T) (average float64) {
	for _, one := range all {
		average += of(one) / float64(len(all))
	}
	return average
}

func most(of func(row) float64, rows []row) float64 {
	greatest := math.Inf(-1)
	for _, r := range rows {
		greatest = max(greatest, of(r))
	}
	return greatest
}

// column is a scheme's mean over the seeds of a row, in the unit of tables.
func column(scheme, metric string) func(row) float64 {
	m := results.MetricNamed(metric)
	_, factor := m.Unit.InTables()
	return func(r row) float64 { return factor * m.Estimate(r.Runs[scheme]...).Value() }
}

func bound(r row) float64 { return r.Bound }

// change is the percentage by which hops differ from a baseline's, seed by seed.
func change(runs, baseline []results.Summary) results.Estimate {
	changes := make([]float64, len(runs))
	for i := range runs {
		changes[i] = 100 * (runs[i].MeanHops/baseline[i].MeanHops - 1)
	}
	return results.NewEstimate(changes)
}

// byDemand groups the rows, in which those of one demand lie together.
func byDemand(rows []row) (groups [][]row) {
	for i, r := range rows {
		if i == 0 || r.Demand != rows[i-1].Demand {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], r)
	}
	return groups
}

// numbers writes each value by one format.
func numbers(format string, values ...float64) (texts []string) {
	for _, v := range values {
		texts = append(texts, fmt.Sprintf(format, v))
	}
	return texts
}

// demandTable has a row for each demand, and one for all.
func demandTable(rows []row, header []string, cells func(group []row) []string) string {
	t := table.New(append([]string{"Demand"}, header...)...)
	t.Markup = true
	for _, group := range byDemand(rows) {
		t.Add(append([]string{group[0].Demand}, cells(group)...)...)
	}
	t.Add(append([]string{"all"}, cells(rows)...)...)
	return t.Markdown()
}

func meanHops(group []row, schemes ...string) (texts []string) {
	for _, scheme := range schemes {
		texts = append(texts, numbers("%.2f", mean(column(scheme, hops), group))...)
	}
	return texts
}

func steadyTable(rows []row) string {
	header := []string{
		"Hops: `no-cache`", "`lce`", "auto", "bound", "Auto above the bound, %", "on the worst map",
		"Control, %", "on the worst map", "Hit rate, %: `lce`", "auto",
	}
	above := func(r row) float64 { return 100 * (column(auto, hops)(r)/r.Bound - 1) }
	return demandTable(rows, header, func(g []row) []string {
		return slices.Concat(
			meanHops(g, "no-cache", "lce", auto),
			numbers("%.2f", mean(bound, g)),
			numbers("%.1f", mean(above, g), most(above, g)),
			numbers("%.2f", mean(column(auto, control), g), most(column(auto, control), g)),
			numbers("%.0f", mean(column("lce", hitRate), g), mean(column(auto, hitRate), g)))
	})
}

// behindBest is the percentage by which auto's hops exceed those of a row's best rival.
func behindBest(r row) float64 {
	behind := math.Inf(-1)
	for _, rival := range movingRivals() {
		behind = max(behind, change(r.Runs[auto], r.Runs[rival]).Mean)
	}
	return behind
}

func movingTable(rows []row) string {
	header := append(movingRivals(), "auto", "Against the best, %", "on the worst map", "Control, %")
	return demandTable(rows, header, func(g []row) []string {
		return slices.Concat(
			meanHops(g, append(movingRivals(), auto)...),
			numbers("%+.1f", mean(behindBest, g), most(behindBest, g)),
			numbers("%.1f", mean(column(auto, control), g)))
	})
}

func tunedTable(rows []row) string {
	cases := table.New(
		"Map", "Demand", "Hops: auto", tuned, fixed, "Against tuned, %", "Against fixed, %", "Thresholds; size")
	for _, r := range rows {
		against := func(scheme string) string {
			e := change(r.Runs[auto], r.Runs[scheme])
			return fmt.Sprintf("%+.1f ± %.1f", e.Mean, e.Interval())
		}
		cells := append([]string{r.Map, r.Demand}, meanHops([]row{r}, auto, tuned, fixed)...)
		cases.Add(append(cells, against(tuned), against(fixed), r.Chosen)...)
	}
	overall := table.New("Mean of all cases", "Auto's hops against it, %", "Hit rate, %", "Control, %")
	for _, scheme := range []string{auto, tuned, fixed} {
		against := func(r row) float64 { return change(r.Runs[auto], r.Runs[scheme]).Mean }
		cells := numbers("%.1f", mean(column(scheme, hitRate), rows), mean(column(scheme, control), rows))
		overall.Add(append([]string{scheme, fmt.Sprintf("%+.1f", mean(against, rows))}, cells...)...)
	}
	return cases.Markdown() + "\n" + overall.Markdown()
}

// byDemandSeries has a point for each demand.
func byDemandSeries(label string, style figure.Style, of func(row) float64, rows []row) figure.Series {
	series := figure.Series{Label: label, Style: style}
	for _, group := range byDemand(rows) {
		series.Points = append(series.Points, figure.Point{Y: mean(of, group)})
	}
	return series
}

func hopBars(title string, rows []row, schemes []string) figure.Chart {
	groups := byDemand(rows)
	note := fmt.Sprintf("Means over %d maps, in virtual time.", len(groups[0]))
	bars := figure.Chart{
		Caption: figure.Caption{Name: "hops", Title: title, Note: note},
		Kind:    figure.Bars, Y: report.Axis(results.MetricNamed(hops)),
	}
	all := append(movingRivals(), auto, "no-cache") // so that a scheme has one colour in both figures
	styles := figure.Styles(all)
	for _, scheme := range schemes {
		style := styles[slices.IndexFunc(all, func(label string) bool { return strings.HasPrefix(label, scheme) })]
		bars.Series = append(bars.Series, byDemandSeries(scheme, style, column(scheme, hops), rows))
	}
	for _, group := range groups {
		bars.Groups = append(bars.Groups, group[0].Demand)
	}
	return bars
}

func steadyFigure(rows []row) figure.Chart {
	bars := hopBars("Steady demand", rows, []string{"no-cache", "lce", auto})
	bars.X.Label = "Contents, and all caches as a share of them"
	bars.Series = append(bars.Series, byDemandSeries("lower bound", figure.LimitStyle(), bound, rows))
	return bars
}

func movingFigure(rows []row) figure.Chart {
	return hopBars("Demand that moves", rows, append(movingRivals(), auto))
}
