package main

import (
	"path/filepath"

	chart "testbed/results/figure"
)

// plot saves the trial's errors beside the page that the figures go to, if there is one.
func (l lab) plot(outcomes []outcome) error {
	if l.page == "" {
		return nil
	}
	labels := []string{"good", "good, beside a hog", "degraded", "degraded, beside a hog"}
	series := make([]chart.Series, len(labels))
	for i, style := range chart.Styles(labels) {
		series[i] = chart.Series{Label: labels[i], Style: style}
	}
	shown := func(share float64) float64 { return min(max(100*share, 0.01), 1000) }
	for _, o := range outcomes {
		s := &series[2*count(!o.good)+count(o.hogged)]
		s.Points = append(s.Points, chart.Point{X: shown(o.admitted), Y: shown(o.off)})
	}
	return chart.Save(filepath.Join(filepath.Dir(l.page), "verdicts.svg"), chart.Chart{
		Kind: chart.Scatter,
		Caption: chart.Caption{
			Title: "Distance from virtual, against verdict",
			Note:  "One point for each random scenario. Values below 0.01% or above 1,000% are drawn there.",
		},
		X:      chart.Axis{Label: "Latency that the run says the host added (%)", Log: true},
		Y:      chart.Axis{Label: "Error (%)", Log: true},
		Series: series,
	})
}
