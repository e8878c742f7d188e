package udploop

import (
	"bytes"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"testbed/internal/input"
)

func must(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// pair returns two loopback sockets that are connected to each other.
func pair(t rapid.TB) []int {
	fds, addresses := make([]int, 2), make([]unix.Sockaddr, 2)
	for i := range fds {
		var err error
		fds[i], err = unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
		must(t, err)
		must(t, unix.Bind(fds[i], &unix.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}))
		addresses[i], err = unix.Getsockname(fds[i])
		must(t, err)
	}
	must(t, unix.Connect(fds[0], addresses[1]))
	must(t, unix.Connect(fds[1], addresses[0]))
	return fds
}

// recorder keeps what each socket received, and fires one timer.
type recorder struct {
	got        [2][][]byte
	due, fired time.Duration
}

func (r *recorder) Receive(_ time.Duration, socket int, datagram []byte) {
	r.got[socket] = append(r.got[socket], bytes.Clone(datagram))
}

func (r *recorder) Tick(now time.Duration) time.Duration {
	if r.due > now {
		return r.due
	}
	if r.due != 0 {
		r.due, r.fired = 0, now
	}
	return Never
}

func start(t rapid.TB, fds []int, pumps ...Pump) (*Loop, *recorder) {
	r := &recorder{}
	l, err := New(fds, r, pumps...)
	must(t, err)
	l.Start()
	return l, r
}

func await(t rapid.TB, l *Loop, done func(Stats) bool) Stats {
	t.Helper()
	for deadline := time.Now().Add(10 * time.Second); ; time.Sleep(100 * time.Microsecond) {
		if s := l.Stats(); done(s) {
			return s
		} else if time.Now().After(deadline) {
			t.Fatalf("timed out with %d sent, %d received and %d+%d dropped",
				s.Sent, s.Received, s.SendDrops, s.ReceiveDrops)
		}
	}
}

func TestDatagramsArriveWholeAndInOrderHoweverTheyAreBatched(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		fds := pair(t)
		if rapid.Bool().Draw(t, "the kernel refuses to split runs") {
			must(t, unix.SetsockoptInt(fds[0], unix.SOL_SOCKET, unix.SO_NO_CHECK, 1))
		}
		var pumps []Pump
		if rapid.Bool().Draw(t, "runs are received whole") {
			pumps = append(pumps, &countingPump{})
		}
		l, r := start(t, fds, pumps...)
		defer l.Close()
		var want [2][][]byte
		var order []int
		for range rapid.IntRange(1, 8).Draw(t, "runs") {
			to := rapid.IntRange(0, 1).Draw(t, "to")
			size := rapid.SampledFrom([]int{0, 1, 90, 91, 1150, MaxDatagram}).Draw(t, "size")
			for n := rapid.SampledFrom([]int{1, 2, 45, 70}).Draw(t, "count"); n > 0 && len(want[to]) < 140; n-- {
				want[to], order = append(want[to], bytes.Repeat([]byte{byte(len(order))}, size)), append(order, to)
			}
		}
		l.Do(func() {
			var next [2]int
			for _, to := range order {
				d := want[to][next[to]]
				l.Send(1-to, d[:len(d)/3], d[len(d)/3:])
				next[to]++
			}
		})
		s := await(t, l, func(s Stats) bool { return s.Lateness.Count() == uint64(len(order)) })
		for to := range want {
			if !slices.EqualFunc(r.got[to], want[to], bytes.Equal) || s.Sent != s.Received {
				t.Errorf("socket %d did not get what was sent; counted %d sent and %d received", to, s.Sent, s.Received)
			}
		}
	})
}

func TestOversizedDatagramsAreCountedAndTheSocketGoesOn(t *testing.T) {
	fds := pair(t)
	l, r := start(t, fds)
	defer l.Close()
	_, err := unix.Write(fds[0], make([]byte, MaxDatagram+1))
	must(t, err)
	l.Do(func() {
		l.Send(0, []byte{1}, make([]byte, MaxDatagram))
		l.Send(0, nil, []byte("next"))
	})
	s := await(t, l, func(s Stats) bool { return s.Received == 1 })
	if s.Oversized != 2 || string(r.got[1][0]) != "next" {
		t.Errorf("%d oversized, then %q", s.Oversized, r.got[1])
	}
}

