// Package relay hands a node's forwarding and caching to another program, such as NFD.
// It carries packets between that forwarder's faces and the node's links, consumer and producer.
//
// The forwarder knows nothing of hops or hits, so the relay watches what enters and leaves it. That tells,
// for each Data that leaves, whether it came from upstream, and over how many hops, or from the cache.
package relay

import (
	"slices"
	"time"

	"testbed/node"
	"testbed/node/internal/expiring"
	"testbed/node/producer"
	"testbed/node/wire"
)

// The faces that the forwarder has besides those to its neighbours.
const (
	ToConsumer = node.ConsumerFace
	ToProducer = ToConsumer - 1
)

// TimeInside is the name, in node.Totals.Counters, of the nanoseconds that packets spent inside forwarders.
const TimeInside = "forwarder_ns"

// Config describes the other forwarder.
type Config struct {
	// Send hands it a packet on a neighbour's face, ToConsumer or ToProducer.
	Send func(face node.Face, p *wire.Packet)
	// IsRouting reports whether a name belongs to its routing daemon.
	IsRouting func(wire.Name) bool
	// Changed is called when Relay.Routes or node.Status.Failed may have changed.
	Changed func()
	// CacheSize is the chunks that it holds.
	CacheSize int
	// ProducerSets lists the sets of nodes that the catalogue's Producers returns.
	ProducerSets [][]int
}

// Relay is a node.Relay. Its methods must be called on the router's thread.
type Relay struct {
	config   Config
	router   node.Local
	producer *producer.Producer
	face     node.Face // stands for the forwarder among the router's own faces

	inside expiring.Map[string, *transit]
	filled int // the Data that has entered, up to the cache's size
}

// transit is the Interests for one name that have entered the forwarder.
type transit struct {
	downstreams []downstream
	upstream    wire.Header // of the last Data that came
	received    bool        // any has
}

type downstream struct {
	face     node.Face
	nonce    uint32
	header   wire.Header // of the Interest, and then of the Data that came for it
	answered bool
	sentLast bool          // its Interest is the one that the forwarder last sent on
	entered  time.Duration // when the Interest did, and then the Data
	until    time.Duration
}

// Attach has another forwarder take the place of a router that has not started.
func Attach(router node.Local, config Config) *Relay {
	r := &Relay{config: config, router: router, producer: producer.Attach(router)}
	r.face = router.SetRelay(r, config.CacheSize > 0)
	return r
}

// Rerouted implements node.Relay.
func (r *Relay) Rerouted() { r.config.Changed() }

// Receive implements node.Relay. It notes a packet, and hands it to the forwarder.
func (r *Relay) Receive(face node.Face, p *wire.Packet) {
	switch {
	case p.Class != wire.Request || p.Nack != 0:
	case p.Type == wire.Data:
		r.noteData(p)
	default:
		r.noteInterest(face, p)
		r.addHint(p)
	}
	r.config.Send(face, p)
}

func (r *Relay) inCatalog(name wire.Name) bool {
	_, _, ok := r.router.Catalog().Parse(name)
	return ok
}

func (r *Relay) noteInterest(face node.Face, in *wire.Packet) {
	const longestLifetime, grace = time.Hour, time.Second
	now, t := r.router.Now(), r.inside.Get(string(in.Name()))
	if t == nil {
		t = new(transit)
	}
	until := now + min(in.Life, longestLifetime) + grace
	added := downstream{face: face, nonce: in.Nonce, header: in.Header, entered: r.router.Due(), until: until}
	t.downstreams = slices.DeleteFunc(t.downstreams, func(d downstream) bool { return d.until < now })
	if i := slices.IndexFunc(t.downstreams, func(d downstream) bool { return d.face == face && !d.answered }); i >= 0 {
		t.downstreams[i] = added
	} else {
		t.downstreams = append(t.downstreams, added)
	}
	r.inside.SetUntil(string(in.Name()), t, now, until)
}

// transits returns what is noted under the name of Data, and under its prefixes unless it is the catalogue's.
func (r *Relay) transits(data *wire.Packet) (found []*transit) {
	names := []wire.Name{data.Name()}
	if !r.inCatalog(data.Name()) {
		names = data.Name().Prefixes()
	}
	for _, name := range names {
		if t := r.inside.Get(string(name)); t != nil {
			found = append(found, t)
		}
	}
	return found
}

// noteData assigns Data to all who wait for it. It answers the Interest that was last sent on, and the others have
// joined that one. An earlier one may have been lost, and then its wait must not pass for a round trip.
func (r *Relay) noteData(data *wire.Packet) {
	if r.filled < r.config.CacheSize {
		r.filled++
		r.router.Meter().Filled(r.router.Now(), 1)
	}
	for _, t := range r.transits(data) {
		t.upstream, t.received = data.Header, true
		waits := func(d downstream) bool { return !d.answered && d.until >= r.router.Now() }
		asker := slices.IndexFunc(t.downstreams, func(d downstream) bool { return waits(d) && d.sentLast })
		if asker < 0 {
			asker = slices.IndexFunc(t.downstreams, waits)
		}
		for i := range t.downstreams {
			if d := &t.downstreams[i]; waits(*d) {
				traced := d.header.Flags & wire.Traced
				d.header, d.answered, d.entered = data.Header, true, r.router.Due()
				d.header.Flags = d.header.Flags&^wire.Traced | traced
				if i != asker {
					d.header.Flags |= wire.Joined
				}
			}
		}
	}
}

