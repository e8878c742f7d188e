package reproduce

import (
	"math"
	"slices"
	"strings"
	"time"

	"testbed/results"
	"testbed/results/figure"
	"testbed/topology"
	"testbed/units"
)

// data is a paper's runs, by experiment.
type data map[string]*table

// table is an experiment with its runs. One that failed or was never made is
// nil, and every figure that depends on it is NaN.
type table struct {
	experiment
	runs [][][]*results.Run // by point, curve and seed
	// read, if not nil, has the point and curve of the runs that claims look at. Only those are made.
	read map[[2]int]bool
}

func newTable(e experiment, seeds int) *table {
	t := &table{experiment: e, runs: make([][][]*results.Run, len(e.points))}
	for p := range t.runs {
		for range e.curves {
			t.runs[p] = append(t.runs[p], make([]*results.Run, seeds))
		}
	}
	return t
}

// ofSeeds returns the data with some seeds alone, counted from 0.
func (d data) ofSeeds(seeds ...int) data {
	part := data{}
	for name, t := range d {
		part[name] = newTable(t.experiment, len(seeds))
		for p, curves := range t.runs {
			for c, runs := range curves {
				for i, seed := range seeds {
					part[name].runs[p][c][i] = runs[seed]
				}
			}
		}
	}
	return part
}

// markRead adds to each table's read the runs that a function looks at.
func (d data) markRead(look func(data) measurements) {
	probe := d.ofSeeds(0)
	for name, t := range d {
		if t.read == nil {
			t.read = map[[2]int]bool{}
		}
		probe[name].read = t.read
	}
	look(probe)
}

// each visits every point of some experiments, with its name.
func (d data) each(experiments []string, visit func(t *table, point int, where string)) {
	for _, name := range experiments {
		for p, point := range d[name].points {
			visit(d[name], p, name+" "+point.label)
		}
	}
}

// makes reports whether a curve is run at a point.
func (t *table) makes(point, curve int) bool {
	return t.includes(t.points[point], t.curves[curve]) && (t.read == nil || t.read[[2]int{point, curve}])
}

// find returns the place of a point. There must be one at x.
func (t *table) find(x float64) int {
	return slices.IndexFunc(t.points, func(p point) bool { return p.x == x })
}

func (t *table) runsAt(point int, label string) []*results.Run {
	c := slices.IndexFunc(t.curves, func(c curve) bool { return c.label == label })
	if t.read != nil {
		t.read[[2]int{point, c}] = true
	}
	return t.runs[point][c]
}

// values has a figure for each seed.
func (t *table) values(point int, label string, m metric) (values []float64) {
	for _, run := range t.runsAt(point, label) {
		if run == nil {
			values = append(values, math.NaN())
		} else {
			values = append(values, m.of(run))
		}
	}
	return values
}

// at is the mean over the seeds.
func (t *table) at(point int, label string, m metric) float64 {
	return mean(t.values(point, label, m))
}

func (t *table) several(point int, labels []string, m metric) (means []float64) {
	for _, label := range labels {
		means = append(means, t.at(point, label, m))
	}
	return means
}

func mean(values []float64) (sum float64) {
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

// reduction is the share by which a value lies below a reference.
func reduction(value, reference float64) float64 { return 1 - value/reference }

// metric is one figure of a run.
type metric struct {
	name string // in file names and in the CSV
	axis figure.Axis
	of   func(*results.Run) float64
}

func hitRate() metric {
	return metric{"hit-rate", figure.Axis{Label: "Hit rate", Percent: true}, func(r *results.Run) float64 { return r.Summary.HitRate }}
}

func hops() metric {
	return metric{"hops", figure.Axis{Label: "Mean hops"}, func(r *results.Run) float64 { return r.Summary.MeanHops }}
}

func latency() metric {
	return metric{"latency", figure.Axis{Label: "Mean latency (ms)"}, func(r *results.Run) float64 { return r.Summary.Latency.Mean }}
}

func linkLoad() metric {
	return metric{"link-load", figure.Axis{Label: "Internal link load (bytes/s)"},
		func(r *results.Run) float64 { return r.Summary.LinkLoad.Internal }}
}

// coreStress lists the Data packets a second on each link between two routers.
func coreStress(r *results.Run) (stress []float64) {
	for i, link := range r.Graph.Links {
		if r.Graph.Nodes[link.A].Role == topology.Router && r.Graph.Nodes[link.B].Role == topology.Router {
			stress = append(stress, float64(r.Links[i].DataPackets)/r.Summary.DurationSeconds)
		}
	}
	return stress
}

func meanStress() metric {
	return metric{"mean-stress", figure.Axis{Label: "Mean link stress (items/s)"}, func(r *results.Run) float64 { return mean(coreStress(r)) }}
}

func maxStress() metric {
	return metric{"max-stress", figure.Axis{Label: "Greatest link stress (items/s)"},
		func(r *results.Run) float64 { return slices.Max(append(coreStress(r), 0)) }}
}

// statistic is one of the scheme's own, or NaN if it reported none.
func statistic(name string, axis figure.Axis) metric {
	return metric{name, axis, func(r *results.Run) float64 {
		if value, ok := r.Summary.SchemeStats[name]; ok {
			return value
		}
		return math.NaN()
	}}
}

func seconds(d units.Duration) float64 { return time.Duration(d).Seconds() }

func answered(s results.Sample) float64 { return float64(s.Requests - s.Failed) }

// words is the axis label without its unit, for the middle of a sentence.
func (m metric) words() string {
	words, _, _ := strings.Cut(m.axis.Label, " (")
	return strings.ToLower(words)
}
