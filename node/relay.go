package node

import (
	"slices"
	"strconv"
	"time"

	"testbed/node/wire"
)

// The faces that another forwarder has besides those to its neighbours.
const (
	ToConsumer Face = -1 - iota
	ToProducer
)

// Delegation hands a node's forwarding and caching to another program, such as
// NFD. The router then only carries packets between that forwarder's faces and
// the links, and attaches its consumer and its producer to it.
type Delegation struct {
	// Send hands the forwarder a packet on a neighbour's face, ToConsumer or ToProducer.
	Send func(face Face, p *wire.Packet)
	// IsRouting reports whether a name belongs to the forwarder's routing daemon.
	IsRouting func(wire.Name) bool
	// Changed is called when Router.PrefixRoutes or Status.Failed may have changed.
	Changed func()
	// CacheSize is the chunks that the forwarder holds.
	CacheSize int
	// ProducerSets lists the sets of nodes that Catalog.Producers returns.
	ProducerSets [][]int
}

// Prefix returns the prefix under which a set of producers is routed. With several
// sets, Interests carry it as a forwarding hint, so that no content needs a route of its own.
func (d *Delegation) Prefix(set []int) wire.Name {
	if len(d.ProducerSets) == 1 {
		return wire.Name("\x08\x07testbed\x08\x07content")
	}
	return wire.Append([]byte("\x08\x07testbed\x08\x08producer"), wire.GenericComponent, strconv.AppendInt(nil, int64(set[0]), 10))
}

// relay watches what enters and leaves a delegated forwarder. That tells it, for
// each Data that leaves, whether it came from upstream, and over how many hops,
// or from the forwarder's cache.
type relay struct {
	Delegation
	consumerEnd Face // stands for the forwarder among the router's own faces
	inside      expiring[string, *transit]
	filled      int // the Data that has entered, up to the cache's size
}

// transit is the Interests for one name that have entered the forwarder.
type transit struct {
	downstreams []downstream
	upstream    wire.Header // of the last Data that came
	received    bool        // any has
}

type downstream struct {
	face     Face
	header   wire.Header // of the Interest, and then of the Data that came for it
	answered bool
	entered  time.Duration // when the Interest did, and then the Data
	until    time.Duration
}

// Delegate has another forwarder take the router's place. Call it before Start.
func (r *Router) Delegate(d Delegation) {
	r.cache, r.relay = r.newStore(0, "lru"), &relay{Delegation: d}
	r.relay.consumerEnd = r.Attach(func(p *wire.Packet) { r.toForwarder(ToConsumer, p) })
}

// express starts an Interest of this node's consumer, or a probe, on its way.
func (r *Router) express(face Face, in *wire.Packet) {
	if r.relay == nil {
		r.interest(face, in)
		return
	}
	// A forwarder answers each face once, so like any client library the consumer merges its requests.
	w := Waiter{face: face, nonce: in.Nonce}
	in.Origin = r.config.ID
	w.setReturnPath(in)
	r.countLookup(in)
	if r.failed {
		r.sendNack(in, &w, wire.NoRoute)
	} else {
		r.forwardOrAggregate(in, &w, r.relay.consumerEnd)
	}
}

func (r *Router) countLookup(in *wire.Packet) {
	if r.relay.CacheSize > 0 && in.Class == wire.Request && !r.produces(in.Name()) {
		r.requestUsage().Lookups++
	}
}

// relayFromNeighbour passes all but the routers' own messages to the forwarder.
func (r *Router) relayFromNeighbour(face Face, p *wire.Packet) {
	if string(p.Name()) == segmentName {
		r.receiveSegment(p)
		return
	}
	if p.Type == wire.Interest && p.Nack == 0 {
		r.countLookup(p)
	}
	r.toForwarder(face, p)
}

// toForwarder notes a packet, and hands it to the forwarder.
func (r *Router) toForwarder(face Face, p *wire.Packet) {
	switch {
	case p.Class != wire.Request || p.Nack != 0:
	case p.Type == wire.Data:
		r.noteData(p)
	default:
		r.noteInterest(face, p)
		if content, _, ok := r.config.Catalog.parse(p.Name()); ok && len(r.relay.ProducerSets) > 1 && len(p.Hints()) == 0 {
			_ = p.SetHint(r.relay.Prefix(r.config.Catalog.Producers(content))) // a chunk's Interest has room
		}
	}
	r.relay.Send(face, p)
}

func (r *Router) noteInterest(face Face, in *wire.Packet) {
	t := r.relay.inside.get(string(in.Name()))
	if t == nil {
		t = new(transit)
	}
	added := downstream{face: face, header: in.Header, entered: r.Due(), until: r.now + min(in.Life, maxLifetime) + sweepInterval}
	t.downstreams = slices.DeleteFunc(t.downstreams, func(a downstream) bool { return a.until < r.now })
	if i := slices.IndexFunc(t.downstreams, func(a downstream) bool { return a.face == face && !a.answered }); i >= 0 {
		t.downstreams[i] = added
	} else {
		t.downstreams = append(t.downstreams, added)
	}
	r.relay.inside.setUntil(string(in.Name()), t, r.now, added.until)
}

