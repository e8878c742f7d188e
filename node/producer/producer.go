// Package producer is the built-in producer: the client of a router that serves the catalogue's contents.
package producer

import (
	"testbed/node"
	"testbed/node/catalog"
	"testbed/node/wire"
)

// The names, in node.Totals.Counters, of the Data that producers have sent.
const (
	Packets = "producer_packets"
	Bytes   = "producer_bytes"
)

// Producer is a node.Producer.
type Producer struct {
	router  node.Local
	encoder catalog.Encoder
}

// Attach gives a router a producer.
func Attach(router node.Local) *Producer {
	p := &Producer{router: router, encoder: catalog.Encoder{Catalog: router.Catalog(), Unsigned: router.Simulated()}}
	router.SetProducer(p)
	return p
}

// Produce implements node.Producer.
func (p *Producer) Produce(in *wire.Packet, content, chunk int) *wire.Packet {
	data := p.encoder.Encode(in, content, chunk, p.encoder.Catalog.Expiry(content, p.router.Now()))
	if !data.HasDigest(in.ImplicitDigest()) {
		return nil
	}
	p.Count(data, in.Class)
	return data
}

// Count counts Data as the producer's, whether a consumer or a router asked for it.
func (p *Producer) Count(data *wire.Packet, class wire.Class) {
	at, meter := p.router.Now(), p.router.Meter()
	if class == wire.Request {
		at = meter.RequestTime(at)
		p.router.Usage(at).Produced++
	}
	meter.Add(at, Packets, 1)
	meter.Add(at, Bytes, int64(len(data.Bytes)))
}
