package routerproc

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"sync"
	"syscall"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/dataplane/shard"
	"testbed/emulate/internal/rpc"
	"testbed/linkshape/udploop"
)

// Router is a router's process, as its supervisor sees it. It is a
// control.Dataplane once it has been assigned its node.
type Router struct {
	control.Member
	// Namespace is the network namespace of a router that has joined, else nil.
	Namespace *os.File

	conn *net.UnixConn
	// wait says how the process ended. Only its parent can tell.
	wait func() string
}

// Spawn starts a router's process in the calling thread's network namespace.
func Spawn() (*Router, error) {
	pair, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	defer syscall.Close(pair[1])
	r := &Router{}
	r.conn, err = adopt(pair[0])
	if err != nil {
		return nil, err
	}
	// os/exec would hold one more descriptor for each process. This path outlasts the program's file.
	pid, err := syscall.ForkExec("/proc/self/exe", []string{os.Args[0], Argument}, &syscall.ProcAttr{
		Env: os.Environ(), Files: []uintptr{0, 1, 2, controlDescriptor: uintptr(pair[1])},
	})
	if err != nil {
		return nil, errors.Join(fmt.Errorf("start a process: %w", err), r.conn.Close())
	}
	r.wait = sync.OnceValue(func() string { return reap(pid) })
	return r, nil
}

// reap ends a child that has nothing more to do, and says what it died of.
func reap(pid int) string {
	var status syscall.WaitStatus
	_ = syscall.Kill(pid, syscall.SIGKILL) // one that is dying already keeps its own cause
	for {
		if _, err := syscall.Wait4(pid, &status, 0, nil); !errors.Is(err, syscall.EINTR) {
			break
		}
	}
	switch {
	case status.Signal() == syscall.SIGKILL:
		return " (signal: killed, by someone or for want of memory)"
	case status.Signaled():
		return fmt.Sprintf(" (signal: %s)", status.Signal())
	}
	return fmt.Sprintf(" (exit status %d)", status.ExitStatus())
}

// Accept listens at a socket until the routers of all the nodes have joined,
// and returns them by node.
func Accept(socket string, nodes int) ([]*Router, error) {
	// The socket gets its name only when anyone who can see it may connect.
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: socket + ".new"})
	if err != nil {
		return nil, err
	}
	defer listener.Close()
	if err := errors.Join(os.Chmod(socket+".new", 0o666), os.Rename(socket+".new", socket)); err != nil {
		return nil, err
	}
	routers := make([]*Router, nodes)
	for joined := 0; joined < nodes; {
		conn, err := listener.AcceptUnix()
		if err != nil {
			return nil, err
		}
		node, descriptors, err := receive(conn)
		if err != nil {
			return nil, err
		}
		if node >= nodes || routers[node] != nil {
			return nil, fmt.Errorf("an unexpected router joined as node %d of %d", node, nodes)
		}
		namespace := os.NewFile(uintptr(descriptors[0]), "network namespace")
		routers[node] = &Router{conn: conn, Namespace: namespace, wait: func() string { return "" }}
		joined++
	}
	return routers, nil
}

// Assign hands the router its node, whose sockets are closed here. The name is for errors.
func (r *Router) Assign(node shard.Node, name string) error {
	defer closeAll(node.Sockets)
	ours, theirs, err := os.Pipe()
	if err != nil {
		return err
	}
	crashLog := make(chan string, 1)
	go func() { crashLog <- firstLines(ours) }()
	peer := fmt.Sprintf("the router of node %q", name)
	death := sync.OnceValue(func() error {
		_ = r.conn.Close() // in case the process is still there
		report := <-crashLog
		return rpc.Mark(rpc.ErrLost, rpc.Mark(control.ErrRouterDied, fmt.Errorf("%s died%s%s", peer, r.wait(), report)))
	})
	r.Client.Client = rpc.NewClient(r.conn, peer)
	r.Explain = func(err error) error {
		switch {
		case errors.Is(err, rpc.ErrLost):
			return death()
		case errors.Is(err, rpc.ErrSilent), errors.Is(err, rpc.ErrTimeout):
			return err
		}
		return fmt.Errorf("node %q: %w", name, err)
	}
	if errors.Join(send(r.conn, node.ID, append([]int{int(theirs.Fd())}, node.Sockets...)...), theirs.Close()) != nil {
		return death()
	}
	return nil
}

// firstLines reads a crash report to its end, and returns the part that says what and where.
func firstLines(report io.ReadCloser) string {
	const maxBytes, maxLines = 4096, 12
	defer report.Close()
	text, _ := io.ReadAll(io.LimitReader(report, maxBytes)) // whatever came will do
	_, _ = io.Copy(io.Discard, report)
	if len(text) == 0 {
		return ""
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	return ": " + strings.Join(lines[:min(len(lines), maxLines)], "\n")
}

// Clock needs no call, since the processes of one kernel share their clock.
func (r *Router) Clock(context.Context) (time.Duration, error) { return udploop.Now(), nil }

// Kill ends the routers' processes, and waits for those that were spawned.
func Kill(routers []*Router) {
	for _, r := range routers {
		_ = r.conn.Close() // it may be closed already
	}
	for _, r := range routers {
		r.wait()
	}
}
