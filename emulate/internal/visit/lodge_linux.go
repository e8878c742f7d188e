package visit

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"
)

const self = "/proc/self/exe"

// Lodge is the PID namespace that all of a network's commands share. Its first
// process ends when the supervisor does, however that happens, and the kernel
// then ends the rest, daemons included. The zero value is ready.
type Lodge struct {
	mu        sync.Mutex
	vacated   chan struct{} // closed when the keeper, and so every command, has gone
	lifeline  io.Closer
	namespace *os.File
}

// Place is a node, as a command finds it.
type Place struct {
	Network  *os.File // namespace
	Hostname string
	Hosts    string // the file that covers /etc/hosts
}

func (l *Lodge) open() (namespace *os.File, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.namespace != nil {
		select {
		case <-l.vacated: // its keeper was killed, and no process can enter it again
			_ = l.namespace.Close()
		default:
			return l.namespace, nil
		}
	}
	keeper := exec.Command(self, keepArgument)
	keeper.Args[0], keeper.SysProcAttr = os.Args[0], &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWPID}
	if l.lifeline, err = keeper.StdinPipe(); err != nil {
		return nil, err
	}
	if err := keeper.Start(); err != nil {
		return nil, fmt.Errorf("create a PID namespace: %w", err)
	}
	l.namespace, err = os.Open(fmt.Sprintf("/proc/%d/ns/pid", keeper.Process.Pid))
	vacated := make(chan struct{})
	l.vacated = vacated
	go func() {
		_ = keeper.Wait() // its status says nothing
		close(vacated)
	}()
	return l.namespace, err
}

// Close ends every command, and returns when they are gone.
func (l *Lodge) Close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.vacated != nil {
		_ = l.lifeline.Close()
		<-l.vacated
	}
}

// Guest is a command that has started.
type Guest struct {
	pid    int
	ended  chan struct{}
	status int
}

// Start starts a command in a session of its own, with three standard files.
func (l *Lodge) Start(request Request, place Place, files []*os.File) (*Guest, error) {
	if len(files) != 3 || len(request.Args) == 0 {
		return nil, errors.New("a command needs its words, and three standard files")
	}
	pids, err := l.open()
	if err != nil {
		return nil, err
	}
	args := []string{enterArgument, place.Hostname, place.Hosts, string(request.Dir), strconv.Itoa(request.Umask)}
	command := exec.Command(self, append(args, request.Args.unpack()...)...)
	command.Env, command.Stdin, command.Stdout, command.Stderr = request.Env.unpack(), files[0], files[1], files[2]
	command.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: request.Terminal, Unshareflags: unix.CLONE_NEWNS | unix.CLONE_NEWUTS}
	started := make(chan error)
	go func() {
		runtime.LockOSThread() // for good: a thread cannot go back to the PID namespace outside
		err := errors.Join(unix.Setns(int(place.Network.Fd()), unix.CLONE_NEWNET), unix.Setns(int(pids.Fd()), unix.CLONE_NEWPID))
		if err == nil {
			err = command.Start()
		}
		started <- err
	}()
	if err := <-started; err != nil {
		return nil, fmt.Errorf("start the command: %w", err)
	}
	g := &Guest{pid: command.Process.Pid, ended: make(chan struct{})}
	go func() {
		_ = command.Wait() // the status tells
		status := command.ProcessState.Sys().(syscall.WaitStatus)
		if g.status = status.ExitStatus(); status.Signaled() {
			g.status = statusSignalled + int(status.Signal())
		}
		close(g.ended)
	}()
	return g, nil
}

// Wait returns the exit status, which is 128 plus the signal if one ended the command.
func (g *Guest) Wait() int {
	<-g.ended
	return g.status
}

// Signal signals the command's process group, unless the command has ended.
func (g *Guest) Signal(signal syscall.Signal) {
	select {
	case <-g.ended:
	default:
		_ = syscall.Kill(-g.pid, signal) // it may end this moment
	}
}
