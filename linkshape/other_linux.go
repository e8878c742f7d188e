package linkshape

import (
	"encoding/binary"

	"golang.org/x/sys/unix"
)

// of returns the sums for a frame's protocol.
func (t *Transits) of(frame []byte) *Transit {
	const protocolAt = ipAt + 9
	if len(frame) > protocolAt && binary.BigEndian.Uint16(frame[etherTypeAt:]) == unix.ETH_P_IP {
		for i, protocol := range [...]byte{unix.IPPROTO_ICMP, unix.IPPROTO_TCP, unix.IPPROTO_UDP} {
			if frame[protocolAt] == protocol {
				return &t[i]
			}
		}
	}
	return &t[len(t)-1]
}