// transits returns what is noted under the name of Data, and under its prefixes unless it is the catalogue's.
func (r *Router) transits(data *wire.Packet) (found []*transit) {
	names := []wire.Name{data.Name()}
	if _, _, inCatalog := r.config.Catalog.parse(data.Name()); !inCatalog {
		names = data.Name().Prefixes()
	}
	for _, name := range names {
		if t := r.relay.inside.get(string(name)); t != nil {
			found = append(found, t)
		}
	}
	return found
}

// noteData assigns Data to all who wait for it. All but the first have joined that one's Interest.
func (r *Router) noteData(data *wire.Packet) {
	if r.relay.filled < r.relay.CacheSize {
		r.relay.filled++
		r.meter.filled(r.now, 1)
	}
	for _, t := range r.transits(data) {
		t.upstream, t.received = data.Header, true
		joined := wire.Flags(0)
		for i := range t.downstreams {
			if a := &t.downstreams[i]; !a.answered && a.until >= r.now {
				traced := a.header.Flags & wire.Traced
				a.header, a.answered, a.entered = data.Header, true, r.Due()
				a.header.Flags = a.header.Flags&^wire.Traced | traced | joined
				joined = wire.Joined
			}
		}
	}
}

// FromForwarder handles a packet that the delegated forwarder has sent on a face. It may change p.
func (r *Router) FromForwarder(now time.Duration, face Face, p *wire.Packet) {
	r.now = now
	p.Plain()
	p.Origin = r.config.ID
	switch {
	case r.failed:
		r.drop(DropRouterDown)
		return
	case r.relay.IsRouting(p.Name()):
		p.Class = wire.Prefix
	case p.Type == wire.Data:
		r.labelData(face, p)
	case p.Nack == 0:
		r.labelInterest(p)
	}
	switch {
	case face >= 0:
		r.send(face, p)
	case face == ToConsumer && (p.Type == wire.Data || p.Nack != 0):
		r.answerFromApp(r.relay.consumerEnd, p)
	case face == ToProducer && p.Type == wire.Interest && p.Nack == 0:
		r.produceFor(p)
	}
}

// labelInterest gives an Interest the header that one of our routers needs to take it further.
func (r *Router) labelInterest(in *wire.Packet) {
	in.Hops, in.Target = 0, r.nearestProducer(r.config.ID, in.Name())
	if _, _, inCatalog := r.config.Catalog.parse(in.Name()); !inCatalog {
		in.Flags |= wire.HopByHop
	}
	if t := r.relay.inside.get(string(in.Name())); t != nil {
		for _, a := range slices.Backward(t.downstreams) {
			if !a.answered {
				in.Hops, in.Flags = a.header.Hops, in.Flags|a.header.Flags&(wire.Traced|wire.Retry)
				r.countTransitTime(a.entered)
				break
			}
		}
	}
	r.trace(in, "the forwarder sent it on")
}

// labelData gives Data the header that it came with, or that of a hit if none came.
func (r *Router) labelData(face Face, data *wire.Packet) {
	for _, t := range r.transits(data) {
		i := slices.IndexFunc(t.downstreams, func(a downstream) bool { return a.face == face })
		if i < 0 {
			continue
		}
		a := t.downstreams[i]
		t.downstreams = slices.Delete(t.downstreams, i, i+1)
		r.countTransitTime(a.entered)
		switch {
		case a.answered:
			data.Origin, data.Hops, data.Flags = a.header.Origin, a.header.Hops, a.header.Flags
			r.trace(data, "the forwarder sent it back")
		case r.relay.CacheSize == 0 && t.received:
			// The forwarder read its sockets in another order than they were written.
			data.Origin, data.Hops, data.Flags = t.upstream.Origin, t.upstream.Hops, t.upstream.Flags|wire.Joined
		case r.produces(data.Name()):
			data.Flags = a.header.Flags & wire.Traced
			r.countProduced(data, wire.Request)
			r.trace(data, "answered for this node's producer, from the forwarder's cache")
		case r.isServedHere(data.Name()):
			data.Flags = a.header.Flags & wire.Traced
			r.trace(data, "answered by an application, or by the forwarder's cache")
		default:
			data.Flags = a.header.Flags&wire.Traced | wire.Hit
			r.requestUsage().Hits++
			r.trace(data, "cache hit")
		}
		return
	}
}

// countTransitTime counts the time that a packet has spent in the forwarder.
func (r *Router) countTransitTime(entered time.Duration) {
	if r.meter.measures(entered) {
		r.meter.totals.InForwarders += r.now - entered
	}
}

// isServedHere reports whether an application may have made Data, unseen by the relay.
func (r *Router) isServedHere(name wire.Name) bool {
	_, _, inCatalog := r.config.Catalog.parse(name)
	return !inCatalog && r.localApp(name, NoFace) != NoFace
}

func (r *Router) produceFor(in *wire.Packet) {
	content, chunk, ok := r.config.Catalog.parse(in.Name())
	if !ok || !r.producesContent(content) {
		r.drop(DropNoRoute)
		return
	}
	data := r.publish(in, content, chunk, r.config.Catalog.expiry(content, r.now))
	r.countProduced(data, wire.Request)
	data.Header = wire.Header{Token: in.Token, Origin: r.config.ID, Target: wire.Nobody, Via: wire.Nobody}
	r.toForwarder(ToProducer, data)
}
