package report

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"testbed/internal/input"
	"testbed/internal/outdir"
	"testbed/results"
	"testbed/results/figure"
	"testbed/results/table"
)

const inch = 72.0 // points

// PaperOptions adjusts what WritePaper draws. The zero value suits most journals.
type PaperOptions struct {
	Width float64 // of a column, in points; 0 is 3.3 inches
	// Labels are each OLD=NEW. OLD is a scheme, the scenario, a varied key or value, or a metric's field.
	Labels []string
	// Log and Linear name the figures, or the varied key, whose axis is to have that scale.
	Log, Linear []string
}

// paper is what a run or a comparison gives a paper.
type paper struct {
	figures []figure.Figure
	tables  []paperTable
	swept   string // the key on the figures' X axis, if it takes numbers
}

// paperTable is a table for readers, and its data with every digit.
type paperTable struct {
	name       string
	shown, csv table.Table
}

func figuresIn(sections []figure.Section) (figures []figure.Figure) {
	for _, section := range sections {
		figures = append(figures, section.Figures...)
	}
	return figures
}

// WritePaper draws the run or the comparison that is saved in dir for a journal, in
// place of what it drew before. It returns the folder that it wrote, and advice
// about names that the figures could not show in full.
func WritePaper(dir string, opt PaperOptions) (folder string, advice []string, err error) {
	width := cmp.Or(opt.Width, 3.3*inch)
	if !(width >= 2.5*inch && width <= 10*inch) {
		return "", nil, input.Errorf("a column cannot be %s in wide; give --width from 2.5in to 10in",
			figure.Number(width/inch))
	}
	log, err := opt.scales()
	if err != nil {
		return "", nil, err
	}
	v, err := open(dir, wording{forPaper: true, labels: opt.Labels, log: log})
	if err != nil {
		return "", nil, err
	}
	p, err := v.paper()
	if err != nil {
		return "", nil, err
	}
	drawings, err := figure.Print(p.figures, width, log)
	if err != nil {
		return "", nil, err
	}
	if err := p.checkScales(drawings, log); err != nil {
		return "", nil, err
	}
	d, err := outdir.Open(dir)
	if err != nil {
		return "", nil, err
	}
	stale := func(name string) bool { return strings.HasPrefix(name, results.PaperFolder) }
	err = d.Replace(stale, paperFiles(drawings, p.tables, width)...)
	return filepath.Join(dir, results.PaperFolder), legibility(drawings), err
}

// scales says, for each axis that was named, whether it is logarithmic.
func (opt PaperOptions) scales() (map[string]bool, error) {
	log := map[string]bool{}
	for _, name := range opt.Log {
		log[name] = true
	}
	for _, name := range opt.Linear {
		if log[name] {
			return nil, input.Errorf("both --log and --linear name %q; keep one", name)
		}
		log[name] = false
	}
	return log, nil
}

func (p paper) checkScales(drawings []figure.Drawing, log map[string]bool) error {
	var known []string
	for i, d := range drawings {
		if _, isMap := p.figures[i].(figure.Map); !isMap {
			known = append(known, d.Name)
		}
	}
	if p.swept != "" {
		known = append(known, p.swept)
	}
	for _, name := range slices.Sorted(maps.Keys(log)) {
		if !slices.Contains(known, name) {
			return input.Errorf("--log or --linear names %q, which is neither a figure with an axis "+
				"nor the key on one; %s", name, input.Hint(name, known))
		}
	}
	return nil
}

func legibility(drawings []figure.Drawing) (advice []string) {
	const most = 5
	seen := map[string]bool{}
	for _, d := range drawings {
		for _, text := range d.Illegible {
			if !seen[text] && len(advice) < most {
				seen[text] = true
				advice = append(advice, fmt.Sprintf("%s.pdf cannot show all of %q; a greater --width gives more room, "+
					"and --label renames schemes, values and metrics", d.Name, text))
			}
		}
	}
	return advice
}

func paperFiles(drawings []figure.Drawing, tables []paperTable, width float64) (files []outdir.File) {
	add := func(name, contents string) {
		files = append(files, outdir.Bytes(results.PaperFolder+name, []byte(contents)))
	}
	addCSV := func(name string, t table.Table) {
		files = append(files, outdir.File{Name: results.PaperFolder + name + ".csv", Fill: t.WriteCSV})
	}
	var figureNames, tableNames []string
	for _, d := range drawings {
		add(d.Name+".pdf", string(d.PDF))
		add(d.Name+".svg", string(d.SVG))
		addCSV(d.Name, d.Data)
		add(d.Name+".txt", table.OneLine(d.Caption)+"\n")
		add(d.Name+".tex", table.LaTeXFigure(d.Name, d.Caption, d.Wide))
		figureNames = append(figureNames, d.Name)
	}
	for _, t := range tables {
		name := "table-" + t.name
		add(name+".tex", t.shown.LaTeX(t.name, width))
		add(name+".md", t.shown.Markdown())
		addCSV(name, t.csv)
		tableNames = append(tableNames, name)
	}
	add("all.tex", table.LaTeXDocument(figureNames, tableNames, width))
	return files
}
