package node

import (
	"time"

	"testbed/internal/heap"
)

// timers is a router's timer queue. Timers for one time run in the order in which they were set.
type timers struct {
	queue  heap.Tied[func()]
	set    uint64        // so far
	wakeAt time.Duration // what Port.WakeAt was last given
	waking bool
}

// timerKey sorts as the time does, also before time 0.
func timerKey(at time.Duration) uint64 { return uint64(at) ^ 1<<63 }

// at runs do at a time.
func (r *Router) at(at time.Duration, do func()) {
	t := &r.timers
	t.set++
	t.queue.Push(heap.TiedItem[func()]{Key: timerKey(at), Tie: t.set, Value: do})
	if at < t.wakeAt && !t.waking {
		t.wakeAt = at
		r.port.WakeAt(at)
	}
}

// Wake runs the timers that are due.
func (r *Router) Wake(now time.Duration) {
	t := &r.timers
	r.now, t.waking, t.wakeAt = now, true, Never
	for t.queue.Len() > 0 {
		due := time.Duration(t.queue.Items[0].Key - timerKey(0))
		if due > now {
			t.wakeAt = due
			r.port.WakeAt(due)
			break
		}
		r.late = now - due
		t.queue.Pop().Value()
	}
	t.waking, r.late = false, 0
}
