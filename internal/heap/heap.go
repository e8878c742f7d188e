// Package heap is the project's priority queue: a binary heap with integer keys
// that it compares itself. container/heap allocates on every push, and its
// interface calls double the cost of an event in virtual time.
package heap

import (
	"math"
	"math/bits"
	"slices"
)

// Heap has the Item with the lowest Key first. Its zero value is empty. It is
// not safe for concurrent use.
type Heap[V any] = heap[V, noTie]

// Item is a value and its priority in a Heap.
type Item[V any] = item[V, noTie]

// Tied is a Heap in which the lowest Tie is first of equal keys.
type Tied[V any] = heap[V, uint64]

// TiedItem is a value and its priority in a Tied heap.
type TiedItem[V any] = item[V, uint64]

// The compiler makes code for each type of tie, so that a Heap, which virtual
// time's speed depends on, pays nothing for the second key.
type (
	noTie   = uint8
	tieType interface{ noTie | uint64 }
)

type item[V any, T tieType] struct {
	Key   uint64
	Value V
	Tie   T
}

// FloatKey returns a key that sorts as x does. Negate x to put the highest first.
func FloatKey(x float64) uint64 {
	const sign = 1 << 63
	if x < 0 {
		return ^math.Float64bits(x)
	}
	return math.Float64bits(x) | sign // also makes -0 equal 0
}

// precedes is 1 if the first priority is before the second, and else 0. It
// subtracts, which leaves no branch to mispredict.
func precedes[T tieType](key uint64, tie T, otherKey uint64, otherTie T) uint64 {
	var borrow uint64
	if uint64(^T(0)) == math.MaxUint64 {
		_, borrow = bits.Sub64(uint64(tie), uint64(otherTie), 0)
	}
	_, borrow = bits.Sub64(key, otherKey, borrow)
	return borrow
}

type heap[V any, T tieType] struct {
	// Items has the first item at index 0. Change it only through the methods,
	// or fill it and then call Init.
	Items []item[V, T]
	// Moved, if not nil, is told each item's new index, for Replace and Remove.
	Moved func(value V, index int)
}

// Len returns the number of items.
func (h *heap[V, T]) Len() int { return len(h.Items) }

// First returns the first item. The heap must not be empty.
func (h *heap[V, T]) First() item[V, T] { return h.Items[0] }

// Init orders Items. It does not call Moved for those that stay in place.
func (h *heap[V, T]) Init() {
	for i := len(h.Items)/2 - 1; i >= 0; i-- {
		h.siftDown(i, h.Items[i])
	}
}

// Push adds an item.
func (h *heap[V, T]) Push(x item[V, T]) {
	if len(h.Items) == cap(h.Items) {
		h.Items = slices.Grow(h.Items, len(h.Items)+1) // append would copy a large heap five times over
	}
	h.Items = append(h.Items, x)
	h.siftUp(len(h.Items)-1, x)
}

// Pop removes and returns the first item. The heap must not be empty.
func (h *heap[V, T]) Pop() item[V, T] {
	first := h.Items[0]
	if last := h.cutLast(); len(h.Items) > 0 {
		h.siftDown(0, last)
	}
	return first
}

// ReplaceFirst puts an item in place of the first, at half the cost of Pop and Push.
func (h *heap[V, T]) ReplaceFirst(x item[V, T]) { h.siftDown(0, x) }

// Replace puts an item in place of the one at an index.
func (h *heap[V, T]) Replace(index int, x item[V, T]) {
	if parent := &h.Items[(index-1)/2]; index > 0 && precedes(x.Key, x.Tie, parent.Key, parent.Tie) != 0 {
		h.siftUp(index, x)
	} else {
		h.siftDown(index, x)
	}
}

// Remove removes the item at an index.
func (h *heap[V, T]) Remove(index int) {
	if last := h.cutLast(); index < len(h.Items) {
		h.Replace(index, last)
	}
}

func (h *heap[V, T]) cutLast() item[V, T] {
	last := h.Items[len(h.Items)-1]
	h.Items = h.Items[:len(h.Items)-1]
	return last
}

// siftUp puts x at start or above it.
func (h *heap[V, T]) siftUp(start int, x item[V, T]) {
	items, i := h.Items, start
	for i > 0 {
		parent := &items[(i-1)>>1]
		if precedes(x.Key, x.Tie, parent.Key, parent.Tie) == 0 {
			break
		}
		items[i] = *parent
		i = (i - 1) >> 1
	}
	items[i] = x
	if h.Moved != nil {
		h.reportPath(start, i)
	}
}

// siftDown puts x at start or below it.
func (h *heap[V, T]) siftDown(start int, x item[V, T]) {
	items, i := h.Items, start
	for child := 2*i + 1; child < len(items); child = 2*i + 1 {
		if child+1 < len(items) {
			left, right := &items[child], &items[child+1]
			child += int(precedes(right.Key, right.Tie, left.Key, left.Tie))
		}
		next := &items[child]
		if precedes(next.Key, next.Tie, x.Key, x.Tie) == 0 {
			break
		}
		items[i] = *next
		i = child
	}
	items[i] = x
	if h.Moved != nil {
		h.reportPath(i, start)
	}
}

// reportPath calls Moved from an index up to its ancestor. Doing so afterwards
// keeps calls out of the loops above.
func (h *heap[V, T]) reportPath(from, ancestor int) {
	for i := from; i > ancestor; i = (i - 1) >> 1 {
		h.Moved(h.Items[i].Value, i)
	}
	h.Moved(h.Items[ancestor].Value, ancestor)
}
