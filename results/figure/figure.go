// Package figure draws charts and network maps as SVG and PDF, and pages of them as one self-contained
// HTML file. A figure is plain data, which is drawn for a screen by Save and Page, and for a journal by Print.
// All text is shown as it is, never as markup. A value that is NaN or infinite is left out.
package figure

import (
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"testbed/internal/atomicfile"
	"testbed/internal/input"
	"testbed/results/table"
)

// Figure is a Chart or a Map.
type Figure interface {
	caption() Caption
	draw(medium) *frame
	data() table.Table // what is drawn
}

// Caption names a figure.
type Caption struct {
	Name  string // of its files, without the extension, as in "hit-rate"
	Title string
	Note  string // small print at the foot
}

func (c Caption) caption() Caption { return c }

// Axis describes a scale. Its range follows from the data.
type Axis struct {
	Label   string // with the unit, as in "Latency (ms)"
	Percent bool   // the values are fractions, shown as percentages
	Zero    bool   // the range includes 0
	Log     bool   // values of 0 and below are left out
	Whole   bool   // ticks at whole numbers only
}

// factor turns a value into what the axis shows.
func (a Axis) factor() float64 {
	if a.Percent {
		return 100
	}
	return 1
}

// Save writes one figure as .svg, .pdf or .html, by the path's extension.
func Save(path string, f Figure) error {
	drawn, err := drawAll([]Figure{f}, drawForScreen)
	if err != nil {
		return err
	}
	var contents []byte
	switch strings.ToLower(filepath.Ext(path)) {
	case ".svg":
		contents = drawn[0].SVG
	case ".pdf":
		contents = drawn[0].PDF
	case ".html", ".htm":
		page := Page{Title: f.caption().Title, Sections: []Section{{Figures: []Figure{f}}}}
		alone := []Drawing{{SVG: drawn[0].SVG, Wide: true}} // with no name, it has no files to link to
		return atomicfile.Write(path, func(w io.Writer) error { return page.writeHTML(w, alone) })
	default:
		return input.Errorf("cannot draw to %s: end its name in .svg, .pdf or .html", path)
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(contents)
		return err
	})
}

// Number writes v for people: three significant digits, and k, M, G or T from
// ten thousand up. What is not finite is a dash.
func Number(v float64) string {
	if !finite(v) {
		return table.Missing
	}
	return compact(v, 3, math.Abs(v) >= 1e4)
}

func compact(v float64, digits int, prefixed bool) string {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	if size := math.Abs(v); size != 0 && (size < 1e-6 || size >= 1e15) {
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	prefix := 0
	for ; prefixed && math.Abs(v) >= 1000; prefix++ {
		v /= 1000
	}
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	if v == 0 {
		return "0"
	}
	return strconv.FormatFloat(v, 'f', -1, 64) + []string{"", "k", "M", "G", "T"}[prefix]
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
