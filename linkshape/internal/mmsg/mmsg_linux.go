package mmsg

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Message is the kernel's struct mmsghdr.
type Message struct {
	unix.Msghdr
	// Bytes is set by the kernel to the size of the datagram.
	Bytes uint32
}

// Send returns how many of the messages, at least one, were sent, or why the
// first was not.
func Send(fd int, messages []Message) (int, unix.Errno) {
	return call(unix.SYS_SENDMMSG, fd, messages)
}

// Receive returns how many of the messages were filled, or why none was.
func Receive(fd int, messages []Message) (int, unix.Errno) {
	return call(unix.SYS_RECVMMSG, fd, messages)
}

func call(trap uintptr, fd int, messages []Message) (int, unix.Errno) {
	n, _, errno := unix.RawSyscall6(trap, uintptr(fd),
		uintptr(unsafe.Pointer(&messages[0])), uintptr(len(messages)), unix.MSG_DONTWAIT, 0, 0)
	if errno != 0 {
		return 0, errno
	}
	return int(n), 0
}
