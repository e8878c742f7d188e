package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	pageWidth   = 490 // points, across both columns
	linesOnPage = 44
)

// LaTeX writes the table as a float with the label tab:name. It spans both columns if it is wider than
// one, in points. What would not fit on a page goes on in further floats.
func (t Table) LaTeX(name string, column float64) string {
	var floats []string
	for _, part := range t.splitColumns() {
		wide, perPage := part.width() > column, linesOnPage
		if slices.ContainsFunc(part.Rows, detailed) {
			perPage = linesOnPage * 2 / 5
		}
		rows := slices.DeleteFunc(part.Rows, func(row []Cell) bool {
			return !slices.ContainsFunc(row[t.keys():], func(c Cell) bool { return c.Text != Missing })
		})
		for page := range slices.Chunk(rows, perPage) {
			caption, label := t.Title, name
			if len(floats) > 0 { // each part repeats the caption, so none is shown without its warnings
				caption, label = "Continued. "+caption, fmt.Sprintf("%s-%d", label, len(floats)+1)
			}
			body := captioned(caption, "tab:"+label) + "\\smallskip\\footnotesize\n" + fitted(part.tabular(page))
			floats = append(floats, float("table", wide, body))
		}
	}
	return strings.Join(floats, "\n")
}

// splitColumns shares the values among tables that each fit a page, and repeat the keys.
func (t Table) splitColumns() (parts []Table) {
	const fewestValues = 3
	var columns []int
	for i := range t.Header {
		if len(columns) >= t.keys()+fewestValues && t.only(append(columns, i)).width() > pageWidth {
			parts = append(parts, t.only(columns))
			columns = columns[:t.keys()]
		}
		columns = append(columns, i)
	}
	return append(parts, t.only(columns))
}

// width guesses, in points, since the font is the document's.
func (t Table) width() (points float64) {
	const letter, gap = 3.9, 12
	lines := append(t.head(), t.Rows...)
	for i := range t.Header {
		longest := 0
		for _, row := range lines {
			longest = max(longest, utf8.RuneCountInString(row[i].Text), utf8.RuneCountInString(row[i].Detail))
		}
		points += float64(longest)*letter + gap
	}
	return points - gap
}

// head is the header as LaTeX has it: long headings take two lines.
func (t Table) head() [][]Cell {
	const long = 12 // letters
	upper, lower := make([]Cell, len(t.Header)), slices.Clone(t.Header)
	for i, cell := range t.Header {
		text, best := cell.Text, -1
		fromMiddle := func(at int) int { return max(2*at-len(text), len(text)-2*at) }
		for at, r := range text {
			if r == ' ' && len(text) > long && (best < 0 || fromMiddle(at) < fromMiddle(best)) {
				best = at
			}
		}
		if best >= 0 {
			upper[i].Text, lower[i].Text = text[:best], text[best+1:]
		}
	}
	if slices.Equal(lower, t.Header) {
		return [][]Cell{lower}
	}
	return [][]Cell{upper, lower}
}

// tabular leaves a little space where the first of several keys changes.
func (t Table) tabular(rows [][]Cell) string {
	var b strings.Builder
	sides := strings.Repeat("l", t.keys()) + strings.Repeat("r", len(t.Header)-t.keys())
	b.WriteString(`\begin{tabular}{@{}` + sides + "@{}}\n\\toprule\n")
	for _, row := range t.head() {
		b.WriteString(latexRow(row))
	}
	b.WriteString("\\midrule\n")
	for i, row := range rows {
		if i > 0 && t.keys() > 1 && row[0] != rows[i-1][0] {
			b.WriteString("\\addlinespace\n")
		} else if i > 0 && detailed(rows[i-1]) {
			b.WriteString("\\addlinespace[2pt]\n")
		}
		b.WriteString(latexRow(row))
	}
	return b.String() + "\\bottomrule\n" + `\end{tabular}`
}

func detailed(row []Cell) bool {
	return slices.ContainsFunc(row, func(c Cell) bool { return c.Detail != "" })
}

// latexRow is a row, and under it its details if it has any.
func latexRow(row []Cell) string {
	texts, details := make([]string, len(row)), make([]string, len(row))
	for i, cell := range row {
		texts[i] = escapeLaTeX(cell.Text)
		if cell.Detail != "" {
			details[i] = `{\scriptsize(` + escapeLaTeX(cell.Detail) + ")}"
		}
	}
	out := strings.Join(texts, " & ") + " \\\\\n"
	if detailed(row) {
		out += strings.Join(details, " & ") + " \\\\\n"
	}
	return out
}

// LaTeXFigure writes a float like a table's, which shows name.pdf.
func LaTeXFigure(name, caption string, wide bool) string {
	return float("figure", wide, fitted(`\includegraphics{`+name+`.pdf}`)+captioned(caption, "fig:"+name))
}

func float(kind string, wide bool, body string) string {
	if wide {
		kind += "*"
	}
	return `\begin{` + kind + "}[tp]\n\\centering\n" + body + `\end{` + kind + "}\n"
}

func captioned(caption, label string) string {
	return `\caption{` + escapeLaTeX(caption) + "}\n" + `\label{` + label + "}\n"
}

// fitted shrinks what is wider than the line, and leaves the rest at its own size.
func fitted(body string) string {
	return `\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%` + "\n" + body + "}\n"
}

// LaTeXDocument shows the named .tex files in two columns, or in one if they are wider than half a page.
func LaTeXDocument(figures, tables []string, column float64) string {
	const gap, widest = 18, 7.25 * 72
	layout, text := "twocolumn", 2*column+gap
	if text > widest {
		layout, text = "onecolumn", column
	}
	var b strings.Builder
	fmt.Fprintf(&b, "\\documentclass[%s]{article}\n\\usepackage{graphicx,booktabs}\n", layout)
	fmt.Fprintf(&b, "\\usepackage[textwidth=%.1fbp,textheight=9.5in,columnsep=%dbp,centering]{geometry}\n", text+1, gap)
	b.WriteString("\\extrafloats{200}\n\\begin{document}\n")
	const mostWaiting = 24 // LaTeX holds only so many floats that wait for a place
	for _, names := range append(slices.Collect(slices.Chunk(figures, mostWaiting)), tables) {
		for _, name := range names {
			b.WriteString(`\input{` + name + ".tex}\n")
		}
		b.WriteString("\\clearpage\n")
	}
	return b.String() + "\\end{document}\n"
}
