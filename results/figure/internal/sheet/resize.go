package sheet

import (
	"math"

	"gonum.org/v1/plot/vg"
)

// Trimmed returns the drawing without so much of each side, without the empty
// space above and below it, and scaled by a factor. It has nothing to show on hover.
func (s *Sheet) Trimmed(side, factor vg.Length) *Sheet {
	bottom, top := s.Height, vg.Length(0)
	for _, shape := range s.Shapes {
		below, above := shape.Radius+shape.Width, shape.Radius+shape.Width
		if shape.Text != "" {
			below, above = 0.3*shape.Size, shape.Size+TextWidth(shape.Text, shape.Size)*vg.Length(math.Sin(shape.Angle))
		}
		for _, p := range shape.Points {
			bottom, top = min(bottom, p.Y-below), max(top, p.Y+above)
		}
	}
	out := &Sheet{Title: s.Title, Width: (s.Width - 2*side) * factor, Height: max(top-bottom, 1) * factor}
	for _, shape := range s.Shapes {
		points, dashes := shape.Points, shape.Dashes
		shape.Points, shape.Dashes, shape.Tip = nil, nil, ""
		for _, p := range points {
			shape.Points = append(shape.Points, p.Sub(vg.Point{X: side, Y: bottom}).Scale(factor))
		}
		for _, dash := range dashes {
			shape.Dashes = append(shape.Dashes, dash*factor)
		}
		shape.Radius, shape.Width, shape.Size = shape.Radius*factor, shape.Width*factor, shape.Size*factor
		out.Add(shape)
	}
	return out
}
