// Package wire reads and writes NDN v0.3 packets in NDNLPv2 frames. A packet
// is decoded once, in place, and forwarded without being encoded again: all
// that changes from hop to hop is in its Header.
package wire

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"time"
)

// Type tells Interests from Data.
type Type uint8

// The packet types, by their TLV numbers.
const (
	Interest Type = 5
	Data     Type = 6
)

// MaxPacket is the largest Interest or Data, in bytes. It is above the 8,800
// of other NDN software, since published experiments use larger chunks.
const MaxPacket = 64000

const defaultLifetime = 4 * time.Second

// Packet is an Interest or Data with its link header. It does not own Bytes:
// whoever keeps a packet beyond the call that handed it over uses CopyFrom.
//
// A packet of the catalogue begins as a few numbers, and gets its bytes only on its way to a socket.
type Packet struct {
	Header
	Hash  uint64        // of the name
	Life  time.Duration // an Interest's lifetime, or the freshness period of Data
	Nonce uint32

	Type        Type
	CanBePrefix bool
	MustBeFresh bool
	NoCache     bool // the application that made this Data asks its own node not to keep it

	chunk         Chunk
	size, payload int
	expires       time.Duration
	isChunk       bool
	layout

	Bytes []byte // the encoded Interest or Data; empty unless Encoded
	// LongToken is a PIT token too long for Header.Token. Only applications' faces carry one.
	LongToken *[]byte
}

// layout says where things are in Packet.Bytes.
type layout struct {
	name, content span   // an Interest's content is its forwarding hint
	hopLimitAt    uint16 // 0 if there is none
	hasDigest     bool   // an implicit digest follows name
	lacksNonce    bool
}

// span is a part of Packet.Bytes, so that it survives copying them.
type span struct{ start, end uint16 }

// spanBefore locates a value that is followed by rest and nothing else.
func (p *Packet) spanBefore(value, rest []byte) span {
	end := len(p.Bytes) - len(rest)
	return span{uint16(end - len(value)), uint16(end)}
}

// Encoded reports whether the packet has its bytes.
func (p *Packet) Encoded() bool { return len(p.Bytes) > 0 }

// Size returns how many bytes the packet has, or would have.
func (p *Packet) Size() int { return p.size }

// ContentSize returns how many bytes the payload of Data has, or would have.
func (p *Packet) ContentSize() int { return p.payload }

// Name returns the packet's name, less any implicit digest.
func (p *Packet) Name() Name {
	if p.name.end == 0 {
		p.makeName()
	}
	return p.Bytes[p.name.start:p.name.end]
}

// Content returns the payload of Data that is Encoded.
func (p *Packet) Content() []byte {
	if p.Type != Data {
		return nil
	}
	return p.Bytes[p.content.start:p.content.end]
}

// CopyFrom makes p a copy of q in p's own buffer.
func (p *Packet) CopyFrom(q *Packet) {
	p.Header, p.Hash, p.Life, p.Nonce = q.Header, q.Hash, q.Life, q.Nonce
	p.Type, p.CanBePrefix, p.MustBeFresh, p.NoCache = q.Type, q.CanBePrefix, q.MustBeFresh, q.NoCache
	p.chunk, p.size, p.payload, p.expires, p.isChunk = q.chunk, q.size, q.payload, q.expires, q.isChunk
	if q.Encoded() {
		p.Bytes, p.layout, p.LongToken = append(p.Bytes[:0], q.Bytes...), q.layout, q.LongToken
	} else {
		p.dropBytes()
	}
}

// SpendHop takes one from an Interest's HopLimit, and returns what it was on
// arrival: math.MaxInt if the Interest has none.
func (p *Packet) SpendHop() int {
	if p.hopLimitAt == 0 {
		return math.MaxInt
	}
	limit := p.Bytes[p.hopLimitAt]
	p.Bytes[p.hopLimitAt] = max(limit, 1) - 1
	return int(limit)
}

// begin starts a new packet in p's own buffer, with an empty header. The tail is what follows the name.
func (p *Packet) begin(typ Type, name Name, tailSize int) {
	length := elementSize(typeName, len(name)) + tailSize
	b := Append(appendHead(p.Bytes[:0], int(typ), length), typeName, name)
	*p = Packet{Header: emptyHeader(), Type: typ, Bytes: b, size: elementSize(int(typ), length)}
	p.name = p.spanBefore(name, nil)
	p.readName()
}

func (p *Packet) readName() {
	p.chunk, p.isChunk = p.Name().Chunk()
	if p.isChunk {
		p.Hash = p.chunk.Hash()
	} else {
		p.Hash = p.Name().Hash()
	}
}

const digestSignature = "\x16\x03\x1b\x01\x00\x17\x20" // SignatureInfo, and the head of SignatureValue

func interestTailSize(lifetimeMs uint64) int { return 6 + 2 + integerSize(lifetimeMs) }

func dataTailSize(freshnessMs uint64, payload int) int {
	return 4 + integerSize(freshnessMs) + elementSize(typeContent, payload) + len(digestSignature) + sha256.Size
}

// SetInterest makes p an Interest, in p's own buffer.
func (p *Packet) SetInterest(name Name, nonce uint32, lifetime time.Duration) {
	ms := uint64((lifetime + time.Millisecond - 1) / time.Millisecond)
	p.begin(Interest, name, interestTailSize(ms))
	p.Nonce, p.Life = nonce, time.Duration(ms)*time.Millisecond
	p.Bytes = binary.BigEndian.AppendUint32(append(p.Bytes, typeNonce, 4), nonce)
	p.Bytes = AppendInteger(p.Bytes, typeLifetime, ms)
}

