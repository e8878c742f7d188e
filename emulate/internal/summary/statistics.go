package summary

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"testbed/emulate/internal/plan"
	"testbed/results"
)

// addStatistics adds the scheme's own sums, means and series.
func addStatistics(run *results.Run, p *plan.Plan, m *Measurement) {
	s := &run.Summary
	s.SchemeStats = map[string]float64{}
	maps.Copy(s.SchemeStats, m.Totals.Scheme)
	for _, name := range slices.Sorted(maps.Keys(m.Totals.Observed)) {
		observed := m.Totals.Observed[name]
		if _, summed := s.SchemeStats[name]; summed {
			s.Notes = append(s.Notes,
				fmt.Sprintf("the scheme both sums and observes %q, so its mean is named %q", name, name+"_mean"))
			name += "_mean"
		}
		if mean := observed.Measured; mean.Count > 0 {
			s.SchemeStats[name] = mean.Sum / float64(mean.Count)
		}
		for i, mean := range observed.Series {
			if start := p.SeriesStart() + time.Duration(i)*p.Interval(); mean.Count > 0 && start < m.End {
				run.SchemeSeries = append(run.SchemeSeries, results.SchemeSample{
					Statistic: name, Time: min(start+p.Interval(), m.End) - p.Zero(),
					Mean: mean.Sum / float64(mean.Count), Count: mean.Count,
				})
			}
		}
	}
}
