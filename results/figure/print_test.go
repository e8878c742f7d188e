package figure

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

func printOne(t *testing.T, f Figure, log map[string]bool) Drawing {
	t.Helper()
	printed, err := Print([]Figure{f}, 240, log)
	if err != nil {
		t.Fatal(err)
	}
	return printed[0]
}

func (d Drawing) shows(text string) bool { return strings.Contains(string(d.SVG), ">"+text+"</text>") }

func (d Drawing) csv() string {
	var text strings.Builder
	_ = d.Data.WriteCSV(&text) // a Builder takes everything
	return text.String()
}

func curveOf(label string, ys ...float64) Series {
	s := Series{Label: label}
	for i, y := range ys {
		s.Points = append(s.Points, Point{X: float64(101 + i), Y: y})
	}
	return s
}

func TestPrintedCurves(t *testing.T) {
	f := Chart{
		Caption: Caption{Name: "f", Title: "Title", Note: "Note."}, X: Axis{Label: "Size"},
		Y:      Axis{Label: "Hits", Percent: true, Zero: true},
		Series: []Series{curveOf("=a", 0.71, 0.72), curveOf("b", 0.73, 0.74)},
	}
	p := printOne(t, f, nil)
	if p.shows("Title") || p.shows("Note.") || p.Caption != "Title. Note." || p.Wide ||
		!strings.Contains(string(p.SVG), `width="240pt"`) {
		t.Errorf("caption %q of\n%s", p.Caption, p.SVG)
	}
	if !p.shows("Hits (%)") || !p.shows("72") || p.shows("0") {
		t.Errorf("the axis does not fit the values:\n%s", p.SVG)
	}
	if want := "series,Size,Hits (%)\n'=a,101,71\n'=a,102,72\nb,101,73\nb,102,74\n"; p.csv() != want {
		t.Errorf("CSV:\n%s", p.csv())
	}
	if f.Series[0].Points[0].Y != 0.71 {
		t.Error("printing changed the caller's data")
	}
}

func TestLogarithmicAxisHidesNothingInSilence(t *testing.T) {
	for _, c := range []struct {
		values []float64
		log    map[string]bool
		want   string
	}{
		{[]float64{1, 2, 500}, nil, "The scale of the values is logarithmic."},
		{[]float64{1, 2, 500}, map[string]bool{"f": false}, ""},
		{[]float64{1, 200, 300, 400, 500}, nil, ""},
		{[]float64{0, 2, 500}, nil, ""},
		{
			[]float64{0, 2, 500}, map[string]bool{"f": true},
			"The scale of the values is logarithmic, and leaves out those of 0 or less (1 of 3).",
		},
	} {
		if p := printOne(t, Chart{Caption: Caption{Name: "f"}, Series: []Series{curveOf("", c.values...)}},
			c.log); p.Caption != c.want {
			t.Errorf("%v with %v: %q", c.values, c.log, p.Caption)
		}
	}
}

func TestColdStartDoesNotSetTheLimits(t *testing.T) {
	f := Chart{
		Series: []Series{curveOf("a", 1, 70, 71, 70), curveOf("b", 2, 73, 72, 73)},
		Marks:  []Mark{{X: 203, Shade: true}},
	}
	if p := printOne(t, f, map[string]bool{"figure": false}); !p.shows("72") ||
		!strings.Contains(p.Caption, "left out") || !strings.Contains(p.csv(), "a,101,1\n") {
		t.Errorf("%q\n%s", p.Caption, p.csv())
	}
	f.Marks = nil // then the first values are measured ones
	if p := printOne(t, f, map[string]bool{"figure": false}); p.shows("72") || p.Caption != "" {
		t.Errorf("measured values were left out: %q", p.Caption)
	}
}

func TestEveryPointIsLabelledOrCounted(t *testing.T) {
	for _, n := range []int{6, 150} {
		var s Series
		for i := range n {
			s.Points = append(s.Points, Point{
				X: 10 + math.Sin(float64(i)), Y: 10 + float64(i%7), Tip: fmt.Sprint("point ", i),
			})
		}
		p := printOne(t, Chart{Kind: Scatter, Series: []Series{s}}, nil)
		missing := len(slices.DeleteFunc(s.Points, func(point Point) bool { return p.shows(point.Tip) }))
		if (missing == 0) != (n == 6) || missing > 0 && !strings.HasSuffix(p.Caption, fmt.Sprintf(": %d.", missing)) {
			t.Errorf("%d of %d labels are missing; the caption is %q", missing, n, p.Caption)
		}
	}
}

func TestPrintedStylesDifferWithoutColour(t *testing.T) {
	seen := map[Style]bool{}
	for n, style := range Styles(make([]string, 14)) {
		s := style.inPrint()
		form := Style{marker: s.marker, hollow: s.hollow}
		if seen[form] || lightness(s.colour) > 0.46 {
			t.Errorf("style %d is %+v", n, s)
		}
		seen[form] = true
	}
}
