package figure

import (
	"slices"

	"gonum.org/v1/plot/vg"

	"testbed/results/figure/internal/sheet"
)

// Value is the length of a bar, and the half-width of its interval.
type Value struct{ Mean, Err float64 }

// BarSeries has one value for each group.
type BarSeries struct {
	Label  string
	Style  Style
	Values []Value
}

// Bars shows upright bars in groups, one bar of each series in each group.
type Bars struct {
	Caption
	XLabel string
	Groups []string
	Y      Axis
	Series []BarSeries
	// Limits, if set, has a level for each group, which is drawn as a dashed line.
	Limits     []float64
	LimitLabel string
}

// LimitStyle is that of a limit, which no series of measurements has.
func LimitStyle() Style { return Style{colour: rgb(ink), dash: 1} }

// Row is one bar of a Ranking.
type Row struct {
	Label string
	Style Style
	Value
}

// Ranking shows level bars from top to bottom, each with its label and value.
type Ranking struct {
	Caption
	X     Axis
	Rows  []Row
	Marks []Mark
}

// Bin is one bar of a Histogram.
type Bin struct{ Low, High, Height float64 }

// Histogram shows a distribution.
type Histogram struct {
	Caption
	X, Y  Axis
	Style Style
	Bins  []Bin
	Marks []Mark
}

// barScale covers some bars. It always includes 0, since a bar's length is its value.
func (on medium) barScale(a Axis, bars []Value) *scale {
	means := make([]float64, len(bars))
	for i, bar := range bars {
		means[i] = bar.Mean
	}
	a.Zero = true
	s := on.valueScale(a, means, barsRatio)
	for _, bar := range bars {
		s.includeBar(bar)
	}
	return s
}

func (s *scale) includeBar(v Value) {
	s.include(v.Mean, s.floor(v.Mean, v.Err), v.Mean+v.Err)
	if s.Log {
		s.include(v.Mean / 1.5) // so that the shortest bar has a length
	}
}

func (b Bars) draw(on medium) *frame {
	var entries []legendEntry
	var values []Value
	for _, series := range b.Series {
		entries = append(entries, legendEntry{series.Label, series.Style})
		values = append(values, series.Values...)
	}
	for _, limit := range b.Limits {
		values = append(values, Value{Mean: limit})
	}
	entries = on.styled(entries)
	y := on.barScale(b.Y, values)
	marked := len(entries) > 5 // colour alone no longer tells them apart
	if on.printed {
		marked = len(entries) > len(barFills())
	}
	listed := entries
	if len(b.Limits) > 0 {
		listed = append(slices.Clip(entries), legendEntry{b.LimitLabel, LimitStyle()})
	}
	keys := legend(listed, func(style Style, at vg.Point) []sheet.Shape {
		if style == LimitStyle() {
			return []sheet.Shape{style.line(at.Sub(vg.Point{X: 6}), at.Add(vg.Point{X: 10}))}
		}
		at.X += 5
		if marked {
			return []sheet.Shape{style.glyph(at, 4.2, "")}
		}
		if on.printed {
			return style.bar(around(at.Sub(vg.Point{X: 3}), 8, 4.5), "")
		}
		return style.bar(around(at, 5, 4.5), "")
	})
	width := max(on.width, vg.Length(len(b.Groups)*max(6*len(entries)+4, 18)+110))
	if on.printed && width > on.width {
		width = max(width, on.spread)
	}
	x, height := b.groupScale(width, on.height)
	f := on.newFrame(b.Caption, width, height, keys)
	if marked {
		f.body.Max.Y -= 6 // for the markers above the bars
	}
	c := newChart(f, x, y)
	each := min(0.8/float64(len(entries)), 0.12*float64(len(b.Groups)))
	for i, series := range b.Series {
		for group, v := range series.Values[:min(len(series.Values), len(b.Groups))] {
			middle := float64(group) + each*(float64(i)-float64(len(entries)-1)/2)
			c.uprightBar(entries[i], b.Groups[group], v, middle, each, marked)
		}
	}
	for group, limit := range b.Limits[:min(len(b.Limits), len(b.Groups))] {
		if reach := each*float64(len(entries))/2 + 0.05; y.shows(limit) {
			c.Add(LimitStyle().line(c.at(float64(group)-reach, limit), c.at(float64(group)+reach, limit)))
		}
	}
	return c.frame
}

