package reproduce

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"testbed/results/figure"
	"testbed/scenarios"
)

// paper is one paper's evaluation.
type paper struct {
	name, title string
	scenario    string   // its main setting, a built-in scenario
	seeds       int      // unless the user says
	full        []string // settings that give the scenario the paper's own size
	quick       string   // names the scenario's size
	fullSize    string   // names that of full

	// What Spec.Effort tries each claim at, and what the output says of those sizes.
	sizes            ladder
	open             []choice
	scaledInVerdicts []string

	// What the output says of the default size, of the full one, and of both.
	scaled, scaledInFull, chosen []string

	experiments func(setup) []experiment
	figures     func(data) []figure.Chart
	claims      []claim

	kernel     experiment // one point, light enough for two cores in real time
	kernelNote string
}

func papers() []paper { return []paper{saino(), li(), sourlas(), gkatzikis(), yoshida()} }

// Names lists the papers, oldest first.
func Names() (names []string) {
	for _, p := range papers() {
		names = append(names, p.name)
	}
	return names
}

// setup is what a paper's experiments are fitted to.
type setup struct {
	base *scenarios.Scenario // the paper's, with its size and the user's settings
	full bool
	// verdicts is the size, if only the claims are judged and no figure is drawn.
	verdicts *size
}

// bySize picks between the default size and the paper's own.
func bySize[T any](s setup, usual, full T) T {
	if s.full {
		return full
	}
	return usual
}

// share returns a share of the catalogue's contents, and at least one.
func (s setup) share(share float64) int {
	return max(1, int(share*float64(s.base.Catalog.Contents)+0.5))
}

// experiment runs each curve at each point. Settings apply in this order: the
// scenario file, the paper's size, the user, the experiment, the point, the curve.
type experiment struct {
	name     string
	sets     []string
	axis     figure.Axis
	points   []point
	curves   []curve
	fullOnly bool
	omit     func(point, curve) bool // may be nil
}

func (e experiment) includes(p point, c curve) bool { return e.omit == nil || !e.omit(p, c) }

func (e experiment) has(label string) bool { return slices.Contains(labels(e.curves), label) }

// point is a place on an experiment's axis.
type point struct {
	x     float64
	label string
	sets  []string

	// The rest is optional.
	scenario string                                           // in place of the paper's
	mapFile  string                                           // the name of a map that is not built in
	finish   func(context.Context, *scenarios.Scenario) error // sets what no key can
}

// curve is a scheme, as NAME:key=value, under the label that figures give it.
type curve struct{ label, scheme string }

// schemeCurves makes curves of schemes that go by their own names.
func schemeCurves(schemes ...string) (curves []curve) {
	for _, scheme := range schemes {
		curves = append(curves, curve{scheme, scheme})
	}
	return curves
}

// pointsAlong makes a point for each x, with the settings that a function gives it.
func pointsAlong(xs []float64, sets func(x float64) []string) (points []point) {
	for _, x := range xs {
		points = append(points, point{x: x, label: strconv.FormatFloat(x, 'f', -1, 64), sets: sets(x)})
	}
	return points
}

// varying makes a point for each value of a scenario key.
func varying(key string, xs ...float64) []point {
	return pointsAlong(xs, func(x float64) []string { return []string{set(key, x)} })
}

func set[T int | float64 | string](key string, value T) string {
	return fmt.Sprintf("%s=%v", key, value)
}

func setSeconds(key string, seconds float64) string {
	return key + "=" + strconv.FormatFloat(seconds, 'f', 3, 64) + "s"
}
