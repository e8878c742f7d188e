// Package table describes a table once, and writes it for a terminal or as Markdown, LaTeX or CSV.
// figure.Page writes it as HTML. Cells hold plain text, which each medium escapes.
package table

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"testbed/results/internal/csvfile"
)

// Table is a header and rows of the same length. Columns of numbers are aligned to the right.
type Table struct {
	Title  string
	Header []Cell
	Rows   [][]Cell
	// Keys is how many columns name the rows. The first always does.
	Keys int
	// Markup says that the cells are the project's own Markdown, with links and code, which stays as it is.
	Markup bool
}

// Cell is a text, and a lesser one that goes under or after it, such as a unit.
type Cell struct{ Text, Detail string }

func (c Cell) String() string {
	if c.Detail == "" {
		return c.Text
	}
	return c.Text + " (" + c.Detail + ")"
}

// Missing is the text of a cell that has no value.
const Missing = "–"

// New returns a table with a header and no rows.
func New(header ...string) Table { return Table{Header: Cells(header...)} }

// Cells makes a cell of each text.
func Cells(texts ...string) []Cell {
	cells := make([]Cell, len(texts))
	for i, text := range texts {
		cells[i].Text = text
	}
	return cells
}

// Add appends a row.
func (t *Table) Add(texts ...string) { t.Rows = append(t.Rows, Cells(texts...)) }

// lines is the header, then the rows.
func (t Table) lines() [][]Cell { return append([][]Cell{t.Header}, t.Rows...) }

func (t Table) keys() int { return max(t.Keys, 1) }

// Numeric reports whether a column holds values, and they all start as numbers do.
func (t Table) Numeric(column int) bool {
	isWord := func(row []Cell) bool {
		text := strings.TrimLeft(row[column].Text, "+-−"+Missing)
		return text != "" && (text[0] < '0' || text[0] > '9')
	}
	return column >= t.keys() && t.filled(column) && !slices.ContainsFunc(t.Rows, isWord)
}

func (t Table) filled(column int) bool {
	return slices.ContainsFunc(t.Rows, func(row []Cell) bool { return row[column] != Cell{} })
}

// WithoutEmptyColumns leaves out the columns in which no row has anything. A table with no rows keeps all.
func (t Table) WithoutEmptyColumns() Table {
	var columns []int
	for i := range t.Header {
		if t.filled(i) || len(t.Rows) == 0 {
			columns = append(columns, i)
		}
	}
	return t.only(columns)
}

func (t Table) only(columns []int) Table {
	lines := t.lines()
	for i, line := range lines {
		lines[i] = nil
		for _, column := range columns {
			lines[i] = append(lines[i], line[column])
		}
	}
	t.Header, t.Rows = lines[0], lines[1:]
	return t
}

// Text writes the table for a terminal, under its title.
func (t Table) Text() string {
	lines := make([]string, 1+len(t.Rows))
	for column := range t.Header {
		for i, cell := range t.aligned(column) {
			lines[i] += cell + "  "
		}
	}
	if t.Title != "" {
		lines = slices.Insert(lines, 0, OneLine(t.Title))
	}
	var b strings.Builder
	for _, line := range lines {
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return b.String()
}

// aligned pads a column's cells to one width. Each column has its own tabwriter, since one aligns all to the same side.
func (t Table) aligned(column int) []string {
	var side uint
	if t.Numeric(column) {
		side = tabwriter.AlignRight
	}
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 0, ' ', side)
	for _, line := range t.lines() {
		fmt.Fprintln(w, OneLine(line[column].String())+"\t")
	}
	_ = w.Flush() // a Builder takes everything
	return strings.Split(strings.TrimSuffix(b.String(), "\n"), "\n")
}

// Markdown writes the table, with its title under it.
func (t Table) Markdown() string {
	escape := EscapeMarkdown
	if t.Markup {
		escape = strings.NewReplacer("|", `\|`).Replace
	}
	var b strings.Builder
	for i, line := range t.lines() {
		for _, cell := range line {
			b.WriteString("| " + escape(cell.String()) + " ")
		}
		b.WriteString("|\n")
		if i == 0 {
			b.WriteString(t.markdownRule())
		}
	}
	if t.Title != "" {
		b.WriteString("\n" + escape(t.Title) + "\n")
	}
	return b.String()
}

func (t Table) markdownRule() string {
	var rule string
	for column := range t.Header {
		if t.Numeric(column) {
			rule += "|--:"
		} else {
			rule += "|---"
		}
	}
	return rule + "|\n"
}

// WriteCSV writes the header and the rows, so that no spreadsheet takes a cell for a formula.
func (t Table) WriteCSV(w io.Writer) error {
	var records [][]string
	for _, line := range t.lines() {
		record := make([]string, len(line))
		for i, cell := range line {
			record[i] = csvfile.Text(cell.String())
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}
