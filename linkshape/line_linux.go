package linkshape

import (
	"fmt"
	"math"
	"sync"
	"time"

	"testbed/internal/histogram"
	"testbed/linkshape/internal/monotonic"
	"testbed/linkshape/internal/packetring"
)

const (
	// ringFrames rides out a stall of 30 ms at 130,000 frames a second.
	ringFrames = 4096
	// A Step sends at most stepFrames, and turns to no further node once it has
	// enoughFrames. A loop that also hosts the receivers then answers one burst
	// before it delivers the next, and empties their socket buffers as it fills them.
	stepFrames   = 64
	enoughFrames = 16
	// maxPollInterval is the longest that the ring is left to fill unseen.
	maxPollInterval = 2 * time.Millisecond
)

// Lane is one direction of one link through a Line.
type Lane struct {
	// Out is the index of the interface by which frames leave.
	Out int
	// Node is the number of the node that they enter.
	Node  int
	Shape Shape
	Draws Draws
}

// Line delays and loses frames in user space, for kernels without netem. It
// reads them from some interfaces and, when due, writes them to others. Delay
// counts from the kernel's time of arrival, so a frame may be read late and
// still leave on time.
//
// A Line has no thread: its owner calls Step. It is safe for concurrent use.
type Line struct {
	mu         sync.Mutex
	ring       *packetring.Ring
	firstIn    int
	lanes      []lane
	held       schedule
	shortest   time.Duration // the least delay that any lane can draw
	lastRead   time.Duration
	restsUntil time.Duration // when work was due again, the last time that none was
	refused    uint64
	writtenOff time.Duration
	lateness   histogram.Histogram
	// divert, if not nil, takes the arriving frames in place of their lanes.
	divert func(lane int, arrival time.Duration, frame []byte)

	batch batch
}

// LineStats are a Line's counters since it was opened.
type LineStats struct {
	// Lost counts, for each lane, the frames that its Loss took.
	Lost []uint64
	// Other counts, for each lane, what other programs than the routers sent into it.
	Other []Volume
	// OtherTransits times those frames.
	OtherTransits Transits
	// Overflow counts frames that found the ring or the line's memory full.
	Overflow uint64
	// Refused counts frames above MaxFrame and those that the kernel would not send.
	Refused uint64
	// Lateness is how long after they were due frames left.
	Lateness histogram.Histogram
	// WrittenOff sums the lateness of NDN frames whose stamps do not tell of it.
	WrittenOff time.Duration
}

// OpenLine opens a line in the calling thread's network namespace. Lane i takes
// the frames that arrive on the interface with index firstIn+i.
func OpenLine(firstIn int, lanes []Lane) (*Line, error) {
	l := &Line{firstIn: firstIn, lastRead: monotonic.Now(), lanes: make([]lane, len(lanes))}
	for i, given := range lanes {
		if err := given.Shape.Validate(); err != nil {
			return nil, err
		}
		l.lanes[i] = lane{out: given.Out, node: given.Node, shape: given.Shape, draws: given.Draws}
	}
	groupByNode(l.lanes)
	l.findShortest()
	var err error
	lastIn := firstIn + len(lanes) - 1
	l.ring, err = packetring.Open(packetring.Config{Frames: ringFrames, First: firstIn, Last: lastIn, Relay: true})
	if err != nil {
		return nil, fmt.Errorf("open delay line: %w", err)
	}
	return l, nil
}

// ProbeLine reports why OpenLine cannot work in the calling thread's network
// namespace, or nil if it can.
func ProbeLine() error { return packetring.ProbeRelay() }

func (l *Line) findShortest() {
	l.shortest = maxPollInterval
	for i := range l.lanes {
		l.shortest = min(l.shortest, l.lanes[i].shape.Transit()-l.lanes[i].shape.Jitter)
	}
}

// SetCompensation says whether a router's frame that enters the line late is
// delayed that much less. A new line does not compensate.
func (l *Line) SetCompensation(on bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.held.repays = on
}

// SetClock gives the line the clock by which its lanes' Draws go.
func (l *Line) SetClock(c Clock) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.held.clock = c
}

