// Package stamp writes into a router's frame when it is due at the far end of
// its link. Whatever handles the frame later can then tell how late it is.
//
// A stamp adds no byte. It shares the eight bytes in which the journey field of
// package wire holds a hop count and three node numbers:
//
//	plain:   hops (16) target (16) origin (16) via (16)
//	stamped: hops (8)  target (12) origin (12) via (12) due (20)
//
// The top bit of the byte that holds the way and the class tells them apart.
package stamp

import (
	"encoding/binary"
	"time"
)

const (
	tick    = 2 * time.Microsecond
	dueBits = 20
	dueMask = 1<<dueBits - 1

	// MaxDebt is the most lateness that a stamp may carry. Stamps repeat every
	// two seconds, so a reader must know the due time to within one.
	MaxDebt = 500 * time.Millisecond

	// MaxNodes is the most nodes that a network can have if every journey is to have room for a stamp.
	MaxNodes = 0xfff

	// Bits are the stamp's, in the byte of the journey's way and class.
	Bits       = stampedBit | finalBit
	stampedBit = 0x80
	finalBit   = 0x40
	bitAt      = 1
	routeAt    = 3
	routeEnd   = routeAt + 8

	typeFragment  = 80
	typeFragIndex = 82
	typeLpPacket  = 100
	typeJourney   = 956
)

// Journey is the value of a frame's journey field.
type Journey []byte

// Find returns the journey in a UDP payload, or nil. Only the first fragment of
// a packet has one; continues reports a later fragment.
func Find(payload []byte) (j Journey, continues bool) {
	typ, b, _ := cut(payload)
	if typ != typeLpPacket {
		return nil, false
	}
	for len(b) > 0 {
		var value []byte
		typ, value, b = cut(b)
		switch {
		case typ == typeFragIndex && len(value) == 1 && value[0] > 0:
			return nil, true
		case typ == typeJourney && len(value) >= routeEnd:
			return value, false
		case typ == typeFragment:
			return nil, false
		}
	}
	return nil, false
}

// cut splits off one TLV element of the sizes that fit a frame. If there is none, all is zero.
func cut(b []byte) (typ int, value, rest []byte) {
	typ, b = number(b)
	length, b := number(b)
	if typ < 0 || length < 0 || length > len(b) {
		return 0, nil, nil
	}
	return typ, b[:length], b[length:]
}

func number(b []byte) (int, []byte) {
	switch {
	case len(b) > 0 && b[0] < 253:
		return int(b[0]), b[1:]
	case len(b) > 2 && b[0] == 253:
		return int(binary.BigEndian.Uint16(b[1:])), b[3:]
	}
	return -1, nil
}

func (j Journey) stamped() bool { return j != nil && j[bitAt]&stampedBit != 0 }

// Final reports whether the stamp includes the link's jitter, which its sender cannot foresee.
func (j Journey) Final() bool { return j.stamped() && j[bitAt]&finalBit != 0 }

// SetFinal is SetDue for whatever draws the link's jitter.
func (j Journey) SetFinal(due time.Duration) {
	if j.SetDue(due) {
		j[bitAt] |= finalBit
	}
}

// Route returns the journey's hop count and node numbers, stamped or not.
func (j Journey) Route() (hops, target, origin, via uint16) {
	word := binary.BigEndian.Uint64(j[routeAt:])
	if j.stamped() {
		return uint16(word >> 56), uint16(word>>44) & 0xfff, uint16(word>>32) & 0xfff, uint16(word>>20) & 0xfff
	}
	return uint16(word >> 48), uint16(word >> 32), uint16(word >> 16), uint16(word)
}

// SetDue stamps the journey. It reports false, and changes nothing, if there is
// none, or no room: after 255 hops, or if it names a node beyond the first 4,095.
func (j Journey) SetDue(due time.Duration) bool {
	if j == nil {
		return false
	}
	hops, target, origin, via := j.Route()
	if hops > 0xff || target|origin|via > MaxNodes {
		return false
	}
	route := uint64(hops)<<56 | uint64(target)<<44 | uint64(origin)<<32 | uint64(via)<<20
	binary.BigEndian.PutUint64(j[routeAt:], route|uint64((due+tick/2)/tick)&dueMask)
	j[bitAt] |= stampedBit
	return true
}

// Due returns the time nearest to near that the stamp can mean, if there is a stamp.
func (j Journey) Due(near time.Duration) (time.Duration, bool) {
	if !j.stamped() {
		return 0, false
	}
	ticks := int64(near / tick)
	ahead := (int64(binary.BigEndian.Uint64(j[routeAt:])) - ticks) << (64 - dueBits) >> (64 - dueBits)
	return time.Duration(ticks+ahead) * tick, true
}
