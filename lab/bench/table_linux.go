package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"testbed/results/table"
)

const hardwareLead = "Measured on "

// row is one figure beside its peer's.
type row struct {
	benchmark, what string
	ours, beside    string
	ratio           float64
	target          target
	alone           bool // there is no peer's figure, and so no ratio
	void            bool // the run was degraded, so it meets no target
}

// target bounds a ratio.
type target struct {
	least, most float64
	text        string
	fine        bool // the ratio needs a third decimal
}

func atLeast(bound float64) target {
	return target{least: bound, most: math.Inf(1), text: fmt.Sprint("≥ ", bound)}
}
func atMost(bound float64) target { return target{most: bound, text: fmt.Sprint("≤ ", bound)} }

func within(share float64) target {
	return target{least: 1 - share, most: 1 + share, text: fmt.Sprintf("1 ± %g, `good`", share), fine: true}
}

func (r row) missed() bool {
	met := r.ratio >= r.target.least && r.ratio <= r.target.most
	return !r.alone && (r.void || !met)
}

func (r row) cells() []table.Cell {
	ratio, met := figure(r.ratio), "yes"
	if r.target.fine {
		ratio = fmt.Sprintf("%.3f", r.ratio)
	}
	if r.alone {
		ratio, met = "–", "–"
	} else if r.missed() {
		met = "no"
	}
	return table.Cells("`"+r.benchmark+"`", r.what, r.ours, r.beside, ratio, r.target.text, met)
}

// figure writes a number to three significant digits, in groups of thousands.
func figure(x float64) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', 2, 64), 64) // it reads what it wrote
	text := strconv.FormatFloat(x, 'f', -1, 64)
	for at := len(text) - 3; at > 0 && x >= 1000; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

func megabytes(bytes float64) string { return figure(bytes/1e6) + " MB" }

// markdown writes the earlier lines of a table, with the rows in place of those that measure the same or after them.
func markdown(earlier [][]table.Cell, rows []row, hardware string) string {
	t := table.New("benchmark", "what", "testbed", "beside", "ratio", "target", "met")
	t.Title, t.Keys, t.Markup, t.Rows = hardwareLead+hardware+".", 2, true, earlier
	for _, r := range rows {
		cells := r.cells()
		same := func(line []table.Cell) bool { return slices.Equal(line[:t.Keys], cells[:t.Keys]) }
		if i := slices.IndexFunc(t.Rows, same); i >= 0 {
			t.Rows[i] = cells
		} else {
			t.Rows = append(t.Rows, cells)
		}
	}
	return t.Markdown()
}

// updatePage puts the rows into a page's table, and leaves its other lines.
func updatePage(path string, rows []row, hardware string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	header, _, _ := strings.Cut(markdown(nil, nil, ""), "\n")
	before, rest, found := strings.Cut(string(text), header+"\n")
	body, rest, dated := strings.Cut(rest, "\n\n"+hardwareLead)
	if !found || !dated {
		return fmt.Errorf("%s has no table of benchmarks: paste the one above into it", path)
	}
	var earlier [][]table.Cell
	for _, line := range strings.Split(body, "\n")[1:] { // the first is the rule under the header
		cells := table.Cells(strings.Split(strings.TrimSuffix(strings.TrimPrefix(line, "| "), " |"), " | ")...)
		if len(cells) != len(row{}.cells()) {
			return fmt.Errorf("%s has a line that is no row of its table: %s", path, line)
		}
		earlier = append(earlier, cells)
	}
	_, after, _ := strings.Cut(rest, "\n")
	return os.WriteFile(path, []byte(before+markdown(earlier, rows, hardware)+after), 0o644)
}
