package simulator

import (
	"time"

	"testbed/linkshape"
	"testbed/node"
	"testbed/node/wire"
)

// lane is one direction of a link: a queue and its wire, then loss, then delay.
type lane struct {
	// What every packet needs comes first, so that it takes few of the processor's cache lines.
	flights     flightQueue
	input       input
	face        node.Face     // at the far end
	lastArrival time.Duration // arrival so far: frames never overtake
	delay       time.Duration
	dead        bool
	certain     bool // it has neither loss nor jitter
	queue       linkshape.Queue

	to            int
	refused, lost int64 // frames
	from          *node.Router
	fromFace      node.Face
	leaves        []time.Duration // when each frame of the packet in hand leaves the queue
	way           int             // as plan.Duplex counts them
	shape         linkshape.Shape
	draws         linkshape.Draws
}

func (l *lane) setShape(now time.Duration, shape linkshape.Shape, dead bool) {
	l.shape, l.dead = shape, dead
	l.delay, l.certain = shape.Transit(), shape.Loss == 0 && shape.Jitter == 0
	l.queue.Configure(now, shape)
}

// admit queues a packet's frames, and reports whether all of them arrive. The last does so at lastArrival.
func (l *lane) admit(now time.Duration, p *wire.Packet) (arrives bool) {
	frames, drops := p.Frames(), l.refused+l.lost
	queued := false
	l.leaves = l.leaves[:0]
	for i := range frames {
		size := p.FrameSize(i, frames)
		if !l.queue.Fits(now, size) {
			queued = true
			l.refused++
			l.leaves = append(l.leaves, node.Never)
			continue
		}
		leaves, sent := l.queue.Add(now, size)
		queued = queued || leaves > now
		l.leaves = append(l.leaves, leaves)
		delay, lost := l.delay, l.dead
		if !lost && !l.certain {
			delay, lost = l.draws.Next(&l.shape, sent)
		}
		if lost {
			l.lost++
			continue
		}
		l.lastArrival = max(l.lastArrival, sent+delay)
	}
	if queued {
		l.from.Queued(l.fromFace, p, l.leaves)
	}
	return l.refused+l.lost == drops
}
