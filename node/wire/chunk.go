package wire

import (
	"encoding/binary"
	"math"
	"time"

	"testbed/internal/splitmix"
)

const (
	// A chunk's name is /testbed/content/00000042/seg=3: about the 30 bytes
	// that Yoshida et al. (2024) assume.
	contentPrefix = "\x08\x07testbed\x08\x07content\x08\x08"
	segmentAt     = len(contentPrefix) + 8

	ones = 0x0101010101010101 // in each byte
)

// Chunk is the name of a chunk of the catalogue, as two numbers. Content has at most eight digits.
type Chunk struct{ Content, Index int32 }

// Hash is that of the chunk's name. No two chunks share one.
func (c Chunk) Hash() uint64 { return splitmix.Hash(uint64(c.Content)<<32 | uint64(c.Index)) }

func (c Chunk) nameSize() int { return segmentAt + 2 + integerSize(uint64(c.Index)) }

// AppendName appends the chunk's name.
func (c Chunk) AppendName(b []byte) Name {
	// All eight digits at once: split the number into halves, pairs and single digits.
	content := uint32(c.Content)
	digits := uint64(content/10000) | uint64(content%10000)<<32
	high := digits * 10486 >> 20 & 0x0000007f0000007f
	digits = high | (digits-100*high)<<16
	high = digits * 103 >> 10 & 0x000f000f000f000f
	digits = high | (digits-10*high)<<8
	const usualSize = segmentAt + 3
	if c.Index > math.MaxUint8 || cap(b)-len(b) < usualSize {
		b = binary.LittleEndian.AppendUint64(append(b, contentPrefix...), digits|'0'*ones)
		return AppendInteger(b, SegmentComponent, uint64(c.Index))
	}
	name := (*[usualSize]byte)(b[len(b) : len(b)+usualSize])
	copy(name[:16], contentPrefix[:16]) // pieces of these sizes are copied without a call
	copy(name[16:20], contentPrefix[16:])
	binary.LittleEndian.PutUint64(name[len(contentPrefix):], digits|'0'*ones)
	name[segmentAt], name[segmentAt+1], name[segmentAt+2] = SegmentComponent, 1, byte(c.Index)
	return b[:len(b)+usualSize]
}

// Chunk returns the chunk that AppendName gives this name to, if there is one.
func (n Name) Chunk() (c Chunk, ok bool) {
	if len(n) < segmentAt+3 || string(n[:len(contentPrefix)]) != contentPrefix {
		return Chunk{}, false
	}
	// All eight digits at once: check them, and then add up pairs, fours and halves.
	digits := binary.LittleEndian.Uint64(n[len(contentPrefix):]) ^ '0'*ones
	if (digits|(digits+6*ones))&(0xf0*ones) != 0 {
		return Chunk{}, false
	}
	digits = (digits*10 + digits>>8) & 0x00ff00ff00ff00ff
	digits = (digits*100 + digits>>16) & 0x0000ffff0000ffff
	c.Content = int32(digits*10000 + digits>>32)
	tail := n[segmentAt:]
	if len(tail) == 3 && tail[0] == SegmentComponent && tail[1] == 1 { // as most are
		return Chunk{c.Content, int32(tail[2])}, true
	}
	typ, value, rest := Cut(tail)
	index := bigEndian(value)
	if typ != SegmentComponent || len(rest) > 0 || index > math.MaxInt32 || integerSize(index) != len(value) {
		return Chunk{}, false
	}
	return Chunk{c.Content, int32(index)}, true
}

// Chunk returns the packet's name as numbers, if it has the form of a chunk's.
func (p *Packet) Chunk() (c Chunk, ok bool) { return p.chunk, p.isChunk }

// SetChunkInterest makes p an Interest for a chunk. It has no bytes yet.
func (p *Packet) SetChunkInterest(c Chunk, nonce uint32, lifetime time.Duration) {
	ms := uint64((lifetime + time.Millisecond - 1) / time.Millisecond)
	p.beginChunk(Interest, c, interestTailSize(ms))
	p.Nonce, p.Life = nonce, time.Duration(ms)*time.Millisecond
}

// SetChunkData makes p a copy of a chunk, with a payload of some size. It has no bytes yet.
func (p *Packet) SetChunkData(c Chunk, payload int, freshness, expires time.Duration) {
	ms := uint64(freshness / time.Millisecond)
	p.beginChunk(Data, c, dataTailSize(ms, payload))
	p.Life, p.payload, p.expires = time.Duration(ms)*time.Millisecond, payload, expires
}

// Expires returns what SetChunkData was given. Data that has bytes carries the time in its payload.
func (p *Packet) Expires() time.Duration { return p.expires }

func (p *Packet) beginChunk(typ Type, c Chunk, tailSize int) {
	p.Header = Header{}
	p.Target, p.Origin, p.Via = Nobody, Nobody, Nobody
	p.Hash, p.Nonce, p.Type = c.Hash(), 0, typ
	p.CanBePrefix, p.MustBeFresh, p.NoCache = false, false, false
	p.chunk, p.isChunk, p.payload = c, true, 0
	p.size = elementSize(int(typ), 2+c.nameSize()+tailSize)
	p.dropBytes()
}

// dropBytes keeps their buffer.
func (p *Packet) dropBytes() {
	p.Bytes, p.layout = p.Bytes[:0], layout{}
	if p.LongToken != nil {
		p.LongToken = nil
	}
}

// makeName writes the name of a packet that has no bytes into its empty buffer.
func (p *Packet) makeName() {
	if p.isChunk {
		name := p.chunk.AppendName(p.Bytes)
		p.Bytes, p.name.end = name[:0], uint16(len(name))
	}
}
