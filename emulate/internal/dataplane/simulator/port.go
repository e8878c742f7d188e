package simulator

import (
	"time"

	"testbed/internal/splitmix"
	"testbed/node"
	"testbed/node/wire"
)

// port is one router's node.Port.
type port struct {
	network    *Simulator
	router     *node.Router
	lanes      []*lane // by face; nil until it is used
	id         int
	firstInput int
	wakeAt     time.Duration
	// queued holds the times of its wake-ups that are in the event queue, with the earliest last.
	// One that an earlier one has replaced stays, since the router will most likely ask for it again.
	queued []time.Duration
}

func (p *port) WakeAt(at time.Duration) {
	p.wakeAt = at
	if last := len(p.queued) - 1; at != node.Never && (last < 0 || at < p.queued[last]) {
		p.queued = append(p.queued, at)
		p.network.queue.push(at, p.input(node.Face(len(p.lanes))))
	}
}

func (p *port) wake(now time.Duration) {
	p.queued = p.queued[:len(p.queued)-1]
	if p.wakeAt > now {
		p.WakeAt(p.wakeAt)
		return
	}
	p.wakeAt = node.Never
	p.router.Wake(now)
}

func (p *port) Send(face node.Face, packet *wire.Packet) {
	n, l := p.network, p.lanes[face]
	if l == nil {
		l = p.open(face)
	}
	if n.Tap != nil {
		n.Tap(p.id, l.to, packet)
	}
	arrival, arrives := l.admit(n.now, packet)
	if !arrives {
		return
	}
	if l.flights.first == nil {
		n.queue.push(arrival, l.input)
	}
	if n.streams != nil {
		n.streams.send(n.now, p.id, l, packet, arrival)
	}
	f := n.spares.take()
	f.arrival = arrival
	l.flights.push(f)
	f.packet.CopyFrom(packet)
	if packet.Class <= wire.Advert {
		n.inFlight++
	}
}

// open makes a face's lane when it is first used. Most lanes of a huge map never are.
func (p *port) open(face node.Face) *lane {
	n := p.network
	end := n.plan.Ends[p.id][face]
	index, peer := 2*end.Link, &n.ports[end.Peer]
	if p.id > end.Peer {
		index++
	}
	l := &lane{
		input: peer.input(end.PeerFace), to: end.Peer, face: end.PeerFace,
		from: p.router, fromFace: face, way: end.Way,
	}
	l.random.Seed(n.plan.Seed, splitmix.Hash(uint64(index)))
	p.lanes[face], n.lanes[index], n.feeding[l.input.number()] = l, l, l
	n.shape(index)
	return l
}

// input returns that of a face. The timer's follows the last face's.
func (p *port) input(face node.Face) input { return input(p.id)<<32 | input(p.firstInput+int(face)) }
