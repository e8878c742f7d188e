package placement

import (
	"slices"

	"testbed/internal/heap"
)

// nearlyBest is the share of its earlier profit at which an offer is taken without asking the others again.
const nearlyBest = 0.9

// Entry is an item as a Search holds it.
type Entry struct {
	ID        int
	Size      int64
	Producers []int
	// Toll is the share of the cost of fetching a new copy that the copy must
	// save, in the measure of the weights. It keeps chance from moving copies.
	Toll float64

	weight  float64
	copies  []*replica
	queued  bool
	touched bool
	before  []int // the holders when it was first touched
}

// Weight returns what SetWeight last gave.
func (e *Entry) Weight() float64 { return e.weight }

// Placed reports whether any cache holds the entry.
func (e *Entry) Placed() bool { return len(e.copies) > 0 }

// Holders returns the nodes that hold the entry, in rising order.
func (e *Entry) Holders() []int {
	holders := make([]int, len(e.copies))
	for i, c := range e.copies {
		holders[i] = c.node
	}
	slices.Sort(holders)
	return holders
}

// Search improves a placement by local changes, the most profitable first. It
// is not safe for concurrent use.
type Search struct {
	// Askers sets each consumer's share of an entry's weight, by place in Costs.Consumers.
	Askers func(e *Entry, shares []float32)
	// ProducerCost is added to the cost of each request that a producer answers.
	ProducerCost float32
	// Work counts look-ups of a cache from a consumer.
	Work int

	costs   *Costs
	caches  []cache
	queue   heap.Heap[*Entry] // by the profit of its last offer, the greatest first
	touched []*Entry
	kept    *keptSavings // nil unless the costs and the askers stay the same
	evaluation
}

// NewSearch returns a search with nothing placed.
func NewSearch(n *Costs) *Search {
	s := &Search{caches: make([]cache, len(n.Room))}
	for i := range s.caches {
		s.caches[i].held.Moved = func(r *replica, place int) { r.place = place }
	}
	s.SetCosts(n)
	return s
}

// SetCosts gives new costs and rooms for the same nodes and consumers.
func (s *Search) SetCosts(n *Costs) {
	s.costs, s.evaluation = n, newEvaluation(n)
	for node, room := range n.Room {
		s.caches[node].room = room
		s.makeRoom(node, 0)
	}
}

// SetReserve says what a unit of a cache's room saves when nothing is placed in
// it. A new copy must save more. Copies that save much less are dropped, up to some size in all.
func (s *Search) SetReserve(node int, reserve float64, mostDropped int64) {
	const muchLess = 0.7 // a gap, so that a wavering reserve does not move copies in and out
	c := &s.caches[node]
	c.reserve = reserve
	for least := c.used - mostDropped; c.used > max(least, 0) && c.weakest().density < muchLess*reserve; {
		victim := c.weakest()
		s.remove(victim)
		s.evaluate(victim.entry)
	}
}

// SetWeight says how much an entry is asked for.
func (s *Search) SetWeight(e *Entry, weight float64) {
	e.weight = weight
	s.rerank(e)
}

func (s *Search) rerank(e *Entry) {
	for _, c := range e.copies {
		c.density = float64(c.loss) * e.weight / float64(e.Size)
		s.caches[c.node].held.Replace(c.place, c.ranked())
	}
}

// Adopt records a copy that a cache already has, if it fits.
func (s *Search) Adopt(e *Entry, node int) {
	if c := &s.caches[node]; c.used+e.Size <= c.room && !slices.Contains(e.Holders(), node) {
		s.add(e, node)
		e.before = e.Holders()
		s.evaluate(e)
	}
}

// Consider has Improve look at an entry.
func (s *Search) Consider(e *Entry) {
	if e.queued {
		return
	}
	if o := s.bestOffer(e); o.profit > 0 {
		e.queued = true
		s.queue.Push(o.ranked(1))
	}
}

