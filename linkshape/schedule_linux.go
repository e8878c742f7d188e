package linkshape

import (
	"encoding/binary"
	"slices"
	"time"

	"testbed/internal/heap"
	"testbed/linkshape/internal/packetring"
)

const (
	blockBytes = 8000
	// maxBlocks bounds a line's memory to about 260 MB, which is a gigabit per
	// second delayed for a second and a half.
	maxBlocks  = 1 << 15
	growBlocks = 16
	// In a block, a frame follows its due time, its size and its kind.
	frameHeader = 8 + 2 + 1
)

// frame is one that is due. Its data lasts until the next admit.
type frame struct {
	lane *lane
	due  time.Duration
	data []byte
	kind frameKind
}

// block holds frames of one lane back to back, so that a burst is read in sequence.
type block struct {
	next       *block
	start, end int
	bytes      [blockBytes]byte
}

func (b *block) firstDue() time.Duration {
	return time.Duration(binary.NativeEndian.Uint64(b.bytes[b.start:]))
}

// lane queues the frames of one direction of one link, in order of arrival.
type lane struct {
	out, node  int
	shape      Shape
	down       bool
	draws      Draws
	sibling    *lane // the next in a ring of lanes into the same node, or nil
	queued     bool  // whether it is in the schedule's heap
	head, tail *block
	due        time.Duration // of the first frame
	lastDue    time.Duration
	slack      time.Duration // of the latest frame
	wakeAt     time.Duration // the latest wake-up that is planned for it, or 0
	wireFree   time.Duration // when the latest frame has been sent, if no debt is repaid
	debts      debts
	lost, sent uint64
	untimed    time.Duration // the made-up time of the latest draw for a frame with no stamp
	other      Volume        // that other programs have sent into it
	late       time.Duration // summed over the frames sent
}

// schedule holds frames until they are due. It has no clock and no socket.
type schedule struct {
	// waiting has the lanes that hold frames, by when their first is due. One that has
	// been served with a sibling keeps its earlier place until that comes up.
	waiting heap.Heap[*lane]
	wakeUps
	free      *block // last in, first out, so that the cache stays warm
	allocated int
	overflow  uint64
	other     Transits
	repays    bool // whether debts are taken off the delay
	clock     Clock
}

// admit loses the frame, or copies it into its lane.
func (s *schedule) admit(l *lane, arrival time.Duration, data []byte) {
	journey, kind := classify(data)
	sendTime := l.shape.SendTime(len(data) - packetring.OffloadHeader)
	l.wireFree = max(l.wireFree, arrival) + sendTime
	debt := l.debts.of(journey, kind, l.wireFree, sendTime, l.shape.Transit())
	if kind == foreign {
		l.other.Frames++
		l.other.Bytes += uint64(len(data) - packetring.OffloadHeader)
	}
	transit, lost := time.Duration(0), l.down
	if !lost {
		transit, lost = l.draws.Next(&l.shape, s.drawTime(l, kind, debt))
	}
	if lost {
		l.lost++
		return
	}
	due := l.debts.restamp(journey, l.wireFree+transit, debt)
	onTime := due - debt
	if s.repays {
		due = max(onTime, arrival)
	}
	due = max(due, l.lastDue)
	if kind == foreign {
		s.other.of(data).Due += due - arrival
	}
	size := frameHeader + len(data)
	if l.head == nil || l.tail.end+size > blockBytes {
		b := s.take()
		switch {
		case b == nil:
			s.overflow++
			return
		case l.head == nil:
			l.head, l.due = b, due
			s.enqueue(l)
		default:
			l.tail.next = b
		}
		l.tail = b
	}
	room := l.tail.bytes[l.tail.end:]
	binary.NativeEndian.PutUint64(room, uint64(due))
	binary.NativeEndian.PutUint16(room[8:], uint16(len(data)))
	room[10] = byte(kind)
	copy(room[frameHeader:], data)
	l.tail.end, l.lastDue = l.tail.end+size, due
	s.plan(l, onTime, kind, data)
}

// drawTime returns the time by which a lane's latest frame meets its loss and jitter. A frame with no
// stamp has no time that a seed fixes, so those are counted off instead, at times before the run.
func (s *schedule) drawTime(l *lane, kind frameKind, debt time.Duration) time.Duration {
	if kind == foreign || kind == unstamped {
		l.untimed -= time.Millisecond
		return l.untimed
	}
	return s.clock.Scenario(l.wireFree - debt)
}

func (s *schedule) enqueue(l *lane) {
	if !l.queued {
		l.queued = true
		s.waiting.Push(heap.Item[*lane]{Key: uint64(l.due), Value: l})
	}
}

// longestWaiting returns the lane whose first frame was due first, or nil if none is due.
func (s *schedule) longestWaiting(now time.Duration) *lane {
	for s.waiting.Len() > 0 {
		switch first := s.waiting.First(); {
		case time.Duration(first.Key) > now:
			return nil
		case first.Value.head == nil:
			s.waiting.Pop().Value.queued = false
		case time.Duration(first.Key) < first.Value.due:
			first.Key = uint64(first.Value.due)
			s.waiting.ReplaceFirst(first)
		default:
			return first.Value
		}
	}
	return nil
}

// pop moves the due frames for the node that has waited longest into frames, as far as
// they fit, and returns their number. Taking a node at a time keeps bursts together, and lets its
// router send once on each link, so that packets cost less, not more, when the host is behind.
func (s *schedule) pop(now time.Duration, frames []frame) (n int) {
	first := s.longestWaiting(now)
	for l := first; l != nil; l = l.sibling {
		n += s.popLane(l, now, frames[n:])
		if l.sibling == first {
			break
		}
	}
	return n
}

func (s *schedule) popLane(l *lane, now time.Duration, frames []frame) (n int) {
	for ; n < len(frames) && l.head != nil && l.due <= now; n++ {
		b := l.head
		size := int(binary.NativeEndian.Uint16(b.bytes[b.start+8:]))
		frames[n] = frame{l, l.due, b.bytes[b.start+frameHeader:][:size], frameKind(b.bytes[b.start+10])}
		b.start += frameHeader + size
		if b.start == b.end {
			l.head = b.next
			s.recycle(b)
		}
		if l.head != nil {
			l.due = l.head.firstDue()
		}
	}
	return n
}

func (s *schedule) take() *block {
	if s.free == nil {
		if s.allocated >= maxBlocks {
			return nil
		}
		blocks := make([]block, growBlocks)
		s.allocated += len(blocks)
		for i := range blocks {
			s.recycle(&blocks[i])
		}
	}
	b := s.free
	s.free, b.next, b.start, b.end = b.next, nil, 0, 0
	return b
}

func (s *schedule) recycle(b *block) { b.next, s.free = s.free, b }

// groupByNode makes siblings of the lanes into each node. Each pop looks
// at all of a lane's siblings, so a node with many links has several rings.
func groupByNode(lanes []lane) {
	const mostSiblings = 16
	byNode := map[int][]*lane{}
	for i := range lanes {
		byNode[lanes[i].node] = append(byNode[lanes[i].node], &lanes[i])
	}
	for _, all := range byNode {
		for ring := range slices.Chunk(all, mostSiblings) {
			for i, l := range ring {
				l.sibling = ring[(i+1)%len(ring)]
			}
		}
	}
}
