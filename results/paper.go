package results

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"testbed/internal/input"
	"testbed/results/figure"
	"testbed/results/internal/markup"
	"testbed/results/outdir"
)

const (
	paperFolder = "paper/"
	inch        = 72.0 // points
)

// PaperOptions adjusts what WritePaper draws. The zero value suits most journals.
type PaperOptions struct {
	Width float64 // of a column, in points; 0 is 3.3 inches
	// Labels are each OLD=NEW. OLD is a scheme, the scenario, a varied key or value, or a metric's field.
	Labels []string
	// Log and Linear name the figures, or the varied key, whose axis is to have that scale.
	Log, Linear []string
}

// manuscript is what a run or a comparison gives a paper.
type manuscript struct {
	figures []figure.Figure
	tables  []paperTable
	swept   string // the key on the figures' X axis, if it takes numbers
}

type paperTable struct {
	markup.Table
	data [][]string // with every digit, for CSV
}

// WritePaper draws the run or the comparison that is saved in dir for a journal, in
// place of what it drew before. It returns the folder that it wrote, and advice
// about names that the figures could not show in full.
func WritePaper(dir string, opt PaperOptions) (folder string, advice []string, err error) {
	width := cmp.Or(opt.Width, 3.3*inch)
	if !(width >= 2.5*inch && width <= 10*inch) {
		return "", nil, input.Errorf("a column cannot be %s in wide; give --width from 2.5in to 10in", figure.Number(width/inch))
	}
	log, err := opt.scales()
	if err != nil {
		return "", nil, err
	}
	m, err := openManuscript(dir, opt.Labels, log)
	if err != nil {
		return "", nil, err
	}
	printed, err := figure.Print(m.figures, width, log)
	if err != nil {
		return "", nil, err
	}
	if err := m.checkScales(printed, log); err != nil {
		return "", nil, err
	}
	d, err := outdir.Open(dir)
	if err != nil {
		return "", nil, err
	}
	return filepath.Join(dir, paperFolder), legibility(printed), d.Replace(isPaper, paperFiles(printed, m.tables, width)...)
}

func isPaper(name string) bool { return strings.HasPrefix(name, paperFolder) }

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

func openManuscript(dir string, labels []string, log map[string]bool) (manuscript, error) {
	c, run, err := openEither(dir)
	switch {
	case err != nil:
		return manuscript{}, err
	case c != nil:
		return c.manuscript(dir, labels, log)
	}
	return run.manuscript(labels)
}

func (m manuscript) checkScales(printed []figure.Printed, log map[string]bool) error {
	var known []string
	for i, p := range printed {
		if _, isMap := m.figures[i].(figure.Map); !isMap {
			known = append(known, p.Name)
		}
	}
	if m.swept != "" {
		known = append(known, m.swept)
	}
	for _, name := range slices.Sorted(maps.Keys(log)) {
		if !slices.Contains(known, name) {
			return input.Errorf("--log or --linear names %q, which is neither a figure with an axis nor the key on one; %s", name, input.Hint(name, known))
		}
	}
	return nil
}

func legibility(printed []figure.Printed) (advice []string) {
	const most = 5
	seen := map[string]bool{}
	for _, p := range printed {
		for _, text := range p.Illegible {
			if !seen[text] && len(advice) < most {
				seen[text] = true
				advice = append(advice, fmt.Sprintf("%s.pdf cannot show all of %q; a greater --width gives more room, and --label renames schemes, values and metrics", p.Name, text))
			}
		}
	}
	return advice
}

func paperFiles(printed []figure.Printed, tables []paperTable, width float64) (files []outdir.File) {
	var figureNames, tableNames []string
	add := func(name string, contents []byte) { files = append(files, outdir.Bytes(paperFolder+name, contents)) }
	for _, p := range printed {
		add(p.Name+".pdf", p.PDF)
		add(p.Name+".svg", p.SVG)
		add(p.Name+".csv", p.CSV)
		add(p.Name+".txt", []byte(printable(p.Caption)+"\n"))
		add(p.Name+".tex", []byte(markup.Figure(p.Name, p.Caption, p.Wide)))
		figureNames = append(figureNames, p.Name)
	}
	for _, t := range tables {
		name := "table-" + t.Name
		add(name+".tex", []byte(t.LaTeX(width)))
		add(name+".md", []byte(t.Markdown()))
		files, tableNames = append(files, outdir.File{Name: paperFolder + name + ".csv", Fill: t.writeCSV}), append(tableNames, name)
	}
	add("all.tex", []byte(markup.Document(figureNames, tableNames, width)))
	return files
}
