package catalog

import (
	"bytes"
	"encoding/binary"
	"math"
	"time"
)

// A chunk's payload is its number; then, in a catalogue whose contents expire,
// the time when this copy does; and then a stretch of noise that the number
// picks. A last chunk that is too short for those fields is padded to hold them.
//
// The time travels in the payload since NDN's FreshnessPeriod starts again in
// each cache, which would let a copy of a copy outlive its lifetime.
const (
	fieldSize = 8
	padShifts = 251 // prime, so that neighbouring chunks start at different places

	never = time.Duration(math.MaxInt64)
)

// Lifetime returns for how long a copy of a content is fresh, counted from when
// a producer serves it. It is 0 if the content never expires.
func (c *Catalog) Lifetime(content int) time.Duration {
	if c.config.Lifetimes != nil {
		return c.config.Lifetimes[content]
	}
	return c.config.Lifetime
}

// Expiring reports whether any content has a lifetime.
func (c *Catalog) Expiring() bool { return c.expiring }

// Expiry returns when a copy that a producer serves now expires.
func (c *Catalog) Expiry(content int, now time.Duration) time.Duration {
	if lifetime := c.Lifetime(content); lifetime > 0 && lifetime < never-max(now, 0) {
		return now + lifetime
	}
	return never
}

// ExpiryIn reads when a copy expires.
func (c *Catalog) ExpiryIn(payload []byte) time.Duration {
	if !c.expiring || len(payload) < 2*fieldSize {
		return never
	}
	return time.Duration(binary.BigEndian.Uint64(payload[fieldSize:]))
}

// layout returns a chunk's number and noise, and the bytes of the fields before the noise.
func (c *Catalog) layout(content, chunk int) (number uint64, fields int, noise []byte) {
	number, fields = uint64(content)*uint64(c.chunks)+uint64(chunk), fieldSize
	if c.expiring {
		fields += fieldSize
	}
	return number, fields, c.pad[fieldSize+number%padShifts:][:max(c.ChunkBytes(content, chunk)-fields, 0)]
}

func (c *Catalog) appendPayload(b []byte, content, chunk int, expires time.Duration) []byte {
	number, _, noise := c.layout(content, chunk)
	b = binary.BigEndian.AppendUint64(b, number)
	if c.expiring {
		b = binary.BigEndian.AppendUint64(b, uint64(expires))
	}
	return append(b, noise...)
}

// blankPayload returns, without copying, the payload of a chunk that never expires,
// except that the caller has yet to write the number into its own copy.
func (c *Catalog) blankPayload(content, chunk int) (number uint64, payload []byte) {
	number, _, noise := c.layout(content, chunk)
	return number, c.pad[number%padShifts:][:fieldSize+len(noise)]
}

// IsPayload reports whether b is a chunk's right bytes.
func (c *Catalog) IsPayload(b []byte, content, chunk int) bool {
	number, fields, noise := c.layout(content, chunk)
	return len(b) == fields+len(noise) && binary.BigEndian.Uint64(b) == number && bytes.Equal(b[fields:], noise)
}
