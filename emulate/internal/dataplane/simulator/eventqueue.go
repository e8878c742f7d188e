package simulator

import (
	"time"

	"testbed/internal/heap"
	"testbed/node"
)

// event is a lane's next arrival, or a router's timer.
type event struct {
	at    time.Duration
	index int32
}

// eventQueue has the earliest event first.
type eventQueue struct {
	heap heap.Heap[int32]
	// The first event has been taken but not removed. Most lead to another that
	// is soon due, which then takes its place in a step or two.
	taken bool
}

func (q *eventQueue) push(e event) {
	item := heap.Item[int32]{Key: uint64(max(e.at, 0)), Value: e.index}
	if q.taken {
		q.taken = false
		q.heap.ReplaceFirst(item)
	} else {
		q.heap.Push(item)
	}
}

// first returns the earliest event, or one that is never due.
func (q *eventQueue) first() event {
	if q.taken {
		q.taken = false
		q.heap.Pop()
	}
	if len(q.heap.Items) == 0 {
		return event{at: node.Never}
	}
	item := &q.heap.Items[0]
	return event{time.Duration(item.Key), item.Value}
}

// take removes the event that first has just returned.
func (q *eventQueue) take() { q.taken = true }

// timerQueue holds one timer for each router. Of those due together, the lowest node's is first.
type timerQueue struct {
	heap   heap.Tied[int32]
	places []int32 // in the heap, by node
}

// newTimerQueue returns timers that are never due.
func newTimerQueue(nodes int) timerQueue {
	places := make([]int32, nodes)
	q := timerQueue{places: places}
	q.heap.Items = make([]heap.TiedItem[int32], nodes)
	q.heap.Moved = func(id int32, place int) { places[id] = int32(place) }
	for id := range int32(nodes) {
		q.heap.Items[id], places[id] = timerItem(id, node.Never), id
	}
	return q
}

func timerItem(id int32, at time.Duration) heap.TiedItem[int32] {
	return heap.TiedItem[int32]{Key: uint64(max(at, 0)), Tie: uint64(id), Value: id}
}

// set moves a router's timer.
func (q *timerQueue) set(id int32, at time.Duration) {
	q.heap.Replace(int(q.places[id]), timerItem(id, at))
}

func (q *timerQueue) first() event {
	item := &q.heap.Items[0]
	return event{time.Duration(item.Key), item.Value}
}
