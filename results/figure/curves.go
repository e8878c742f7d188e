package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"

	"testbed/results/figure/internal/sheet"
)

// Point is a measurement. XErr and YErr are the half-widths of its intervals.
type Point struct {
	X, Y       float64
	XErr, YErr float64
	Tip        string // more to say on hover; a printed Scatter has it beside the point
}

// Series is a curve, or a set of points. Without a label it is in no legend.
type Series struct {
	Label  string
	Style  Style
	Points []Point
}

// Mark points out a place on the X axis. A text that has no room is shown on
// hover only.
type Mark struct {
	X     float64
	Text  string
	Shade bool // greys all that lies before it, as for a warm-up
}

// Curves joins each series' points in their order. Intervals are whiskers on
// curves of few points, and a band on others.
type Curves struct {
	Caption
	X, Y   Axis
	Series []Series
	Marks  []Mark
	Steps  bool // a value holds from the previous point's X to its own
}

// Scatter shows points, with their intervals.
type Scatter struct {
	Caption
	X, Y   Axis
	Series []Series
}

const (
	fewPoints    = 14 // so many points each get a marker
	manyPoints   = 24 // more than these need both columns of a page, for their labels
	markerRadius = 3.2
	markLane     = 11
	noteSize     = 9 // of the text of a mark or a point
	noteWidth    = 130
)

// scalesFor returns scales that cover the series. In print the values alone set the limits, which spreads the curves.
func (on medium) scalesFor(series []Series, xAxis, yAxis Axis) (x, y *scale) {
	_, values := coordinates(series)
	x, y = on.scale(xAxis), on.valueScale(yAxis, values, pointsRatio)
	if on.printed {
		y.low, y.high = math.Inf(1), math.Inf(-1)
	}
	for _, s := range series {
		for _, p := range s.Points {
			if x.shows(p.X) && y.shows(p.Y) {
				x.include(p.X, p.X-p.XErr, p.X+p.XErr)
				y.include(p.Y, yAxis.floor(p.Y, p.YErr), p.Y+p.YErr)
			}
		}
	}
	if on.printed {
		y.pad()
	}
	return x, y
}

// entriesFor gives no label to a series without a value, which a reader would look for in vain.
func (on medium) entriesFor(series []Series) (entries []legendEntry) {
	for _, s := range series {
		entries = append(entries, legendEntry{s.Label, s.Style})
	}
	entries = on.styled(entries)
	for i, s := range series {
		if !slices.ContainsFunc(s.Points, func(p Point) bool { return finite(p.Y) }) {
			entries[i].label = ""
		}
	}
	return entries
}

func coordinates(series []Series) (xs, ys []float64) {
	for _, s := range series {
		for _, p := range s.Points {
			if finite(p.X) && finite(p.Y) {
				xs, ys = append(xs, p.X), append(ys, p.Y)
			}
		}
	}
	return xs, ys
}

// floor is the lower end of an interval. An axis that starts at 0 is not
// stretched below it for an interval's sake.
func (a Axis) floor(v, interval float64) float64 {
	if a.Zero && v >= 0 {
		return max(v-interval, 0)
	}
	return v - interval
}

func (s Scatter) draw(on medium) *frame {
	xs, _ := coordinates(s.Series)
	logX := on.printed && (on.log == nil || *on.log) && callsForLog(xs, pointsRatio)
	s.X.Log = s.X.Log || logX
	x, y := on.scalesFor(s.Series, s.X, s.Y)
	if logX {
		x.remark = "The horizontal axis is logarithmic"
	}
	entries, radius := on.entriesFor(s.Series), vg.Length(4.2)
	if on.printed {
		x.pad()
		radius = markerRadius
		if len(xs) > manyPoints {
			on.width, on.height = on.spread, 0.6*on.spread
		}
	}
	keys := legend(entries, func(style Style, at vg.Point) []sheet.Shape {
		return []sheet.Shape{style.glyph(at.Add(vg.Point{X: 5}), 4.2, "")}
	})
	c := newChart(on.newFrame(s.Caption, on.width, on.height, keys), x, y)
	for i, series := range s.Series {
		for _, p := range series.Points {
			c.point(entries[i], p, radius)
		}
	}
	if on.printed {
		c.labelPoints(s.Series, radius)
	}
	return c.frame
}

