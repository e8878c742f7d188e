package udploop

import (
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// timerfdToken tags the timer of a parked loop among its epoll's events.
const timerfdToken = eventfdToken - 1

// parking lets a loop sleep in the Go runtime's poller.
type parking struct {
	epoll  *os.File // a copy of the loop's, which the runtime watches
	conn   syscall.RawConn
	ready  func(uintptr) bool
	events []unix.EpollEvent // that ready has found
	// timer is a timerfd, since the runtime's own timers are good to a millisecond.
	timer   int
	ringsAt time.Duration
	turns   int
}

// StartParked is Start for a loop without pumps that is one of very many, each
// in its own process and mostly asleep. Whenever a goroutine wakes from a system
// call, the runtime's monitor wakes too, which costs more than the packet does.
// This loop sleeps in the runtime's poller, which lets the monitor sleep on.
func (l *Loop) StartParked() error {
	l.control.Lock()
	defer l.control.Unlock()
	if l.control.running || l.control.closed || len(l.pumps) > 0 {
		return errors.New("only a new loop without pumps can park")
	}
	p := &parking{timer: -1, ringsAt: Never}
	if err := p.open(l); err != nil {
		p.close()
		return fmt.Errorf("set up event loop: %w", err)
	}
	l.control.running = true
	go func() {
		defer close(l.control.returned)
		defer p.close()
		for !l.stopping {
			l.parkedTurn(p)
			p.wakeMonitorIfBusy()
		}
	}()
	return nil
}

func (p *parking) open(l *Loop) (err error) {
	p.timer, err = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_CLOEXEC|unix.TFD_NONBLOCK)
	if err != nil {
		return err
	}
	// Being edge-triggered, the timer never has to be read.
	if err := unix.EpollCtl(l.epoll, unix.EPOLL_CTL_ADD, p.timer,
		&unix.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLET, Fd: timerfdToken}); err != nil {
		return err
	}
	epoll, err := unix.FcntlInt(uintptr(l.epoll), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return err
	}
	err = unix.SetNonblock(epoll, true) // or the runtime would not watch it
	p.epoll = os.NewFile(uintptr(epoll), "epoll")
	if err != nil {
		return err
	}
	p.ready = func(uintptr) bool {
		p.events = l.poll()
		return len(p.events) > 0
	}
	p.conn, err = p.epoll.SyscallConn()
	return err
}

func (l *Loop) parkedTurn(p *parking) {
	for _, event := range p.await(Now(), l.nextTick) {
		switch event.Fd {
		case timerfdToken:
		case eventfdToken:
			l.runCalls()
		default:
			l.receive(event)
		}
	}
	l.handle()
	l.nextTick = Never
	if l.handler != nil && !l.stopping {
		l.nextTick = l.handler.Tick(Now())
	}
	l.flush()
}

// await returns events as soon as there are any, the timer's among them.
func (p *parking) await(now, until time.Duration) []unix.EpollEvent {
	// A timer that rings early costs less than setting it at every turn.
	if until != Never && (until < p.ringsAt || p.ringsAt <= now) {
		p.ringsAt = until
		spec := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(max(until-now, 1)))}
		_, _, _ = unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME,
			uintptr(p.timer), 0, uintptr(unsafe.Pointer(&spec)), 0, 0, 0)
	}
	_ = p.conn.Read(p.ready) // it fails only once closed
	return p.events
}

// wakeMonitorIfBusy makes an ordinary system call now and then. While the loop
// has no time to sleep, only the monitor sees to the process's other sockets.
func (p *parking) wakeMonitorIfBusy() {
	const maxTurns = 1024
	p.turns++
	if p.turns%maxTurns == 0 {
		_, _, _ = unix.Syscall(unix.SYS_GETPID, 0, 0, 0)
	}
}

func (p *parking) close() {
	_ = p.epoll.Close()
	if p.timer >= 0 {
		_ = unix.Close(p.timer)
	}
}
