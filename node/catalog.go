package node

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"time"

	"testbed/node/wire"
)

const (
	// A chunk's name is /testbed/content/00000042/seg=3: about the 30 bytes
	// that Yoshida et al. (2024) assume.
	contentPrefix = "\x08\x07testbed\x08\x07content\x08\x08"
	contentDigits = 8

	catalogFreshness = 24 * time.Hour
	padShifts        = 251 // prime, so that neighbouring chunks start at different places
	foreignKey       = 1 << 63
)

// Catalog is what the built-in producers publish. It holds no table of
// contents, and is safe for concurrent use.
type Catalog struct {
	// Producers returns the nodes that publish a content.
	Producers func(content int) []int

	contents, chunks, chunkSize int
	pad                         []byte
}

// NewCatalog returns a catalogue of up to 10^8 contents, each of the same
// number of chunks. A chunk has at least 8 bytes.
func NewCatalog(contents, chunks, chunkSize int, producers func(content int) []int) *Catalog {
	c := &Catalog{Producers: producers, contents: contents, chunks: chunks, chunkSize: chunkSize}
	c.pad = make([]byte, chunkSize+padShifts)
	_, _ = rand.NewChaCha8([32]byte{}).Read(c.pad) // it never fails
	return c
}

func (c *Catalog) key(content, chunk int) uint64 { return uint64(content*c.chunks + chunk) }

// Key numbers the catalogue's chunks in order, and hashes other names above them.
func (c *Catalog) Key(name wire.Name) uint64 {
	if content, chunk, ok := c.parse(name); ok {
		return c.key(content, chunk)
	}
	return name.Hash() | foreignKey
}

// AppendName appends the name of a chunk.
func (c *Catalog) AppendName(b []byte, content, chunk int) wire.Name {
	b = append(append(b, contentPrefix...), "00000000"...)
	for at := len(b) - 1; content > 0; at, content = at-1, content/10 {
		b[at] += byte(content % 10)
	}
	return wire.AppendInteger(b, wire.SegmentComponent, uint64(chunk))
}

func (c *Catalog) appendKeyName(b []byte, key uint64) wire.Name {
	if key >= uint64(c.contents*c.chunks) {
		return b
	}
	return c.AppendName(b, int(key)/c.chunks, int(key)%c.chunks)
}

func (c *Catalog) parse(name wire.Name) (content, chunk int, ok bool) {
	const segmentAt = len(contentPrefix) + contentDigits
	if len(name) < segmentAt+3 || string(name[:len(contentPrefix)]) != contentPrefix {
		return 0, 0, false
	}
	for _, digit := range name[len(contentPrefix):segmentAt] {
		if digit-'0' > 9 {
			return 0, 0, false
		}
		content = content*10 + int(digit-'0')
	}
	typ, value, rest := wire.Cut(name[segmentAt:])
	segment, ok := wire.Integer(value)
	return content, int(segment), ok && typ == wire.SegmentComponent && len(rest) == 0 && content < c.contents && segment < uint64(c.chunks)
}

// A chunk's bytes are its key, and then a stretch of noise that the key picks.
func (c *Catalog) noise(key uint64) []byte { return c.pad[key%padShifts:][:c.chunkSize-8] }

func (c *Catalog) appendPayload(b []byte, content, chunk int) []byte {
	key := c.key(content, chunk)
	return append(binary.BigEndian.AppendUint64(b, key), c.noise(key)...)
}

func (c *Catalog) isPayload(b []byte, content, chunk int) bool {
	key := c.key(content, chunk)
	return len(b) == c.chunkSize && binary.BigEndian.Uint64(b) == key && bytes.Equal(b[8:], c.noise(key))
}