func (c chart) point(e legendEntry, p Point, radius vg.Length) {
	if !c.x.shows(p.X) || !c.y.shows(p.Y) {
		return
	}
	interval := func(from, to vg.Point) {
		// In grey, the caps of a whisker that ends inside a marker would change the marker's shape.
		if !c.printed || apart(from, to) > 2.4*radius {
			c.add(whisker(from, to, e.style.colour)...)
		}
	}
	if p.XErr > 0 {
		interval(c.at(p.X-p.XErr, p.Y), c.at(p.X+p.XErr, p.Y))
	}
	if p.YErr > 0 {
		interval(c.at(p.X, p.Y-p.YErr), c.at(p.X, p.Y+p.YErr))
	}
	tip := lines(e.label, p.Tip, c.x.Label+": "+c.x.format(p.X, p.XErr), c.y.Label+": "+c.y.format(p.Y, p.YErr))
	c.Add(e.style.glyph(c.at(p.X, p.Y), radius, tip))
}

func lines(texts ...string) string {
	return strings.Join(slices.DeleteFunc(texts, func(text string) bool { return text == "" }), "\n")
}

func (f Curves) draw(on medium) *frame {
	x, y := on.scalesFor(f.Series, f.X, f.Y)
	if later := f.withoutColdStart(); on.printed && !y.Log && later != nil {
		linear := on
		linear.log = new(false)
		f.Series = later
		_, y = linear.scalesFor(later, f.X, f.Y)
		y.remark = "Values early in the warm-up that lie far from the later ones are left out"
	}
	x.tight = true
	if f.X.Log {
		x.stops = roundPlaces(f.Series)
	}
	entries := on.entriesFor(f.Series)
	keys := legend(entries, func(style Style, at vg.Point) []sheet.Shape {
		reach := vg.Point{X: sampleWidth / 2}
		return []sheet.Shape{style.line(at.Sub(reach), at.Add(reach)), style.glyph(at, markerRadius, "")}
	})
	lanes := min(len(f.Marks), 3)
	frame := on.newFrame(f.Caption, on.width, on.height+vg.Length(lanes)*markLane, keys)
	frame.body.Max.Y -= vg.Length(lanes) * markLane
	c := newChart(frame, x, y)
	c.marks(f.Marks, lanes)
	for i, series := range f.Series {
		points := series.Points
		for len(points) > 0 {
			end := slices.IndexFunc(points, func(p Point) bool { return !x.shows(p.X) || !y.shows(p.Y) })
			if end < 0 {
				end = len(points)
			}
			c.polyline(entries[i], points[:end], f.Steps, len(series.Points) > fewPoints)
			points = points[min(end+1, len(points)):]
		}
	}
	for i, series := range f.Series {
		c.markers(entries[i], series.Points, i, len(f.Series))
	}
	return c.frame
}

// withoutColdStart blanks the outlying values in the first half of a warm-up, if they would take
// over half of the axis and so press several curves together. It returns nil if they would not.
func (f Curves) withoutColdStart() []Series {
	shaded := slices.IndexFunc(f.Marks, func(m Mark) bool { return m.Shade })
	xs, ys := coordinates(f.Series)
	if shaded < 0 || len(f.Series) < 2 || len(xs) == 0 {
		return nil
	}
	halfway := (min(slices.Min(xs), 0) + f.Marks[shaded].X) / 2
	all, later := newScale(Axis{}), newScale(Axis{})
	all.include(ys...)
	for i, y := range ys {
		if xs[i] > halfway {
			later.include(y)
		}
	}
	span := later.high - later.low
	if !(span > 0) || all.high-all.low < 2*span {
		return nil
	}
	series := slices.Clone(f.Series)
	for i, s := range series {
		series[i].Points = slices.Clone(s.Points)
		for j, p := range s.Points {
			if p.Y < later.low-span/4 || p.Y > later.high+span/4 {
				series[i].Points[j].Y = math.NaN()
			}
		}
	}
	return series
}

