package reproduce

import (
	"math"
	"slices"
	"strings"
	"time"

	"testbed/results"
	"testbed/topology"
	"testbed/units"
)

// data is a paper's runs, by experiment.
type data map[string]*runSet

// runSet is an experiment with its runs. One that failed or was never made is
// nil, and every figure that depends on it is NaN.
type runSet struct {
	experiment
	runs [][][]*results.Run // by point, curve and seed
	// read, if not nil, has the point and curve of the runs that claims look at. Only those are made.
	read map[[2]int]bool
}

func newRunSet(e experiment, seeds int) *runSet {
	t := &runSet{experiment: e, runs: make([][][]*results.Run, len(e.points))}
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
		part[name] = newRunSet(t.experiment, len(seeds))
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

// markRead adds to each runSet's read the runs that a function looks at.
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
func (d data) each(experiments []string, visit func(t *runSet, point int, where string)) {
	for _, name := range experiments {
		for p, point := range d[name].points {
			visit(d[name], p, name+" "+point.label)
		}
	}
}

// makes reports whether a curve is run at a point.
func (t *runSet) makes(point, curve int) bool {
	return t.includes(t.points[point], t.curves[curve]) && (t.read == nil || t.read[[2]int{point, curve}])
}

// find returns the place of a point. There must be one at x.
func (t *runSet) find(x float64) int {
	return slices.IndexFunc(t.points, func(p point) bool { return p.x == x })
}

func (t *runSet) runsAt(point int, label string) []*results.Run {
	c := slices.IndexFunc(t.curves, func(c curve) bool { return c.label == label })
	if t.read != nil {
		t.read[[2]int{point, c}] = true
	}
	return t.runs[point][c]
}

// values has a figure for each seed.
func (t *runSet) values(point int, label string, m results.Metric) (values []float64) {
	for _, run := range t.runsAt(point, label) {
		if run == nil {
			values = append(values, math.NaN())
		} else {
			values = append(values, m.Of(run))
		}
	}
	return values
}

// at is the mean over the seeds.
func (t *runSet) at(point int, label string, m results.Metric) float64 {
	return mean(t.values(point, label, m))
}

func (t *runSet) several(point int, labels []string, m results.Metric) (means []float64) {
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

// saved is one of a summary's metrics, under the name that the files of its figures have.
func saved(name, field string) results.Metric {
	m := results.MetricNamed(field)
	m.Name = name
	return m
}

func hitRate() results.Metric    { return saved("hit-rate", "hit_rate") }
func hops() results.Metric       { return saved("hops", "mean_hops") }
func latency() results.Metric    { return saved("latency", "latency_ms.mean") }
func hitLatency() results.Metric { return saved("hit-latency", "latency_ms.mean_hit") }
func linkLoad() results.Metric   { return saved("link-load", "link_load.internal") }
func overhead() results.Metric   { return saved("overhead", "advert_overhead") }

// redefined is a metric as a paper works it out, where that differs from our way.
func redefined(m results.Metric, of func(*results.Run) float64) results.Metric {
	return results.Derived(m.Name, m.Title, m.Unit, of)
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

func meanStress() results.Metric {
	return results.Derived("mean-stress", "Mean link stress", "items/s", func(r *results.Run) float64 {
		return mean(coreStress(r))
	})
}

func maxStress() results.Metric {
	return results.Derived("max-stress", "Greatest link stress", "items/s", func(r *results.Run) float64 {
		return slices.Max(append(coreStress(r), 0))
	})
}

// statistic is one of the scheme's own figures.
func statistic(name, title string, unit results.Unit) results.Metric {
	return results.Derived(name, title, unit, results.Statistic(name).Of)
}

func seconds(d units.Duration) float64 { return time.Duration(d).Seconds() }

func answered(s results.Sample) float64 { return float64(s.Requests - s.Failed) }

// inSentence names a metric in the middle of a sentence.
func inSentence(m results.Metric) string { return strings.ToLower(m.Title) }
