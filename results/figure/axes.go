package figure

import (
	"fmt"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"testbed/results/figure/internal/sheet"
)

// scale is an axis with the range of its data.
type scale struct {
	Axis
	low, high float64
	tight     bool        // the range is not widened to round numbers
	ticks     []plot.Tick // if set, the axis shows categories, and has no grid
	stops     []float64   // if set, the ticks of a logarithmic axis
	slanted   bool        // labels of categories

	percentSign string // follows each value of a Percent axis
	remark      string // what a printed caption must say of it
}

func newScale(a Axis) *scale {
	s := &scale{Axis: a, low: math.Inf(1), high: math.Inf(-1)}
	if a.Zero {
		s.include(0)
	}
	if a.Percent {
		s.percentSign = "%"
	}
	return s
}

// categories puts the labels at 0, 1, 2 and so on.
func categories(label string, labels []string) *scale {
	s := &scale{Axis: Axis{Label: label}, ticks: []plot.Tick{}}
	s.low, s.high = -0.5, float64(max(len(labels), 1))-0.5
	for i, text := range labels {
		s.ticks = append(s.ticks, plot.Tick{Value: float64(i), Label: text})
	}
	return s
}

func (s *scale) shows(v float64) bool { return math.Abs(v) < 1e100 && (!s.Log || v > 1e-100) }

func (s *scale) include(values ...float64) {
	for _, v := range values {
		if s.shows(v) {
			s.low, s.high = min(s.low, v), max(s.high, v)
		}
	}
}

// format writes a value and the half-width of its interval.
func (s *scale) format(v, interval float64) string {
	unit := s.percentSign
	v, interval = v*s.factor(), interval*s.factor()
	if !(interval > 0) {
		return Number(v) + unit
	}
	if size := max(math.Abs(v), interval); size >= 0.01 && size < 1e4 {
		decimals := max(2-int(math.Floor(math.Log10(size))), 0)
		return fmt.Sprintf("%.*f ± %.*f%s", decimals, v, decimals, interval, unit)
	}
	return Number(v) + " ± " + compact(interval, 2, interval >= 1000) + unit
}

// pad keeps points, and their labels, off the edges.
func (s *scale) pad() {
	if s.Log || s.Whole || !(s.high-s.low > math.Abs(s.high)*1e-6) {
		return
	}
	by := (s.high - s.low) / 16
	s.low, s.high, s.tight = s.floor(s.low, by), s.high+by, true
}

// fixRange widens the range to what is drawn, and returns the ticks.
func (s *scale) fixRange() []plot.Tick {
	if s.ticks != nil {
		return s.ticks
	}
	if s.low > s.high {
		s.low, s.high = 1, 1
	}
	if size := math.Abs(s.high); s.high-s.low <= max(size*1e-6, 1e-100) {
		if size < 1e-100 {
			s.low, s.high = 0, 1
		} else {
			s.low, s.high = s.low-size/10, s.high+size/10
		}
	}
	var values []float64
	switch {
	case s.stops != nil:
		values = s.stops
	case s.Log:
		values = s.logTicks()
	default:
		values = s.linearTicks()
	}
	ticks := make([]plot.Tick, len(values))
	for i, v := range values {
		ticks[i] = plot.Tick{Value: v, Label: compact(v, 9, max(s.high, -s.low) >= 1e4)}
		if s.Percent {
			ticks[i].Label = compact(v*100, 9, false) + s.percentSign
		}
	}
	return ticks
}

func (s *scale) linearTicks() []float64 {
	const maxSteps, slack = 6.5, 1e-9
	least := (s.high - s.low) / maxSteps
	step := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if step*factor >= least {
			step *= factor
			break
		}
	}
	if s.Whole {
		step = max(step, 1)
	}
	if !s.tight {
		s.low, s.high = math.Floor(s.low/step+slack)*step, math.Ceil(s.high/step-slack)*step
	}
	var values []float64
	for n := math.Ceil(s.low/step - slack); n <= s.high/step+slack; n++ {
		values = append(values, min(max(n*step, s.low), s.high))
	}
	return values
}

