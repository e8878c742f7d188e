package udploop

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/linkshape"
	"testbed/linkshape/internal/mmsg"
)

const (
	outboxDatagrams = 256
	outboxBytes     = 96 << 10

	// A run of datagrams that the kernel splits must keep within these.
	maxRun      = 64
	maxRunBytes = 65507
	// noRuns is more than any run totals.
	noRuns = 1 << 20
)

type datagram struct {
	offset, size int
	due          time.Duration
	next         uint16 // the same socket's next one, counted from 1; 0 is none
}

// segmentSize is the control message that makes the kernel split a run.
type segmentSize struct {
	header unix.Cmsghdr
	bytes  uint16
}

// run is consecutive datagrams of one size, of which the last may be shorter.
type run struct {
	first        uint16
	count, bytes int
	control      segmentSize
}

type outbox struct {
	datagrams [outboxDatagrams]datagram
	count     int
	// sockets are those with datagrams queued, in the order of their first.
	sockets [outboxDatagrams]int
	waiting int
	used    int

	messages [outboxDatagrams]mmsg.Message
	runs     [outboxDatagrams]run
	vectors  [outboxDatagrams]unix.Iovec
	bytes    [outboxBytes]byte
}

// Send copies header and body into one datagram, which leaves by the end of the
// turn, in order with the socket's others. Only the handler and Do may call it.
func (l *Loop) Send(socket int, header, body []byte) { l.SendDue(socket, Now(), header, body) }

// SendDue is Send for a datagram that was due to leave at an earlier time. On a
// socket that has had SetLink, a router's frame carries that lateness with it.
func (l *Loop) SendDue(socket int, due time.Duration, header, body []byte) {
	out, size := &l.out, len(header)+len(body)
	if size > MaxDatagram {
		l.stats.Oversized++
		return
	}
	if out.count == outboxDatagrams || out.used+size >= outboxBytes {
		l.flush()
	}
	copy(out.bytes[out.used:], header)
	copy(out.bytes[out.used+len(header):], body)
	out.datagrams[out.count] = datagram{offset: out.used, size: size, due: due}
	out.used += size
	out.count++

	s := &l.sockets[socket]
	if s.first == 0 {
		s.first = uint16(out.count)
		out.sockets[out.waiting] = socket
		out.waiting++
	} else {
		out.datagrams[s.last-1].next = uint16(out.count)
	}
	s.last = uint16(out.count)
}

func (l *Loop) flush() {
	in, out := &l.in, &l.out
	if out.count == 0 && len(in.arrivals) == 0 {
		return
	}
	start := Now()
	for _, socket := range out.sockets[:out.waiting] {
		l.transmit(&l.sockets[socket])
	}
	out.count, out.used, out.waiting = 0, 0, 0
	// On average, a datagram leaves halfway through the flush.
	left := start + (Now()-start)/2
	for _, a := range in.arrivals {
		l.stats.Lateness.AddN(left-a.at, uint64(a.datagrams))
	}
	in.arrivals = in.arrivals[:0]
}

// transmit sends or drops everything that is queued for s.
func (l *Loop) transmit(s *socket) {
	out, now, bytes := &l.out, Now(), 0
	first := s.first
	s.first = 0
	for next := first; next != 0; next = out.datagrams[next-1].next {
		bytes += out.datagrams[next-1].size + frameOverhead
	}
	if s.link.mayOverflow(now, bytes) {
		l.transmitSingly(s, first)
		return
	}
	// The bucket would hold back, as one, a run that totals no more than a frame.
	leastRun := 0
	if leaves, _ := s.link.queue.Foresee(now, bytes); leaves > now {
		leastRun = linkshape.MaxFrame
	}
	for next := first; next != 0; next = out.datagrams[next-1].next {
		d := &out.datagrams[next-1]
		_, sent := s.link.queue.Add(now, d.size+frameOverhead)
		l.stamp(&s.link, d, now, sent)
	}
	l.transmitRuns(s, first, leastRun)
}

func (l *Loop) transmitRuns(s *socket, first uint16, leastRun int) {
	out := &l.out
	if !s.segments {
		leastRun = noRuns
	}
	total, retried := out.pack(first, leastRun), false
	for done := 0; done < total; {
		sent, errno := mmsg.Send(s.fd, out.messages[done:total])
		for _, r := range out.runs[done : done+sent] {
			l.stats.Sent += uint64(r.count)
		}
		done += sent
		switch {
		case errno == 0:
			retried = false
		case errno == unix.ECONNREFUSED && !retried:
			retried = true // the error was about an earlier datagram
		case out.runs[done].count > 1 && (errno == unix.EIO || errno == unix.EINVAL || errno == unix.EMSGSIZE):
			s.segments = false // this socket's path cannot split runs
			total, done = out.pack(out.runs[done].first, noRuns), 0
		default:
			l.countFailure(s, errno, out.runs[done].count, out.runs[done].bytes)
			done++
		}
	}
}

