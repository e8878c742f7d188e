package nodeexec

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"

	"testbed/emulate/internal/child"
)

const self = "/proc/self/exe"

// PIDNamespace is the PID namespace that all of a network's commands share. Its first
// process ends when the supervisor does, however that happens, and the kernel
// then ends the rest, daemons included. The zero value is ready.
type PIDNamespace struct {
	mu        sync.Mutex
	empty     chan struct{} // closed when the init process, and so every command, has gone
	initStdin io.Closer
	namespace *os.File
}

// Node is a node, as a command finds it.
type Node struct {
	Network  *os.File // namespace
	Hostname string
	Hosts    string // the file that covers /etc/hosts
}

func (n *PIDNamespace) open() (namespace *os.File, err error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.namespace != nil {
		select {
		case <-n.empty: // its init process was killed, and no process can enter it again
			_ = n.namespace.Close()
		default:
			return n.namespace, nil
		}
	}
	initProcess := exec.Command(self, initArgument)
	initProcess.Args[0], initProcess.SysProcAttr = os.Args[0], &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWPID}
	n.initStdin, err = initProcess.StdinPipe()
	if err != nil {
		return nil, err
	}
	if err := initProcess.Start(); err != nil {
		return nil, fmt.Errorf("create a PID namespace: %w", err)
	}
	n.namespace, err = os.Open(fmt.Sprintf("/proc/%d/ns/pid", initProcess.Process.Pid))
	empty := make(chan struct{})
	n.empty = empty
	go func() {
		_ = initProcess.Wait() // its status says nothing
		close(empty)
	}()
	return n.namespace, err
}

// Close ends every command, and returns when they are gone.
func (n *PIDNamespace) Close() {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.empty != nil {
		_ = n.initStdin.Close()
		<-n.empty
	}
}

// Process is a command that has started.
type Process struct {
	pid    int
	ended  chan struct{}
	status int
}

// Start starts a command in a session of its own, with three standard files.
func (n *PIDNamespace) Start(request Request, node Node, files []*os.File) (*Process, error) {
	if len(files) != 3 || len(request.Args) == 0 {
		return nil, errors.New("a command needs its words, and three standard files")
	}
	pids, err := n.open()
	if err != nil {
		return nil, err
	}
	args := []string{enterArgument, node.Hostname, node.Hosts, string(request.Dir), strconv.Itoa(request.Umask),
		strings.Join(request.Private, "\n"), request.Store}
	command := exec.Command(self, append(args, request.Args.unpack()...)...)
	command.Env, command.Stdin, command.Stdout, command.Stderr = request.Env.unpack(), files[0], files[1], files[2]
	command.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: request.Terminal,
		Unshareflags: unix.CLONE_NEWNS | unix.CLONE_NEWUTS}
	started := make(chan error)
	go func() {
		runtime.LockOSThread() // for good: a thread cannot go back to the PID namespace outside
		err := errors.Join(unix.Setns(int(node.Network.Fd()), unix.CLONE_NEWNET),
			unix.Setns(int(pids.Fd()), unix.CLONE_NEWPID))
		if err == nil {
			err = command.Start()
		}
		started <- err
	}()
	if err := <-started; err != nil {
		return nil, fmt.Errorf("start the command: %w", err)
	}
	p := &Process{pid: command.Process.Pid, ended: make(chan struct{})}
	go func() {
		_ = command.Wait() // the status tells
		p.status = child.Status(command.ProcessState)
		close(p.ended)
	}()
	return p, nil
}

// Wait returns the exit status, which is 128 plus the signal if one ended the command.
func (p *Process) Wait() int {
	<-p.ended
	return p.status
}

// Signal signals the command's process group, unless the command has ended.
func (p *Process) Signal(signal syscall.Signal) {
	select {
	case <-p.ended:
	default:
		_ = syscall.Kill(-p.pid, signal) // it may end this moment
	}
}