// SetData makes p Data signed with DigestSha256, in p's own buffer. The name and the content
// may total MaxPacket-100 bytes, which leaves room for the headers and the signature.
func (p *Packet) SetData(name Name, content []byte, freshness time.Duration) {
	p.SetSignedData(name, content, freshness, &Digest{})
	_, _, headSize := ReadHead(p.Bytes)
	*p.Digest() = sha256.Sum256(p.Bytes[headSize : len(p.Bytes)-2-sha256.Size])
}

// Digest is the signature of Data that SetData made.
type Digest [sha256.Size]byte

// Digest returns the signature of Data that SetData made, in p's own buffer.
func (p *Packet) Digest() *Digest { return (*Digest)(p.Bytes[len(p.Bytes)-sha256.Size:]) }

// SetSignedData is SetData for a caller that has kept the digest from before.
func (p *Packet) SetSignedData(name Name, content []byte, freshness time.Duration, digest *Digest) {
	ms := uint64(freshness / time.Millisecond)
	metaSize := 2 + integerSize(ms)
	p.begin(Data, name, dataTailSize(ms, len(content)))
	p.Life, p.payload = time.Duration(ms)*time.Millisecond, len(content)
	p.Bytes = AppendInteger(appendHead(p.Bytes, typeMetaInfo, metaSize), typeFreshness, ms)
	p.Bytes = Append(p.Bytes, typeContent, content)
	p.content = p.spanBefore(content, nil)
	p.Bytes = append(append(p.Bytes, digestSignature...), digest[:]...)
}

// parse reads a bare Interest or Data into p, which then refers to b.
func (p *Packet) parse(header Header, b []byte) error {
	typ, body, rest := Cut(b)
	if (typ != uint64(Interest) && typ != uint64(Data)) || len(rest) > 0 || len(b) > MaxPacket {
		return ErrMalformed
	}
	*p = Packet{Header: header, Type: Type(typ), Bytes: b, size: len(b)}
	first, name, body := Cut(body)
	withoutDigest, ok := checkName(name)
	if first != typeName || !ok {
		return ErrMalformed
	}
	p.name = p.spanBefore(name, body)
	if p.Type == Interest {
		p.name.end = p.name.start + uint16(withoutDigest)
		p.hasDigest = withoutDigest < len(name)
		p.Life, p.lacksNonce = defaultLifetime, true
		ok = len(name) > 0 && p.parseInterest(body)
	} else {
		ok = header.Nack == 0 && p.parseData(body)
	}
	if !ok {
		return ErrMalformed
	}
	p.readName()
	return nil
}

// elementOrder returns an element's position in its packet, or 0 if it has none.
func elementOrder(packet Type, element uint64) int {
	if packet == Data {
		if element >= typeMetaInfo && element <= typeSignatureValue {
			return int(element)
		}
		return 0
	}
	for i, typ := range [...]uint64{
		typeCanBePrefix, typeMustBeFresh, typeForwardingHint, typeNonce, typeLifetime, typeHopLimit, typeAppParameters,
	} {
		if typ == element {
			return i + 1
		}
	}
	return 0
}

// elements walks a packet's elements after the name.
type elements struct {
	packet Type
	rest   []byte
	last   int // place of the element read last
	broken bool
}

// next skips what may be skipped, and returns type 0 at the end or on an error.
func (e *elements) next() (typ uint64, value []byte) {
	for len(e.rest) > 0 {
		typ, value, e.rest = Cut(e.rest)
		if at := elementOrder(e.packet, typ); at > e.last {
			e.last = at
			return typ, value
		}
		if critical(typ) {
			e.broken = true
			break
		}
	}
	return 0, nil
}

func (p *Packet) parseInterest(body []byte) bool {
	e := elements{packet: Interest, rest: body}
	for ok := true; ok; {
		switch typ, value := e.next(); typ {
		case 0:
			return !e.broken
		case typeCanBePrefix:
			p.CanBePrefix = true
		case typeMustBeFresh:
			p.MustBeFresh = true
		case typeForwardingHint:
			p.content = p.spanBefore(value, e.rest)
		case typeNonce:
			p.lacksNonce = false
			p.Nonce, ok = uint32(bigEndian(value)), len(value) == 4
		case typeLifetime:
			p.Life, ok = milliseconds(value)
		case typeHopLimit:
			p.hopLimitAt, ok = p.spanBefore(value, e.rest).start, len(value) == 1
		}
	}
	return false
}

func (p *Packet) parseData(body []byte) bool {
	e := elements{packet: Data, rest: body}
	signed := false
	for ok := true; ok; {
		switch typ, value := e.next(); typ {
		case 0:
			return !e.broken && signed && e.last == typeSignatureValue
		case typeMetaInfo:
			ok = p.parseMetaInfo(value)
		case typeContent:
			p.content, p.payload = p.spanBefore(value, e.rest), len(value)
		case typeSignatureInfo:
			signed = true
		}
	}
	return false
}

func (p *Packet) parseMetaInfo(b []byte) bool {
	ok := true
	for ok && len(b) > 0 {
		typ, value, rest := Cut(b)
		b, ok = rest, typ != 0
		if typ == typeFreshness {
			p.Life, ok = milliseconds(value)
		}
	}
	return ok
}

// milliseconds caps what it reads, so that adding it to a time cannot overflow.
func milliseconds(value []byte) (time.Duration, bool) {
	ms, ok := Integer(value)
	return time.Duration(min(ms, 1<<40)) * time.Millisecond, ok
}
