package catalog

import (
	"cmp"
	"encoding/binary"
	"time"

	"testbed/internal/hashindex"
	"testbed/node/wire"
)

const (
	freshness = 24 * time.Hour // of a content that never expires

	// maxDigests bounds what an Encoder remembers. The first chunks to be asked for
	// stay, since those tend to be the popular ones.
	maxDigests = 4096
)

// Encoder makes the catalogue's Data, for a producer or for a cache that holds only keys.
// It remembers signatures, which cost more than all else in a packet. Each packet
// lasts until the next is made. It is not safe for concurrent use.
type Encoder struct {
	Catalog *Catalog
	// Unsigned leaves signatures blank, for packets that nobody will check.
	Unsigned bool

	data    wire.Packet
	payload []byte
	signed  hashindex.Index // name hash to a place in digests
	digests []wire.Digest
}

// Encode returns the Data for an Interest, as a copy that expires at some time.
func (e *Encoder) Encode(in *wire.Packet, content, chunk int, expires time.Duration) *wire.Packet {
	c := e.Catalog
	if e.Unsigned && !c.expiring {
		return e.EncodeSigned(in, content, chunk, &wire.Digest{})
	}
	if at := e.signed.Get(in.Hash); at >= 0 {
		return e.EncodeSigned(in, content, chunk, &e.digests[at])
	}
	e.payload = c.appendPayload(e.payload[:0], content, chunk, expires)
	if c.expiring { // each copy has a signature of its own
		e.data.SetData(in.Name(), e.payload, cmp.Or(c.Lifetime(content), freshness))
		return &e.data
	}
	e.data.SetData(in.Name(), e.payload, freshness)
	if len(e.digests) < maxDigests {
		e.signed.Set(in.Hash, int32(len(e.digests)))
		e.digests = append(e.digests, *e.data.Digest())
	}
	return &e.data
}

// EncodeSigned is Encode for a chunk that never expires, and whose signature is known.
func (e *Encoder) EncodeSigned(in *wire.Packet, content, chunk int, digest *wire.Digest) *wire.Packet {
	number, payload := e.Catalog.blankPayload(content, chunk)
	e.data.SetSignedData(in.Name(), payload, freshness, digest)
	binary.BigEndian.PutUint64(e.data.Content(), number)
	return &e.data
}
