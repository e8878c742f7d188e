package udploop

import (
	"math/rand/v2"
	"time"

	"testbed/linkshape"
	"testbed/linkshape/stamp"
)

// frameOverhead is what UDP, IPv4 and Ethernet add to a datagram, in bytes.
const frameOverhead = linkshape.MaxFrame - MaxDatagram

const (
	shortLink = time.Millisecond
	wakeTime  = 60 * time.Microsecond
)

// Unsent counts frames that were given to Send and have not crossed the link's
// bucket: those that were refused, and those still in its queue.
type Unsent struct{ Frames, Bytes int64 }

// link is what a loop knows of the link behind a socket.
type link struct {
	known         bool
	delay, jitter time.Duration
	// queue follows the kernel's, so that time spent there is not taken for lateness.
	queue   linkshape.Queue
	dropped Unsent
	// onTime is the queue as it would be had every frame been sent when it was due,
	// and lastDue is its clock. A host that catches up sends bursts that it never sees.
	onTime  linkshape.Queue
	lastDue time.Duration

	lastArrival time.Duration // that was due, with jitter
	// arrivedLate is the lateness on the latest stamp, which a packet's later fragments share.
	arrivedLate time.Duration
}

// SetLink tells the loop the shape, in real time and with its burst and queue
// filled in, of the link that a socket sends on. Only the handler and Do may call it.
func (l *Loop) SetLink(socket int, shape linkshape.Shape) {
	k := &l.sockets[socket].link
	if k.known && k.delay < shortLink {
		l.shortLinks--
	}
	if shape.Delay < shortLink {
		l.shortLinks++
	}
	k.known, k.delay, k.jitter = true, shape.Delay, shape.Jitter
	k.queue.Configure(Now(), shape)
	k.onTime.Configure(k.lastDue, shape)
}

// spinTime returns how long before its time the loop ends a sleep, to poll for the
// rest. Beside short links, the time that a thread takes to wake would show in the results.
func (l *Loop) spinTime() time.Duration {
	if l.shortLinks == 0 {
		return 0
	}
	return wakeTime
}

// mayOverflow leaves a wide margin, since the real queue may be longer than the model's.
func (k *link) mayOverflow(now time.Duration, bytes int) bool {
	return k.queue.Backlog(now)+int64(bytes) > k.queue.Limit()/2
}

func (k *link) unsent(now time.Duration) Unsent {
	frames, bytes := k.queue.Held(now)
	return Unsent{k.dropped.Frames + frames, k.dropped.Bytes + bytes}
}

// stamp writes into a datagram when it would arrive, had it been sent when it was due.
// The real link is expected to have sent it at a given time.
func (l *Loop) stamp(k *link, d *datagram, now, sent time.Duration) {
	if !k.known {
		return
	}
	k.lastDue = max(k.lastDue, min(d.due, now))
	if size := d.size + frameOverhead; !k.onTime.Fits(k.lastDue, size) {
		l.stats.LateDrops--
	} else if leaves, sentOnTime := k.onTime.Add(k.lastDue, size); leaves == k.lastDue {
		sent = now + sentOnTime - k.lastDue // any longer wait is the host's doing
	}
	journey, continues := stamp.Find(l.out.bytes[d.offset:][:d.size])
	if continues {
		return
	}
	debt := now - d.due
	carried := min(debt, stamp.MaxDebt)
	if !journey.SetDue(sent + k.delay - carried) {
		carried = 0
	}
	l.stats.WrittenOff += max(debt-carried, 0)
}

// dueOf returns when a datagram should have arrived.
func (l *Loop) dueOf(from *link, datagram []byte, arrival time.Duration) time.Duration {
	journey, continues := stamp.Find(datagram)
	due, ok := journey.Due(arrival)
	if ok && from.jitter > 0 && !journey.Final() {
		// netem does not tell what it drew. A draw of our own is right on average.
		due += max(rand.N(2*from.jitter)-from.jitter, -from.delay)
		due = max(due, from.lastArrival)
		from.lastArrival = due
	}
	if ok {
		from.arrivedLate = arrival - due
		l.stats.LinkLateness.Add(from.arrivedLate)
	} else if !continues {
		from.arrivedLate = 0
	}
	return arrival - from.arrivedLate
}
