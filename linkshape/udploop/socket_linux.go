package udploop

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/internal/input"
	"testbed/linkshape"
)

// BufferVariable names the environment variable that sets the size, in bytes,
// asked for each socket buffer. With 212992, a generous host acts as stock Linux.
const BufferVariable = "TESTBED_SOCKET_BUFFER"

func socketBufferBytes() (int, error) {
	text := os.Getenv(BufferVariable)
	if text == "" {
		return 16 << 20, nil // the kernel silently clamps this to its limit
	}
	n, err := strconv.ParseInt(text, 10, 32)
	if err != nil || n <= 0 {
		return 0, input.Errorf("%s=%q: give a number of bytes, such as 212992", BufferVariable, text)
	}
	return int(n), nil
}

type socket struct {
	fd int
	// segments says whether the kernel splits a run of datagrams sent as one.
	segments bool
	// first and last are its datagrams in the outbox, counted from 1; 0 is none.
	first, last uint16
	drops       uint64
	link        link
}

func (s *socket) configure(bufferBytes int, runs bool) error {
	for _, option := range [][2]int{
		{unix.SO_RCVBUF, bufferBytes}, {unix.SO_SNDBUF, bufferBytes}, {unix.SO_TIMESTAMPNS, 1},
	} {
		if err := unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, option[0], option[1]); err != nil {
			return fmt.Errorf("option %d: %w", option[0], err)
		}
	}
	// Without this, a datagram that the link's queue refuses seems to have been sent.
	if err := unix.SetsockoptInt(s.fd, unix.SOL_IP, unix.IP_RECVERR, 1); err != nil {
		return fmt.Errorf("ask for errors: %w", err)
	}
	if runs {
		_ = unix.SetsockoptInt(s.fd, unix.SOL_UDP, unix.UDP_GRO, 1) // before Linux 5.0, the kernel splits them
	}
	s.link.queue.Configure(0, linkshape.Shape{})
	_, err := unix.GetsockoptInt(s.fd, unix.SOL_UDP, unix.UDP_SEGMENT)
	s.segments = err == nil
	return nil
}

// clearErrors discards reports of a closed port at the other end, which keep the socket ready.
func (s *socket) clearErrors() {
	for range receiveBatch {
		if _, _, err := unix.Recvfrom(s.fd, nil, unix.MSG_ERRQUEUE|unix.MSG_DONTWAIT); errors.Is(err, unix.EAGAIN) {
			return
		}
	}
}

// receiveDrops returns how many datagrams have found the receive buffer full.
func (s *socket) receiveDrops() uint64 {
	var info [unix.SK_MEMINFO_VARS]uint32
	size := uint32(unsafe.Sizeof(info))
	_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(s.fd), unix.SOL_SOCKET, unix.SO_MEMINFO,
		uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
	if errno == 0 {
		s.drops += uint64(info[unix.SK_MEMINFO_DROPS] - uint32(s.drops)) // the kernel's count wraps
	}
	return s.drops
}

func (s *socket) close() {
	s.receiveDrops()
	_ = unix.Close(s.fd)
	s.fd = -1
}
