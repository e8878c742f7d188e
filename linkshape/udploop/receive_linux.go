package udploop

import (
	"cmp"
	"encoding/binary"
	"slices"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/linkshape/internal/mmsg"
	"testbed/linkshape/internal/monotonic"
)

const (
	// receiveBatch takes a whole burst from a delay line in one call.
	receiveBatch = 64
	// A loop that takes runs of datagrams as one message needs larger buffers, and has fewer.
	runBatch, runBuffer = 16, 1 << 16
	// flushAfter is how many datagrams are read before their answers must leave.
	flushAfter = 2 * receiveBatch
	// clockEvery is how many datagrams are handled at one reading of the clock.
	clockEvery = 8
)

// controlBuffer has room for a message's time of arrival and its segment size.
type controlBuffer struct {
	_ [2]unix.Cmsghdr
	_ [2]unix.Timespec
}

// arrival is datagrams that the kernel received together.
type arrival struct {
	at        time.Duration
	datagrams int
}

// received is a datagram that has been read, and waits for the handler.
type received struct {
	// turn is when it was due, or when the datagram before it on its socket was, if that is later.
	turn, due    time.Duration
	offset       int32
	socket, size int32
}

type inbox struct {
	messages []mmsg.Message
	vectors  [receiveBatch]unix.Iovec
	controls [receiveBatch]controlBuffer
	buffers  [receiveBatch][]byte

	waiting []received
	bytes   []byte        // of those that wait
	due     time.Duration // of the datagram that the handler has
	// arrivals are those read since the last flush.
	arrivals []arrival
}

// prepare makes room for messages of one datagram each, or of a run.
func (in *inbox) prepare(runs bool) {
	count, size := receiveBatch, MaxDatagram
	if runs {
		count, size = runBatch, runBuffer
	}
	memory := make([]byte, count*size)
	in.messages = make([]mmsg.Message, count)
	for i := range in.messages {
		in.buffers[i] = memory[i*size:][:size]
		in.vectors[i].Base = &in.buffers[i][0]
		in.vectors[i].SetLen(size)
		m := &in.messages[i]
		m.Iov, m.Iovlen = &in.vectors[i], 1
		m.Control = (*byte)(unsafe.Pointer(&in.controls[i]))
		m.SetControllen(int(unsafe.Sizeof(controlBuffer{})))
	}
}

// parseControlMessages returns a message's time of arrival by the wall clock, and the
// size of its datagrams if it is a run. What the kernel did not say is 0.
func parseControlMessages(m *mmsg.Message) (unixNanos int64, segment int) {
	controls := unsafe.Slice(m.Control, m.Controllen)
	m.SetControllen(int(unsafe.Sizeof(controlBuffer{})))
	for len(controls) > unix.CmsgLen(0) {
		header, data := (*unix.Cmsghdr)(unsafe.Pointer(&controls[0])), controls[unix.CmsgLen(0):]
		switch {
		case header.Level == unix.SOL_SOCKET && header.Type == unix.SCM_TIMESTAMPNS:
			unixNanos = (*unix.Timespec)(unsafe.Pointer(&data[0])).Nano()
		case header.Level == unix.SOL_UDP && header.Type == unix.UDP_GRO:
			segment = int(binary.NativeEndian.Uint32(data))
		}
		controls = controls[min(len(controls), unix.CmsgSpace(int(header.Len)-unix.CmsgLen(0))):]
	}
	return unixNanos, segment
}

// receive reads one batch. What is left waits until other sockets had their turn.
func (l *Loop) receive(event unix.EpollEvent) {
	in, socket := &l.in, int(event.Fd)
	if event.Events&unix.EPOLLERR != 0 {
		l.sockets[socket].clearErrors()
	}
	if len(in.waiting) > flushAfter {
		l.handle()
		l.flush()
	}
	n, _ := mmsg.Receive(l.sockets[socket].fd, in.messages)
	wall := time.Now()
	now, turn := monotonic.At(wall), time.Duration(0)
	for i := range n {
		m, at := &in.messages[i], now
		unixNanos, size := parseControlMessages(m)
		if unixNanos != 0 {
			at -= time.Duration(wall.UnixNano() - unixNanos)
		}
		if size == 0 {
			size = int(m.Bytes)
		}
		if m.Flags&unix.MSG_TRUNC != 0 || size > MaxDatagram {
			l.stats.Oversized++
			continue
		}
		datagrams := 0
		for rest := in.buffers[i][:m.Bytes]; len(rest) > 0 || datagrams == 0; datagrams++ {
			datagram := rest[:min(size, len(rest))]
			rest = rest[len(datagram):]
			due := l.dueOf(&l.sockets[socket].link, datagram, at)
			turn = max(turn, due)
			in.waiting = append(in.waiting, received{turn, due, int32(len(in.bytes)), event.Fd, int32(len(datagram))})
			in.bytes = append(in.bytes, datagram...)
		}
		l.stats.Received += uint64(datagrams)
		in.arrivals = append(in.arrivals, arrival{at, datagrams})
	}
}

// handle gives the handler what has been read, in the order in which it was due. Links keep
// their frames in order, so an answer that was sent out of turn would hold up the earlier ones.
func (l *Loop) handle() {
	in := &l.in
	slices.SortFunc(in.waiting, func(a, b received) int {
		if a.turn != b.turn {
			return cmp.Compare(a.turn, b.turn)
		}
		return cmp.Or(cmp.Compare(a.offset, b.offset), cmp.Compare(a.size, b.size))
	})
	var now time.Duration
	for i, r := range in.waiting {
		if i%clockEvery == 0 {
			now = Now()
			l.quietAt = now + quietAfter
		}
		in.due = r.due
		l.handler.Receive(now, int(r.socket), in.bytes[r.offset:][:r.size:r.size])
	}
	in.waiting, in.bytes = in.waiting[:0], in.bytes[:0]
}

// Due returns when the datagram that the handler is receiving would have reached
// it on a host that is never late. Without a stamp, that is when it did arrive.
func (l *Loop) Due() time.Duration { return l.in.due }
