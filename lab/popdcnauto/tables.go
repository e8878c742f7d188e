package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"testbed/results"
	"testbed/results/figure"
)

type metric func(results.Summary) float64

func hops(s results.Summary) float64    { return s.MeanHops }
func hitRate(s results.Summary) float64 { return 100 * s.HitRate }
func control(s results.Summary) float64 { return 100 * *s.ControlOverhead }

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

// column is a scheme's mean over the seeds of a row.
func column(scheme string, m metric) func(row) float64 {
	return func(r row) float64 { return mean(m, r.Runs[scheme]) }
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

func newTable(headings ...string) *strings.Builder {
	var b strings.Builder
	fmt.Fprintf(&b, "| %s |\n%s|\n", strings.Join(headings, " | "), strings.Repeat("|---", len(headings)))
	return &b
}

func steadyTable(rows []row) string {
	b := newTable("Demand", "Hops: `no-cache`", "`lce`", "auto", "bound", "Auto above the bound, %", "on the worst map",
		"Control, %", "on the worst map", "Hit rate, %: `lce`", "auto")
	above := func(r row) float64 { return 100 * (column(auto, hops)(r)/r.Bound - 1) }
	line := func(name string, g []row) {
		fmt.Fprintf(b, "| %s | %.2f | %.2f | %.2f | %.2f | %.1f | %.1f | %.2f | %.2f | %.0f | %.0f |\n", name,
			mean(column("no-cache", hops), g), mean(column("lce", hops), g), mean(column(auto, hops), g), mean(bound, g),
			mean(above, g), most(above, g), mean(column(auto, control), g), most(column(auto, control), g),
			mean(column("lce", hitRate), g), mean(column(auto, hitRate), g))
	}
	for _, group := range byDemand(rows) {
		line(group[0].Demand, group)
	}
	line("all", rows)
	return b.String()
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
	b := newTable(slices.Concat([]string{"Demand"}, movingRivals(), []string{"auto", "Against the best, %", "on the worst map", "Control, %"})...)
	line := func(name string, g []row) {
		b.WriteString("| " + name)
		for _, scheme := range append(movingRivals(), auto) {
			fmt.Fprintf(b, " | %.2f", mean(column(scheme, hops), g))
		}
		fmt.Fprintf(b, " | %+.1f | %+.1f | %.1f |\n", mean(behindBest, g), most(behindBest, g), mean(column(auto, control), g))
	}
	for _, group := range byDemand(rows) {
		line(group[0].Demand, group)
	}
	line("all", rows)
	return b.String()
}

func tunedTable(rows []row) string {
	b := newTable("Map", "Demand", "Hops: auto", tuned, fixed, "Against tuned, %", "Against fixed, %", "Thresholds; size")
	for _, r := range rows {
		t, f := change(r.Runs[auto], r.Runs[tuned]), change(r.Runs[auto], r.Runs[fixed])
		fmt.Fprintf(b, "| %s | %s | %.2f | %.2f | %.2f | %+.1f ± %.1f | %+.1f ± %.1f | %s |\n", r.Map, r.Demand,
			column(auto, hops)(r), column(tuned, hops)(r), column(fixed, hops)(r), t.Mean, t.Interval(), f.Mean, f.Interval(), r.Chosen)
	}
	overall := newTable("Mean of all cases", "Auto's hops against it, %", "Hit rate, %", "Control, %")
	for _, scheme := range []string{auto, tuned, fixed} {
		against := func(r row) float64 { return change(r.Runs[auto], r.Runs[scheme]).Mean }
		fmt.Fprintf(overall, "| %s | %+.1f | %.1f | %.1f |\n", scheme,
			mean(against, rows), mean(column(scheme, hitRate), rows), mean(column(scheme, control), rows))
	}
	return b.String() + "\n" + overall.String()
}

func hopBars(title string, rows []row, schemes []string) figure.Bars {
	groups := byDemand(rows)
	bars := figure.Bars{
		Caption: figure.Caption{Name: "hops", Title: title, Note: fmt.Sprintf("Means over %d maps, in virtual time.", len(groups[0]))},
		Y:       figure.Axis{Label: "Mean path length (hops)", Zero: true},
	}
	all := append(movingRivals(), auto, "no-cache") // so that a scheme has one colour in both figures
	styles := figure.Styles(all)
	for _, scheme := range schemes {
		style := styles[slices.IndexFunc(all, func(label string) bool { return strings.HasPrefix(label, scheme) })]
		series := figure.BarSeries{Label: scheme, Style: style}
		for _, group := range groups {
			series.Values = append(series.Values, figure.Value{Mean: mean(column(scheme, hops), group)})
		}
		bars.Series = append(bars.Series, series)
	}
	for _, group := range groups {
		bars.Groups = append(bars.Groups, group[0].Demand)
	}
	return bars
}

func steadyFigure(rows []row) figure.Bars {
	bars := hopBars("Steady demand", rows, []string{"no-cache", "lce", auto})
	bars.XLabel, bars.LimitLabel = "Contents, and all caches as a share of them", "lower bound"
	for _, group := range byDemand(rows) {
		bars.Limits = append(bars.Limits, mean(bound, group))
	}
	return bars
}

func movingFigure(rows []row) figure.Bars {
	return hopBars("Demand that moves", rows, append(movingRivals(), auto))
}
