package routerproc

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"

	"golang.org/x/sys/unix"
)

// send hands a node's number and copies of some descriptors to another process.
// Each descriptor rides on a byte of its own, as one message holds only 253.
func send(conn *net.UnixConn, node int, descriptors ...int) error {
	err := binary.Write(conn, binary.BigEndian, [2]uint32{uint32(node), uint32(len(descriptors))})
	for i := 0; i < len(descriptors) && err == nil; i++ {
		_, _, err = conn.WriteMsgUnix([]byte{0}, unix.UnixRights(descriptors[i]), nil)
	}
	return err
}

// receive takes what send sent, which has at least one descriptor.
func receive(conn *net.UnixConn) (node int, descriptors []int, err error) {
	var header [2]uint32
	err = binary.Read(conn, binary.BigEndian, &header)
	for err == nil && len(descriptors) < max(1, int(header[1])) {
		var descriptor int
		descriptor, err = receiveOne(conn)
		if err == nil {
			descriptors = append(descriptors, descriptor)
		}
	}
	if err != nil {
		closeAll(descriptors)
		return 0, nil, fmt.Errorf("receive descriptors: %w", err)
	}
	return int(header[0]), descriptors, nil
}

func receiveOne(conn *net.UnixConn) (int, error) {
	rights := make([]byte, unix.CmsgSpace(4))
	n, size, _, _, err := conn.ReadMsgUnix(make([]byte, 1), rights)
	if err != nil {
		return -1, err
	}
	if n == 0 {
		return -1, io.ErrUnexpectedEOF
	}
	if messages, _ := unix.ParseSocketControlMessage(rights[:size]); len(messages) == 1 {
		if descriptors, _ := unix.ParseUnixRights(&messages[0]); len(descriptors) == 1 {
			return descriptors[0], nil
		}
	}
	return -1, errors.New("the limit on open files, or a security policy, kept one from arriving")
}

func closeAll(descriptors []int) {
	for _, descriptor := range descriptors {
		_ = unix.Close(descriptor)
	}
}

// adopt takes a Unix socket over. Children do not inherit the result.
func adopt(descriptor int) (*net.UnixConn, error) {
	file := os.NewFile(uintptr(descriptor), "control")
	defer file.Close()
	conn, err := net.FileConn(file)
	if err != nil {
		return nil, err
	}
	if conn, ok := conn.(*net.UnixConn); ok {
		return conn, nil
	}
	return nil, errors.Join(errors.New("calls must come over a Unix socket"), conn.Close())
}
