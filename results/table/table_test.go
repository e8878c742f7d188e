package table

import (
	"fmt"
	"strings"
	"testing"
)

func TestTextStaysText(t *testing.T) {
	for _, c := range []struct{ text, latex, markdown string }{
		{`\input{x}`, `\textbackslash{}input\{x\}`, `\\input{x}`},
		{"50% a_b & $c #1", `50\% a\_b \& \$c \#1`, `50% a\_b \& \$c \#1`},
		{"[a]*|<b>", `{[}a{]}{*}\textbar{}\textless{}b\textgreater{}`, `\[a\]\*\|\<b\>`},
		{"--x\n\ny", `-{}-x  y`, "--x  y"},
		{"Zu\u0308rich α", `Z\"{u}rich \ensuremath{\alpha}`, "Zu\u0308rich α"},
		{"東", `\ifdefined\Umathchar{東}\else{[U+6771]}\fi{}`, "東"},
	} {
		if got := escapeLaTeX(c.text); got != c.latex {
			t.Errorf("LaTeX(%q) = %s, want %s", c.text, got, c.latex)
		}
		if got := EscapeMarkdown(c.text); got != c.markdown {
			t.Errorf("Markdown(%q) = %s, want %s", c.text, got, c.markdown)
		}
	}
}

func TestALargeTableLosesNoCellAndNoCaption(t *testing.T) {
	const rows, columns = 50, 20
	table := Table{Title: "Warning", Header: make([]Cell, 1+columns)}
	for i := range rows {
		row := []Cell{{Text: "key"}}
		for j := range columns {
			row = append(row, Cell{Text: fmt.Sprintf("(%d,%d)", i, j), Detail: "p"})
		}
		table.Rows = append(table.Rows, row)
	}
	latex, markdown := table.LaTeX("large", 240), table.Markdown()
	for _, row := range table.Rows {
		for _, cell := range row[1:] {
			if strings.Count(latex, cell.Text) != 1 || strings.Count(markdown, cell.Text) != 1 {
				t.Fatalf("%s is not there once", cell.Text)
			}
		}
	}
	if floats := strings.Count(latex, `\begin{table`); floats != 6 || strings.Count(latex, "Warning") != floats {
		t.Errorf("%d floats have %d captions", floats, strings.Count(latex, "Warning"))
	}
}

func TestATerminalAndASpreadsheetTakeCellsAsText(t *testing.T) {
	table := New("name", "empty", "value")
	table.Add("=1+1\x1b[2J\tx\xff", "", "-1.5e-05")
	table = table.WithoutEmptyColumns()
	if got, want := table.Text(), "name            value\n=1+1 [2J x\ufffd  -1.5e-05\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	var csv strings.Builder
	if err := table.WriteCSV(&csv); err != nil || csv.String() != "name,value\n'=1+1\x1b[2J\tx\xff,-1.5e-05\n" {
		t.Errorf("%q, %v", &csv, err)
	}
}
