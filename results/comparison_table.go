package results

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"testbed/results/figure"
)

// tables are the means and, if there are several schemes, the differences.
func (c *Comparison) tables() []figure.Table {
	var header []string
	for _, varied := range c.Vary {
		header = append(header, varied.Key)
	}
	header = append(header, "scheme")
	anyFailed := slices.ContainsFunc(c.Runs, func(s Summary) bool { return s.Failed > 0 })
	shown := slices.DeleteFunc(metrics(), func(m metric) bool { return m.heading == "" || m.field == "failed" && !anyFailed })
	for _, m := range shown {
		header = append(header, m.heading)
	}
	means := figure.Table{Title: "One seed, so no intervals: --repeat 5 gives them", Header: slices.Concat(header, []string{"runs", "verdict"})}
	differences := figure.Table{Title: "Difference from " + c.Schemes[0] + ", on the same requests", Header: header}
	if c.Repeat > 1 {
		means.Title = fmt.Sprintf("Mean of %d seeds ± 95%% confidence interval", c.Repeat)
		differences.Title += " (* the interval excludes 0)"
	}
	for i, cell := range c.Cells {
		var names []string
		for _, varied := range c.Vary {
			names = append(names, cell.Setting[varied.Key])
		}
		names = append(names, cell.Scheme)
		mean, difference := slices.Clone(names), names
		for _, m := range shown {
			mean = append(mean, m.format(cell.Metrics[m.field], false))
			difference = append(difference, m.format(cell.Differences[m.field], true)+star(cell.Differences[m.field]))
		}
		means.Rows = append(means.Rows, append(mean, strconv.Itoa(len(cell.Runs)), c.verdict(cell)))
		if i%len(c.Schemes) > 0 {
			differences.Rows = append(differences.Rows, difference)
		}
	}
	if len(c.Schemes) == 1 {
		return []figure.Table{means}
	}
	return []figure.Table{means, differences}
}

// star is as wide either way, to keep the digits in line.
func star(e Estimate) string {
	switch {
	case e.CI95 == nil:
		return ""
	case max(e.Mean, -e.Mean) > *e.CI95:
		return " *"
	}
	return "  "
}

func (c *Comparison) verdict(cell Cell) string {
	degraded := 0
	for _, run := range cell.Runs {
		if c.Runs[run].Fidelity.Verdict == Degraded {
			degraded++
		}
	}
	switch {
	case len(cell.Runs) == 0:
		return "no result"
	case degraded == 0:
		return Good
	case degraded == len(cell.Runs):
		return Degraded
	}
	return fmt.Sprintf("%s in %d", Degraded, degraded)
}

// problems has a line for each run that failed or missed an expectation.
func (c *Comparison) problems() []string {
	var lines []string
	for _, p := range c.Failures {
		lines = append(lines, p.Run+" failed: "+p.Message)
	}
	for _, p := range c.Misses {
		lines = append(lines, p.Run+": "+p.Message)
	}
	return lines
}

// warnings says what makes the figures less than what was asked for.
func (c *Comparison) warnings() []figure.Banner {
	var banners []figure.Banner
	if c.Partial {
		text := fmt.Sprintf("%d of %d runs finished. The same command makes the others.", len(c.Runs), len(c.Cells)*c.Repeat)
		banners = append(banners, figure.Banner{Title: "Partial results.", Text: text, Warning: true})
	}
	degraded := slices.DeleteFunc(slices.Clone(c.Runs), func(s Summary) bool { return s.Fidelity.Verdict != Degraded })
	if len(degraded) > 0 {
		text := fmt.Sprintf("The host fell behind in %d of %d runs. In the first: %s", len(degraded), len(c.Runs), degraded[0].Fidelity.explanation())
		banners = append(banners, figure.Banner{Title: "Fidelity: degraded.", Text: text, Warning: true})
	}
	return banners
}

// WriteTable writes the comparison for a terminal: means, differences, and
// whatever went wrong.
func (c *Comparison) WriteTable(w io.Writer) error {
	var blocks []string
	for _, t := range c.tables() {
		blocks = append(blocks, printable(t.Title)+"\n"+align(append([][]string{t.Header}, t.Rows...), len(c.Vary)+1))
	}
	var remarks string
	for _, banner := range c.warnings() {
		remarks += printable(banner.Title+" "+banner.Text) + "\n"
	}
	for _, line := range slices.Concat(c.problems(), c.Notes) {
		remarks += printable(line) + "\n"
	}
	if remarks != "" {
		blocks = append(blocks, remarks)
	}
	_, err := io.WriteString(w, strings.Join(blocks, "\n"))
	return err
}

// align pads the first columns on the right, and the others on the left.
func align(rows [][]string, textColumns int) string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	var text strings.Builder
	for _, row := range rows {
		var line string
		for i, cell := range row {
			width := widths[i]
			if i < textColumns {
				width = -width
			}
			line += fmt.Sprintf("%*s  ", width, printable(cell))
		}
		text.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return text.String()
}

// printable keeps users' text from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
