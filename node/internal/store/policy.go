package store

import (
	"math/rand/v2"
	"slices"
)

// policy ranks a store's slots for eviction. Slots are first used in rising order.
type policy interface {
	added(slot int32)
	used(slot int32)
	storedAgain(slot int32)
	removed(slot int32)
	// victim picks the slot to empty in a full store, or noSlot to turn the newcomer away.
	victim() int32
	// order lists the slots with the next victim last.
	order() []int32
}

// Policies returns the names of the replacement policies.
func Policies() []string { return []string{"lru", "fifo", "lfu", "random", "slru"} }

func newPolicy(name string, capacity int, seed uint64) policy {
	switch name {
	case "fifo":
		return &fifo{}
	case "lfu":
		return &lfu{}
	case "random":
		return &random{source: rand.New(rand.NewPCG(seed, 0))}
	case "slru":
		return &slru{mostProtected: capacity / 2}
	}
	return &lru{}
}

// queue is a doubly linked ring of slots, newest first. Link 0 is its head,
// and slot s has link s+1.
type queue struct {
	links  []struct{ previous, next int32 }
	length int
}

func (q *queue) added(slot int32) {
	for int(slot)+1 >= len(q.links) {
		q.links = append(q.links, struct{ previous, next int32 }{})
	}
	at, first := slot+1, q.links[0].next
	q.links[at].previous, q.links[at].next = 0, first
	q.links[first].previous, q.links[0].next = at, at
	q.length++
}

func (q *queue) removed(slot int32) {
	link := q.links[slot+1]
	q.links[link.previous].next, q.links[link.next].previous = link.next, link.previous
	q.length--
}

func (q *queue) victim() int32 { return q.links[0].previous - 1 }

func (q *queue) order() []int32 {
	slots := make([]int32, q.length)
	at := int32(0)
	for i := range slots {
		at = q.links[at].next
		slots[i] = at - 1
	}
	return slots
}

type fifo struct{ queue }

func (*fifo) used(int32)        {}
func (*fifo) storedAgain(int32) {}

type lru struct{ queue }

func (l *lru) used(slot int32) {
	l.removed(slot)
	l.added(slot)
}

func (l *lru) storedAgain(slot int32) { l.used(slot) }

// slru admits on probation; a hit protects an item, in up to half of the store.
type slru struct {
	probation, protected queue
	isProtected          []bool
	mostProtected        int
}

func (s *slru) added(slot int32) {
	if int(slot) == len(s.isProtected) {
		s.isProtected = append(s.isProtected, false)
	}
	s.probation.added(slot)
}

func (s *slru) used(slot int32) {
	s.removed(slot)
	s.protected.added(slot)
	s.isProtected[slot] = true
	if s.protected.length > s.mostProtected {
		oldest := s.protected.victim()
		s.removed(oldest)
		s.probation.added(oldest)
	}
}

func (s *slru) removed(slot int32) {
	if s.isProtected[slot] {
		s.protected.removed(slot)
	} else {
		s.probation.removed(slot)
	}
	s.isProtected[slot] = false
}

func (*slru) storedAgain(int32) {}
func (s *slru) victim() int32   { return s.probation.victim() }
func (s *slru) order() []int32  { return append(s.protected.order(), s.probation.order()...) }

type random struct {
	fifo
	source *rand.Rand
}

// victim may pick any slot, because a full store uses them all.
func (r *random) victim() int32 { return r.source.Int32N(int32(r.length)) }

// lfu counts hits while an item is held. It is a heap with the victim on top:
// the lowest count, and of those the earliest arrival.
type lfu struct {
	heap     []int32
	items    []counted // by slot
	arrivals uint64
}

type counted struct {
	count, arrival uint64
	place          int // in the heap
}

func (l *lfu) before(a, b int32) bool {
	x, y := &l.items[a], &l.items[b]
	return x.count < y.count || (x.count == y.count && x.arrival < y.arrival)
}

func (l *lfu) swap(i, j int) {
	l.heap[i], l.heap[j] = l.heap[j], l.heap[i]
	l.items[l.heap[i]].place, l.items[l.heap[j]].place = i, j
}

func (l *lfu) settle(i int) {
	for ; i > 0 && l.before(l.heap[i], l.heap[(i-1)/2]); i = (i - 1) / 2 {
		l.swap(i, (i-1)/2)
	}
	for child := 2*i + 1; child < len(l.heap); i, child = child, 2*child+1 {
		if child+1 < len(l.heap) && l.before(l.heap[child+1], l.heap[child]) {
			child++
		}
		if !l.before(l.heap[child], l.heap[i]) {
			return
		}
		l.swap(i, child)
	}
}

func (l *lfu) added(slot int32) {
	if int(slot) == len(l.items) {
		l.items = append(l.items, counted{})
	}
	l.arrivals++
	l.items[slot] = counted{count: 1, arrival: l.arrivals, place: len(l.heap)}
	l.heap = append(l.heap, slot)
	l.settle(len(l.heap) - 1)
}

func (l *lfu) used(slot int32) {
	l.items[slot].count++
	l.settle(l.items[slot].place)
}

func (*lfu) storedAgain(int32) {}

func (l *lfu) removed(slot int32) {
	place, last := l.items[slot].place, len(l.heap)-1
	l.swap(place, last)
	if l.heap = l.heap[:last]; place < last {
		l.settle(place)
	}
}

// victim lets the newcomer compete, with its count of 1.
func (l *lfu) victim() int32 {
	if l.items[l.heap[0]].count > 1 {
		return noSlot
	}
	return l.heap[0]
}

func (l *lfu) order() []int32 {
	return slices.SortedFunc(slices.Values(l.heap), func(a, b int32) int {
		if l.before(a, b) {
			return 1
		}
		return -1
	})
}
