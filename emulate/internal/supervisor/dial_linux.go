package supervisor

import (
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/state"
	"testbed/emulate/internal/visit"
)

// Dial connects to a supervisor that stays, and hands it the files that the next
// call needs. The error is ErrDead if none listens.
func Dial(folder state.Folder, files ...*os.File) (*control.Client, error) {
	conn, err := greet(folder, files)
	if err != nil {
		return nil, err
	}
	client := control.NewClient(conn)
	client.Lost = func() error { return fmt.Errorf("the network %s has gone down", folder.Name()) }
	return client, nil
}

func greet(folder state.Folder, files []*os.File) (*net.UnixConn, error) {
	conn, err := net.DialUnix("unix", nil, &net.UnixAddr{Name: folder.Control()})
	if errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, syscall.ENOENT) {
		return nil, ErrDead
	} else if err != nil {
		return nil, err
	}
	var fds []int
	for _, file := range files {
		fds = append(fds, int(file.Fd()))
	}
	if _, _, err := conn.WriteMsgUnix([]byte{0}, unix.UnixRights(fds...), nil); err != nil {
		_ = conn.Close()
		if errors.Is(err, syscall.EPIPE) || errors.Is(err, syscall.ECONNRESET) {
			return nil, ErrDead
		}
		return nil, err
	}
	return conn, nil
}

// Down ends a supervisor that stays, if there is one, and waits for that. It
// kills one that does not listen to reason.
func Down(folder state.Folder) error {
	const patience = 5 * time.Second
	conn, err := greet(folder, nil)
	if errors.Is(err, ErrDead) {
		return nil
	} else if err != nil {
		return err
	}
	process := peer(conn)
	if process != nil {
		defer func() { _ = process.Release() }() // it holds a descriptor
	}
	client := control.NewClient(conn)
	defer client.Close()
	ended := make(chan struct{})
	go func() {
		_ = control.Tell(client, "Live.Down", control.Nothing{}) // it returns when the process has gone
		close(ended)
	}()
	for range 2 {
		select {
		case <-ended:
			return nil
		case <-time.After(patience):
			if process != nil {
				_ = process.Kill() // one in a container is the runtime's to end
			}
		}
	}
	return errors.New("its supervisor does not end")
}

// peer returns the process that listens, or nil if it cannot be seen from here.
func peer(conn *net.UnixConn) (process *os.Process) {
	if raw, err := conn.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) {
			if who, err := unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED); err == nil && who.Pid > 0 {
				process, _ = os.FindProcess(int(who.Pid))
			}
		})
	}
	return process
}

// Exec has the supervisor run a command in a node, as visit.Run describes.
func Exec(folder state.Folder, node int, args, env []string) (status int, err error) {
	remote := &remoteGuest{folder: folder}
	return visit.Run(remote, node, args, env)
}

type remoteGuest struct {
	folder state.Folder
	client *control.Client
}

func (g *remoteGuest) Start(request visit.Request, files []*os.File) (err error) {
	if g.client, err = Dial(g.folder, files...); err != nil {
		return err
	}
	if err = control.Tell(g.client, "Live.Exec", request); err != nil {
		_ = g.client.Close()
	}
	return err
}

func (g *remoteGuest) Signal(signal syscall.Signal) {
	_ = control.Tell(g.client, "Live.Signal", int(signal)) // Wait reports a lost connection
}

func (g *remoteGuest) Wait() (int, error) {
	defer g.client.Close()
	return control.Call[int](g.client, "Live.Wait", control.Nothing{})
}
