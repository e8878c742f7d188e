package report

import (
	"slices"
	"strings"

	"testbed/results"
	"testbed/results/figure"
	"testbed/results/table"
)

// SummaryMarkdown words a run for the page of a CI job.
func SummaryMarkdown(s *results.Summary) string {
	figures := table.New("Metric", "value")
	for _, fact := range facts(s) {
		figures.Add(fact.Label, fact.Value)
	}
	title := wording{}.scheme(s.Scheme, s.Reference) + " on " + s.Scenario + ", " + runtimesOf(*s)
	return markdown(title, runBanners(s), expectationTable(s), applicationTable(s), figures)
}

// ComparisonMarkdown words a comparison for the page of a CI job.
func ComparisonMarkdown(c *results.Comparison) string {
	v := comparisonView{Comparison: c}
	failures := table.New("Failed run", "cause")
	for _, p := range c.Failures {
		failures.Add(p.Run, p.Message)
	}
	return markdown("Comparison on "+c.Scenario, slices.Concat(v.misses(), v.banners()),
		append([]table.Table{failures, v.rankingTable()}, v.tables()...)...)
}

func markdown(title string, banners []figure.Banner, tables ...table.Table) string {
	const mostRows = 200 // GitHub drops a summary of over 1 MiB
	blocks := []string{"### " + table.EscapeMarkdown(title) + "\n"}
	for _, b := range banners {
		blocks = append(blocks, "**"+table.EscapeMarkdown(b.Title)+"** "+table.EscapeMarkdown(b.Text)+"\n")
	}
	for _, t := range filled(tables...) {
		if len(t.Rows) > mostRows {
			t.Rows, t.Title = t.Rows[:mostRows], join(" ", t.Title, "(The report has the other rows.)")
		}
		blocks = append(blocks, t.Markdown())
	}
	return strings.Join(blocks, "\n") + "\n"
}
