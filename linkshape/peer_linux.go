package linkshape

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"math"
	"time"
)

// A tunnel datagram is a nonce, and a sealed header and frame:
//
//	sender (2) receiver (2) number (8) | sent (8) frames (8) minTransit (8) arrival (8) link (4) frame | tag (16)
//
// One without a frame only keeps the hosts' clocks and counts in step.
const (
	nonceSize  = 12
	headerSize = 36
	tagSize    = 16

	// replayWindow is how far datagrams may overtake each other.
	replayWindow = 1024
	// clockWindow is short enough that clocks 50 ppm apart drift 0.1 ms in two of them.
	clockWindow = time.Second
	unmeasured  = time.Duration(math.MaxInt64)
)

// header is what a datagram says besides its frame. Times are on the sender's clock.
type header struct {
	sent       time.Duration
	frames     uint64        // sent to this receiver so far, this one included
	minTransit time.Duration // the sender's peer.minTransit
	arrival    time.Duration // when the frame entered the link
	link       uint32
}

// peer is what one host of a tunnel knows of another. It has no clock and no socket.
//
// A datagram's transit, read off the two hosts' clocks, is the delay between
// them plus the offset of the clocks. The fastest transit each way gives both,
// if the two ways are equally long. If they are not, one direction of a link
// is as much too fast as the other is too slow, and round trips are still right.
type peer struct {
	cipher      cipher.AEAD
	self, other uint16

	sequence uint64
	seen     [replayWindow]uint64

	framesOut, framesIn, framesClaimed uint64

	recent, earlier time.Duration // the fastest transit in this window and the last
	windowEnd       time.Duration
	reported        time.Duration // the fastest transit the other way
}

func newCipher(key [32]byte) (cipher.AEAD, error) {
	block, err := aes.NewCipher(key[:])
	if err != nil {
		return nil, err
	}
	return cipher.NewGCM(block)
}

func newPeer(aead cipher.AEAD, self, other int) *peer {
	return &peer{
		cipher: aead, self: uint16(self), other: uint16(other),
		recent: unmeasured, earlier: unmeasured, reported: unmeasured,
	}
}

func (p *peer) minTransit() time.Duration { return min(p.recent, p.earlier) }

// measured reports whether datagrams have crossed both ways.
func (p *peer) measured() bool { return p.minTransit() != unmeasured && p.reported != unmeasured }

// offset is how far this host's clock is ahead of the other's.
func (p *peer) offset() time.Duration { return (p.minTransit() - p.reported) / 2 }

// delay is the time that a datagram takes, one way, at best.
func (p *peer) delay() time.Duration { return (p.minTransit() + p.reported) / 2 }

// missing counts the frames that were sent before the latest datagram, and have not come.
func (p *peer) missing() uint64 { return p.framesClaimed - p.framesIn }

// seal writes a datagram into buffer, which must have room for it.
func (p *peer) seal(buffer []byte, now, arrival time.Duration, link int, frame []byte) []byte {
	p.sequence++
	if len(frame) > 0 {
		p.framesOut++
	}
	order := binary.BigEndian
	b := order.AppendUint64(order.AppendUint16(order.AppendUint16(buffer[:0], p.self), p.other), p.sequence)
	for _, word := range [...]uint64{uint64(now), p.framesOut, uint64(p.minTransit()), uint64(arrival)} {
		b = order.AppendUint64(b, word)
	}
	b = append(order.AppendUint32(b, uint32(link)), frame...)
	return p.cipher.Seal(b[:nonceSize], b[:nonceSize], b[nonceSize:], nil)
}

// senderOf returns the host that a datagram claims to come from, or -1.
func senderOf(datagram []byte) int {
	if len(datagram) < nonceSize+headerSize+tagSize {
		return -1
	}
	return int(binary.BigEndian.Uint16(datagram))
}

// open decrypts a datagram in place. It refuses one that the peer did not seal
// for this host, or that has come before.
func (p *peer) open(datagram []byte, now time.Duration) (h header, frame []byte, ok bool) {
	order := binary.BigEndian
	if senderOf(datagram) != int(p.other) || order.Uint16(datagram[2:]) != p.self {
		return h, nil, false
	}
	number, sealed := order.Uint64(datagram[4:]), datagram[nonceSize:]
	slot := &p.seen[number%replayWindow]
	b, err := p.cipher.Open(sealed[:0], datagram[:nonceSize], sealed, nil)
	if err != nil || number <= *slot {
		return h, nil, false
	}
	*slot = number
	h = header{
		sent:       time.Duration(order.Uint64(b)),
		frames:     order.Uint64(b[8:]),
		minTransit: time.Duration(order.Uint64(b[16:])),
		arrival:    time.Duration(order.Uint64(b[24:])),
		link:       order.Uint32(b[32:]),
	}
	frame = b[headerSize:]
	if len(frame) > 0 {
		p.framesIn++
	}
	p.framesClaimed = max(p.framesClaimed, h.frames)
	if now >= p.windowEnd {
		p.earlier, p.recent, p.windowEnd = p.recent, unmeasured, now+clockWindow
	}
	p.recent = min(p.recent, now-h.sent)
	if h.minTransit != unmeasured {
		p.reported = h.minTransit
	}
	return h, frame, true
}