// Improve makes changes to the entries under consideration until none pays, or
// Work reaches a limit; the next call goes on from there. It returns their number.
func (s *Search) Improve(workLimit int) (changes int) {
	for s.queue.Len() > 0 && s.Work < workLimit {
		// Earlier changes may have spoilt an offer, so it is worked out again before it is taken.
		first := s.queue.First()
		e := first.Value
		switch o := s.bestOffer(e); {
		case o.profit > 0 && o.ranked(1/nearlyBest).Key > first.Key:
			s.queue.ReplaceFirst(o.ranked(1))
		case o.profit > 0 && s.pays(&o):
			s.accept(o)
			changes++
		default:
			s.queue.Pop()
			e.queued = false
		}
	}
	return changes
}

func (o offer) ranked(scale float64) heap.Item[*Entry] {
	return heap.Item[*Entry]{Key: heap.FloatKey(-scale * o.profit), Value: o.entry}
}

// pays works out exactly what an offer's profit only estimates, and chooses its filler.
func (s *Search) pays(o *offer) bool {
	gain := o.gain - s.caches[o.node].costOfRoom(o.entry.Size)
	if o.from != nil {
		var saved float64
		o.filler, saved = s.bestFiller(*o)
		gain += saved
	}
	return gain > 1e-5*o.entry.weight // more than rounding, so that no two changes undo each other for ever
}

func (s *Search) accept(o offer) {
	if o.from != nil {
		s.remove(o.from)
	}
	evicted := s.makeRoom(o.node, o.entry.Size)
	s.add(o.entry, o.node)
	s.evaluate(o.entry)
	if o.filler != nil {
		s.add(o.filler, o.from.node)
		s.evaluate(o.filler)
	}
	for _, e := range evicted {
		s.Consider(e)
	}
}

// bestFiller returns the entry that would save most in the room that a move
// frees: the one that the move displaces, or the best that the cache has turned down.
func (s *Search) bestFiller(o offer) (best *Entry, saved float64) {
	from, to := &s.caches[o.from.node], &s.caches[o.node]
	candidates := [2]*Entry{from.runnerUp}
	var displaced *Entry
	if to.used+o.entry.Size > to.room {
		displaced = to.weakest().entry
		candidates[1] = displaced
	}
	for _, e := range candidates {
		if e == nil || e == o.entry || slices.Contains(e.Producers, o.from.node) {
			continue
		}
		if from.used-o.entry.Size+e.Size > from.room {
			continue
		}
		without := -1
		if e == displaced {
			without = o.node
		}
		if gain := s.gainAt(e, o.from.node, without); gain > saved {
			best, saved = e, gain
		}
	}
	return best, saved
}

// makeRoom drops a cache's weakest copies until some size fits, and returns their entries.
func (s *Search) makeRoom(node int, size int64) (evicted []*Entry) {
	for c := &s.caches[node]; c.used+size > c.room; {
		victim := c.weakest()
		s.remove(victim)
		s.evaluate(victim.entry)
		evicted = append(evicted, victim.entry)
	}
	return evicted
}

func (s *Search) touch(e *Entry) {
	if !e.touched {
		e.touched, e.before, s.touched = true, e.Holders(), append(s.touched, e)
	}
}

func (s *Search) add(e *Entry, node int) {
	s.touch(e)
	c, added := &s.caches[node], &replica{entry: e, node: node}
	e.copies, c.used = append(e.copies, added), c.used+e.Size
	c.held.Push(added.ranked())
	if c.runnerUp == e {
		c.runnerUp = nil
	}
}

func (s *Search) remove(r *replica) {
	s.touch(r.entry)
	c := &s.caches[r.node]
	c.held.Remove(r.place)
	c.used -= r.entry.Size
	r.entry.copies = slices.DeleteFunc(r.entry.copies, func(other *replica) bool { return other == r })
}

// Change is an entry whose holders differ from what they were.
type Change struct {
	Entry       *Entry
	Kept, Added []int // the holders now, in rising order
}

// Changes returns what has changed since it was last called.
func (s *Search) Changes() (changes []Change) {
	for _, e := range s.touched {
		change := Change{Entry: e}
		for _, holder := range e.Holders() {
			if _, kept := slices.BinarySearch(e.before, holder); kept {
				change.Kept = append(change.Kept, holder)
			} else {
				change.Added = append(change.Added, holder)
			}
		}
		if len(change.Added) > 0 || len(change.Kept) < len(e.before) {
			changes = append(changes, change)
		}
		e.touched, e.before = false, nil
	}
	s.touched = nil
	return changes
}