// transmitSingly makes a system call for each datagram, since only then does
// the kernel say which ones the link's queue refused.
func (l *Loop) transmitSingly(s *socket, next uint16) {
	for next != 0 {
		d, now := &l.out.datagrams[next-1], Now()
		next = d.next
		_, sent := s.link.queue.Foresee(now, d.size+frameOverhead)
		l.stamp(&s.link, d, now, sent)
		message := l.out.single(d)
		_, errno := mmsg.Send(s.fd, message)
		if errno == unix.ECONNREFUSED { // about an earlier datagram
			_, errno = mmsg.Send(s.fd, message)
		}
		if errno != 0 {
			l.countFailure(s, errno, 1, d.size)
			continue
		}
		l.stats.Sent++
		// The real queue may be shorter than the model's, which must not run away from it.
		if s.link.queue.Backlog(now) <= s.link.queue.Limit() {
			s.link.queue.Add(now, d.size+frameOverhead)
		}
	}
}

// countFailure tells a full queue, which is the link's doing, from the host's failures.
func (l *Loop) countFailure(s *socket, errno unix.Errno, datagrams, bytes int) {
	s.link.dropped.Frames += int64(datagrams)
	s.link.dropped.Bytes += int64(bytes + datagrams*frameOverhead)
	if errno != unix.ENOBUFS {
		l.stats.SendDrops += uint64(datagrams)
		return
	}
	l.stats.Sent += uint64(datagrams)
	s.link.overflowed = true
	s.link.queue.Fill(Now(), 2*linkshape.MaxFrame)
	if s.link.known && !s.link.queue.Filled() { // or other programs' frames may have filled it
		l.stats.LateDrops += int64(datagrams)
	}
}

func (out *outbox) single(d *datagram) []mmsg.Message {
	out.vectors[0].Base = &out.bytes[d.offset]
	out.vectors[0].SetLen(d.size)
	out.messages[0].Msghdr = unix.Msghdr{Iov: &out.vectors[0], Iovlen: 1}
	return out.messages[:1]
}

// runLength returns how many datagrams, from this one on, go as one message:
// all that can, unless as frames they total at most leastRun bytes.
func (out *outbox) runLength(next uint16, leastRun int) int {
	size, count, bytes := out.datagrams[next-1].size, 0, 0
	for open := true; open && next != 0; {
		d := &out.datagrams[next-1]
		if count > 0 && (d.size > size || d.size == 0 || bytes+d.size > maxRunBytes) {
			break
		}
		count++
		bytes += d.size
		next, open = d.next, d.size == size && count < maxRun
	}
	if bytes+count*frameOverhead <= leastRun {
		return 1
	}
	return count
}

// pack turns a socket's chain of datagrams into messages, and returns how many.
func (out *outbox) pack(next uint16, leastRun int) int {
	messages, vectors := 0, 0
	for ; next != 0; messages++ {
		r, firstVector := &out.runs[messages], vectors
		*r = run{first: next, count: out.runLength(next, leastRun)}
		size, end := out.datagrams[next-1].size, -1
		for range r.count {
			d := &out.datagrams[next-1]
			if d.offset == end {
				out.vectors[vectors-1].SetLen(int(out.vectors[vectors-1].Len) + d.size)
			} else {
				out.vectors[vectors].Base = &out.bytes[d.offset]
				out.vectors[vectors].SetLen(d.size)
				vectors++
			}
			r.bytes += d.size
			next, end = d.next, d.offset+d.size
		}
		m := &out.messages[messages]
		m.Msghdr = unix.Msghdr{Iov: &out.vectors[firstVector]}
		m.SetIovlen(vectors - firstVector)
		if r.count > 1 {
			r.control = segmentSize{
				header: unix.Cmsghdr{Level: unix.SOL_UDP, Type: unix.UDP_SEGMENT}, bytes: uint16(size),
			}
			r.control.header.SetLen(unix.CmsgLen(2))
			m.Control = (*byte)(unsafe.Pointer(&r.control))
			m.SetControllen(unix.CmsgSpace(2))
		}
	}
	return messages
}
