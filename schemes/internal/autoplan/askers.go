package autoplan

import (
	"math"
	"slices"
)

const (
	// A consumer's own liking for an item is blended with everybody's at
	// several strengths at once, each in requests.
	blends       = 8
	weakestBlend = 0.25
	blendStep    = 6
	maxDeficit   = 10 // nats that a strength may lag, so that it can soon lead after a change

	// Who asks is spread over many more counts than what is asked for, so it is remembered this much longer.
	askersMemory = 4
)

// askers is who has asked for one item.
type askers struct {
	list  []asker // in order of consumer
	sum   float32
	clock float64 // when the counts were last faded
}

type asker struct {
	consumer int32
	count    float32
}

func (a *askers) find(consumer int) (int, bool) {
	return slices.BinarySearchFunc(a.list, consumer, func(a asker, c int) int { return int(a.consumer) - c })
}

// contest follows which strength has lately predicted best.
type contest struct {
	scores   [blends]float64 // log-likelihoods, less the leader's
	strength float64
}

// settle names the leader; the stronger blend wins a tie.
func (c *contest) settle() {
	best, strength := slices.Max(c.scores[:]), weakestBlend
	for i, score := range c.scores {
		if score == best {
			c.strength = strength
		}
		c.scores[i], strength = max(score-best, -maxDeficit), strength*blendStep
	}
}

// fade brings an item's askers up to date, in steps large enough to be worth the work.
func (f *forecast) fade(it *item) {
	a := &it.askers
	halvings := (f.clock - a.clock) / (askersMemory * max(f.predictors[it.class].horizon, 1))
	if halvings < 0.1 {
		return
	}
	kept := float32(math.Exp2(-halvings))
	a.clock, a.sum = f.clock, 0
	remaining := a.list[:0]
	for _, one := range a.list {
		one.count *= kept
		if one.count > 0.01 {
			remaining, a.sum = append(remaining, one), a.sum+one.count
		}
	}
	a.list = remaining
}

// learnBlends judges each strength by requests that it has not yet seen.
func (f *forecast) learnBlends(samples []sample) {
	for _, s := range samples {
		a := &s.item.askers
		f.fade(s.item)
		if a.sum == 0 || f.byConsumer[s.consumer] == 0 {
			continue
		}
		own, share, strength := 0.0, f.byConsumer[s.consumer]/f.asked, weakestBlend
		if i, found := a.find(s.consumer); found {
			own = float64(a.list[i].count)
		}
		for b := range blends {
			f.predictors[s.item.class].blend.scores[b] += math.Log((own + strength*share) / (float64(a.sum) + strength))
			strength *= blendStep
		}
	}
	for c := range f.predictors {
		f.predictors[c].blend.settle()
	}
}

func (f *forecast) countAskers(samples []sample) {
	memory := max(askersMemory*f.predictors[classes-1].horizon, 100*float64(len(f.byConsumer)))
	kept := math.Exp2(-float64(len(samples)) / memory)
	f.asked *= kept
	for consumer := range f.byConsumer {
		f.byConsumer[consumer] *= kept
	}
	for _, s := range samples {
		a := &s.item.askers
		i, found := a.find(s.consumer)
		if !found {
			a.list = slices.Insert(a.list, i, asker{consumer: int32(s.consumer)})
		}
		a.list[i].count += float32(s.weight)
		a.sum += float32(s.weight)
		f.byConsumer[s.consumer] += s.weight
		f.asked += s.weight
	}
}

// whoAsks sets each consumer's share of an item's next requests.
func (f *forecast) whoAsks(it *item, shares []float32) {
	if f.asked == 0 {
		clear(shares)
		return
	}
	f.fade(it)
	strength := f.predictors[it.class].blend.strength
	scale := 1 / (float64(it.askers.sum) + strength)
	common := scale * strength / f.asked
	for consumer, count := range f.byConsumer {
		shares[consumer] = float32(common * count)
	}
	for _, a := range it.askers.list {
		shares[a.consumer] += float32(scale) * a.count
	}
}
