package figure

import (
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"testbed/results/figure/internal/sheet"
)

// Sizes, in points.
const (
	chartWidth  = 440
	chartHeight = 225 // of the axes and their labels
	margin      = 10
	titleSize   = 13
	labelSize   = 11
	tickSize    = 10
	smallSize   = 8
	legendRow   = 15
	sampleWidth = 24
)

// legendKey is an entry of a legend: a sample, drawn around a point, and its meaning.
type legendKey struct {
	label  string
	sample func(at vg.Point) []sheet.Shape // nil for plain text
	breaks bool                            // starts a new row
}

// frame is a sheet with its title, legend and note drawn, and room for a body.
type frame struct {
	*sheet.Sheet
	body    vg.Rectangle
	printed bool
	// In print, the caption has the note, and remarks on what the drawing alone does not say.
	note    string
	remarks []string
}

func (on medium) newFrame(c Caption, width, bodyHeight vg.Length, keys []legendKey) *frame {
	f := &frame{Sheet: &sheet.Sheet{Title: c.Title, Width: width}, printed: on.printed, note: c.Note}
	if on.printed {
		c = Caption{}
	}
	places, rows := placeKeys(keys, width-2*margin)
	head, foot := margin+vg.Length(rows)*legendRow, vg.Length(margin)
	if c.Title != "" {
		head += titleSize + 8
	}
	notes := wrap(c.Note, smallSize, width-2*margin)
	foot += vg.Length(len(notes)) * (smallSize + 3)
	f.Height, f.body = head+bodyHeight+foot, rectangle(margin, foot, width-margin, foot+bodyHeight)
	title := sheet.Fit(c.Title, titleSize, width-2*margin)
	f.text(vg.Point{X: margin, Y: f.Height - margin - titleSize/2}, title, titleSize, ink)
	for i, note := range notes {
		f.text(vg.Point{X: margin, Y: foot - vg.Length(i+1)*(smallSize+3)}, note, smallSize, muted)
	}
	for i, k := range keys {
		firstRow := f.body.Max.Y + vg.Length(rows)*legendRow - legendRow/2 + 2
		at := vg.Point{X: margin + places[i].X, Y: firstRow - places[i].Y}
		if k.sample != nil {
			f.add(k.sample(at.Add(vg.Point{X: sampleWidth / 2}))...)
			at.X += sampleWidth + 3
		}
		f.text(at, k.fitted(width-2*margin), tickSize, ink)
	}
	return f
}

func (k legendKey) fitted(width vg.Length) string {
	return sheet.Fit(k.label, tickSize, width-sampleWidth-3)
}

// placeKeys flows the keys into rows. Y grows downwards.
func placeKeys(keys []legendKey, width vg.Length) (places []vg.Point, rows int) {
	x := width
	for _, k := range keys {
		needs := sheet.TextWidth(k.fitted(width), tickSize)
		if k.sample != nil {
			needs += sampleWidth + 3
		}
		if k.sample == nil {
			x += 14 // a heading stands apart from the keys before it
		}
		if rows == 0 || k.breaks || x+needs > width {
			x, rows = 0, rows+1
		}
		places = append(places, vg.Point{X: x, Y: vg.Length(rows-1) * legendRow})
		x += needs + 11
	}
	return places, rows
}

// wrap breaks text into lines at spaces.
func wrap(text string, size, width vg.Length) []string {
	var lines []string
	for _, word := range strings.Fields(text) {
		word = sheet.Fit(word, size, width)
		if last := len(lines) - 1; last >= 0 && sheet.TextWidth(lines[last]+" "+word, size) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

func (f *frame) add(shapes ...sheet.Shape) {
	for _, shape := range shapes {
		f.Add(shape)
	}
}

// text starts at the point's X, and is centred on its Y.
func (f *frame) text(at vg.Point, text string, size vg.Length, colour uint32) {
	if text != "" {
		baseline := vg.Point{X: at.X, Y: at.Y - size*0.35}
		f.Add(sheet.Shape{Points: []vg.Point{baseline}, Text: text, Size: size, Fill: rgb(colour)})
	}
}

func rectangle(left, bottom, right, top vg.Length) vg.Rectangle {
	return vg.Rectangle{Min: vg.Point{X: left, Y: bottom}, Max: vg.Point{X: right, Y: top}}
}

func around(at vg.Point, dx, dy vg.Length) vg.Rectangle {
	return rectangle(at.X-dx, at.Y-dy, at.X+dx, at.Y+dy)
}

func overlap(a, b vg.Rectangle) bool {
	return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y
}

func box(r vg.Rectangle, fill color.NRGBA, tip string) sheet.Shape {
	corners := []vg.Point{r.Min, {X: r.Max.X, Y: r.Min.Y}, r.Max, {X: r.Min.X, Y: r.Max.Y}}
	return sheet.Shape{Points: corners, Closed: true, Fill: fill, Tip: tip}
}

func segment(from, to vg.Point, colour color.NRGBA, width vg.Length) sheet.Shape {
	return sheet.Shape{Points: []vg.Point{from, to}, Stroke: colour, Width: width}
}

// whisker is an interval with a cap at each end, level or upright.
func whisker(from, to vg.Point, colour color.NRGBA) []sheet.Shape {
	if from == to {
		return nil
	}
	across := vg.Point{X: 2.5}
	if from.Y == to.Y {
		across = vg.Point{Y: 2.5}
	}
	return []sheet.Shape{
		segment(from, to, colour, 0.9),
		segment(from.Sub(across), from.Add(across), colour, 0.9),
		segment(to.Sub(across), to.Add(across), colour, 0.9),
	}
}

// legend makes a key of each series that has a label.
// It leaves out one without a value, which a reader would look for in vain.
func legend(series []Series, sample func(Style, vg.Point) []sheet.Shape) (keys []legendKey) {
	for _, s := range series {
		if s.Label != "" && slices.ContainsFunc(s.Points, func(p Point) bool { return finite(p.Y) }) {
			keys = append(keys, s.Style.key(s.Label, sample))
		}
	}
	return keys
}

func (s Style) key(label string, sample func(Style, vg.Point) []sheet.Shape) legendKey {
	return legendKey{label: label, sample: func(at vg.Point) []sheet.Shape { return sample(s, at) }}
}

// These are the samples of a style, around a point of a legend.

func (s Style) marked(at vg.Point) []sheet.Shape {
	return []sheet.Shape{s.glyph(at.Add(vg.Point{X: 5}), 4.2, "")}
}

func (s Style) lined(at vg.Point) []sheet.Shape {
	reach := vg.Point{X: sampleWidth / 2}
	return []sheet.Shape{s.line(at.Sub(reach), at.Add(reach))}
}

func (s Style) curve(at vg.Point) []sheet.Shape {
	return append(s.lined(at), s.glyph(at, markerRadius, ""))
}

func (s Style) filled(at vg.Point) []sheet.Shape {
	return s.bar(around(at.Add(vg.Point{X: 2}), 8, 4.5), "")
}
