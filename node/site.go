package node

import (
	"math/rand/v2"
	"time"

	"testbed/internal/splitmix"
	"testbed/node/policy"
	"testbed/node/wire"
)

// Site is all that a Strategy can see and do at its node.
type Site struct {
	r      *Router
	random *rand.Rand
	states map[string]float64 // what Set was last given

	wrapped bool
	decide  func() // see PostponeOffers
}

// ID returns the node's number.
func (s *Site) ID() int { return s.r.config.ID }

// Now returns the scenario time, which is 0 when the warm-up starts.
func (s *Site) Now() time.Duration { return s.r.now }

// After calls do once, after a delay.
func (s *Site) After(delay time.Duration, do func()) { s.r.at(s.r.now+delay, do) }

// Compute runs long work without holding up packets, and then calls done. The
// work must touch neither the Site nor anything that the strategy changes meanwhile.
func (s *Site) Compute(work, done func()) {
	if s.r.config.Offload == nil {
		work()
		s.After(0, done)
		return
	}
	s.r.config.Offload(work, func(now time.Duration) { s.r.at(now, done) })
}

// Rand returns the node's own random source, which the run's seed fixes. Its numbers go by when the work
// in hand was due, so a kernel run draws the same as a virtual one even if packets come in another order.
func (s *Site) Rand() *rand.Rand {
	if s.random == nil {
		seed := splitmix.Hash(splitmix.Hash(s.r.config.Seed) + (1<<32 | uint64(s.ID())))
		s.random = rand.New(&dueSource{s.r, splitmix.Timed{Seed: seed}})
	}
	return s.random
}

type dueSource struct {
	router *Router
	stream splitmix.Timed
}

func (d *dueSource) Uint64() uint64 { return d.stream.At(d.router.Due()) }

// Routes returns the routes as they are now.
func (s *Site) Routes() Routes { return s.r.config.Routes }

// Reaches reports whether a node is this one or has a route from it.
func (s *Site) Reaches(node int) bool { return node == s.ID() || s.r.faceToward(node) != NoFace }

// Neighbours returns the node behind each face. The slice must not be changed.
func (s *Site) Neighbours() []int { return s.r.config.Neighbours }

// FaceToward returns the first face on the route to a node, or NoFace.
func (s *Site) FaceToward(node int) Face { return s.r.faceToward(node) }

// FaceUp reports whether a face's link and neighbour both work.
func (s *Site) FaceUp(face Face) bool { return !s.r.impaired || !s.r.faceDown[face] }

// Producer returns the producer of name that is nearest to a node, or wire.Nobody.
func (s *Site) Producer(from int, name wire.Name) int { return s.r.nearestProducer(from, name) }

// ProducerOf is Producer(from, p.Name()), and faster.
func (s *Site) ProducerOf(from int, p *wire.Packet) int { return s.r.producerFor(from, p) }

// Produces reports whether this node's own producer holds a name. The cache never
// keeps such a name, and whenever the cache would be asked, the producer answers.
func (s *Site) Produces(name wire.Name) bool {
	content, _, ok := s.r.config.Catalog.Parse(name)
	return ok && s.r.produces(content)
}

// Key returns the number of a name's unit. The catalogue's units are numbered from 0,
// content by content, and the contents in a random order. Any other name gets a hash above them all.
func (s *Site) Key(name wire.Name) uint64 { return s.r.config.Catalog.Key(name) }

// KeyOf is Key(p.Name()), and faster.
func (s *Site) KeyOf(p *wire.Packet) uint64 { return s.r.config.Catalog.KeyOf(p) }

// Name returns the name of a catalogue unit, or nil for any other key. It
// lasts until the next call.
func (s *Site) Name(key uint64) wire.Name {
	s.r.scratch = s.r.config.Catalog.AppendKeyName(s.r.scratch[:0], key)
	if len(s.r.scratch) == 0 {
		return nil
	}
	return s.r.scratch
}

// CacheSize returns how many units the cache holds when full. For a cache that
// counts bytes it is an estimate, by the mean size of a unit.
func (s *Site) CacheSize() int { return s.r.cache.Capacity() }

// CacheBytes returns the capacity of a cache that counts bytes, and otherwise 0.
func (s *Site) CacheBytes() int64 {
	if config := s.r.cache.Config(); config.InBytes {
		return config.Capacity
	}
	return 0
}

// Catalog returns the catalogue, which tells the sizes of contents and units.
func (s *Site) Catalog() *Catalog { return s.r.config.Catalog }

