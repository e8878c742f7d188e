package figure

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"testbed/results/figure/internal/sheet"
)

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
		f.Add(sheet.Shape{Points: []vg.Point{at}, Text: line, Size: labelSize, Angle: math.Pi / 2, Fill: rgb(ink)})
	}
}

// labelPoints writes each point's Tip beside it. Where that would cover something, or could be
// taken for another point's label, it goes further away, on a leader line.
func (c chart) labelPoints(series []Series, radius vg.Length) {
	var places []vg.Point
	var texts []string
	var taken []vg.Rectangle // the markers, then the labels
	var lines [][2]vg.Point  // whiskers and leaders
	for _, s := range series {
		for _, p := range s.Points {
			if c.x.shows(p.X) && c.y.shows(p.Y) {
				at := c.at(p.X, p.Y)
				places, texts = append(places, at), append(texts, sheet.Fit(p.Tip, noteSize, noteWidth))
				taken = append(taken, around(at, radius, radius))
				lines = append(lines,
					[2]vg.Point{c.at(p.X-p.XErr, p.Y), c.at(p.X+p.XErr, p.Y)},
					[2]vg.Point{c.at(p.X, p.Y-p.YErr), c.at(p.X, p.Y+p.YErr)})
			}
		}
	}
	crowded := 0
	for i, at := range places {
		if texts[i] == "" {
			continue
		}
		best, found := c.roomFor(texts[i], at, radius, taken, lines)
		if !found {
			crowded++
			continue
		}
		edge := nearest(best, at)
		far := apart(edge, at)
		asNear := func(p vg.Point) bool { return p != at && apart(nearest(best, p), p) < far+3 }
		if far > radius+5 || slices.ContainsFunc(places, asNear) {
			c.Add(segment(at.Add(edge.Sub(at).Scale(radius/far)), edge, rgb(ink), 0.4))
			lines = append(lines, [2]vg.Point{at, edge})
		}
		taken = append(taken, best)
		c.text(vg.Point{X: best.Min.X + 1, Y: best.Min.Y + noteSize*0.5}, texts[i], noteSize, ink)
	}
	if crowded > 0 {
		c.remarks = append(c.remarks, fmt.Sprintf("Points with no room for a label: %d", crowded))
	}
}

// roomFor finds the least cluttered place for a point's label.
func (c chart) roomFor(
	text string, at vg.Point, radius vg.Length, taken []vg.Rectangle, lines [][2]vg.Point,
) (best vg.Rectangle, found bool) {
	least := math.Inf(1)
	for _, distance := range []vg.Length{0, 6, 12, 20, 30} {
		for _, room := range labelPositions(at, radius+distance, sheet.TextWidth(text, noteSize)/2+1, noteSize*0.5) {
			if cost := float64(distance) + c.clutter(room, at, taken, lines); cost < least {
				best, least, found = room, cost, true
			}
		}
	}
	return best, found
}

// clutter is the cost of a point's label in this room. It is infinite outside the axes, or over something taken.
func (c chart) clutter(room vg.Rectangle, point vg.Point, taken []vg.Rectangle, lines [][2]vg.Point) (cost float64) {
	if nearest(c.area, room.Min) != room.Min || nearest(c.area, room.Max) != room.Max {
		return math.Inf(1)
	}
	edge := nearest(room, point)
	for _, other := range taken {
		middle := other.Min.Add(other.Max).Scale(0.5)
		switch {
		case overlap(other, room):
			return math.Inf(1)
		case nearest(other, point) == point: // its own marker
		case crosses(point, edge, other):
			cost += 30
		case apart(nearest(room, middle), middle) < 9:
			cost += 8
		}
	}
	for _, line := range lines {
		if crosses(line[0], line[1], room) {
			cost += 15
		}
	}
	return cost
}

func nearest(r vg.Rectangle, to vg.Point) vg.Point {
	return vg.Point{X: min(max(to.X, r.Min.X), r.Max.X), Y: min(max(to.Y, r.Min.Y), r.Max.Y)}
}

func apart(a, b vg.Point) vg.Length { return vg.Length(math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y))) }