// roundPlaces returns the X values of a sweep, if they are few and short enough to be its ticks.
func roundPlaces(series []Series) []float64 {
	xs, _ := coordinates(series)
	xs = slices.Compact(slices.Sorted(slices.Values(xs)))
	long := func(x float64) bool { return len(strconv.FormatFloat(x, 'e', -1, 64)) > 10 }
	if len(xs) < 3 || len(xs) > 8 || xs[0] <= 0 || slices.ContainsFunc(xs, long) {
		return nil
	}
	return xs
}

// polyline draws a part of a curve that has no gap.
func (c chart) polyline(e legendEntry, points []Point, steps, dense bool) {
	var line, upper, lower []vg.Point
	for i, p := range points {
		if steps && i > 0 {
			line = append(line, c.at(points[i-1].X, p.Y))
		}
		line = append(line, c.at(p.X, p.Y))
		if dense && p.YErr > 0 {
			upper, lower = append(upper, c.at(p.X, p.Y+p.YErr)), append(lower, c.at(p.X, p.Y-p.YErr))
		}
	}
	if len(points) == 1 && dense {
		c.Add(e.style.glyph(line[0], 1.6, e.label))
	}
	slices.Reverse(lower)
	band := sheet.Shape{Points: append(upper, lower...), Closed: true, Fill: e.style.colour}
	band.Fill.A = 0x30
	curve := e.style.line(line...)
	curve.Tip = e.label
	c.add(band, curve)
}

// markers draws every point of a sparse curve. Dense curves get a few, at
// different places, and only if there are several to tell apart.
func (c chart) markers(e legendEntry, points []Point, nth, curves int) {
	if len(points) <= fewPoints {
		for _, p := range points {
			c.point(e, p, markerRadius)
		}
		return
	}
	const perCurve = 5
	for i := 0; i < perCurve && (curves > 1 || c.printed && e.label != ""); i++ {
		p := points[len(points)*(2*(i*curves+nth)+1)/(2*perCurve*curves)]
		p.XErr, p.YErr = 0, 0
		c.point(e, p, markerRadius)
	}
}

func (c chart) marks(marks []Mark, lanes int) {
	taken := make([]vg.Length, lanes) // where each lane's last text ends
	var unlabelled []string
	leftFirst := func(a, b Mark) int { return cmp.Compare(a.X, b.X) }
	for _, m := range slices.SortedStableFunc(slices.Values(marks), leftFirst) {
		if !(m.X >= c.x.low && m.X <= c.x.high) {
			continue
		}
		foot, top := c.at(m.X, c.y.low), c.at(m.X, c.y.high)
		if m.Shade {
			behind := box(vg.Rectangle{Min: c.area.Min, Max: top}, rgb(shade), "")
			c.Shapes = slices.Insert(c.Shapes, 0, behind)
		}
		line := segment(foot, top.Add(vg.Point{Y: 3}), rgb(muted), 0.8)
		line.Dashes, line.Tip = []vg.Length{2, 2}, m.Text
		c.Add(line)

		text := sheet.Fit(m.Text, noteSize, noteWidth)
		width := sheet.TextWidth(text, noteSize)
		left := max(min(top.X-width/2, c.body.Max.X-width), c.area.Min.X)
		if lane := slices.IndexFunc(taken, func(end vg.Length) bool { return end+6 < left }); lane >= 0 {
			taken[lane] = left + width
			c.text(vg.Point{X: left, Y: top.Y + 9 + vg.Length(lane)*markLane}, text, noteSize, muted)
		} else if text != "" {
			unlabelled = append(unlabelled, m.Text+" at "+Number(m.X))
		}
	}
	const mostNamed = 6
	if len(unlabelled) > mostNamed {
		unlabelled = append(unlabelled[:mostNamed], fmt.Sprintf("%d more", len(unlabelled)-mostNamed))
	}
	if len(unlabelled) > 0 {
		c.remarks = append(c.remarks, "Marks without a label: "+strings.Join(unlabelled, "; "))
	}
}
