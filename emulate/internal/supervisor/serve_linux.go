package supervisor

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/rpc"
	"testbed/emulate/internal/state"
	"testbed/schemes"
)

// controlDescriptor is the supervisor's end of the socket to its parent.
const controlDescriptor = 3

// Main is the supervisor process, given the arguments after Argument. It returns
// when its parent has hung up or, once detached, when it is told to go down. The
// process must then exit, which takes the network down.
//
// Its parent is at the other end of an inherited socket. With the arguments
// "listen DIR" it is instead the first to Dial that folder.
func Main(table schemes.Table, args []string) error {
	s := newService(table)
	conn, err := s.connectParent(args)
	if err == nil {
		closeInherited()
		s.serve(conn)
	}
	return err
}

// Serve is Main for a process that has the connection to its parent already.
func Serve(table schemes.Table, conn io.ReadWriteCloser) error {
	newService(table).serve(conn)
	return nil
}

func (s *service) connectParent(args []string) (_ net.Conn, err error) {
	const timeout = 30 * time.Second
	if len(args) != 2 || args[0] != "listen" {
		file := os.NewFile(controlDescriptor, "control")
		defer file.Close() // the connection has its own copy, which children do not inherit
		return net.FileConn(file)
	}
	s.listener, err = listen(state.Folder(args[1]))
	if err != nil {
		return nil, err
	}
	defer time.AfterFunc(timeout, func() { _ = s.listener.Close() }).Stop()
	conn, err := s.listener.Accept()
	if err != nil {
		return nil, fmt.Errorf("wait for the parent: %w", err)
	}
	closeAll(receiveFiles(conn.(*net.UnixConn)))
	return conn, nil
}

// closeInherited closes what the user's shell passed down, such as a lock or a
// pipe that it waits on. Go opens all of its own descriptors close-on-exec.
func closeInherited() {
	entries, _ := os.ReadDir("/proc/self/fd") // without /proc they only stay open
	for _, entry := range entries {
		fd, _ := strconv.Atoi(entry.Name())
		if flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0); err == nil && fd > unix.Stderr &&
			flags&unix.FD_CLOEXEC == 0 {
			_ = unix.Close(fd)
		}
	}
}

// service answers the parent's calls.
type service struct {
	planner  control.Planner
	network  healthMonitor                 // filled in by build, which is the first call
	built    atomic.Pointer[kernelNetwork] // the same, for whoever does not wait for build
	share    *Share
	listener net.Listener // nil until there is a folder to listen in
	detached atomic.Bool
	up       context.Context
	down     func()
}

func newService(table schemes.Table) *service {
	s := &service{planner: control.Planner{Schemes: table}}
	s.up, s.down = context.WithCancel(context.Background())
	return s
}

func (s *service) serve(conn io.ReadWriteCloser) {
	server := control.NewServer(&s.network, &s.planner)
	rpc.Handle(server, Build, s.build)
	rpc.HandleCommand(server, EnableIP, s.enableIP)
	rpc.HandleCommand(server, Detach, s.detach)
	rpc.HandleCommand(server, AwaitHosts, s.awaitHosts)
	rpc.HandleQuery(server, ReadHealth, s.network.health)
	server.Serve(conn)
	if s.detached.Load() {
		<-s.up.Done()
	}
	if n := s.built.Load(); n != nil {
		n.killRouters()
		n.removeScratch()
	}
}

func (s *service) build(ctx context.Context, config Config) (delayBy string, err error) {
	p, err := s.planner.Plan(config.Spec)
	if err != nil {
		return "", err
	}
	s.share = config.Share
	if err := s.share.checkDescriptors(p); s.share != nil && err != nil {
		return "", err
	}
	s.network.kernelNetwork, err = newKernelNetwork(ctx, p, config)
	if err != nil {
		return "", err
	}
	s.built.Store(s.network.kernelNetwork)
	return string(s.network.fabric.Backend()), nil
}

func (s *service) enableIP(ctx context.Context, paths Paths) error {
	return s.network.serveApps(ctx, paths)
}
