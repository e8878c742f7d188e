package figure

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"testbed/results/figure/internal/sheet"
)

// labelPoints writes each point's Tip beside it. Where that would cover something, or could be
// taken for another point's label, it goes further away, on a leader line.
func (c axes) labelPoints(series []Series, radius vg.Length) {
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
func (c axes) roomFor(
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
func (c axes) clutter(room vg.Rectangle, point vg.Point, taken []vg.Rectangle, lines [][2]vg.Point) (cost float64) {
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
