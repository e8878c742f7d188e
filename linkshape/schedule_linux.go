package linkshape

import (
	"container/heap"
	"math/rand/v2"
	"time"

	"testbed/internal/packetring"
)

const (
	// maxHeld bounds a line's memory to about 200 MB, which is a gigabit per
	// second delayed for a second and a half.
	maxHeld    = 1 << 17
	growFrames = 128
)

type frame struct {
	next *frame
	lane *lane
	due  time.Duration
	size int
	data [packetring.OffloadHeader + MaxFrame]byte
}

// lane queues the frames of one direction of one link, in order of arrival.
type lane struct {
	out        int
	shape      Shape
	random     *rand.Rand
	head, tail *frame
	due        time.Duration // head's, kept here to spare the heap a cache miss
	lost       uint64
}

// schedule holds frames until they are due. It has no clock and no socket.
type schedule struct {
	waiting   laneHeap
	free      *frame // last in, first out, so that the cache stays warm
	allocated int
	overflow  uint64
}

// admit loses the frame, or copies it into its lane.
func (s *schedule) admit(l *lane, arrival time.Duration, data []byte) {
	if l.shape.Loss > 0 && l.random.Float64() < l.shape.Loss {
		l.lost++
		return
	}
	delay := l.shape.Delay
	if jitter := l.shape.Jitter; jitter > 0 {
		delay = max(delay-jitter+time.Duration(l.random.Uint64N(2*uint64(jitter)+1)), 0)
	}
	f := s.take()
	if f == nil {
		s.overflow++
		return
	}
	f.lane, f.due, f.size = l, arrival+delay, copy(f.data[:], data)
	if l.head == nil {
		l.head, l.tail, l.due = f, f, f.due
		heap.Push(&s.waiting, l)
		return
	}
	f.due = max(f.due, l.tail.due)
	l.tail.next, l.tail = f, f
}

// earliest returns when the next frame is due, if any is held.
func (s *schedule) earliest() (time.Duration, bool) {
	if len(s.waiting) == 0 {
		return 0, false
	}
	return s.waiting[0].due, true
}

// pop removes the earliest frame if it is due. The caller recycles it.
func (s *schedule) pop(now time.Duration) *frame {
	if due, ok := s.earliest(); !ok || due > now {
		return nil
	}
	l := s.waiting[0]
	f := l.head
	if l.head = f.next; l.head == nil {
		heap.Pop(&s.waiting)
	} else {
		l.due = l.head.due
		heap.Fix(&s.waiting, 0)
	}
	return f
}

func (s *schedule) take() *frame {
	if s.free == nil {
		if s.allocated >= maxHeld {
			return nil
		}
		frames := make([]frame, growFrames)
		s.allocated += len(frames)
		for i := range frames {
			s.recycle(&frames[i])
		}
	}
	f := s.free
	s.free, f.next = f.next, nil
	return f
}

func (s *schedule) recycle(f *frame) { f.next, s.free = s.free, f }

// laneHeap orders the lanes that hold frames by when their first is due.
type laneHeap []*lane

func (h laneHeap) Len() int           { return len(h) }
func (h laneHeap) Less(i, j int) bool { return h[i].due < h[j].due }
func (h laneHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *laneHeap) Push(l any)        { *h = append(*h, l.(*lane)) }

func (h *laneHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
