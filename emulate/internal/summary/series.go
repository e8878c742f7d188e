package summary

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"testbed/emulate/internal/plan"
	"testbed/node"
	"testbed/results"
	"testbed/units"
)

func series(p *plan.Plan, m *Measurement) (series []results.Sample) {
	sizes, size := m.Totals.ClusterSizes, 0
	slices.SortStableFunc(sizes, func(a, b node.ClusterSize) int { return cmp.Compare(a.At, b.At) })
	for i, start := 0, p.SeriesStart(); start < m.End; i, start = i+1, start+p.Interval() {
		var t node.Tally
		if i < len(m.Totals.Series) {
			t = m.Totals.Series[i]
		}
		end := min(start+p.Interval(), m.End)
		for ; len(sizes) > 0 && sizes[0].At < end; sizes = sizes[1:] {
			size = sizes[0].Routers
		}
		series = append(series, results.Sample{
			Time:     end - p.Zero(),
			Requests: t.Requests(), Hits: t.Outcomes[node.Hit], Aggregated: t.Outcomes[node.Aggregated],
			FromProducer: t.Outcomes[node.FromProducer], Failed: t.Outcomes[node.Failed],
			MeanHops: Ratio(t.Hops, t.Answered()), MeanLatencyMs: MeanMilliseconds(t.Latency, t.Answered()),
			AdvertBytes: t.AdvertBytes, Bytes: t.Bytes, ClusterSize: size,
		})
	}
	return series
}

func marks(p *plan.Plan, m *Measurement) (marks []results.Mark) {
	end := m.End - p.Zero()
	if m.Warmup > 0 {
		marks = append(marks, results.Mark{At: m.Warmup - p.Zero(), Kind: results.MarkWarmup, Text: "measuring starts"})
	}
	for _, phase := range p.Scenario.Workload.Schedule {
		if p.Model != nil {
			marks = append(marks, results.Mark{At: time.Duration(phase.At), Kind: results.MarkAlpha,
				Text: fmt.Sprintf("α = %g", phase.Alpha)})
		}
	}
	marks = append(marks, demandMarks(p, end)...)
	for _, event := range p.Events {
		marks = append(marks, results.Mark{
			At: event.At - p.Zero(), Kind: results.MarkEvent, Text: p.Describe(event.Change),
		})
	}
	slices.SortStableFunc(marks, func(a, b results.Mark) int { return cmp.Compare(a.At, b.At) })
	return slices.DeleteFunc(marks, func(mark results.Mark) bool { return mark.At >= end })
}

// demandMarks marks the flash crowds, and the peaks of a cycle unless they would hide the plot.
func demandMarks(p *plan.Plan, end time.Duration) (marks []results.Mark) {
	mark := func(at time.Duration, text string) {
		marks = append(marks, results.Mark{At: at, Kind: results.MarkDemand, Text: text})
	}
	for _, crowd := range p.Crowds {
		mark(crowd.At, "flash crowd")
		mark(crowd.At+crowd.Duration, "crowd ends")
	}
	const maxPeaks = 8
	switch cycle := p.Cycle(); {
	case cycle.Depth == 0:
	case end/cycle.Period > maxPeaks:
		mark(cycle.Peak, fmt.Sprintf("daily peak, every %s", units.Duration(cycle.Period)))
	default:
		for at := cycle.Peak; at < end; at += cycle.Period {
			mark(at, "daily peak")
		}
	}
	return marks
}
