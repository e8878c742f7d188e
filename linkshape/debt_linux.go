package linkshape

import (
	"encoding/binary"
	"time"

	"golang.org/x/sys/unix"

	"testbed/linkshape/internal/packetring"
	"testbed/linkshape/stamp"
)

// A router stamps each frame with the time when it is due at the far end. A
// frame's debt is how late it has been sent. The line repays the debt by
// delaying the frame less; the receiver reads the remaining lateness off the stamp.

// RouterPort is the UDP port of the routers' frames, which a Line tells from other programs'.
const RouterPort = 6363

const (
	// Offsets in a frame as the ring holds it, for UDP over IPv4 without options.
	etherTypeAt = packetring.OffloadHeader + 12
	ipAt        = etherTypeAt + 2
	udpAt       = ipAt + 20
	payloadAt   = udpAt + 8
)

// frameKind is what a line can tell of a frame's lateness.
type frameKind uint8

const (
	foreign      frameKind = iota // not NDN: no debt, and no part of the results
	unstamped                     // NDN, with no debt
	stamped                       // its debt follows from its stamp
	continuation                  // a later fragment, with the debt of the first
)

func classify(frame []byte) (stamp.Journey, frameKind) {
	const plainIPv4 = 0x45
	order := binary.BigEndian
	if len(frame) <= payloadAt || order.Uint16(frame[etherTypeAt:]) != unix.ETH_P_IP || frame[ipAt] != plainIPv4 ||
		frame[ipAt+9] != unix.IPPROTO_UDP || order.Uint16(frame[udpAt+2:]) != RouterPort {
		return nil, foreign
	}
	journey, continues := stamp.Find(frame[payloadAt:])
	if continues {
		return nil, continuation
	}
	if _, ok := journey.Due(0); !ok {
		return nil, unstamped
	}
	// A checksum that is already computed would not survive a new stamp, and UDP allows none.
	if frame[0]&unix.VIRTIO_NET_HDR_F_NEEDS_CSUM == 0 {
		order.PutUint16(frame[udpAt+6:], 0)
	}
	return journey, stamped
}

// debts is what a lane remembers in order to work out its frames' debts.
type debts struct {
	latest time.Duration // the debt on the latest stamp
	// foreignUntil is when the wire had sent the latest frame of another program, and
	// the routers' frames right behind it. Routers cannot foresee that wait.
	foreignUntil time.Duration
	// lastOut is when the latest frame would leave if no debt were repaid.
	lastOut time.Duration
}

// of returns the debt of a frame that has been sent at a time.
func (d *debts) of(journey stamp.Journey, k frameKind, sent, sendTime, delay time.Duration) time.Duration {
	switch k {
	case foreign, unstamped:
		d.latest, d.foreignUntil = 0, sent
		return 0
	case stamped:
		due, _ := journey.Due(sent + delay)
		d.latest = max(sent+delay-due, 0)
	case continuation:
	}
	if dueToStart := sent - d.latest - sendTime; dueToStart < d.foreignUntil {
		d.foreignUntil = min(d.foreignUntil+sendTime, sent)
		d.latest = sent - d.foreignUntil
	}
	return d.latest
}

// restamp adds to a stamp what its sender could not foresee, such as jitter. It
// returns when the frame leaves if its debt is not repaid.
func (d *debts) restamp(journey stamp.Journey, out, debt time.Duration) time.Duration {
	d.lastOut = max(out, d.lastOut)
	journey.SetFinal(d.lastOut - debt)
	return d.lastOut
}

// writeOff returns the part of a departing frame's lateness that its stamp cannot record.
func (f *frame) writeOff(now time.Duration) time.Duration {
	late := now - f.due
	switch {
	case f.kind == unstamped:
		return late
	case f.kind == stamped && late > stamp.MaxDebt:
		shiftStamp(f.data, f.due, late-stamp.MaxDebt)
		return late - stamp.MaxDebt
	}
	return 0
}

// shiftStamp moves the time on a frame's stamp, which is near a given one.
func shiftStamp(frame []byte, near, by time.Duration) {
	journey, _ := classify(frame)
	if due, ok := journey.Due(near); ok {
		journey.SetDue(due + by)
	}
}