// groupScale slants the labels if they do not fit side by side.
func (b Bars) groupScale(width, level vg.Length) (x *scale, height vg.Length) {
	room := (width - 90) / vg.Length(max(len(b.Groups), 1))
	labels := make([]string, len(b.Groups))
	var widest vg.Length
	for i, group := range b.Groups {
		labels[i] = sheet.Fit(group, tickSize, max(room-6, 110))
		widest = max(widest, sheet.TextWidth(labels[i], tickSize))
	}
	x = categories(b.XLabel, labels)
	x.slanted = widest > room-6
	if x.slanted {
		return x, level + widest*0.7
	}
	return x, level
}

func (c chart) uprightBar(e legendEntry, group string, v Value, middle, width float64, marked bool) {
	if !c.y.shows(v.Mean) {
		return
	}
	tip := lines(e.label, group, c.y.Label+": "+c.y.format(v.Mean, v.Err))
	bar := vg.Rectangle{Min: c.at(middle-width*0.46, 0), Max: c.at(middle+width*0.46, v.Mean)}
	c.add(e.style.bar(bar, tip)...)
	var interval float64
	if v.Err > 0 {
		interval = v.Err
		c.add(whisker(c.at(middle, v.Mean-v.Err), c.at(middle, v.Mean+v.Err), rgb(ink))...)
	}
	if marked {
		c.Add(e.style.glyph(c.at(middle, max(v.Mean+interval, 0)).Add(vg.Point{Y: 5}), 2.8, tip))
	}
}

func (r Ranking) draw(on medium) *frame {
	var entries []legendEntry
	var labels []string
	var values []Value
	for _, row := range r.Rows {
		entries = append(entries, legendEntry{row.Label, row.Style})
		labels = append(labels, sheet.Fit(row.Label, tickSize, min(170, 0.45*on.width)))
		values = append(values, row.Value)
	}
	for _, mark := range r.Marks {
		values = append(values, Value{Mean: mark.X})
	}
	entries = on.styled(entries)
	x := on.barScale(r.X, values)
	var widest vg.Length
	for _, row := range r.Rows {
		widest = max(widest, sheet.TextWidth(x.format(row.Mean, row.Err), tickSize))
	}
	slices.Reverse(labels)
	rowHeight := vg.Length(max(15, min(int(on.height)/8, (int(on.height)-40)/max(len(labels), 1))))
	lanes := min(len(r.Marks), 1)
	f := on.newFrame(r.Caption, on.width, 40+rowHeight*vg.Length(max(len(labels), 1))+vg.Length(lanes)*markLane, nil)
	f.body.Max.Y -= vg.Length(lanes) * markLane
	f.body.Max.X -= widest + 4
	c := newChart(f, x, categories("", labels))
	for i, row := range r.Rows {
		if !x.shows(row.Mean) {
			continue
		}
		y, value := float64(len(r.Rows)-1-i), x.format(row.Mean, row.Err)
		bar := vg.Rectangle{Min: c.at(0, y-0.35), Max: c.at(row.Mean, y+0.35)}
		c.add(entries[i].style.bar(bar, lines(row.Label, value))...)
		end := row.Mean
		if row.Err > 0 {
			end += row.Err
			c.add(whisker(c.at(row.Mean-row.Err, y), c.at(end, y), rgb(ink))...)
		}
		c.text(c.at(max(end, 0), y).Add(vg.Point{X: 4}), value, tickSize, ink)
	}
	c.marks(r.Marks, lanes)
	return c.frame
}

func (h Histogram) draw(on medium) *frame {
	// The scale is not told the heights: a tail always has low bars, which would make it logarithmic.
	x, y := on.scale(h.X), on.barScale(h.Y, nil)
	x.tight = true
	for _, bin := range h.Bins {
		x.include(bin.Low, bin.High)
		y.include(bin.Height)
	}
	lanes := min(len(h.Marks), 2)
	f := on.newFrame(h.Caption, on.width, on.height+vg.Length(lanes)*markLane, nil)
	f.body.Max.Y -= vg.Length(lanes) * markLane
	c := newChart(f, x, y)
	colour := on.styled([]legendEntry{{style: h.Style}})[0].style.colour
	for _, bin := range h.Bins {
		if !(bin.Height > 0) {
			continue
		}
		place := Number(bin.Low) + " to " + Number(bin.High)
		if h.X.Whole && bin.High-bin.Low == 1 {
			place = Number(bin.Low + 0.5)
		}
		gap := (bin.High - bin.Low) * 0.06
		tip := lines(h.X.Label+": "+place, y.Label+": "+y.format(bin.Height, 0))
		c.Add(box(vg.Rectangle{Min: c.at(bin.Low+gap, 0), Max: c.at(bin.High-gap, bin.Height)}, colour, tip))
	}
	c.marks(h.Marks, lanes)
	return c.frame
}
