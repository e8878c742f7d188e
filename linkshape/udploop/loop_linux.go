package udploop

import (
	"encoding/binary"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/internal/histogram"
)

const (
	// MaxDatagram is the largest UDP payload that fits a 1,500-byte IPv4 packet.
	MaxDatagram = 1472

	// shortSleep is the longest sleep that the kernel ends on time.
	shortSleep = 2 * time.Millisecond
	// quietAfter is how long after its last datagram a loop hides longer sleeps from the Go scheduler too.
	quietAfter   = 50 * time.Millisecond
	eventfdToken = -1 // marks the eventfd among epoll's events
)

// Handler is what a Loop runs. All calls come from the loop's thread, and may
// call Send. Times are those of Now.
type Handler interface {
	// Receive is given a datagram, valid until it returns, and the position of
	// its socket in the list given to New.
	Receive(now time.Duration, socket int, datagram []byte)
	// Tick returns when it wants to be called next, or Never. It is also called
	// after any turn that ran Receive or Do, since those may have set timers.
	Tick(now time.Duration) (next time.Duration)
}

// Pump is other timed work that shares a loop's thread, and so its wake-ups.
type Pump interface {
	// Claim makes the caller the pump's only driver, until it calls release.
	Claim() (release func())
	// Step does a bounded amount of work. It wants to be called again within
	// wait, or sooner if the descriptor watch, unless -1, becomes readable.
	Step() (wait time.Duration, watch int)
}

// Stats are a loop's counters since it was made.
type Stats struct {
	// Received and Sent count datagrams, however they were batched.
	Received, Sent uint64
	// SendDrops counts datagrams that the kernel refused, mostly for a full send
	// buffer, and ReceiveDrops those that found a receive buffer full.
	SendDrops, ReceiveDrops uint64
	// Oversized counts datagrams above MaxDatagram, dropped in either direction.
	Oversized uint64
	// Lateness runs from a datagram's arrival in the kernel to the sending of
	// what it caused, and LinkLateness from the time on its stamp to its arrival.
	Lateness, LinkLateness histogram.Histogram
	// WrittenOff sums the lateness that datagrams left with but could not carry.
	WrittenOff time.Duration
	// LateDrops is how many more frames links' queues refused than they would
	// have, had every frame been sent when it was due. It may be negative.
	LateDrops int64
	// Unsent is by socket.
	Unsent []Unsent
}

// Loop runs a Handler over a set of sockets.
type Loop struct {
	handler Handler
	pumps   []Pump
	sockets []socket
	epoll   int
	bell    int // an eventfd that interrupts a sleep

	// These belong to the loop's thread while it runs.
	in         inbox
	out        outbox
	events     [64]unix.EpollEvent
	watched    []unix.PollFd // epoll, then one for each pump
	timeout    unix.Timespec
	nextTick   time.Duration
	quietAt    time.Duration
	stopping   bool
	shortLinks int // sockets whose links are shorter than shortLink
	stats      Stats

	control struct {
		sync.Mutex      // admits one Start, Do or Close at a time
		running, closed bool
		call            atomic.Pointer[func()]
		returned        chan struct{} // the loop sends after each call, and closes it on exit
	}
}

// New prepares a loop over connected UDP sockets. It takes the descriptors
// over, and closes them if it fails. The handler may be nil if there are none.
// Nothing runs before Start, so the handler can be given the loop first.
func New(fds []int, handler Handler, pumps ...Pump) (*Loop, error) {
	l := &Loop{handler: handler, pumps: pumps, epoll: -1, bell: -1, sockets: make([]socket, len(fds))}
	for i, fd := range fds {
		l.sockets[i].fd = fd
	}
	l.control.returned = make(chan struct{})
	if err := l.open(); err != nil {
		_ = l.Close()
		return nil, fmt.Errorf("set up event loop: %w", err)
	}
	return l, nil
}

func (l *Loop) open() error {
	bufferBytes, err := socketBufferBytes()
	if err != nil {
		return err
	}
	l.epoll, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return err
	}
	l.bell, err = unix.Eventfd(0, unix.EFD_CLOEXEC|unix.EFD_NONBLOCK)
	if err != nil {
		return err
	}
	if err := l.register(l.bell, eventfdToken); err != nil {
		return err
	}
	// Runs come from a delay line. Loops without one may be very many, and must stay small.
	runs := len(l.pumps) > 0 && len(l.sockets) > 0
	for i := range l.sockets {
		if err := l.sockets[i].configure(bufferBytes, runs); err != nil {
			return fmt.Errorf("socket %d: %w", i, err)
		}
		if err := l.register(l.sockets[i].fd, i); err != nil {
			return fmt.Errorf("socket %d: %w", i, err)
		}
	}
	l.watched = make([]unix.PollFd, 1+len(l.pumps))
	l.watched[0] = unix.PollFd{Fd: int32(l.epoll), Events: unix.POLLIN}
	l.in.prepare(runs)
	return nil
}

func (l *Loop) register(fd, tag int) error {
	return unix.EpollCtl(l.epoll, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(tag)})
}

