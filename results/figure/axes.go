package figure

import (
	"math"
	"strings"

	"gonum.org/v1/plot/vg"

	"testbed/results/figure/internal/sheet"
)

// Distances from the area of the data, in points.
const (
	toAxis      = 4
	toTickEnd   = toAxis + 3
	toTickLabel = toTickEnd + 3
)

// axes is a frame with two scales drawn in it.
type axes struct {
	*frame
	x, y *scale
	area vg.Rectangle // of the data
}

// at is where a pair of values lies.
func (c axes) at(x, y float64) vg.Point {
	size := c.area.Size()
	return c.area.Min.Add(vg.Point{X: size.X * c.x.share(x), Y: size.Y * c.y.share(y)})
}

// drawAxes draws the scales and a grid into the frame's body.
func (f *frame) drawAxes(x, y *scale) axes {
	x.fixRange()
	y.fixRange()
	c := axes{frame: f, x: x, y: y, area: dataArea(f.insideLabels(x.Label, y.Label), x, y)}
	c.drawLevelAxis()
	c.drawUprightAxis()
	f.labelAxes(x.Label, y.Label, c.area.Min.Add(c.area.Max).Scale(0.5))
	f.remarks = append(f.remarks, y.remark, x.remark)
	return c
}

func (t tick) width() vg.Length { return sheet.TextWidth(t.label, tickSize) }

// dataArea is what the labels of the ticks leave of some room.
func dataArea(room vg.Rectangle, x, y *scale) vg.Rectangle {
	area := rectangle(room.Min.X, room.Min.Y+toTickLabel+tickSize, room.Max.X, room.Max.Y-tickSize/2)
	for _, t := range y.ticks {
		area.Min.X = max(area.Min.X, room.Min.X+toTickLabel+t.width())
	}
	for _, t := range x.ticks {
		along, left, right := x.share(t.value), t.width()/2, t.width()/2
		if x.slanted {
			left, right = t.width()/math.Sqrt2+tickSize/2, 0
			area.Min.Y = max(area.Min.Y, room.Min.Y+toTickLabel+left)
		}
		// Each side moves in until the label that reaches for it fits.
		if along < 1 {
			area.Min.X = max(area.Min.X, (margin+left-along*area.Max.X)/(1-along))
		}
		if along > 0 {
			area.Max.X = min(area.Max.X, area.Min.X+(room.Max.X-right-area.Min.X)/along)
		}
	}
	return area
}

func (c axes) drawUprightAxis() {
	left := func(of vg.Point, by vg.Length) vg.Point { return of.Sub(vg.Point{X: by}) }
	c.Add(segment(left(c.area.Min, toAxis), left(c.at(c.x.low, c.y.high), toAxis), rgb(muted), 0.5))
	for _, t := range c.y.ticks {
		at := c.at(c.x.low, t.value)
		c.Add(segment(left(at, toAxis), left(at, toTickEnd), rgb(muted), 0.5))
		c.text(left(at, toTickLabel+t.width()), t.label, tickSize, ink)
		if !c.y.categorical {
			c.Add(segment(at, c.at(c.x.high, t.value), rgb(rule), 0.6))
		}
	}
}

func (c axes) drawLevelAxis() {
	below := func(of vg.Point, by vg.Length) vg.Point { return of.Sub(vg.Point{Y: by}) }
	c.Add(segment(below(c.area.Min, toAxis), below(c.at(c.x.high, c.y.low), toAxis), rgb(muted), 0.5))
	every := c.labelStep()
	for i, t := range c.x.ticks {
		at := c.at(t.value, c.y.low)
		c.Add(segment(below(at, toAxis), below(at, toTickEnd), rgb(muted), 0.5))
		if c.y.categorical {
			c.Add(segment(at, c.at(t.value, c.y.high), rgb(rule), 0.6))
		}
		end := below(at, toTickLabel+tickSize/3.0)
		switch {
		case c.x.slanted && t.label != "":
			start := end.Sub(vg.Point{X: 1, Y: 1}.Scale(t.width() / math.Sqrt2))
			c.turnedText(start, t.label, tickSize, math.Pi/4)
		case i%every == 0:
			c.text(end.Sub(vg.Point{X: t.width() / 2}), t.label, tickSize, ink)
		}
	}
}

// labelStep is n, if only every nth tick of the level axis has room for its label.
func (c axes) labelStep() int {
	ticks := c.x.ticks
	fits := func(n int) bool {
		for i := n; i < len(ticks); i += n {
			a, b := ticks[i-n], ticks[i]
			if c.area.Size().X*(c.x.share(b.value)-c.x.share(a.value)) < (a.width()+b.width())/2+6 {
				return false
			}
		}
		return true
	}
	n := 1
	for !c.x.categorical && !fits(n) {
		n++
	}
	return n
}

const labelLine = labelSize + 2

// labelLines breaks the label of an axis in two, if one line is too short for it.
func labelLines(label string, length vg.Length) []string {
	lines := wrap(label, labelSize, length)
	if len(lines) > 2 {
		lines = []string{lines[0], sheet.Fit(strings.Join(lines[1:], " "), labelSize, length)}
	}
	return lines
}

// insideLabels is what the labels of the axes leave of the body.
func (f *frame) insideLabels(x, y string) vg.Rectangle {
	inside, size := f.body, f.body.Size()
	inside.Min.X += vg.Length(len(labelLines(y, size.Y-margin))) * (labelLine + 1)
	inside.Min.Y += vg.Length(len(labelLines(x, f.Width-2*margin))) * (labelLine + 1)
	return inside
}

// labelAxes centres each label on its axis, as far as the sheet allows.
func (f *frame) labelAxes(x, y string, centre vg.Point) {
	start := func(line string, middle, from, to vg.Length) vg.Length {
		width := sheet.TextWidth(line, labelSize)
		return max(min(middle-width/2, to-width), from)
	}
	below := labelLines(x, f.Width-2*margin)
	for i, line := range below {
		height := f.body.Min.Y + vg.Length(len(below)-i)*labelLine - labelSize*0.7
		f.text(vg.Point{X: start(line, centre.X, margin, f.Width-margin), Y: height}, line, labelSize, ink)
	}
	for i, line := range labelLines(y, f.body.Size().Y-margin) {
		at := vg.Point{
			X: f.body.Min.X + vg.Length(i)*labelLine + labelSize*0.7,
			Y: start(line, centre.Y, f.body.Min.Y, f.body.Max.Y),
		}
		f.turnedText(at, line, labelSize, math.Pi/2)
	}
}

// turnedText starts at the point, and rises at an angle in radians.
func (f *frame) turnedText(start vg.Point, text string, size vg.Length, angle float64) {
	f.Add(sheet.Shape{Points: []vg.Point{start}, Text: text, Size: size, Angle: angle, Fill: rgb(ink)})
}
