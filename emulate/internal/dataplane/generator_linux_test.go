package dataplane

import (
	"time"

	"testbed/linkshape/udploop"
	"testbed/node"
	"testbed/node/wire"
)

// The generator's sockets, which are also the router's faces, and its nodes.
const (
	consumerSocket, producerSocket         = 0, 1
	consumerNode, routerNode, producerNode = 0, 1, 2
)

const (
	burst     = 64 // Interests, sent when no more than that many are outstanding
	stall     = 200 * time.Millisecond
	chunkSize = 1000
	hotNames  = 512 // fit in the forwarders' caches
)

// generator is a consumer and a producer on either side of a forwarder. Every
// forwarder gets the same frames: others ignore our header's own field.
type generator struct {
	loop    *udploop.Loop
	catalog *node.Catalog

	asking, repeating bool // repeating asks for the hot names, and otherwise for new ones
	singly            bool // one Interest at a time, in place of bursts
	sequence          int
	outstanding       int
	lastHeard         time.Duration
	counts            exchanges

	encoder  wire.Encoder
	decoders [2]wire.Decoder
	in, out  wire.Packet
	name     wire.Name
	payload  [chunkSize]byte
}

type exchanges struct{ answered, produced int }

func (g *generator) Receive(now time.Duration, socket int, datagram []byte) {
	complete, _ := g.decoders[socket].Decode(datagram, &g.in) // what cannot be read is not counted
	switch {
	case !complete || g.in.Nack != 0:
	case socket == producerSocket && g.in.Type == wire.Interest:
		g.counts.produced++
		g.out.SetData(g.in.Name(), g.payload[:], time.Hour)
		g.send(producerSocket,
			wire.Header{Token: g.in.Token, Origin: producerNode, Target: wire.Nobody, Via: wire.Nobody})
	case socket == consumerSocket && g.in.Type == wire.Data && len(g.in.Content()) == chunkSize:
		g.counts.answered++
		g.outstanding, g.lastHeard = g.outstanding-1, now
	}
}

func (g *generator) Tick(now time.Duration) time.Duration {
	if !g.asking {
		return udploop.Never
	}
	if now >= g.lastHeard+stall {
		g.outstanding, g.lastHeard = 0, now // they were lost
	}
	if g.singly && g.outstanding <= 0 {
		g.ask()
	}
	for !g.singly && g.outstanding <= burst {
		for range burst {
			g.ask()
		}
	}
	return g.lastHeard + stall
}

func (g *generator) ask() {
	g.sequence++
	g.outstanding++
	key := hotNames + g.sequence
	if g.repeating {
		key = g.sequence % hotNames
	}
	g.name = g.catalog.AppendName(g.name[:0], key/burst, key%burst)
	g.out.SetInterest(g.name, uint32(g.sequence), time.Second)
	g.send(consumerSocket, wire.Header{
		Token: wire.NewToken(uint64(g.sequence)), Origin: consumerNode, Target: producerNode, Via: wire.Nobody,
	})
}

func (g *generator) send(socket int, header wire.Header) {
	g.out.Header = header
	head, piece := g.encoder.Frame(&g.out, 0, 1)
	g.loop.Send(socket, head, piece)
}

func (g *generator) read() (counts exchanges) {
	g.loop.Do(func() { counts = g.counts })
	return counts
}