// Start claims the pumps and starts the loop's thread, which begins with a Tick.
// GOMAXPROCS is one higher for as long as that runs.
func (l *Loop) Start() {
	l.control.Lock()
	defer l.control.Unlock()
	if l.control.running || l.control.closed {
		return
	}
	l.control.running = true
	releases := make([]func(), len(l.pumps))
	for i, pump := range l.pumps {
		releases[i] = pump.Claim()
	}
	go func() {
		defer close(l.control.returned)
		l.run()
		for _, release := range releases {
			release()
		}
	}()
}

func (l *Loop) run() {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	addProcessors(1)
	defer addProcessors(-1)
	defer wakePromptly()()
	for !l.stopping {
		l.turn()
	}
}

// resizing guards GOMAXPROCS, which the loops of a process share.
var resizing sync.Mutex

// addProcessors gives a loop one of the Go scheduler's processors to itself. It
// keeps that through short sleeps, and would otherwise starve other goroutines.
func addProcessors(n int) {
	resizing.Lock()
	defer resizing.Unlock()
	runtime.GOMAXPROCS(max(runtime.GOMAXPROCS(0)+n, 1))
}

func (l *Loop) turn() {
	wait := Never
	for i, pump := range l.pumps {
		pumpWait, watch := pump.Step()
		wait = min(wait, pumpWait)
		l.watched[1+i] = unix.PollFd{Fd: int32(watch), Events: unix.POLLIN}
	}
	ready := l.poll()
	for _, event := range ready {
		if event.Fd == eventfdToken {
			l.runCalls()
		} else {
			l.receive(event)
		}
	}
	l.handle()
	now := Now()
	if len(ready) == 0 && now < l.nextTick {
		l.sleep(now, min(wait, l.nextTick-now)-l.spinTime())
		return
	}
	l.nextTick = Never
	if l.handler != nil && !l.stopping {
		l.nextTick = l.handler.Tick(now)
	}
	l.flush()
}

func (l *Loop) poll() []unix.EpollEvent {
	n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(l.epoll),
		uintptr(unsafe.Pointer(&l.events[0])), uintptr(len(l.events)), 0, 0, 0)
	if errno != 0 {
		return nil
	}
	return l.events[:n]
}

// sleep returns after at most d, or when a socket or a pump has work.
func (l *Loop) sleep(now, d time.Duration) {
	if d <= 0 {
		return
	}
	if d > shortSleep {
		// The kernel may stretch a sleep by 0.5%, so a long one ends early and a short one follows.
		d = min(d-d/128, time.Hour)
		if now >= l.quietAt {
			l.timeout = unix.NsecToTimespec(int64(d))
			_, _ = unix.Ppoll(l.watched, &l.timeout, nil)
			return
		}
	}
	// Telling the scheduler would wake another thread, and its monitor some fifty times.
	// It can still preempt this one, since its signal ends the sleep.
	l.timeout = unix.NsecToTimespec(int64(min(d, quietAfter)))
	_, _, _ = unix.RawSyscall6(unix.SYS_PPOLL, uintptr(unsafe.Pointer(&l.watched[0])), uintptr(len(l.watched)),
		uintptr(unsafe.Pointer(&l.timeout)), 0, 0, 0)
}

func (l *Loop) runCalls() {
	l.handle() // the call may look at what has been received
	var count [8]byte
	_, _ = unix.Read(l.bell, count[:])
	if call := l.control.call.Swap(nil); call != nil {
		(*call)()
		l.flush()
		l.control.returned <- struct{}{}
	}
}

// Do runs f on the loop's thread, where it may touch the handler's state and
// call Send, and waits for it. Before Start and after Close, f runs on the
// caller's. The handler must not call Do, Stats or Close.
func (l *Loop) Do(f func()) {
	l.control.Lock()
	defer l.control.Unlock()
	l.do(f)
}

func (l *Loop) do(f func()) {
	if !l.control.running {
		f()
		return
	}
	l.control.call.Store(&f)
	_, _ = unix.Write(l.bell, binary.NativeEndian.AppendUint64(nil, 1))
	<-l.control.returned
}

// Stats returns the loop's counters. It also works after Close.
func (l *Loop) Stats() Stats {
	l.control.Lock()
	defer l.control.Unlock()
	var stats Stats
	l.do(func() {
		stats = l.stats
		stats.Lateness = l.stats.Lateness.Clone()
		stats.LinkLateness = l.stats.LinkLateness.Clone()
		for i := range l.sockets {
			stats.Unsent = append(stats.Unsent, l.sockets[i].link.unsent(Now()))
		}
	})
	for i := range l.sockets {
		stats.ReceiveDrops += l.sockets[i].receiveDrops()
	}
	return stats
}

// Close stops the loop, releases its pumps and closes its sockets. Closing
// twice is harmless.
func (l *Loop) Close() error {
	l.control.Lock()
	defer l.control.Unlock()
	if l.control.closed {
		return nil
	}
	if l.control.running {
		l.do(func() { l.stopping = true })
		<-l.control.returned
	}
	l.control.running, l.control.closed = false, true
	for i := range l.sockets {
		l.sockets[i].close()
	}
	for _, fd := range []int{l.epoll, l.bell} {
		if fd >= 0 {
			_ = unix.Close(fd)
		}
	}
	return nil
}
