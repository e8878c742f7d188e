// Package sheet records a drawing once and writes it as SVG and as PDF. It
// stands in for gonum/plot's own back ends, whose SVG has no details on hover
// and whose PDF has no letters beyond Windows-1252, not even α.
package sheet

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/font"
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

// Sheet is a vg.Canvas that keeps what is drawn on it.
type Sheet struct {
	Title         string
	Width, Height vg.Length
	Shapes        []Shape

	pen   pen
	saved []pen
}

type pen struct {
	colour color.NRGBA
	width  vg.Length
	dashes []vg.Length
	origin vg.Point
	angle  float64
}

func (p pen) place(at vg.Point) vg.Point {
	sin, cos := math.Sincos(p.angle)
	x, y := float64(at.X), float64(at.Y)
	return p.origin.Add(vg.Point{X: vg.Length(x*cos - y*sin), Y: vg.Length(x*sin + y*cos)})
}

// Add draws a shape, unless it lies nowhere.
func (s *Sheet) Add(shape Shape) {
	nowhere := func(p vg.Point) bool { return !(math.Abs(float64(p.X))+math.Abs(float64(p.Y)) < 1e9) }
	if len(shape.Points) > 0 && !slices.ContainsFunc(shape.Points, nowhere) {
		s.Shapes = append(s.Shapes, shape)
	}
}

// SetLineWidth implements vg.Canvas.
func (s *Sheet) SetLineWidth(width vg.Length) { s.pen.width = width }

// SetLineDash implements vg.Canvas, without the offset.
func (s *Sheet) SetLineDash(dashes []vg.Length, _ vg.Length) { s.pen.dashes = dashes }

// SetColor implements vg.Canvas.
func (s *Sheet) SetColor(c color.Color) {
	if c == nil {
		c = color.Black
	}
	s.pen.colour = color.NRGBAModel.Convert(c).(color.NRGBA)
}

// Rotate implements vg.Canvas.
func (s *Sheet) Rotate(radians float64) { s.pen.angle += radians }

// Translate implements vg.Canvas.
func (s *Sheet) Translate(by vg.Point) { s.pen.origin = s.pen.place(by) }

// Scale does nothing: no figure scales its canvas.
func (s *Sheet) Scale(_, _ float64) {}

// DrawImage does nothing: figures hold no images.
func (s *Sheet) DrawImage(vg.Rectangle, image.Image) {}

// Push implements vg.Canvas.
func (s *Sheet) Push() { s.saved = append(s.saved, s.pen) }

// Pop implements vg.Canvas.
func (s *Sheet) Pop() { s.pen, s.saved = s.saved[len(s.saved)-1], s.saved[:len(s.saved)-1] }

// Stroke implements vg.Canvas for paths of straight lines.
func (s *Sheet) Stroke(path vg.Path) {
	if s.pen.width > 0 {
		s.trace(path, Shape{Stroke: s.pen.colour, Width: s.pen.width, Dashes: s.pen.dashes})
	}
}

// Fill implements vg.Canvas for paths of straight lines.
func (s *Sheet) Fill(path vg.Path) { s.trace(path, Shape{Fill: s.pen.colour}) }

func (s *Sheet) trace(path vg.Path, paint Shape) {
	shape := paint
	for _, step := range path {
		switch step.Type {
		case vg.CloseComp:
			shape.Closed = true
			continue
		case vg.MoveComp:
			s.Add(shape)
			shape = paint
		}
		shape.Points = append(shape.Points, s.pen.place(step.Pos))
	}
	s.Add(shape)
}

// FillString implements vg.Canvas, always in Font.
func (s *Sheet) FillString(face font.Face, at vg.Point, text string) {
	if text != "" {
		s.Add(Shape{
			Points: []vg.Point{s.pen.place(at)}, Text: text, Size: face.Font.Size, Angle: s.pen.angle,
			Fill: s.pen.colour,
		})
	}
}
