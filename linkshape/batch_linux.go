package linkshape

import (
	"encoding/binary"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/linkshape/internal/mmsg"
	"testbed/linkshape/internal/packetring"
)

// maxGSOBytes is the most payload that one UDP datagram over IPv4 holds.
const maxGSOBytes = 65507

// batch sends the frames of one Step in one system call.
//
// Routers' frames of one size that leave a lane together can be sent as one packet,
// by UDP segmentation offload (GSO). The receiving node's kernel splits it again.
type batch struct {
	gso bool // whether to use GSO

	frames    [stepFrames]frame
	messages  [stepFrames]mmsg.Message
	firsts    [stepFrames]int // each message's first frame
	addresses [stepFrames]unix.RawSockaddrLinklayer
	headers   [stepFrames][payloadAt]byte
	vectors   [2 * stepFrames]unix.Iovec
}

// send sends the first n frames, and returns how many the kernel refused.
func (b *batch) send(fd, n int) (refused uint64) {
	for done, total := 0, b.pack(0, n); done < total; {
		sent, errno := mmsg.Send(fd, b.messages[done:total])
		done += sent
		switch {
		case errno == 0:
		case b.messages[done].Iovlen > 1: // GSO needs Linux 6.2
			b.gso = false
			done, total = 0, b.pack(b.firsts[done], n)
		default:
			refused++
			done++
		}
	}
	return refused
}

// pack turns the frames from first up to n into messages, and returns how many.
func (b *batch) pack(first, n int) (messages int) {
	vectors := b.vectors[:0]
	for ; first < n; messages++ {
		run, start := b.gsoSegments(b.frames[first:n]), len(vectors)
		if len(run) == 1 {
			vectors = append(vectors, vector(run[0].data))
		} else {
			vectors = append(vectors, vector(gsoHeader(&b.headers[messages], run)))
			for i := range run {
				vectors = append(vectors, vector(run[i].data[payloadAt:]))
			}
		}
		address := &b.addresses[messages]
		*address = unix.RawSockaddrLinklayer{
			Family:   unix.AF_PACKET,
			Protocol: binary.NativeEndian.Uint16(run[0].data[etherTypeAt:]),
			Ifindex:  int32(run[0].lane.out),
		}
		m := &b.messages[messages]
		m.Name, m.Namelen = (*byte)(unsafe.Pointer(address)), unix.SizeofSockaddrLinklayer
		m.Iov = &vectors[start]
		m.SetIovlen(len(vectors) - start)
		b.firsts[messages] = first
		first += len(run)
	}
	return messages
}

func vector(data []byte) unix.Iovec {
	v := unix.Iovec{Base: &data[0]}
	v.SetLen(len(data))
	return v
}

// gsoSegments returns the first frame, and those after it that can share its message.
// Only the last may be shorter.
func (b *batch) gsoSegments(frames []frame) []frame {
	first, n := &frames[0], 1
	if !b.gso || !first.fromRouter() {
		return frames[:1]
	}
	size := len(first.data)
	for most := min(len(frames), maxGSOBytes/(size-payloadAt)); n < most && len(frames[n-1].data) == size; n++ {
		if f := &frames[n]; f.lane != first.lane || len(f.data) > size || !f.fromRouter() {
			break
		}
	}
	return frames[:n]
}

func (f *frame) fromRouter() bool { return f.kind == stamped || f.kind == continuation }

// gsoHeader makes the headers of the first segment describe the whole GSO packet.
func gsoHeader(h *[payloadAt]byte, run []frame) []byte {
	const udpHeader, ipHeader = payloadAt - udpAt, udpAt - ipAt
	copy(h[:], run[0].data)
	size := len(run[0].data) - payloadAt
	udpLength := udpHeader + size*(len(run)-1) + len(run[len(run)-1].data) - payloadAt

	h[0], h[1] = unix.VIRTIO_NET_HDR_F_NEEDS_CSUM, unix.VIRTIO_NET_HDR_GSO_UDP_L4
	binary.NativeEndian.PutUint16(h[2:], payloadAt-packetring.OffloadHeader) // the headers' length
	binary.NativeEndian.PutUint16(h[4:], uint16(size))
	binary.NativeEndian.PutUint16(h[6:], udpAt-packetring.OffloadHeader) // where the checksum starts
	binary.NativeEndian.PutUint16(h[8:], 6)                              // and where it goes, from there

	order := binary.BigEndian
	order.PutUint16(h[ipAt+2:], uint16(ipHeader+udpLength))
	order.PutUint16(h[ipAt+10:], 0)
	order.PutUint16(h[ipAt+10:], ^checksum(0, h[ipAt:udpAt]))
	order.PutUint16(h[udpAt+4:], uint16(udpLength))
	order.PutUint16(h[udpAt+6:], checksum(unix.IPPROTO_UDP+uint32(udpLength), h[ipAt+12:udpAt])) // the pseudo-header's
	return h[:]
}

// checksum adds 16-bit words as the Internet checksum does.
func checksum(sum uint32, words []byte) uint16 {
	for i := 0; i < len(words); i += 2 {
		sum += uint32(binary.BigEndian.Uint16(words[i:]))
	}
	sum = sum>>16 + sum&0xffff
	return uint16(sum>>16 + sum)
}
