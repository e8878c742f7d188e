package supervisor

import (
	"context"
	"io"
	"net"
	"net/rpc"
	"os"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan"
	"testbed/schemes"
)

// ordersDescriptor is the supervisor's end of the socket to its parent.
const ordersDescriptor = 3

// Main is the supervisor process. It returns when its parent has hung up, and
// the process must then exit, which takes the network down.
func Main(table schemes.Table) error {
	file := os.NewFile(ordersDescriptor, "orders")
	conn, err := net.FileConn(file)
	if err != nil {
		return err
	}
	_ = file.Close() // conn has its own copy, which children do not inherit
	s := &service{table: table}
	if s.server, err = control.NewServer(&s.network, table); err != nil {
		return err
	}
	if err := s.server.RegisterName("Supervisor", s); err != nil {
		return err
	}
	hungUp := make(chan struct{})
	go control.Serve(s.server, watchedConn{conn, hungUp})
	<-hungUp
	return nil
}

// watchedConn closes hungUp at the end of its input. The server itself would
// first wait for calls under way, such as a long build.
type watchedConn struct {
	io.ReadWriteCloser
	hungUp chan struct{}
}

func (c watchedConn) Read(b []byte) (int, error) {
	n, err := c.ReadWriteCloser.Read(b)
	if err != nil {
		close(c.hungUp)
	}
	return n, err
}

// service is what a supervisor offers beyond its network.
type service struct {
	table   schemes.Table
	server  *rpc.Server
	network struct{ *machine } // filled in by Build, which is the first call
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
	*backend = string(s.network.fabric.Backend())
	return nil
}
