package simulator

import (
	"time"

	"testbed/internal/heap"
	"testbed/node"
)

// input is where an event reaches a router: one of its faces, or its timer. Inputs are
// numbered node by node, and each node's timer follows its faces.
type input uint64

func (i input) node() int   { return int(i >> 32) }
func (i input) number() int { return int(uint32(i)) }

// eventQueue holds each lane's next arrival, and the routers' wake-ups. Events leave in order
// of time, then of input; those of one lane leave in the order in which they were sent.
type eventQueue struct {
	heap heap.Tied[struct{}]
	// The first event has been taken but not removed. Most lead to another that
	// is soon due, which then takes its place in a step or two.
	taken bool
}

func (q *eventQueue) push(at time.Duration, to input) {
	item := heap.TiedItem[struct{}]{Key: uint64(max(at, 0)), Tie: uint64(to)}
	if q.taken {
		q.taken = false
		q.heap.ReplaceFirst(item)
	} else {
		q.heap.Push(item)
	}
}

// first returns the earliest event, or one that is never due.
func (q *eventQueue) first() (at time.Duration, to input) {
	if q.taken {
		q.taken = false
		q.heap.Pop()
	}
	if len(q.heap.Items) == 0 {
		return node.Never, 0
	}
	item := &q.heap.Items[0]
	return time.Duration(item.Key), input(item.Tie)
}

// take removes the event that first has just returned.
func (q *eventQueue) take() { q.taken = true }
