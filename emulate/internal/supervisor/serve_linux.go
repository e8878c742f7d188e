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
	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/state"
	"testbed/schemes"
)

// ordersDescriptor is the supervisor's end of the socket to its parent.
const ordersDescriptor = 3

// Main is the supervisor process. It returns when its parent has hung up or, if
// it was told to stay, when it is told to go down. The process must then exit,
// which takes the network down.
//
// Its parent is at the other end of an inherited socket. With the arguments
// "listen DIR" it is instead the first to Dial that folder.
func Main(table schemes.Table) error {
	s := &service{table: table}
	orders, err := s.meetParent(os.Args[2:])
	if err != nil {
		return err
	}
	closeInherited()
	server, err := control.NewServer(&s.network, table)
	if err != nil {
		return err
	}
	if err := server.RegisterName("Supervisor", s); err != nil {
		return err
	}
	up, down := context.WithCancel(context.Background())
	s.down = down
	go control.Serve(server, watchedConn{orders, func() {
		if !s.staying.Load() {
			down()
		}
	}})
	<-up.Done()
	if m := s.built.Load(); m != nil {
		m.dismiss()
	}
	return nil
}

func (s *service) meetParent(args []string) (_ net.Conn, err error) {
	const patience = 30 * time.Second
	if len(args) != 2 || args[0] != "listen" {
		file := os.NewFile(ordersDescriptor, "orders")
		defer file.Close() // the connection has its own copy, which children do not inherit
		return net.FileConn(file)
	}
	if s.listener, err = listen(state.Folder(args[1])); err != nil {
		return nil, err
	}
	defer time.AfterFunc(patience, func() { _ = s.listener.Close() }).Stop()
	conn, err := s.listener.Accept()
	if err != nil {
		return nil, fmt.Errorf("wait for orders: %w", err)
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
		if flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0); err == nil && fd > unix.Stderr && flags&unix.FD_CLOEXEC == 0 {
			_ = unix.Close(fd)
		}
	}
}

// watchedConn calls hungUp at the end of its input. The server itself would
// first wait for calls under way, such as a long build.
type watchedConn struct {
	io.ReadWriteCloser
	hungUp func()
}

func (c watchedConn) Read(b []byte) (int, error) {
	n, err := c.ReadWriteCloser.Read(b)
	if err != nil {
		c.hungUp()
	}
	return n, err
}

// service is what a supervisor offers beyond its network.
type service struct {
	table    schemes.Table
	network  struct{ *machine }      // filled in by Build, which is the first call
	built    atomic.Pointer[machine] // the same, for whoever does not wait for Build
	listener net.Listener            // nil until there is a folder to listen in
	staying  atomic.Bool
	down     func()
}

// Build builds the network, and returns the name of what delays its packets.
func (s *service) Build(build Build, backend *string) error {
	p, err := plan.New(build.Spec, s.table)
	if err != nil {
		return err
	}
	if s.network.machine, err = newMachine(context.Background(), p, build); err != nil {
		return err
	}
	s.built.Store(s.network.machine)
	*backend = string(s.network.fabric.Backend())
	return nil
}
