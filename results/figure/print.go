package figure

import (
	"bytes"
	"fmt"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/plot/vg"

	"testbed/results/figure/internal/sheet"
	"testbed/results/table"
)

// Drawing is a figure as it was drawn for a screen or for print.
type Drawing struct {
	Name     string // for its files
	Wide     bool   // it needs both columns of a page
	SVG, PDF []byte

	// The rest is set only in print, where a figure has no title or note inside it, and nothing to hover over.
	Caption   string      // the title, how to read the figure, and the note
	Data      table.Table // what is drawn, in the units of the axes
	Illegible []string    // texts that were shortened, or have letters that the PDF lacks
}

// Print draws figures for a journal's column so many points wide, so that they can be read in grey.
// An axis of values is logarithmic if the values call for it; log overrules that, by the figure's name.
func Print(figures []Figure, width float64, log map[string]bool) ([]Drawing, error) {
	column := vg.Length(width)
	return drawAll(figures, func(f Figure, d *Drawing) *sheet.Sheet {
		on := inColumn(column)
		if choice, chosen := log[d.Name]; chosen {
			on.log = &choice
		}
		drawn := f.draw(on)
		s := drawn.Trimmed(printTrim, printScale)
		d.Wide = s.Width > column+1
		d.Caption = sentences(drawn.Title, sentences(drawn.remarks...), drawn.note)
		d.Data, d.Illegible = f.data(), illegible(s)
		return s
	})
}

func drawForScreen(f Figure, d *Drawing) *sheet.Sheet {
	s := f.draw(screen()).Sheet
	d.Wide = s.Width > 1.4*chartWidth
	return s
}

// drawAll draws on all cores, and gives each figure a name of its own.
func drawAll(figures []Figure, draw func(Figure, *Drawing) *sheet.Sheet) ([]Drawing, error) {
	drawings := make([]Drawing, len(figures))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, name := range fileNames(figures) {
		group.Go(func() error {
			d := &drawings[i]
			d.Name = name
			s := draw(figures[i], d)
			var pdf bytes.Buffer
			if err := s.WritePDF(&pdf); err != nil {
				return fmt.Errorf("draw %s: %w", name, err)
			}
			d.SVG, d.PDF = s.SVG(), pdf.Bytes()
			return nil
		})
	}
	return drawings, group.Wait()
}

func sentences(parts ...string) string {
	var whole []string
	for _, part := range parts {
		if text := strings.TrimSpace(part); text != "" {
			whole = append(whole, strings.TrimSuffix(text, ".")+".")
		}
	}
	return strings.Join(whole, " ")
}

func illegible(s *sheet.Sheet) (texts []string) {
	for _, shape := range s.Shapes {
		if strings.Contains(shape.Text, "…") || !sheet.InFont(shape.Text) {
			texts = append(texts, shape.Text)
		}
	}
	return texts
}
