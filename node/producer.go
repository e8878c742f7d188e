package node

import (
	"cmp"
	"encoding/binary"
	"slices"
	"time"

	"testbed/internal/hashindex"
	"testbed/node/wire"
)

// maxDigests bounds what a producer remembers. The first chunks to be asked for
// stay, since those tend to be the popular ones.
const maxDigests = 4096

// producer makes the catalogue's Data. It remembers signatures, which cost more
// than all else in a packet.
type producer struct {
	data    wire.Packet
	payload []byte
	signed  hashindex.Index // name hash to a place in digests
	digests []wire.Digest
}

// simulatedPort is a Port whose packets never leave the process, so that nobody need sign or
// check them. No application can attach to its router, and ask for the faces' counts.
type simulatedPort interface{ Simulated() }

// publish returns the Data for an Interest, as a copy that expires at some time.
// It lasts until the next call.
func (r *Router) publish(in *wire.Packet, content, chunk int, expires time.Duration) *wire.Packet {
	p, catalog := &r.producer, r.config.Catalog
	if r.simulated && !catalog.expiring {
		return r.republish(in, content, chunk, &wire.Digest{})
	}
	if at := p.signed.Get(in.Hash); at >= 0 {
		return r.republish(in, content, chunk, &p.digests[at])
	}
	p.payload = catalog.appendPayload(p.payload[:0], content, chunk, expires)
	if catalog.expiring { // each copy has a signature of its own
		p.data.SetData(in.Name(), p.payload, cmp.Or(catalog.Lifetime(content), catalogFreshness))
		return &p.data
	}
	p.data.SetData(in.Name(), p.payload, catalogFreshness)
	if len(p.digests) < maxDigests {
		p.signed.Set(in.Hash, int32(len(p.digests)))
		p.digests = append(p.digests, *p.data.Digest())
	}
	return &p.data
}

// republish is publish for a chunk that never expires, and whose signature is known.
func (r *Router) republish(in *wire.Packet, content, chunk int, digest *wire.Digest) *wire.Packet {
	data := &r.producer.data
	number, payload := r.config.Catalog.blankPayload(content, chunk)
	data.SetSignedData(in.Name(), payload, catalogFreshness, digest)
	binary.BigEndian.PutUint64(data.Content(), number)
	return data
}

// produces reports whether this node's own producer holds a name. The cache then keeps no copy, which would save nothing.
func (r *Router) produces(name wire.Name) bool {
	content, _, ok := r.config.Catalog.parse(name)
	return ok && r.producesContent(content)
}

func (r *Router) producesContent(content int) bool {
	return slices.Contains(r.config.Catalog.Producers(content), r.config.ID)
}

// The counters of the Data that producers send.
const (
	ProducerPackets = "producer_packets"
	ProducerBytes   = "producer_bytes"
)

// countProduced counts Data that the producer sends, on a consumer's behalf or a router's.
func (r *Router) countProduced(data *wire.Packet, class wire.Class) {
	at := r.now
	if class == wire.Request {
		r.requestUsage().Produced++
		at = min(at, r.meter.to-1) // as in requestUsage
	}
	r.meter.Add(at, ProducerPackets, 1)
	r.meter.Add(at, ProducerBytes, int64(len(data.Bytes)))
}
