package supervisor

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"testbed/emulate/internal/dataplane/shard"
	"testbed/emulate/internal/state"
)

// detach starts idle routers, and keeps the network up until a session takes it down.
func (s *service) detach(ctx context.Context, paths Paths) error {
	folder := paths.Folder
	l, err := newLiveNetwork(ctx, s.network.kernelNetwork, paths)
	if err != nil {
		return err
	}
	if s.listener == nil {
		s.listener, err = listen(folder)
		if err != nil {
			return err
		}
	}
	if err := errors.Join(logTo(folder), os.Chdir("/")); err != nil {
		return err
	}
	socket, err := os.Stat(folder.Control())
	if err != nil {
		return err
	}
	s.detached.Store(true)
	go s.watchSocket(folder.Control(), socket)
	go shard.Accept(s.listener, func(conn net.Conn) {
		if err := s.serveSession(conn.(*net.UnixConn), l); err != nil {
			fmt.Fprintln(os.Stderr, err)
		}
	})
	return nil
}

// watchSocket takes the network down once its socket is deleted or replaced, since
// no command could reach it again.
func (s *service) watchSocket(path string, socket os.FileInfo) {
	for range time.Tick(time.Second) {
		if now, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || (err == nil && !os.SameFile(socket, now)) {
			s.down()
			return
		}
	}
}

// listen opens a socket for the folder's owner alone, who in a container is another user.
func listen(folder state.Folder) (net.Listener, error) {
	var dir syscall.Stat_t
	if err := syscall.Stat(string(folder), &dir); err != nil {
		return nil, fmt.Errorf("find %s: %w", folder, err)
	}
	listener, err := net.Listen("unix", folder.Control())
	if err != nil {
		return nil, err
	}
	if int(dir.Uid) != os.Geteuid() && os.Chown(folder.Control(), int(dir.Uid), -1) != nil {
		return listener, os.Chmod(folder.Control(), 0o666) // the folder still keeps others out
	}
	return listener, os.Chmod(folder.Control(), 0o600)
}

// logTo makes the folder's log this process's standard error, so that a crash leaves its reason.
func logTo(folder state.Folder) error {
	log, err := os.OpenFile(folder.Log(), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return err
	}
	defer log.Close()
	return unix.Dup3(int(log.Fd()), unix.Stderr, 0)
}

// serveSession serves one connection, and then undoes what its caller left behind.
func (s *service) serveSession(conn *net.UnixConn, l *liveNetwork) error {
	defer conn.Close()
	connected, hangUp := context.WithCancel(context.Background())
	c := &session{kernelNetwork: l.network, live: l, down: s.down, connected: connected, files: receiveFiles(conn)}
	defer func() { closeAll(c.takeFiles()) }()
	wait := c.newServer(s.planner.Schemes).Serve(conn)
	hangUp()
	wait()
	_, err := c.release(context.Background())
	return err
}

// receiveFiles reads the byte that opens a connection, and the files that come with it.
func receiveFiles(conn *net.UnixConn) (files []*os.File) {
	const maxFiles = 3
	rights := make([]byte, unix.CmsgSpace(4*maxFiles))
	_, size, _, _, err := conn.ReadMsgUnix(make([]byte, 1), rights)
	if err != nil {
		return nil // the next read fails too
	}
	messages, _ := unix.ParseSocketControlMessage(rights[:size])
	for i := range messages {
		fds, _ := unix.ParseUnixRights(&messages[i])
		for _, fd := range fds {
			files = append(files, os.NewFile(uintptr(fd), "the caller's file"))
		}
	}
	return files
}
