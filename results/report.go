package results

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/input"
	"testbed/results/figure"
	"testbed/scenarios/runtimes"
)

// ReportPath returns where WriteReport puts the report of dir.
func ReportPath(dir string) string { return filepath.Join(dir, reportFile) }

// WriteReport draws the run or the comparison that is saved in dir: report.html,
// and each figure as SVG and PDF in dir/figures.
func WriteReport(dir string) error {
	c, run, err := openEither(dir)
	switch {
	case err != nil:
		return err
	case c != nil:
		return c.page(dir).Save(dir)
	}
	return run.page(dir).Save(dir)
}

// openEither reads the comparison in dir, or else the run.
func openEither(dir string) (*Comparison, *Run, error) {
	if exists(filepath.Join(dir, comparisonFile)) {
		c, err := OpenComparison(dir)
		if err == nil {
			return c, nil, c.checkTables(dir)
		}
		if !exists(filepath.Join(dir, summaryFile)) {
			return nil, nil, err
		}
	}
	if !exists(filepath.Join(dir, summaryFile)) && exists(filepath.Join(dir, "reproduction.json")) {
		return nil, nil, input.Errorf("%s holds the results of reproduce; give that command again with this folder as --out, and it draws them from the saved runs", dir)
	}
	if !exists(filepath.Join(dir, summaryFile)) && exists(filepath.Join(dir, "sweep.json")) {
		return nil, nil, input.Errorf("%s holds a sweep that did not finish; give its command again to go on with it", dir)
	}
	run, err := openTables(dir)
	return nil, run, err
}

func (r *Run) page(dir string) figure.Page {
	s := r.Summary
	scenario := filepath.Join(dir, scenarioFile)
	if strings.HasPrefix(scenario, "-") {
		scenario = "./" + scenario
	}
	page := figure.Page{
		Title: s.SchemeLabel() + " on " + s.Scenario,
		Subtitle: fmt.Sprintf("%d nodes, %d links · %s runtime · %s s measured after %s s of warm-up · seed %d",
			s.Nodes, s.Links, s.Runtime, figure.Number(s.DurationSeconds), figure.Number(s.WarmupSeconds), s.Seed),
		Facts: s.facts(),
		Sections: []figure.Section{
			{Title: "Applications", Tables: s.applicationTables()},
			{Title: "Network", Figures: []figure.Figure{r.networkMap()}},
			{Title: "Over time", Figures: timeFigures([]timeline{{style: r.style(), runs: []*Run{r}}}, "", r.note())},
			{Title: "Distributions", Figures: append(r.distributions(), rankFigures(r.caption, rankSeries("", r.style(), s))...)},
			{Title: "Traffic", Figures: r.trafficFigures()},
			{Title: "Details", Tables: s.detailTables()},
			{Title: "Notes", Notes: withoutRepeats(slices.Concat(s.Notes, r.Graph.Repairs))},
			{Title: "Repeat this run", Command: Command("testbed", "up", scenario)},
		},
		Footer: footer(s.Version, r.Graph.Credit),
	}
	if s.Partial {
		page.Title += " (partial)"
		page.Banners = append(page.Banners, figure.Banner{Title: "Partial run.", Text: "It was stopped early; the figures cover only what had run.", Warning: true})
	}
	if s.Forwarder != nil {
		page.Subtitle += " · " + s.Forwarder.String()
	}
	page.Banners = slices.Concat(page.Banners, s.applicationBanners(), s.warningBanners())
	page.Banners = append(page.Banners, s.verdictBanner())
	return page
}

func footer(version string, credits ...string) string {
	text := "Run by testbed " + version + "."
	for _, credit := range credits {
		if credit != "" {
			text += " Map: " + strings.TrimSuffix(credit, ".") + "."
		}
	}
	return text
}

func (s Summary) verdictBanner() figure.Banner {
	banner := figure.Banner{Title: "Fidelity: " + s.Fidelity.Verdict + ".", Text: s.Fidelity.explanation(), Warning: s.Fidelity.Verdict != Good}
	switch {
	case banner.Warning || banner.Text != "":
	case runtimes.Of(s.Runtime).Simulated:
		banner.Text = "The run was in virtual time, which the host's load cannot affect."
	default:
		banner.Text = "The host kept up with the network."
	}
	return banner
}

