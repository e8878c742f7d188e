package packetring

import (
	"encoding/binary"
	"fmt"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// OffloadHeader is the size of the kernel's struct virtio_net_hdr.
	OffloadHeader = 10

	slotSize      = 1664 // a full frame and the kernel's headers
	blockSize     = 1 << 16
	slotsPerBlock = blockSize / slotSize
)

// Config says what a Ring receives.
type Config struct {
	// Frames is the least number of unread frames that the ring holds.
	Frames int
	// First and Last bound the indexes of the interfaces that are read.
	First, Last int
	// Relay suits a reader that sends the frames on through the same socket. It
	// sees only arriving frames, and what it sends skips the qdisc. Both ways,
	// a frame is preceded by OffloadHeader bytes that say which checksum is still
	// to be computed, so that nobody has to compute it.
	Relay bool
}

// Ring is a packet socket and its receive ring. It is not safe for concurrent use.
type Ring struct {
	fd     int
	memory []byte
	prefix int // bytes before the Ethernet header that belong to a frame
	slots  int
	next   int
	drops  uint64
}

// Frame is valid until the ring's Advance is called.
type Frame struct {
	Data      []byte
	Length    int // exceeds len(Data) if the frame was cut short
	Interface int
	UnixNanos int64 // when the kernel saw it
}

// Open starts receiving in the calling thread's network namespace.
func Open(config Config) (*Ring, error) {
	// Protocol 0 receives nothing until bind, when the ring and filter are in place.
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		return nil, fmt.Errorf("open packet socket: %w", err)
	}
	r := &Ring{fd: fd}
	if err := r.configure(config); err != nil {
		_ = r.Close()
		return nil, fmt.Errorf("set up packet ring: %w", err)
	}
	return r, nil
}

// ProbeRelay reports why a Relay ring cannot be opened. It does not open one,
// since mapping and closing a ring each wait for the kernel's readers.
func ProbeRelay() error {
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return fmt.Errorf("open packet socket: %w", err)
	}
	defer func() { go unix.Close(fd) }() // that waits too
	if err := unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1); err != nil {
		return fmt.Errorf("ignore outgoing frames (Linux 4.20): %w", err)
	}
	return nil
}

func (r *Ring) configure(config Config) error {
	options := [][2]int{{unix.PACKET_VERSION, unix.TPACKET_V2}}
	if config.Relay {
		r.prefix = OffloadHeader
		options = append(options, [2]int{unix.PACKET_VNET_HDR, 1},
			[2]int{unix.PACKET_IGNORE_OUTGOING, 1}, [2]int{unix.PACKET_QDISC_BYPASS, 1})
	}
	for _, option := range options {
		if err := unix.SetsockoptInt(r.fd, unix.SOL_PACKET, option[0], option[1]); err != nil {
			return fmt.Errorf("option %d: %w", option[0], err)
		}
	}
	if err := r.filter(config.First, config.Last); err != nil {
		return fmt.Errorf("filter: %w", err)
	}
	blocks := config.Frames/slotsPerBlock + 1
	r.slots = blocks * slotsPerBlock
	request := unix.TpacketReq{
		Block_size: blockSize, Block_nr: uint32(blocks), Frame_size: slotSize, Frame_nr: uint32(r.slots),
	}
	err := unix.SetsockoptTpacketReq(r.fd, unix.SOL_PACKET, unix.PACKET_RX_RING, &request)
	if err != nil {
		return err
	}
	r.memory, err = unix.Mmap(r.fd, 0, blocks*blockSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return err
	}
	everyProtocol := binary.NativeEndian.Uint16([]byte{0, unix.ETH_P_ALL})
	return unix.Bind(r.fd, &unix.SockaddrLinklayer{Protocol: everyProtocol})
}

// filter passes frames whose interface index lies from first to last.
func (r *Ring) filter(first, last int) error {
	const interfaceIndex = 0xfffff000 + 8 // SKF_AD_OFF + SKF_AD_IFINDEX
	program := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: interfaceIndex},
		{Code: unix.BPF_JMP | unix.BPF_JGE | unix.BPF_K, K: uint32(first), Jf: 2},
		{Code: unix.BPF_JMP | unix.BPF_JGT | unix.BPF_K, K: uint32(last), Jt: 1},
		{Code: unix.BPF_RET | unix.BPF_K, K: slotSize},
		{Code: unix.BPF_RET | unix.BPF_K, K: 0},
	}
	return unix.SetsockoptSockFprog(r.fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER,
		&unix.SockFprog{Len: uint16(len(program)), Filter: &program[0]})
}

// Fd returns the socket, which is readable while the ring holds a frame.
func (r *Ring) Fd() int { return r.fd }

func (r *Ring) slot() ([]byte, *unix.Tpacket2Hdr) {
	start := r.next/slotsPerBlock*blockSize + r.next%slotsPerBlock*slotSize
	slot := r.memory[start : start+slotSize]
	return slot, (*unix.Tpacket2Hdr)(unsafe.Pointer(&slot[0]))
}

// Peek returns the oldest unread frame, if there is one.
func (r *Ring) Peek() (Frame, bool) {
	slot, header := r.slot()
	if atomic.LoadUint32(&header.Status)&unix.TP_STATUS_USER == 0 {
		return Frame{}, false
	}
	source := (*unix.RawSockaddrLinklayer)(unsafe.Pointer(&slot[unix.SizeofTpacket2Hdr]))
	return Frame{
		Data:      slot[int(header.Mac)-r.prefix : int(header.Mac)+int(header.Snaplen)],
		Length:    r.prefix + int(header.Len),
		Interface: int(source.Ifindex),
		UnixNanos: int64(header.Sec)*1e9 + int64(header.Nsec),
	}, true
}

// Advance hands the frame that Peek returned back to the kernel.
func (r *Ring) Advance() {
	_, header := r.slot()
	atomic.StoreUint32(&header.Status, unix.TP_STATUS_KERNEL)
	r.next++
	if r.next == r.slots {
		r.next = 0
	}
}

// Drops returns how many frames have found the ring full.
func (r *Ring) Drops() uint64 {
	// Reading resets the kernel's count, and fails only on a closed socket.
	if stats, err := unix.GetsockoptTpacketStats(r.fd, unix.SOL_PACKET, unix.PACKET_STATISTICS); err == nil {
		r.drops += uint64(stats.Drops)
	}
	return r.drops
}

// Close releases the ring. Closing twice is harmless.
func (r *Ring) Close() error {
	if r.fd < 0 {
		return nil
	}
	if r.memory != nil {
		_ = unix.Munmap(r.memory)
	}
	fd := r.fd
	r.fd, r.memory = -1, nil
	return unix.Close(fd)
}
