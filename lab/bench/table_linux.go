package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
)

const (
	tableHead    = "| benchmark | what | testbed | beside | ratio | target | met |\n|---|---|---|---|---|---|---|\n"
	hardwareLead = "Measured on "
)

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

func (r row) key() string { return fmt.Sprintf("| `%s` | %s |", r.benchmark, r.what) }

func (r row) missed() bool {
	met := r.ratio >= r.target.least && r.ratio <= r.target.most
	return !r.alone && (r.void || !met)
}

func (r row) String() string {
	ratio, met := figure(r.ratio), "yes"
	if r.target.fine {
		ratio = fmt.Sprintf("%.3f", r.ratio)
	}
	if r.alone {
		ratio, met = "–", "–"
	} else if r.missed() {
		met = "no"
	}
	return fmt.Sprintf("%s %s | %s | %s | %s | %s |", r.key(), r.ours, r.beside, ratio, r.target.text, met)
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

func table(rows []row, hardware string) string {
	var text strings.Builder
	text.WriteString(tableHead)
	for _, r := range rows {
		fmt.Fprintln(&text, r)
	}
	return text.String() + "\n" + hardwareLead + hardware + ".\n"
}

// updatePage replaces the lines of these rows in a page's table, adds those
// that it lacks, and leaves the others.
func updatePage(path string, rows []row, hardware string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	before, rest, found := strings.Cut(string(text), tableHead)
	body, rest, dated := strings.Cut("\n"+rest, "\n\n"+hardwareLead)
	if !found || !dated {
		return fmt.Errorf("%s has no table of benchmarks: paste the one above into it", path)
	}
	lines := strings.Split(body, "\n")[1:]
	for _, r := range rows {
		if i := slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, r.key()) }); i >= 0 {
			lines[i] = r.String()
		} else {
			lines = append(lines, r.String())
		}
	}
	_, after, _ := strings.Cut(rest, "\n")
	page := before + tableHead + strings.Join(lines, "\n") + "\n\n" + hardwareLead + hardware + ".\n" + after
	return os.WriteFile(path, []byte(page), 0o644)
}
