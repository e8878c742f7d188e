package autoplan

import (
	"cmp"
	"math"
	"slices"

	"testbed/cluster/placement"
)

const (
	// Requests are counted with several half-lives at once. They are in
	// requests, not seconds, so that they suit any rate.
	memories       = 9
	shortestMemory = 100
	memoryStep     = 4

	leastMix     = 0.001 // so that a memory can soon lead after a change
	noisyMix     = 0.05  // is taken off each memory's part before it is used
	steepestStep = 0.7   // in the logarithm of a memory's part, in one round
	levelMemory  = 1000  // requests

	classes = 6
)

func halfLife(memory int) float64 { return shortestMemory * math.Pow(memoryStep, float64(memory)) }

// classOf sorts items by how often they have been asked for. A count of one
// foretells far less than a tenth of what a count of ten does.
func classOf(count float32) int {
	for class, limit := range [classes - 1]float32{1.5, 2.5, 4.5, 16, 64} {
		if count < limit {
			return class
		}
	}
	return classes - 1
}

// item is what is known of one piece of a content.
type item struct {
	placement.Entry
	counts      [memories]float32
	class       uint8
	share       float32 // of the next requests, as forecast
	chunks      float32 // that one request moves
	lifetime    float32 // of a copy, in seconds; 0 is for ever
	judged      float64 // its weight when the search last considered it
	judgedCount float32 // and its count then
	askers      askers
}

// count is how often the item has been asked for, in the longest memory.
func (it *item) count() float32 { return it.counts[memories-1] }

// predictor forecasts the items of one class: an item's share of the next
// requests is a mix of its shares in each memory, times a level.
type predictor struct {
	mix       [memories]float64 // sums to 1
	curvature [memories]float64 // of the likelihood, over the last rounds
	used      [memories]float64 // the mix less its small parts, whose noise would move copies for nothing
	exposure  [memories]float64 // the class's share in each memory

	came, expected float64 // requests, fading; their ratio is the level
	horizon        float64 // how many requests the mix looks back over, and so may hold for
	blend          blend
}

func (p *predictor) level() float64 { return (p.came + 1) / (p.expected + 1) }

// forecast estimates who will ask for what. It has nothing to tune: each round,
// the predictors move toward what would best have foretold that round's requests.
type forecast struct {
	items      []*item
	byID       map[int]*item
	totals     [memories]float64
	predictors [classes]predictor
	byConsumer []float64 // fading counts
	asked      float64   // their sum
	clock      float64   // requests so far
}

func newForecast(consumers int) forecast {
	f := forecast{byID: map[int]*item{}, byConsumer: make([]float64, consumers)}
	for c := range f.predictors {
		for m := range memories {
			f.predictors[c].mix[m] = 1.0 / memories
		}
	}
	return f
}

// sample is one reported request.
type sample struct {
	item     *item
	consumer int
	weight   float64 // about 1; more from a consumer that reported a smaller part of its requests
}

func (f *forecast) observe(samples []sample) {
	f.learnMixes(samples)
	f.learnBlends(samples)
	requests := float64(len(samples))
	var kept, unit [memories]float32
	for m := range memories {
		kept[m] = float32(math.Exp2(-requests / halfLife(m)))
		f.totals[m] = f.totals[m]*float64(kept[m]) + requests
		unit[m] = float32(1 / f.totals[m])
	}
	for _, it := range f.items {
		for m, count := range it.counts {
			it.counts[m] = count * kept[m]
			if it.counts[m] < 1e-9 { // denormal numbers are slow
				it.counts[m] = 0
			}
		}
	}
	for _, s := range samples {
		for m := range memories {
			s.item.counts[m] += float32(s.weight)
		}
	}
	f.predict(unit)
	f.clock += requests
	f.countAskers(samples)
}

// learnMixes takes one Newton step up the Poisson likelihood of requests that the counts have not yet seen.
func (f *forecast) learnMixes(samples []sample) {
	var gradient, curvature [classes][memories]float64
	var came [classes]float64
	for _, s := range samples {
		it := s.item
		if it.count() == 0 {
			continue
		}
		// A forecast of almost nothing would let one request overturn the mix.
		least := leastMix * float64(it.count()) / f.totals[memories-1]
		scale := 1 / max(float64(it.share)/f.predictors[it.class].level(), least)
		came[it.class] += s.weight
		for m, count := range it.counts {
			ratio := scale * float64(count) / f.totals[m]
			gradient[it.class][m] += s.weight * ratio
			curvature[it.class][m] += s.weight * (ratio - 1) * (ratio - 1)
		}
	}
	for c := range f.predictors {
		f.predictors[c].learn(float64(len(samples)), came[c], gradient[c], curvature[c])
	}
}

func (p *predictor) learn(requests, came float64, gradient, curvature [memories]float64) {
	const damping, fading = 3, 0.9
	share, sum := 0.0, 0.0
	for m, part := range p.used {
		share += part * p.exposure[m]
	}
	if share == 0 {
		return
	}
	kept := math.Exp2(-max(came, requests*share) / levelMemory)
	p.came, p.expected = p.came*kept+came, p.expected*kept+requests*share
	for m, part := range p.mix {
		p.curvature[m] = fading*p.curvature[m] + curvature[m]
		step := (gradient[m] - came*p.exposure[m]/share) / (part*p.curvature[m] + damping)
		p.mix[m] = max(part*math.Exp(min(max(step, -steepestStep), steepestStep)), leastMix)
		sum += p.mix[m]
	}
	for m := range p.mix {
		p.mix[m] /= sum
	}
}

func (p *predictor) trim() {
	sum := 0.0
	for m, part := range p.mix {
		p.used[m] = max(part-noisyMix, 0)
		sum += p.used[m]
	}
	for m := range p.used {
		p.used[m] /= sum
	}
}

// predict sets each item's class and share. A count times its unit is a share.
func (f *forecast) predict(unit [memories]float32) {
	var weights [classes][memories]float32
	var counts [classes][memories]float64
	for c := range f.predictors {
		p := &f.predictors[c]
		p.horizon = 0
		p.trim()
		for m, part := range p.used {
			weights[c][m] = float32(part*p.level()) * unit[m]
			p.horizon += part / f.totals[m]
		}
		p.horizon = 1 / p.horizon // the harmonic mean, which the short memories decide
	}
	for _, it := range f.items {
		class := classOf(it.count())
		it.class, it.share = uint8(class), 0
		for m, count := range it.counts {
			it.share += count * weights[class][m]
			counts[class][m] += float64(count)
		}
	}
	for c := range f.predictors {
		for m := range memories {
			f.predictors[c].exposure[m] = counts[c][m] / f.totals[m]
		}
	}
}

// assume takes another controller's word for an item's share. A forecast that
// has seen nothing yet trusts it as it would so many requests.
func (f *forecast) assume(it *item, share, requests float64) {
	for m := range memories {
		if f.totals[m] == 0 {
			f.totals[m] = min(requests, halfLife(m))
		}
		it.counts[m] = max(it.counts[m], float32(share*f.totals[m]))
	}
}

// forget keeps the placed items, and the likeliest others up to a limit in all.
func (f *forecast) forget(limit int, gone func(*item)) {
	if len(f.items) <= limit+limit/4 {
		return
	}
	slices.SortStableFunc(f.items, func(a, b *item) int { return cmp.Compare(b.share, a.share) })
	rest := slices.DeleteFunc(f.items[limit:], func(it *item) bool {
		if !it.Placed() {
			delete(f.byID, it.ID)
			gone(it)
		}
		return !it.Placed()
	})
	f.items = f.items[:limit+len(rest)]
}
