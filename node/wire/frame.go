package wire

import (
	"bytes"
	"encoding/binary"
)

const (
	// MaxFrame is the largest frame: the UDP payload of a 1,500-byte IPv4 packet.
	MaxFrame = 1472
	// encapsulation is what UDP, IPv4 and Ethernet add to each frame, in bytes.
	encapsulation = 42

	fragmentSize       = 1400 // of a packet in each fragment; the rest is room for the header
	fragmentFieldsSize = 16   // Sequence, FragIndex and FragCount
	maxFragments       = 64
)

// Frames returns how many frames carry p between routers.
func (p *Packet) Frames() int {
	if p.size <= fragmentSize {
		return 1
	}
	return p.largeFrames()
}

func (p *Packet) largeFrames() int {
	if p.size <= MaxFrame-8-p.fieldsSize() {
		return 1
	}
	return (p.size + fragmentSize - 1) / fragmentSize
}

// fragment returns where frame i's share of the packet starts and ends, and the length of its LpPacket's value.
func (p *Packet) fragment(i, frames int) (start, end, length int) {
	end = p.size
	if frames > 1 {
		start, end, length = i*fragmentSize, min((i+1)*fragmentSize, p.size), fragmentFieldsSize
	}
	if i == 0 {
		length += p.fieldsSize()
	}
	return start, end, length + elementSize(typeFragment, end-start)
}

// FrameSize returns the bytes that frame i of frames takes on an Ethernet link.
func (p *Packet) FrameSize(i, frames int) int {
	if frames > 1 {
		_, _, length := p.fragment(i, frames)
		return encapsulation + elementSize(typeLpPacket, length)
	}
	return encapsulation + shortElementSize(p.fieldsSize()+shortElementSize(p.size))
}

// SoleFrameSize is FrameSize for a packet with the usual header that surely fits one frame, and 0 for any other.
// It is short enough for the compiler to inline.
func (p *Packet) SoleFrameSize() int {
	const fields = 2 + 6 + 4 + journeyLength
	if p.size > fragmentSize || p.Token>>56 != 6 || p.Nack != 0 || max(p.Target, p.Origin, p.Via) >= narrowNodes {
		return 0
	}
	return encapsulation + shortElementSize(fields+shortElementSize(p.size))
}

// shortElementSize is elementSize for a type of one byte, and a value that fits a frame.
func shortElementSize(length int) int {
	if length < 253 {
		return 2 + length
	}
	return 4 + length
}

// Encoder frames the packets for one link. The zero value is ready.
type Encoder struct {
	sequence uint64
	head     [80]byte
}

// Frame returns frame i of p.Frames() in two parts, to be sent as one datagram. The packet
// must be Encoded. Frames must be asked for in order; head lasts until the next call.
func (e *Encoder) Frame(p *Packet, i, frames int) (head, piece []byte) {
	start, end, length := p.fragment(i, frames)
	piece = p.Bytes[start:end]
	head = appendHead(e.head[:0], typeLpPacket, length)
	if frames > 1 {
		head = binary.BigEndian.AppendUint64(append(head, typeSequence, 8), e.sequence)
		head = append(head, typeFragIndex, 1, byte(i), typeFragCount, 1, byte(frames))
		e.sequence++
	}
	if i == 0 {
		head = p.appendJourney(p.appendStandard(head))
	}
	return appendHead(head, typeFragment, len(piece)), piece
}

// AppendForApp appends p as an application expects it: whole, and wrapped only
// if it has a token or is a Nack.
func (p *Packet) AppendForApp(b []byte) []byte {
	var token []byte
	if p.LongToken != nil && p.Token == 0 {
		token = Append(nil, typePitToken, *p.LongToken)
	}
	if fields := len(token) + p.standardSize(); fields > 0 {
		b = append(appendHead(b, typeLpPacket, fields+elementSize(typeFragment, len(p.Bytes))), token...)
		b = appendHead(p.appendStandard(b), typeFragment, len(p.Bytes))
	}
	return append(b, p.Bytes...)
}

// frame is a decoded LpPacket.
type frame struct {
	header                 Header
	sequence, index, count uint64
	fragment               []byte
	longToken              *[]byte
	noCache                bool
}

func (f *frame) parse(b []byte) bool {
	const typeAck = 836 // the only field that may repeat
	for last := uint64(0); len(b) > 0; {
		typ, value, rest := Cut(b)
		if typ == typeFragment {
			f.fragment = value
			return len(rest) == 0 && f.index < f.count && f.count <= maxFragments
		}
		if typ < last || (typ == last && typ != typeAck) || !f.parseField(typ, value) {
			return false
		}
		last, b = typ, rest
	}
	return true
}

func (f *frame) parseField(typ uint64, value []byte) (ok bool) {
	switch typ {
	case typeSequence:
		f.sequence, ok = bigEndian(value), len(value) == 8
	case typeFragIndex:
		f.index, ok = Integer(value)
	case typeFragCount:
		f.count, ok = Integer(value)
	case typePitToken:
		if len(value) < 8 {
			f.header.Token = Token(uint64(len(value))<<56 | bigEndian(value))
		} else {
			token := bytes.Clone(value)
			f.longToken = &token
		}
		ok = len(value) >= 1 && len(value) <= 32
	case typeNack:
		f.header.parseNack(value)
		ok = true
	case typeCachePolicy:
		const noCache = 1
		inner, policy, _ := Cut(value)
		f.noCache, ok = inner == typePolicyType && bigEndian(policy) == noCache, true
	case typeJourney:
		ok = f.header.parseJourney(value)
	default:
		ok = typ >= 800 && typ <= 959 && typ%4 == 0
	}
	return ok
}

// Decoder reads the frames of one link, and puts fragments together. Links do
// not reorder, so it holds one unfinished packet and gives that up when a
// frame is missing. The zero value is ready.
type Decoder struct {
	first       frame // of the unfinished packet
	fragments   uint64
	reassembled []byte
}

// Decode reads one frame, and reports whether it completed a packet. Then p
// refers to b, or to a buffer that lasts until the next call.
func (d *Decoder) Decode(b []byte, p *Packet) (complete bool, err error) {
	typ, value, rest := Cut(b)
	if typ != typeLpPacket {
		err = p.parse(emptyHeader(), b)
		return err == nil, err
	}
	f := frame{header: emptyHeader(), count: 1}
	if len(rest) > 0 || !f.parse(value) {
		return false, ErrMalformed
	}
	if len(f.fragment) == 0 { // an idle frame
		return false, nil
	}
	if f.count > 1 {
		if !d.reassemble(&f) {
			return false, nil
		}
		f = d.first
		f.fragment = d.reassembled
	}
	err = p.parse(f.header, f.fragment)
	p.LongToken, p.NoCache = f.longToken, f.noCache
	return err == nil, err
}

func (d *Decoder) reassemble(f *frame) (complete bool) {
	if f.index == 0 {
		d.first, d.fragments, d.reassembled = *f, 0, d.reassembled[:0]
	}
	follows := f.index == d.fragments && f.sequence-f.index == d.first.sequence && f.count == d.first.count
	if !follows || len(d.reassembled) > MaxPacket {
		return false
	}
	d.reassembled = append(d.reassembled, f.fragment...)
	d.fragments++
	return d.fragments == f.count
}
