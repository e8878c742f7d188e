// Package sheet records a drawing once and writes it as SVG and as PDF. It
// stands in for gonum/plot's own back ends, whose SVG has no details on hover
// and whose PDF has no letters beyond Windows-1252, not even α.
package sheet

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// Shape is a line, a polygon, a circle or a text. Lengths are in points, from
// the bottom left corner.
type Shape struct {
	Points       []vg.Point // a circle's centre; the start of a text's baseline
	Closed       bool
	Radius       vg.Length
	Fill, Stroke color.NRGBA // the zero value paints nothing
	Width        vg.Length
	Dashes       []vg.Length
	Text         string
	Size         vg.Length
	Angle        float64 // of a text, in radians, anticlockwise
	Tip          string  // shown on hover
}

// Sheet keeps what is drawn on it.
type Sheet struct {
	Title         string
	Width, Height vg.Length
	Shapes        []Shape
}

// Add draws a shape, unless it lies nowhere.
func (s *Sheet) Add(shape Shape) {
	nowhere := func(p vg.Point) bool { return !(math.Abs(float64(p.X))+math.Abs(float64(p.Y)) < 1e9) }
	if len(shape.Points) > 0 && !slices.ContainsFunc(shape.Points, nowhere) {
		s.Shapes = append(s.Shapes, shape)
	}
}
