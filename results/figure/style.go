package figure

import (
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"testbed/results/figure/internal/sheet"
)

// Style is a colour, a dash pattern and a marker. A series with the zero Style
// gets what Styles gives its label.
type Style struct {
	colour       color.NRGBA
	dash, marker int
	hollow       bool // the marker is an outline
	place        int  // among the labels that Styles was given. In print, it chooses the marker, dash and fill.
	printed      bool
}

const (
	colours = 10
	markers = 7
)

// The forms of a marker.
const (
	circle = iota
	square
	triangle
	diamond
	wedge
	star
	cross
	noMarker = -1
)

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 0xff}
}

// Greys of text, rules and backgrounds.
const (
	ink   = 0x222222
	muted = 0x666666
	rule  = 0xe4e4e4
	shade = 0xf3f3f3
	paper = 0xffffff
)

// nthStyle returns the nth of 70 styles that differ in colour or marker. The colours
// are Okabe and Ito's and three of Tol's, chosen for colour-blind readers.
func nthStyle(n int) Style {
	n = max(n, 0)
	palette := [colours]uint32{
		0x0072b2, 0xe69f00, 0x009e73, 0xd55e00, 0x56b4e9, 0xcc79a7, 0x332288, 0x999933, 0x882255, 0x555555,
	}
	return Style{colour: rgb(palette[n%colours]), dash: n / colours, marker: n % markers}
}

// Dashed returns the style with another dash pattern and marker, n steps on,
// for a second curve of the same thing.
func (s Style) Dashed(n int) Style {
	s.dash += max(n, 0)
	s.marker = (s.marker + max(n, 0)) % markers
	return s
}

// Styles gives each label a style of its own. A label that starts with the name
// of a built-in scheme, as "popdcn:upper=130" does, has that scheme's colour in
// every figure; the same scheme again is a lighter or darker shade of it.
func Styles(labels []string) []Style {
	// Those most often seen together come first, where the colours differ most.
	schemes := []string{
		"popdcn", "lce", "hr-symmetric", "hr-cluster", "popdcn-static", "probcache", "hr-multicast", "hr-asymmetric",
		"hr-hybrid-sm", "no-cache", "edge", "cl4m", "prob", "replicate", "hr-hybrid-am", "", "vdht", "", "lcd",
	}
	styles := make([]Style, len(labels))
	uses := map[int]int{}
	for i, label := range labels {
		name := label[:strings.IndexAny(label+" ", ":, ")]
		if n := slices.Index(schemes, name); name != "" && n >= 0 {
			styles[i] = nthStyle(n).variant(uses[n])
			uses[n]++
		}
	}
	next := 0
	for i := range styles {
		if styles[i] != (Style{}) {
			continue
		}
		for uses[next] > 0 || next < colours && uses[next+colours] > 0 {
			next++
		}
		styles[i] = nthStyle(next)
		next++
	}
	for i := range styles {
		styles[i].place = i
	}
	return styles
}

func (s Style) variant(n int) Style {
	if n == 0 {
		return s
	}
	towards, share := []float64{0xff, 0}[n%2], []float64{0.45, 0.22, 0.65}[(n-1)/2%3]
	for _, channel := range []*uint8{&s.colour.R, &s.colour.G, &s.colour.B} {
		*channel = uint8(float64(*channel)*(1-share) + towards*share)
	}
	return s.Dashed(n)
}

// LimitStyle marks a series as a limit, which is drawn as a dashed line in every Kind of chart.
func LimitStyle() Style { return Style{colour: rgb(ink), dash: 1, marker: noMarker} }

func (s Series) isLimit() bool { return s.Style.marker == noMarker }

func (s Style) line(points ...vg.Point) sheet.Shape {
	patterns := [][]vg.Length{nil, {5, 2.5}, {1.5, 2}, {7, 2, 1.5, 2}, {10, 3}}
	width := vg.Length(1.6)
	if s.printed {
		width = 1.15
	}
	return sheet.Shape{Points: points, Stroke: s.colour, Width: width, Dashes: patterns[s.dash%len(patterns)]}
}

// glyph is the style's marker, with about the area of a circle of this radius.
func (s Style) glyph(at vg.Point, radius vg.Length, tip string) sheet.Shape {
	shape := sheet.Shape{Fill: s.colour, Stroke: rgb(paper), Width: 0.5, Closed: true, Tip: tip}
	if s.hollow {
		shape.Fill, shape.Stroke, shape.Width, radius = rgb(paper), s.colour, 0.9, radius*0.85
	}
	switch s.marker {
	case noMarker:
		return sheet.Shape{}
	case circle:
		shape.Points, shape.Radius = []vg.Point{at}, radius
		return shape
	}
	form := [markers]struct {
		corners         int
		turn, even, odd float64 // the first corner's angle; the corners' distances in turn
	}{
		square: {4, 45, 1.25, 1.25}, triangle: {3, 90, 1.45, 1.45},
		diamond: {4, 0, 1.3, 1.3}, wedge: {3, 270, 1.45, 1.45},
		star: {10, 90, 1.6, 0.7}, cross: {8, 45, 1.65, 0.6},
	}[s.marker]
	for i := range form.corners {
		sin, cos := math.Sincos((form.turn/360 + float64(i)/float64(form.corners)) * 2 * math.Pi)
		distance := radius * vg.Length([]float64{form.even, form.odd}[i%2])
		shape.Points = append(shape.Points, at.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(distance)))
	}
	return shape
}