// Holds reports whether the cache has a chunk, without counting as a use.
func (s *Site) Holds(name wire.Name) bool { return s.settled().holds(name) }

// Cached returns the names in the cache, with the next victim last.
func (s *Site) Cached() []wire.Name { return s.r.names(s.r.cache) }

// Discard drops a unit from the cache, if it is there, and calls Evicted.
func (s *Site) Discard(name wire.Name) { s.settled().discard(name) }

// Evict is Discard for a strategy that chooses its own victims: it counts as an eviction.
func (s *Site) Evict(name wire.Name) {
	if s.Holds(name) {
		s.r.usageAt(s.r.now).Evictions++
	}
	s.r.discard(name)
}

// ReserveOnPath turns part of the cache into a plain LRU that every Interest
// asks, and that keeps what the strategy does not. Call it before Start.
func (s *Site) ReserveOnPath(chunks int) {
	chunks = min(chunks, s.r.config.CacheSize)
	if chunks > 0 {
		s.r.onPath = s.r.newStore(chunks, "lru")
		s.r.cache = s.r.newStore(s.r.config.CacheSize-chunks, s.r.config.Policy)
	}
}

// WrapPolicy puts a replacement policy in the place of the scenario's, which it
// may build on. Call it before Start, and after ReserveOnPath.
func (s *Site) WrapPolicy(wrap func(policy.Policy) policy.Policy) {
	s.r.cache.WrapPolicy(wrap)
	s.wrapped = true
}

// Fetch asks for a catalogue unit on the router's own behalf, a few chunks at a time
// and with retries. The Interest has the class wire.Replica, and passes through
// Arrive, Miss and Keep like any other. What this node produces is not fetched.
func (s *Site) Fetch(key uint64) {
	if catalog := s.Catalog(); key < catalog.Keys() && !s.r.produces(catalog.ContentOf(key)) {
		s.r.consumer.Fetch(key)
	}
}

// Preload puts a catalogue unit into the cache with no packet sent, as only a
// reference scheme may. Keep is asked as if the unit came from a producer here.
func (s *Site) Preload(key uint64) {
	r, catalog := s.r, s.r.config.Catalog
	if key >= catalog.Keys() {
		return
	}
	var data wire.Packet
	content, first := catalog.Locate(key)
	for chunk := first; chunk < first+catalog.UnitChunks(content); chunk++ {
		catalog.SetData(&data, content, chunk, Never)
		data.Origin = r.config.ID
		r.keepIfWanted(&data, &Waiter{own: r.produces(content)})
	}
}

// Notify sends a neighbour a notice about a name, in a packet of an Interest's
// size and the class wire.Advert. It may be lost. The header's Origin, which
// must be a node, and its Target, Hops, Stage and Mark arrive as they are set,
// with one hop added.
func (s *Site) Notify(face Face, name wire.Name, header wire.Header) {
	if chunk, ok := name.Chunk(); ok {
		s.NotifyChunk(face, chunk, header)
		return
	}
	lazily(&s.r.notice).SetInterest(name, 0, time.Second)
	s.sendNotice(face, &header)
}

// NotifyChunk is Notify for the name of a chunk, and faster.
func (s *Site) NotifyChunk(face Face, chunk wire.Chunk, header wire.Header) {
	p := lazily(&s.r.notice)
	if last, ok := p.Chunk(); !ok || last != chunk { // several neighbours are often told in turn
		p.SetChunkInterest(chunk, 0, time.Second)
	}
	s.sendNotice(face, &header)
}

func (s *Site) sendNotice(face Face, header *wire.Header) {
	p := s.r.notice
	p.Origin, p.Target, p.Hops, p.Stage, p.Mark = header.Origin, header.Target, header.Hops, header.Stage, header.Mark
	p.Class, p.Token = wire.Advert, wire.NewToken(0)
	s.r.send(face, p)
}

// Send sends a message of any size to a node, over the network and counted
// under its class: wire.Report, wire.Assignment or wire.Filter. Messages from
// one node to another arrive once and in order, however long that takes.
func (s *Site) Send(to int, class wire.Class, body []byte) { s.r.sendMessage(to, class, body) }

// SetCluster records the node's cluster for the results.
func (s *Site) SetCluster(cluster int) { s.r.cluster = cluster }

// SetClusterSize records the routers per cluster from now on. One node calls it.
func (s *Site) SetClusterSize(routers int) {
	s.r.meter.totals.ClusterSizes = append(s.r.meter.totals.ClusterSizes, ClusterSize{s.r.now, routers})
}
