package node

import (
	"time"

	"testbed/node/wire"
)

// This file is the seam between the router and its clients. The router calls
// them through the four interfaces below, and they call it through a Local.
// All calls are made on the router's thread, and a packet lasts only until its call returns.

// Consumer asks for the catalogue's chunks, with Local.Express.
type Consumer interface {
	// Receive hands over Data or a Nack. It is called from within the pipeline, so it must send nothing.
	Receive(p *wire.Packet)
	// Fetch is Site.Fetch.
	Fetch(key uint64)
	// Rerouted is called after links or routers have failed or returned.
	Rerouted()
}

// Producer serves the contents for which the catalogue names its node.
type Producer interface {
	// Produce returns the Data for an Interest, or nil if the Interest wants another digest.
	Produce(in *wire.Packet, content, chunk int) *wire.Packet
}

// Manager answers applications' questions and commands about the router itself.
type Manager interface {
	// Manage is shown each Interest of an application, and reports whether it has dealt with it.
	Manage(face Face, in *wire.Packet) bool
}

// Relay stands for another forwarder, which has taken over forwarding and caching.
type Relay interface {
	// Receive hands over a packet from a neighbour, or one from this node's consumer.
	Receive(face Face, p *wire.Packet)
	// Rerouted is called when routes, prefixes or the node's state may have changed.
	Rerouted()
}

// ConsumerFace is the face of a router's own Consumer.
const ConsumerFace Face = -2

// Local is all that a client can see and do at its router: what a strategy can, and a little more.
type Local struct{ Site }

// Local returns the router's side of the seam.
func (r *Router) Local() Local { return Local{Site{r: r}} }

// SetConsumer makes c the router's consumer.
func (l *Local) SetConsumer(c Consumer) { l.r.consumer = c }

// SetProducer makes p the router's producer.
func (l *Local) SetProducer(p Producer) { l.r.producer = p }

// SetManager makes m the router's manager.
func (l *Local) SetManager(m Manager) { l.r.manager = m }

// SetRelay hands forwarding and caching to another program, such as ndnd, through a relay. Call it before Start.
// The router still merges its consumer's Interests, as a client library would, and sends them out on
// the face that is returned. With hasCache, look-ups in that program's cache count as this router's.
func (l *Local) SetRelay(relay Relay, hasCache bool) Face {
	r := l.r
	r.cache = r.newStore(0, "lru")
	r.delegation = &delegation{relay: relay, hasCache: hasCache}
	r.delegation.face = r.Attach(func(p *wire.Packet) { relay.Receive(ConsumerFace, p) })
	return r.delegation.face
}

// Config returns the router's configuration, with the routes as they are now. It must not be changed.
func (l *Local) Config() *Config { return &l.r.config }

// Meter returns where the router counts.
func (l *Local) Meter() *Meter { return l.r.meter }

// Usage returns where to count what this router does at a time.
func (l *Local) Usage(at time.Duration) *Usage { return l.r.usageAt(at) }

// RIB returns the routes of applications' prefixes.
func (l *Local) RIB() *RIB { return &l.r.rib }

// Status is Router.Status.
func (l *Local) Status() Status { return l.r.Status() }

// Failed reports whether the router is down.
func (l *Local) Failed() bool { return l.r.failed }

// Encode is Router.Encode.
func (l *Local) Encode(p *wire.Packet) { l.r.Encode(p) }

// SetClock tells the router the time, and how late the current work is.
// A client calls it first whenever the runtime has called the client directly.
func (l *Local) SetClock(now, late time.Duration) { l.r.now, l.r.late = now, late }

// Due is Router.Due.
func (l *Local) Due() time.Duration { return l.r.Due() }

// At calls do at a time.
func (l *Local) At(at time.Duration, do func()) { l.r.at(at, do) }

// Nearest returns the nearest of some nodes, or wire.Nobody if none can be reached.
func (l *Local) Nearest(nodes []int) int { return l.r.nearest(l.ID(), nodes) }

// Express starts the consumer's Interest on its way.
func (l *Local) Express(in *wire.Packet) { l.r.express(ConsumerFace, in) }

// Answer satisfies the Interests that the router has sent out on a local face. It keeps p's header.
func (l *Local) Answer(face Face, p *wire.Packet) { l.r.answerFromApp(face, p) }

// Transmit sends a packet out as it is, to a neighbour or an application.
func (l *Local) Transmit(face Face, p *wire.Packet) {
	if l.r.isApp(face) {
		l.r.toApp(face, p)
	} else {
		l.r.send(face, p)
	}
}

// Drop counts a packet that goes no further.
func (l *Local) Drop(cause Drop) { l.r.drop(cause) }

// Trace notes what was done with a packet, if that is traced.
func (l *Local) Trace(p *wire.Packet, action string) { l.r.trace(p, action) }

// delegation is what a router keeps while another forwarder has its place.
type delegation struct {
	relay    Relay
	face     Face
	hasCache bool
}

// express starts an Interest of this node's consumer, or a probe, on its way.
func (r *Router) express(face Face, in *wire.Packet) {
	if r.delegation == nil {
		r.interest(face, in)
		return
	}
	w := Waiter{face: face, nonce: in.Nonce}
	in.Origin = r.config.ID
	w.setReturnPath(in)
	r.countDelegatedLookup(in)
	if r.failed {
		r.sendNack(in, &w, wire.NoRoute)
	} else {
		r.forwardOrAggregate(in, &w, r.delegation.face)
	}
}

// toRelay passes all but the routers' own messages to the other forwarder.
func (r *Router) toRelay(face Face, p *wire.Packet) {
	if string(p.Name()) == segmentName {
		r.receiveSegment(p)
		return
	}
	r.Encode(p)
	if p.Type == wire.Interest && p.Nack == 0 {
		r.countDelegatedLookup(p)
	}
	r.delegation.relay.Receive(face, p)
}

func (r *Router) countDelegatedLookup(in *wire.Packet) {
	if r.delegation.hasCache && in.Class == wire.Request && !r.identify(in).own {
		r.requestUsage().Lookups++
	}
}

func (r *Router) tellRelay() {
	if r.delegation != nil {
		r.delegation.relay.Rerouted()
	}
}