func (f Fidelity) explanation() string {
	var sentences []string
	for _, text := range []string{strings.Join(f.Reasons, "; "), f.Remedy} {
		if text != "" {
			sentences = append(sentences, strings.TrimSuffix(text, ".")+".")
		}
	}
	if len(sentences) == 2 {
		sentences[1] = "Remedy: " + sentences[1]
	}
	return strings.Join(sentences, " ")
}

func (s Summary) facts() []figure.Fact {
	of := func(field string) float64 { return metricNamed(field).of(s) }
	var facts []figure.Fact
	for _, field := range []string{"hit_rate", "byte_hit_rate", "contents.hit_rate"} {
		if m := metricNamed(field); m.adds(s) {
			facts = append(facts, figure.Fact{Label: m.title, Value: percent(m.of(s))})
		}
	}
	return append(facts, []figure.Fact{
		{Label: "Hops saved", Value: percent(of("hops_saved"))},
		{Label: "Mean hops", Value: figure.Number(of("mean_hops"))},
		{Label: "Mean latency", Value: figure.Number(of("latency_ms.mean")) + " ms"},
		{Label: "Advertisement overhead", Value: percent(s.AdvertOverhead)},
		{Label: "Control overhead", Value: percent(of("control_overhead"))},
		{Label: "Requests", Value: count(s.Requests)},
		{Label: "Failed", Value: count(s.Failed)},
	}...)
}

func (s Summary) detailTables() []figure.Table {
	requests := figure.Table{Header: []string{"Requests", "count", "share"}}
	for _, outcome := range []struct {
		name  string
		count int64
	}{{"Answered by a cache", s.Hits}, {"Joined a request under way", s.Aggregated}, {"Answered by a producer", s.FromProducer}, {"Failed", s.Failed}} {
		requests.Rows = append(requests.Rows, []string{outcome.name, count(outcome.count), percent(float64(outcome.count) / float64(s.Requests))})
	}
	requests.Rows = append(requests.Rows, []string{"Retries", count(s.Retries), ""})

	measures := figure.Table{Header: []string{"Latency and load", "value"}}
	for _, m := range metrics() {
		if m.heading == "" || m.field == "goodput_bit_per_s" || m.field == "contents.completion_ms.mean" {
			measures.Rows = append(measures.Rows, []string{m.axis().Label, figure.Number(m.of(s))})
		}
	}
	tables := []figure.Table{
		requests, s.contentsTable(), measures, s.forwarderTable(), s.hostTable(),
		mapTable("Scheme parameter", s.Params, func(v string) string { return v }),
		mapTable("Scheme statistic", s.SchemeStats, figure.Number),
		mapTable("Packets dropped", s.Drops, count),
	}
	return slices.DeleteFunc(tables, func(t figure.Table) bool { return len(t.Rows) == 0 })
}

func (s Summary) hostTable() figure.Table {
	if runtimes.Of(s.Runtime).Simulated {
		return figure.Table{}
	}
	f := s.Fidelity
	added := percent(f.LatencyError)
	if s.Forwarder != nil {
		added = "unknown"
	}
	late := func(l Lateness) string { return figure.Number(l.Mean) + " / " + figure.Number(l.P99) }
	return figure.Table{Header: []string{"Host (links delayed by " + cmp.Or(s.DelayBackend, "nothing") + ")", "value"}, Rows: [][]string{
		{"Packet lateness, mean / p99 (ms)", late(f.PacketLateness)},
		{"Request lateness, mean / p99 (ms)", late(f.RequestLateness)},
		{"Share of latency that the host added", added},
		{"Drops in sockets / on links", count(f.SocketDrops) + " / " + count(f.LinkDrops)},
		{"Packets by the routers' / kernel's count", count(s.Packets) + " / " + count(s.KernelPackets)},
		{"CPU (cores)", figure.Number(f.CPUCores)},
		{"Time scale", figure.Number(s.TimeScale)},
		{"Set-up (s)", figure.Number(s.SetupSeconds)},
	}}
}

func mapTable[V any](title string, values map[string]V, format func(V) string) figure.Table {
	t := figure.Table{Header: []string{title, "value"}}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		t.Rows = append(t.Rows, []string{name, format(values[name])})
	}
	return t
}

func percent(share float64) string {
	if share != finite(share) {
		return "–"
	}
	return figure.Number(100*share) + "%"
}

// count writes a whole number with its thousands apart.
func count(n int64) string {
	text := strconv.FormatInt(n, 10)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

func withoutRepeats(lines []string) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(lines, func(line string) bool {
		repeated := seen[line]
		seen[line] = true
		return repeated
	})
}
