package catalog

import (
	"encoding/binary"

	"testbed/internal/hashindex"
	"testbed/node/wire"
)

// maxDigests bounds what an Encoder remembers. The first chunks to be asked for
// stay, since those tend to be the popular ones.
const maxDigests = 4096

// Encoder gives the catalogue's packets their bytes. It remembers signatures, which
// cost more than all else in a packet. It is not safe for concurrent use.
type Encoder struct {
	Catalog *Catalog

	name    wire.Name
	payload []byte
	signed  hashindex.Index // name hash to a place in digests
	digests []wire.Digest
}

// Encode gives bytes to a packet that has none, and keeps its header.
// The digest, if not nil, is the known signature of Data that never expires.
func (e *Encoder) Encode(p *wire.Packet, digest *wire.Digest) {
	header := p.Header
	id, _ := p.Chunk()
	e.name = id.AppendName(e.name[:0])
	if p.Type == wire.Interest {
		p.SetInterest(e.name, p.Nonce, p.Life)
	} else {
		e.encodeData(p, int(id.Content), int(id.Index), digest)
	}
	p.Header = header
}

func (e *Encoder) encodeData(p *wire.Packet, content, chunk int, digest *wire.Digest) {
	if digest == nil {
		if at := e.signed.Get(p.Hash); at >= 0 {
			digest = &e.digests[at]
		}
	}
	if digest != nil {
		number, payload := e.Catalog.blankPayload(content, chunk)
		p.SetSignedData(e.name, payload, p.Life, digest)
		binary.BigEndian.PutUint64(p.Content(), number)
		return
	}
	e.payload = e.Catalog.appendPayload(e.payload[:0], content, chunk, p.Expires())
	p.SetData(e.name, e.payload, p.Life)
	if !e.Catalog.expiring && len(e.digests) < maxDigests { // a copy that expires has a signature of its own
		e.signed.Set(p.Hash, int32(len(e.digests)))
		e.digests = append(e.digests, *p.Digest())
	}
}
