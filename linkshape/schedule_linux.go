package linkshape

import (
	"encoding/binary"
	"math/rand/v2"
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
	out        int
	shape      Shape
	random     *rand.Rand
	head, tail *block
	due        time.Duration // of the first frame
	lastDue    time.Duration
	wireFree   time.Duration // when the latest frame has been sent, if no debt is repaid
	debts      debts
	lost, sent uint64
	other      Volume        // that other programs have sent into it
	late       time.Duration // summed over the frames sent
}

// schedule holds frames until they are due. It has no clock and no socket.
type schedule struct {
	waiting   heap.Heap[*lane]
	free      *block // last in, first out, so that the cache stays warm
	allocated int
	overflow  uint64
	other     Transits
	repays    bool // whether debts are taken off the delay
}

// admit loses the frame, or copies it into its lane.
func (s *schedule) admit(l *lane, arrival time.Duration, data []byte) {
	journey, kind := classify(data)
	sendTime := l.shape.SendTime(len(data) - packetring.OffloadHeader)
	l.wireFree = max(l.wireFree, arrival) + sendTime
	debt := l.debts.of(journey, kind, l.wireFree, sendTime, l.shape.Delay)
	if kind == foreign {
		l.other.Frames++
		l.other.Bytes += uint64(len(data) - packetring.OffloadHeader)
	}
	if l.shape.Loss > 0 && l.random.Float64() < l.shape.Loss {
		l.lost++
		return
	}
	delay := l.shape.Delay
	if jitter := l.shape.Jitter; jitter > 0 {
		delay = max(delay-jitter+time.Duration(l.random.Uint64N(2*uint64(jitter)+1)), 0)
	}
	due := l.debts.restamp(journey, l.wireFree+delay, debt)
	if s.repays {
		due = max(due-debt, arrival)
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
			s.waiting.Push(l.queued())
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
}

// earliest returns when the next frame is due, if any is held.
func (s *schedule) earliest() (time.Duration, bool) {
	if s.waiting.Len() == 0 {
		return 0, false
	}
	return s.waiting.First().Value.due, true
}

// pop moves the due frames of the lane that has waited longest into frames, as
// far as they fit, and returns their number. Taking a lane at a time keeps
// bursts together, so that packets cost less, not more, when the host is behind.
func (s *schedule) pop(now time.Duration, frames []frame) (n int) {
	if due, ok := s.earliest(); !ok || due > now {
		return 0
	}
	l := s.waiting.First().Value
	for n < len(frames) && l.due <= now {
		b := l.head
		size := int(binary.NativeEndian.Uint16(b.bytes[b.start+8:]))
		frames[n] = frame{l, l.due, b.bytes[b.start+frameHeader:][:size], frameKind(b.bytes[b.start+10])}
		n++
		b.start += frameHeader + size
		if b.start == b.end {
			l.head = b.next
			s.recycle(b)
		}
		if l.head == nil {
			s.waiting.Pop()
			return n
		}
		l.due = l.head.firstDue()
	}
	s.waiting.ReplaceFirst(l.queued())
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

// queued orders the lanes that hold frames by when their first is due.
func (l *lane) queued() heap.Item[*lane] { return heap.Item[*lane]{Key: uint64(l.due), Value: l} }