func TestFullBuffersAndStallsAreCounted(t *testing.T) {
	t.Setenv(BufferVariable, "212992")
	l, _ := start(t, pair(t))
	defer l.Close()
	l.Do(func() {
		for range 2000 {
			l.Send(0, nil, make([]byte, 1000))
		}
		time.Sleep(20 * time.Millisecond)
	})
	s := await(t, l, func(s Stats) bool { return s.Received+s.ReceiveDrops+s.SendDrops == 2000 })
	if s.ReceiveDrops < 1000 || s.Lateness.Mean() < 20*time.Millisecond {
		t.Errorf("%d dropped and a lateness of %v", s.ReceiveDrops, s.Lateness.Mean())
	}
	must(t, l.Close())
	if after := l.Stats(); after.ReceiveDrops != s.ReceiveDrops {
		t.Errorf("Close changed the drops from %d to %d", s.ReceiveDrops, after.ReceiveDrops)
	}
}

func TestBadBufferSizeIsBadInput(t *testing.T) {
	t.Setenv(BufferVariable, "208KiB")
	if _, err := New(pair(t), &recorder{}); !input.IsBad(err) {
		t.Errorf("got %v", err)
	}
}

func TestSendingGoesOnWhenTheOtherEndIsClosed(t *testing.T) {
	fds := pair(t)
	l, _ := start(t, fds[:1])
	defer l.Close()
	// Pointed at itself, the other socket keeps its port but refuses our datagrams.
	self, err := unix.Getsockname(fds[1])
	must(t, err)
	must(t, unix.Connect(fds[1], self))
	defer unix.Close(fds[1])
	for range 5 {
		l.Do(func() { l.Send(0, nil, []byte("anyone?")) })
	}
	if s := l.Stats(); s.Sent != 5 || s.SendDrops != 0 {
		t.Errorf("%d sent and %d dropped", s.Sent, s.SendDrops)
	}
}

func TestTimersAreSharpAndAnIdleLoopSleeps(t *testing.T) {
	l, r := start(t, nil)
	defer l.Close()
	for _, wait := range []time.Duration{300 * time.Microsecond, 20 * time.Millisecond} {
		best := Never
		for try := 0; try < 100 && best > 100*time.Microsecond; try++ {
			var due, fired time.Duration
			l.Do(func() { due = Now() + wait; r.due, r.fired = due, 0 })
			for fired == 0 {
				time.Sleep(2 * wait)
				l.Do(func() { fired = r.fired })
			}
			best = min(best, fired-due)
		}
		if best > 100*time.Microsecond {
			t.Errorf("a timer of %v fires %v late at best", wait, best)
		}
	}
	var pump countingPump
	idle, _ := start(t, pair(t), &pump)
	time.Sleep(50 * time.Millisecond)
	if steps := pump.steps.Load(); steps > 5 || !pump.claimed.Load() {
		t.Errorf("an idle loop turned %d times, its pump claimed: %v", steps, pump.claimed.Load())
	}
	must(t, idle.Close())
	if pump.claimed.Load() {
		t.Error("Close did not release the pump")
	}
}

type countingPump struct {
	claimed atomic.Bool
	steps   atomic.Int64
}

func (p *countingPump) Claim() func() {
	p.claimed.Store(true)
	return func() { p.claimed.Store(false) }
}

func (p *countingPump) Step() (time.Duration, int) {
	p.steps.Add(1)
	return Never, -1
}

func TestNowIsTheKernelsMonotonicClock(t *testing.T) {
	var kernel unix.Timespec
	before := Now()
	must(t, unix.ClockGettime(unix.CLOCK_MONOTONIC, &kernel))
	const slack = 100 * time.Microsecond
	if at, after := time.Duration(kernel.Nano()), Now(); at < before-slack || at > after+slack {
		t.Errorf("the kernel says %v, between %v and %v", at, before, after)
	}
}

func TestEachLoopBringsItsOwnProcessor(t *testing.T) {
	before := runtime.GOMAXPROCS(0)
	l, _ := start(t, nil)
	var during int
	l.Do(func() { during = runtime.GOMAXPROCS(0) })
	must(t, l.Close())
	if after := runtime.GOMAXPROCS(0); during != before+1 || after != before {
		t.Errorf("GOMAXPROCS went from %d to %d to %d", before, during, after)
	}
}