// FromForwarder handles a packet that the forwarder has sent on a face. It may change p.
func (r *Relay) FromForwarder(now time.Duration, face node.Face, p *wire.Packet) {
	r.router.SetClock(now, 0)
	p.Plain()
	p.Origin = r.router.ID()
	isInterest := p.Type == wire.Interest && p.Nack == 0
	switch {
	case r.router.Failed():
		r.router.Drop(node.DropRouterDown)
		return
	case r.config.IsRouting(p.Name()):
		p.Class = wire.Prefix
	case p.Type == wire.Data:
		r.labelData(face, p)
	case isInterest:
		r.labelInterest(p)
	}
	switch {
	case face >= 0:
		r.router.Transmit(face, p)
	case face == ToConsumer && !isInterest:
		r.router.Answer(r.face, p)
	case face == ToProducer && isInterest:
		r.produce(p)
	}
}

// labelInterest gives an Interest the header that one of our routers needs to take it further.
func (r *Relay) labelInterest(in *wire.Packet) {
	in.Hops, in.Target = 0, r.router.Producer(r.router.ID(), in.Name())
	if !r.inCatalog(in.Name()) {
		in.Flags |= wire.HopByHop
	}
	if t := r.inside.Get(string(in.Name())); t != nil {
		if d := t.sentOn(in.Nonce); d != nil {
			in.Hops, in.Flags = d.header.Hops, in.Flags|d.header.Flags&(wire.Traced|wire.Retry)
			r.countTimeInside(d.entered)
		}
	}
	r.router.Trace(in, "the forwarder sent it on")
}

// sentOn notes that the forwarder has sent an Interest on, and returns who asked, or nil if nobody waits.
// That is the one with this nonce, or else the last to ask, since a forwarder may draw a new nonce.
func (t *transit) sentOn(nonce uint32) (asker *downstream) {
	for i := range t.downstreams {
		d := &t.downstreams[i]
		d.sentLast = false
		if !d.answered && (asker == nil || asker.nonce != nonce) {
			asker = d
		}
	}
	if asker != nil {
		asker.sentLast = true
	}
	return asker
}

// labelData gives Data the header that it came with, or that of a hit if none came.
func (r *Relay) labelData(face node.Face, data *wire.Packet) {
	for _, t := range r.transits(data) {
		i := slices.IndexFunc(t.downstreams, func(d downstream) bool { return d.face == face })
		if i < 0 {
			continue
		}
		d := t.downstreams[i]
		t.downstreams = slices.Delete(t.downstreams, i, i+1)
		r.countTimeInside(d.entered)
		data.Flags = d.header.Flags & wire.Traced
		switch {
		case d.answered:
			data.Origin, data.Hops, data.Flags = d.header.Origin, d.header.Hops, d.header.Flags
			r.router.Trace(data, "the forwarder sent it back")
		case r.config.CacheSize == 0 && t.received:
			// The forwarder read its sockets in another order than they were written.
			data.Origin, data.Hops, data.Flags = t.upstream.Origin, t.upstream.Hops, t.upstream.Flags|wire.Joined
		case r.router.Produces(data.Name()):
			r.producer.Count(data, wire.Request)
			r.router.Trace(data, "answered for this node's producer, from the forwarder's cache")
		case r.hasLocalApp(data.Name()):
			r.router.Trace(data, "answered by an application, or by the forwarder's cache")
		default:
			data.Flags |= wire.Hit
			r.router.Usage(r.router.Meter().RequestTime(r.router.Now())).Hits++
			r.router.Trace(data, "cache hit")
		}
		return
	}
}

func (r *Relay) countTimeInside(entered time.Duration) {
	r.router.Meter().Add(entered, TimeInside, int64(r.router.Now()-entered))
}

// hasLocalApp reports whether an application may have made Data, unseen by the relay.
func (r *Relay) hasLocalApp(name wire.Name) bool {
	return !r.inCatalog(name) && r.router.RIB().LocalApp(name, node.NoFace) != node.NoFace
}

func (r *Relay) produce(in *wire.Packet) {
	if !r.router.Produces(in.Name()) {
		r.router.Drop(node.DropNoRoute)
		return
	}
	content, chunk, _ := r.router.Catalog().Parse(in.Name())
	if data := r.producer.Produce(in, content, chunk); data != nil {
		data.Header = wire.Header{Token: in.Token, Origin: r.router.ID(), Target: wire.Nobody, Via: wire.Nobody}
		r.Receive(ToProducer, data)
	}
}