func (s *scale) logTicks() []float64 {
	decades := math.Log10(s.high / s.low)
	factors := []float64{1}
	if decades <= 2.5 {
		factors = []float64{1, 2, 5}
	}
	var values []float64
	short := func() bool { return len(values) == 0 || values[len(values)-1] < s.high }
	for power := math.Floor(math.Log10(s.low)); short(); power += math.Ceil(decades / 7) {
		for _, factor := range factors {
			v := factor * math.Pow(10, power)
			if v <= s.low {
				values = values[:0]
			}
			if short() {
				values = append(values, v)
			}
		}
	}
	s.low, s.high = values[0], values[len(values)-1]
	return values
}

func (s *scale) apply(axis *plot.Axis) []plot.Tick {
	ticks := s.fixRange()
	axis.Min, axis.Max, axis.Padding = s.low, s.high, 4
	if s.Log {
		axis.Scale = plot.LogScale{}
	}
	axis.Tick.Label.Font, axis.Tick.Label.Color = sheet.Font(tickSize), rgb(ink)
	axis.Tick.Marker, axis.Tick.Length = plot.ConstantTicks(ticks), 3
	axis.Color, axis.Tick.Color = rgb(muted), rgb(muted)
	if s.slanted {
		label := &axis.Tick.Label
		label.Rotation, label.XAlign, label.YAlign = math.Pi/4, draw.XRight, draw.YCenter
	}
	if s.ticks != nil {
		return nil
	}
	return ticks
}

// thinLabels labels only every nth tick of a level axis, if all do not fit.
func thinLabels(axis *plot.Axis, ticks []plot.Tick, length vg.Length) {
	fits := func(n int) bool {
		for i := n; i < len(ticks); i += n {
			a, b := ticks[i-n], ticks[i]
			needs := (sheet.TextWidth(a.Label, tickSize)+sheet.TextWidth(b.Label, tickSize))/2 + 6
			if length*vg.Length(axis.Norm(b.Value)-axis.Norm(a.Value)) < needs {
				return false
			}
		}
		return true
	}
	n := 1
	for !fits(n) {
		n++
	}
	for i := range ticks {
		if i%n != 0 {
			ticks[i].Label = ""
		}
	}
}

// slantedOverhang is how far a level axis must start further right, for its slanted labels to stay on the sheet.
func slantedOverhang(axis *plot.Axis, ticks []plot.Tick, data draw.Canvas) (shift vg.Length) {
	for _, tick := range ticks {
		along := axis.Norm(tick.Value)
		left := data.X(along) - sheet.TextWidth(tick.Label, tickSize)/math.Sqrt2
		shift = max(shift, (margin-left)/vg.Length(1-along))
	}
	return shift
}

// chart is a frame with axes.
type chart struct {
	*frame
	x, y *scale
	area vg.Rectangle // inside the axes
	at   func(x, y float64) vg.Point
}

// newChart draws axes and a grid into the frame's body.
func newChart(f *frame, x, y *scale) chart {
	p := plot.New()
	p.BackgroundColor = nil
	xGrid, yGrid := x.apply(&p.X), y.apply(&p.Y)
	// The labels are not left to plot, which shortens one to its axis, and leaves a gap beside a logarithmic axis.
	canvas := draw.Canvas{Canvas: f.Sheet, Rectangle: f.insideLabels(x.Label, y.Label)}
	if x.slanted {
		canvas.Min.X += slantedOverhang(&p.X, x.ticks, p.DataCanvas(canvas))
	}
	thinLabels(&p.X, xGrid, p.DataCanvas(canvas).Size().X)
	p.Draw(canvas)
	data := p.DataCanvas(canvas)
	f.labelAxes(x.Label, y.Label, data.Center())
	f.remarks = append(f.remarks, y.remark, x.remark)
	toX, toY := p.Transforms(&data)
	c := chart{frame: f, x: x, y: y, area: data.Rectangle}
	c.at = func(dataX, dataY float64) vg.Point {
		return vg.Point{X: toX(min(max(dataX, x.low), x.high)), Y: toY(min(max(dataY, y.low), y.high))}
	}
	for _, tick := range yGrid {
		c.Add(segment(c.at(x.low, tick.Value), c.at(x.high, tick.Value), rgb(rule), 0.6))
	}
	if y.ticks != nil {
		for _, tick := range xGrid {
			c.Add(segment(c.at(tick.Value, y.low), c.at(tick.Value, y.high), rgb(rule), 0.6))
		}
	}
	return c
}
