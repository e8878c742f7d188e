package main

import (
	"fmt"
	"slices"
	"strings"

	"testbed/results"
)

type metric func(results.Summary) float64

func hops(s results.Summary) float64    { return s.MeanHops }
func hitRate(s results.Summary) float64 { return 100 * s.HitRate }
func adverts(s results.Summary) float64 { return 100 * s.AdvertOverhead }

// control is every kind of control traffic, advertisements included, as a percentage of all bytes.
func control(s results.Summary) float64 {
	var bytes int64
	for _, traffic := range s.Control {
		bytes += traffic.Bytes
	}
	return 100 * float64(bytes) / float64(s.Bytes)
}

func mean(m metric, runs []results.Summary) (average float64) {
	for _, run := range runs {
		average += m(run) / float64(len(runs))
	}
	return average
}

// change is the percentage by which hops differ from a baseline's, seed by seed.
func change(runs, baseline []results.Summary) results.Estimate {
	changes := make([]float64, len(runs))
	for i := range runs {
		changes[i] = 100 * (runs[i].MeanHops/baseline[i].MeanHops - 1)
	}
	return results.NewEstimate(changes)
}

// tables writes the comparison in Markdown.
func tables(rows []row) string { return caseTable(rows) + "\n" + overallTable(rows) }

func caseTable(rows []row) string {
	var b strings.Builder
	b.WriteString("| Map | Rate | α | Hops: auto | tuned | fixed | Against tuned, % | Against fixed, % | Thresholds | Size " +
		"| Adverts, %: tuned | fixed | All control, %: auto | tuned |\n" + strings.Repeat("|---", 14) + "|\n")
	for _, r := range rows {
		t, f := change(r.auto, r.tuned), change(r.auto, r.fixed)
		fmt.Fprintf(&b, "| %s | %s | %s | %.2f | %.2f | %.2f | %+.1f ± %.1f | %+.1f ± %.1f | %.0f/%.0f | %s | %.1f | %.1f | %.1f | %.1f |\n",
			r.topology, r.load, r.alpha, mean(hops, r.auto), mean(hops, r.tuned), mean(hops, r.fixed),
			t.Mean, t.Interval(), f.Mean, f.Interval(), r.thresholds.lower, r.thresholds.upper, r.size,
			mean(adverts, r.tuned), mean(adverts, r.fixed), mean(control, r.auto), mean(control, r.tuned))
	}
	return b.String()
}

func overallTable(rows []row) string {
	var b strings.Builder
	var tuned, fixed []float64
	var searched []int
	var all row
	costlier := 0
	for _, r := range rows {
		tuned, fixed = append(tuned, change(r.auto, r.tuned).Mean), append(fixed, change(r.auto, r.fixed).Mean)
		all.auto, all.tuned, all.fixed = append(all.auto, r.auto...), append(all.tuned, r.tuned...), append(all.fixed, r.fixed...)
		if searched = append(searched, r.searched); mean(control, r.auto) > mean(adverts, r.tuned) {
			costlier++
		}
	}
	fmt.Fprintf(&b, "| Over %d cases | `popdcn-auto` | tuned `popdcn` | best fixed size |\n|---|---|---|---|\n", len(rows))
	fmt.Fprintf(&b, "| auto's hops against it, mean | | %+.1f%% | %+.1f%% |\n", results.NewEstimate(tuned).Mean, results.NewEstimate(fixed).Mean)
	fmt.Fprintf(&b, "| the same, in auto's worst case | | %+.1f%% | %+.1f%% |\n", slices.Max(tuned), slices.Max(fixed))
	for _, line := range []struct {
		name string
		of   metric
	}{{"advertisement overhead", adverts}, {"all control traffic", control}, {"hit rate", hitRate}} {
		fmt.Fprintf(&b, "| %s | %.1f%% | %.1f%% | %.1f%% |\n", line.name, mean(line.of, all.auto), mean(line.of, all.tuned), mean(line.of, all.fixed))
	}
	fmt.Fprintf(&b, "\nIn %d of the cases, all of auto's control traffic is a larger share than tuned `popdcn`'s advertisements alone. ", costlier)
	fmt.Fprintf(&b, "The search tried %d to %d pairs of thresholds for a case.\n", slices.Min(searched), slices.Max(searched))
	return b.String()
}
