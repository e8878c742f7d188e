package figure

import (
	"slices"

	"gonum.org/v1/plot/vg"

	"testbed/results/figure/internal/sheet"
)

// barScale covers some bars. It always includes 0, since a bar's length is its value.
func (on medium) barScale(a Axis, series []Series) *scale {
	a.Zero = true
	_, values := coordinates(series)
	s := on.valueScale(a, values, barsRatio)
	for _, one := range series {
		for _, p := range one.Points {
			s.include(p.Y, s.floor(p.Y, p.YErr), p.Y+p.YErr)
			if s.Log {
				s.include(p.Y / 1.5) // so that the shortest bar has a length
			}
		}
	}
	return s
}

func withoutLimits(series []Series) []Series {
	return slices.DeleteFunc(slices.Clone(series), Series.isLimit)
}

func (c Chart) drawBars(on medium) *frame {
	bars := withoutLimits(c.Series)
	mostByFill, sample := 5, Style.filled // more than so many need markers to tell them apart
	if on.printed {
		mostByFill = len(barFills())
	}
	marked := len(bars) > mostByFill
	if marked {
		sample, on.spare.Y = Style.marked, 6
	}
	limits := slices.DeleteFunc(slices.Clone(c.Series), func(s Series) bool { return !s.isLimit() })
	if needs := vg.Length(len(c.Groups)*max(6*len(bars)+4, 18) + 110); needs > on.width && on.printed {
		on.width = max(needs, on.spread)
	} else {
		on.width = max(needs, on.width)
	}
	x, taller := c.groupScale(on.width)
	on.height += taller
	a := on.newAxes(c, x, on.barScale(c.Y, c.Series), append(legend(bars, sample), legend(limits, Style.lined)...))
	each := min(0.8/float64(len(bars)), 0.12*float64(len(c.Groups)))
	for i, s := range append(bars, limits...) {
		for group, p := range s.Points[:min(len(s.Points), len(c.Groups))] {
			p.X, p.Tip = float64(group), c.Groups[group]
			switch reach := each*float64(len(bars))/2 + 0.05; {
			case !a.y.shows(p.Y):
			case s.isLimit():
				a.Add(s.Style.line(a.at(p.X-reach, p.Y), a.at(p.X+reach, p.Y)))
			default:
				p.X += each * (float64(i) - float64(len(bars)-1)/2)
				a.uprightBar(s, p, 0.46*each, marked)
			}
		}
	}
	return a.frame
}

// groupScale slants the labels if they do not fit side by side, and says how much height that takes.
func (c Chart) groupScale(width vg.Length) (x *scale, taller vg.Length) {
	room := (width - 90) / vg.Length(max(len(c.Groups), 1))
	labels := make([]string, len(c.Groups))
	var widest vg.Length
	for i, group := range c.Groups {
		labels[i] = sheet.Fit(group, tickSize, max(room-6, 110))
		widest = max(widest, sheet.TextWidth(labels[i], tickSize))
	}
	x = categories(c.X.Label, labels)
	if widest > room-6 {
		x.slanted, taller = true, widest*0.7
	}
	return x, taller
}

// uprightBar reaches so far to either side of the point.
func (c axes) uprightBar(s Series, p Point, reach float64, marked bool) {
	tip := lines(s.Label, p.Tip, c.y.Label+": "+c.y.format(p.Y, p.YErr))
	c.add(s.Style.bar(vg.Rectangle{Min: c.at(p.X-reach, 0), Max: c.at(p.X+reach, p.Y)}, tip)...)
	top := p.Y
	if p.YErr > 0 {
		top += p.YErr
		c.add(whisker(c.at(p.X, p.Y-p.YErr), c.at(p.X, top), rgb(ink))...)
	}
	if marked {
		c.Add(s.Style.glyph(c.at(p.X, max(top, 0)).Add(vg.Point{Y: 5}), 2.8, tip))
	}
}

func (c Chart) drawRanking(on medium) *frame {
	x := on.barScale(c.Y, c.Series)
	var rows []Series // from the bottom up
	var labels []string
	for _, s := range slices.Backward(c.Series) {
		p := s.Points[0]
		value := x.format(p.Y, p.YErr)
		if s.isLimit() {
			c.Marks = append(slices.Clip(c.Marks), Mark{X: p.Y, Text: s.Label + " " + value})
			continue
		}
		rows = append(rows, s)
		labels = append(labels, sheet.Fit(s.Label, tickSize, min(170, 0.45*on.width)))
		on.spare.X = max(on.spare.X, sheet.TextWidth(value, tickSize)+4)
	}
	count := max(len(rows), 1)
	rowHeight := max(15, min(int(on.height)/8, (int(on.height)-40)/count))
	on.height = vg.Length(40 + rowHeight*count)
	a := on.newAxes(c, x, categories("", labels), nil)
	for i, s := range rows {
		p, y := s.Points[0], float64(i)
		if !x.shows(p.Y) {
			continue
		}
		value, end := x.format(p.Y, p.YErr), p.Y
		a.add(s.Style.bar(vg.Rectangle{Min: a.at(0, y-0.35), Max: a.at(p.Y, y+0.35)}, lines(s.Label, value))...)
		if p.YErr > 0 {
			end += p.YErr
			a.add(whisker(a.at(p.Y-p.YErr, y), a.at(end, y), rgb(ink))...)
		}
		a.text(a.at(max(end, 0), y).Add(vg.Point{X: 4}), value, tickSize, ink)
	}
	a.marks(c.Marks)
	return a.frame
}

func (c Chart) drawHistogram(on medium) *frame {
	if on.log == nil {
		on.log = new(false) // a tail always has low bars, which would make the scale logarithmic
	}
	x := on.scale(c.X)
	x.tight = true
	for _, s := range c.Series {
		for _, p := range s.Points {
			x.include(p.X-p.XErr, p.X+p.XErr)
		}
	}
	a := on.newAxes(c, x, on.barScale(c.Y, c.Series), nil)
	for _, s := range c.Series {
		for _, p := range s.Points {
			p.Tip = x.Label + ": " + Number(p.X-p.XErr) + " to " + Number(p.X+p.XErr)
			if x.Whole {
				p.Tip = x.Label + ": " + Number(p.X)
			}
			if p.Y > 0 {
				a.uprightBar(s, p, 0.88*p.XErr, false)
			}
		}
	}
	a.marks(c.Marks)
	return a.frame
}
