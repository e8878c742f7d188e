package simulator

import (
	"iter"
	"time"

	"testbed/node/wire"
)

// flight is a packet on a link. One that fits the room has its bytes there, and any other has a buffer.
type flight struct {
	packet  wire.Packet
	arrival time.Duration
	room    [64]byte
}

func (f *flight) hasBuffer() bool { return cap(f.packet.Bytes) > len(f.room) }

// block holds flights side by side, so that the processor reads ahead through a burst.
type block struct {
	flights [8]flight
	next    *block
}

// flightQueue is a lane's flights, in order of arrival. It has no block while it is empty.
type flightQueue struct {
	head, tail  *block
	first, used int // places in head and in tail
}

func (q *flightQueue) front() *flight { return &q.head.flights[q.first] }

func (q *flightQueue) all() iter.Seq[*flight] {
	return func(yield func(*flight) bool) {
		for b, i := q.head, q.first; b != nil && (b != q.tail || i < q.used) && yield(&b.flights[i]); {
			i++
			if i == len(b.flights) {
				b, i = b.next, 0
			}
		}
	}
}

// spares are the blocks and buffers that no lane is using. The last to come back is the first to go.
type spares struct {
	blocks  *block
	buffers [][]byte
}

// push adds a flight, which the caller fills.
func (q *flightQueue) push(s *spares) *flight {
	if q.head == nil || q.used == len(q.tail.flights) {
		b := s.blocks
		if b == nil {
			b = new(block)
		}
		s.blocks, b.next = b.next, nil
		if q.head == nil {
			q.head, q.first = b, 0
		} else {
			q.tail.next = b
		}
		q.tail, q.used = b, 0
	}
	q.used++
	return &q.tail.flights[q.used-1]
}

// pop removes the first flight.
// If that leaves its block unused, the caller gives the block back when done with the flight.
func (q *flightQueue) pop() (f *flight, unused *block) {
	f = q.front()
	q.first++
	if q.first == len(q.head.flights) || (q.head == q.tail && q.first == q.used) {
		unused, q.head, q.first = q.head, q.head.next, 0
	}
	return f, unused
}

func (s *spares) takeBlock(b *block) { b.next, s.blocks = s.blocks, b }

// buffer returns an empty one, or nil.
func (s *spares) buffer() (b []byte) {
	if last := len(s.buffers) - 1; last >= 0 {
		b, s.buffers = s.buffers[last], s.buffers[:last]
	}
	return b[:0]
}