// SetOffload says whether routers' frames that fall due together may leave as one
// offloaded packet. That is faster, but a capture beyond the line would show it.
// A new line does not offload.
func (l *Line) SetOffload(on bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.batch.gso = on
}

// SetShape changes a lane's shape for frames that Step has
// yet to take in. Those already held leave when they were due. A lane that is down loses every frame.
func (l *Line) SetShape(lane int, s Shape, down bool) error {
	if err := s.Validate(); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lanes[lane].shape, l.lanes[lane].down = s, down
	l.findShortest()
	return nil
}

// Step takes in the frames that have arrived and sends some that are due. It
// must be called again within wait, or sooner if the descriptor watch becomes
// readable. Watch is -1 when nothing that arrives could fall due that soon,
// which spares the owner a wake-up for each burst.
func (l *Line) Step() (wait time.Duration, watch int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.ring.Fd() < 0 {
		return math.MaxInt64, -1
	}
	l.read()
	now := l.send()
	due, holding := l.held.deadline()
	if !holding || due > now {
		l.restsUntil = max(due, now)
	}
	l.held.behind = now > l.restsUntil+maxSlack
	switch {
	case !holding:
		return math.MaxInt64, l.ring.Fd()
	case due-l.lastRead <= l.shortest/2: // the other half is for debts
		return max(due-now, 0), -1
	}
	return max(due-now, 0), l.ring.Fd()
}

func (l *Line) read() {
	wall := time.Now()
	now, unixNanos := monotonic.At(wall), wall.UnixNano()
	// The kernel stamps frames by the wall clock. No unread frame is much older
	// than the last read, or newer than this one, unless that clock was stepped.
	const slack = 100 * time.Millisecond
	earliest, latest := l.lastRead-slack, now+slack
	l.lastRead = now
	for range ringFrames {
		f, ok := l.ring.Peek()
		if !ok {
			return
		}
		arrival := now + time.Duration(f.UnixNanos-unixNanos)
		if arrival < earliest || arrival > latest {
			arrival = now
		}
		switch {
		case f.Length > packetring.OffloadHeader+MaxFrame:
			l.refused++
		case l.divert != nil:
			l.divert(f.Interface-l.firstIn, arrival, f.Data)
		default:
			l.held.admit(&l.lanes[f.Interface-l.firstIn], arrival, f.Data)
		}
		l.ring.Advance()
	}
}

// send passes on up to stepFrames frames that are due, and returns the time after.
func (l *Line) send() time.Duration {
	b, start, n := &l.batch, monotonic.Now(), 0
	for n < enoughFrames {
		popped := l.held.pop(start, b.frames[n:])
		if popped == 0 {
			break
		}
		n += popped
	}
	if n == 0 {
		return start
	}
	for i := range n {
		l.writtenOff += b.frames[i].writeOff(start)
	}
	l.refused += b.send(l.ring.Fd(), n)
	end := monotonic.Now()
	for i, f := range b.frames[:n] {
		left := start + (end-start)*time.Duration(i+1)/time.Duration(n)
		l.lateness.Add(left - f.due)
		f.lane.sent, f.lane.late = f.lane.sent+1, f.lane.late+left-f.due
		if f.kind == foreign {
			l.held.other.of(f.data).Late += left - f.due
		}
	}
	return end
}

// Stats returns the line's counters.
func (l *Line) Stats() LineStats {
	l.mu.Lock()
	defer l.mu.Unlock()
	stats := LineStats{
		Lost:          make([]uint64, len(l.lanes)),
		Other:         make([]Volume, len(l.lanes)),
		OtherTransits: l.held.other,
		Overflow:      l.ring.Drops() + l.held.overflow,
		Refused:       l.refused,
		WrittenOff:    l.writtenOff,
		Lateness:      l.lateness.Clone(),
	}
	for i := range l.lanes {
		stats.Lost[i], stats.Other[i] = l.lanes[i].lost, l.lanes[i].other
	}
	return stats
}

// Close discards the frames that are held. Closing twice is harmless.
func (l *Line) Close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.ring.Close()
}
