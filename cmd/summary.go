package cmd

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"testbed/results"
	"testbed/scenarios/runtimes"
)

// printSummary prints a run's figures, then whatever puts them in doubt.
func printSummary(w io.Writer, s *results.Summary, saved savedFiles) error {
	t := newTable(w)
	partial := ""
	if s.Partial {
		partial = " (partial)"
	}
	t.row("%s: %s on %s, %d nodes, %d links, %s s measured%s",
		s.Scenario, s.SchemeLabel(), s.Runtime, s.Nodes, s.Links, strconv.FormatFloat(math.Round(1000*s.DurationSeconds)/1000, 'f', -1, 64), partial)
	t.row("  hop count\t%.2f", s.MeanHops)
	if predicted, ok := s.SchemeStats["che_hit_rate"]; ok {
		t.row("  hit rate\t%.3f (Che's approximation: %.3f)", s.HitRate, predicted)
	} else {
		t.row("  hit rate\t%.3f", s.HitRate)
	}
	if c := s.Contents; c != nil && c.Downloads && s.ByteHitRate != nil {
		t.row("  byte hit rate\t%.3f (%.3f of whole contents)", *s.ByteHitRate, c.HitRate)
	}
	t.row("  hops saved\t%s", percent(s.HopsSaved, 1))
	t.row("  advert overhead\t%.2f%%", 100*s.AdvertOverhead)
	t.row("  control overhead\t%s", percent(s.ControlOverhead, 2))
	t.row("  latency\t%.1f ms mean, %.1f ms median, %.1f ms p99", s.Latency.Mean, s.Latency.P50, s.Latency.P99)
	t.row("  requests\t%d: %d hits, %d aggregated, %d from producers, %d failed",
		s.Requests, s.Hits, s.Aggregated, s.FromProducer, s.Failed)
	t.contents(s)
	t.statistics(s)
	if !runtimes.Of(s.Runtime).Simulated {
		t.fidelity(s)
	}
	t.applications(s)
	for _, warning := range s.Warnings {
		t.paragraph("  warning", warning.String())
	}
	if s.Requests == 0 && !s.Partial && len(s.Warnings) == 0 && len(s.Notes) > 0 {
		t.row("  note\t%s", s.Notes[len(s.Notes)-1])
	}
	if saved.report != "" {
		t.row("  report\t%s", saved.report)
	}
	return t.Flush()
}

func (t table) contents(s *results.Summary) {
	c := s.Contents
	if c == nil || s.Goodput == nil || !c.Downloads && c.Stale == 0 {
		return
	}
	stale := ""
	if c.Stale > 0 {
		stale = fmt.Sprintf("; %d expired copies found", c.Stale)
	}
	t.row("  contents\t%d: %d hits, %d failed%s", c.Requests, c.Hits, c.Failed, stale)
	t.row("  completion\t%.1f ms mean, %.1f ms median, %.1f ms p99", c.Completion.Mean, c.Completion.P50, c.Completion.P99)
	t.row("  goodput\t%.3f Mbit/s", *s.Goodput/1e6)
}

func (t table) statistics(s *results.Summary) {
	var figures []string
	for _, name := range slices.Sorted(maps.Keys(s.SchemeStats)) {
		if name != "che_hit_rate" { // it stands beside the hit rate
			figures = append(figures, fmt.Sprintf("%s=%.6g", name, s.SchemeStats[name]))
		}
	}
	if len(figures) > 0 {
		t.paragraph("  own figures", strings.Join(figures, ", "))
	}
}

func (t table) applications(s *results.Summary) {
	failed := 0
	for _, a := range s.Applications {
		if a.Failure != "" {
			failed++
		}
	}
	if len(s.Applications) > 0 {
		t.row("  applications\t%d passed, %d failed", len(s.Applications)-failed, failed)
	}
}

func (t table) fidelity(s *results.Summary) {
	f := &s.Fidelity
	t.row("  packets\t%d (the kernel counted %d); set-up took %.2f s", s.Packets, s.KernelPackets, s.SetupSeconds)
	if s.Forwarder == nil {
		t.row("  fidelity\t%s: the host added %.1f%% of the latency, using %.2f cores", f.Verdict, 100*f.LatencyError, f.CPUCores)
	} else {
		t.row("  forwarder\t%s", s.Forwarder)
		t.row("  fidelity\t%s: a request spent %.1f ms inside forwarders, using %.2f cores", f.Verdict, s.Forwarder.DelayMs, f.CPUCores)
	}
	for _, reason := range f.Reasons {
		t.row("  \t%s", reason)
	}
	if f.Remedy != "" {
		t.row("  remedy\t%s", f.Remedy)
	}
}

// paragraph wraps text in the second column.
func (t table) paragraph(label, text string) {
	const width = 78
	var line string
	for word := range strings.FieldsSeq(text) {
		if line != "" && len(line)+1+len(word) > width {
			t.row("%s\t%s", label, line)
			label, line = "", ""
		}
		line = strings.TrimPrefix(line+" "+word, " ")
	}
	t.row("%s\t%s", label, line)
}

func percent(share *float64, decimals int) string {
	if share == nil {
		return "unknown"
	}
	return fmt.Sprintf("%.*f%%", decimals, 100**share)
}
