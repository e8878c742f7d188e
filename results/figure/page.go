package figure

import (
	"bytes"
	"cmp"
	_ "embed" // for the page's template
	"fmt"
	"html/template"
	"io"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"

	"testbed/results/outdir"
)

//go:embed page.html
var pageTemplate string

// Page is a report.
type Page struct {
	Title    string
	Subtitle string
	Banners  []Banner
	Facts    []Fact
	Sections []Section
	Footer   string
}

// Banner is a line at the top that the reader must not miss.
type Banner struct {
	Title, Text string
	Warning     bool
}

// Fact is a headline figure.
type Fact struct{ Label, Value string }

// Section shows its parts in the order of its fields. An empty one is left out.
type Section struct {
	Title   string
	Text    string
	Tables  []Table
	Figures []Figure
	Notes   []string
	Command string
}

// Table is rows of text. Columns of numbers are aligned to the right.
type Table struct {
	Title  string
	Header []string
	Rows   [][]string
}

// drawing is a figure in its formats.
type drawing struct {
	Name     string // empty if it has no files
	Wide     bool
	svg, pdf []byte
}

// Save writes dir/report.html, and each figure as SVG and PDF in dir/figures,
// in place of an earlier page. It touches no file that the program did not write.
func (p Page) Save(dir string) error {
	d, err := outdir.Open(dir)
	if err != nil {
		return err
	}
	drawings, err := p.drawAll()
	if err != nil {
		return err
	}
	var files []outdir.File
	for _, f := range drawings {
		files = append(files, outdir.Bytes("figures/"+f.Name+".svg", f.svg), outdir.Bytes("figures/"+f.Name+".pdf", f.pdf))
	}
	files = append(files, outdir.File{Name: "report.html", Fill: func(w io.Writer) error { return p.writeHTML(w, drawings) }})
	return d.Replace(func(name string) bool { return strings.HasPrefix(name, "figures/") }, files...)
}

func (p Page) drawAll() ([]drawing, error) {
	var figures []Figure
	for _, section := range p.Sections {
		figures = append(figures, section.Figures...)
	}
	drawings := make([]drawing, len(figures))
	names := fileNames(figures)
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, f := range figures {
		name := names[i]
		group.Go(func() error {
			s := f.draw(screen())
			var pdf bytes.Buffer
			if err := s.WritePDF(&pdf); err != nil {
				return fmt.Errorf("draw %s: %w", name, err)
			}
			drawings[i] = drawing{Name: name, Wide: s.Width > 1.4*chartWidth, svg: s.SVG(), pdf: pdf.Bytes()}
			return nil
		})
	}
	return drawings, group.Wait()
}

// fileNames numbers the names that would be the same.
func fileNames(figures []Figure) []string {
	names, taken := make([]string, len(figures)), map[string]bool{}
	for i, f := range figures {
		base := fileName(f.caption())
		names[i] = base
		for n := 2; taken[names[i]]; n++ {
			names[i] = fmt.Sprintf("%s-%d", base, n)
		}
		taken[names[i]] = true
	}
	return names
}

func fileName(c Caption) string {
	words := strings.FieldsFunc(strings.ToLower(cmp.Or(c.Name, c.Title)), func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < '0' || r > '9')
	})
	name := strings.Join(words, "-")
	return cmp.Or(name[:min(len(name), 80)], "figure")
}

func (p Page) writeHTML(w io.Writer, drawings []drawing) error {
	type section struct {
		Section
		Drawings []drawing
	}
	view := struct {
		Page
		Parts []section
	}{Page: p}
	for _, s := range p.Sections {
		if s.Text != "" || s.Command != "" || len(s.Tables)+len(s.Figures)+len(s.Notes) > 0 {
			view.Parts = append(view.Parts, section{s, drawings[:len(s.Figures)]})
			drawings = drawings[len(s.Figures):]
		}
	}
	page, err := template.New("page").Funcs(template.FuncMap{
		"svg":     func(d drawing) template.HTML { return template.HTML(d.svg) }, // the sheet has escaped its text
		"numeric": Table.numeric,
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	return page.Execute(w, view)
}

// numeric judges a column by its first rows.
func (t Table) numeric(column int) bool {
	for _, row := range t.Rows[:min(len(t.Rows), 20)] {
		if cell := strings.TrimLeft(optional(row, column, ""), "+-−–"); cell != "" && (cell[0] < '0' || cell[0] > '9') {
			return false
		}
	}
	return column > 0
}
