package report

import (
	"fmt"
	"strings"

	"testbed/results"
	"testbed/results/figure"
	"testbed/results/table"
)

// missTitle opens whatever tells of a missed expectation.
const missTitle = "FAILED:"

// mostMisses is how many a reader is given before the figures. The JSON and junit.xml have them all.
const mostMisses = 10

func missBanners(misses []string) (banners []figure.Banner) {
	for _, miss := range misses[:min(len(misses), mostMisses)] {
		banners = append(banners, warningBanner(missTitle, sentence(miss)))
	}
	if more := len(misses) - mostMisses; more > 0 {
		banners = append(banners, warningBanner(missTitle, fmt.Sprintf("%d more, which the JSON lists.", more)))
	}
	return banners
}

func runMisses(s *results.Summary) []figure.Banner {
	var misses []string
	for _, e := range s.Missed() {
		misses = append(misses, e.Outcome())
	}
	return missBanners(misses)
}

func (v comparisonView) misses() []figure.Banner {
	var misses []string
	for _, p := range v.Misses {
		misses = append(misses, p.Run+": "+p.Message)
	}
	return missBanners(misses)
}

// asLines words banners for a terminal.
func asLines(banners []figure.Banner) string {
	var lines strings.Builder
	for _, banner := range banners {
		lines.WriteString(table.OneLine(banner.Title+" "+banner.Text) + "\n")
	}
	return lines.String()
}

func metOrMissed(met bool) string {
	if met {
		return "met"
	}
	return "MISSED"
}

func expectationTable(s *results.Summary) table.Table {
	t := table.New("Expectation", "outcome", "value")
	for _, e := range s.Expectations {
		t.Add(e.Name(), metOrMissed(e.Met), e.Found())
	}
	return t
}

func (v comparisonView) rankingTable() table.Table {
	t := table.New("Expectation", "in", "outcome", "difference")
	for _, lead := range v.Expectations {
		t.Add(lead.Name(), v.Where(lead), metOrMissed(lead.Met), lead.Found())
	}
	return t
}
