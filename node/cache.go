package node

import (
	"cmp"

	"testbed/node/internal/store"
	"testbed/node/policy"
	"testbed/node/wire"
)

// newStore returns a store with some of the router's capacity, given in units.
func (r *Router) newStore(units int, policyName string) *store.Store {
	catalog := cmp.Or(r.config.Catalog, &Catalog{})
	const appNames = 1 << 16 // room in a policy's tables for what is not in the catalogue
	config := store.Config{Policy: policyName, Units: units, InBytes: r.config.CacheBytes > 0}
	config.Config = policy.Config{
		Capacity: int64(units), Items: int(min(uint64(units), catalog.Keys()+appNames)), Chunk: 1,
		Seed: r.config.Seed<<16 ^ uint64(r.config.ID),
	}
	if config.InBytes {
		config.Capacity = int64(float64(units) / float64(max(r.config.CacheSize, 1)) * float64(r.config.CacheBytes))
		if !catalog.Whole() {
			config.Chunk = int64(catalog.chunkSize)
		}
	}
	return store.New(config)
}

// keyedChunk is a chunk that stores hold under its unit's key.
type keyedChunk struct {
	content, chunk int
	key            uint64
	indexInUnit    int // in the unit
}

// keyed reports false for a name that stores hold as a packet.
func (r *Router) keyed(name wire.Name) (k keyedChunk, ok bool) {
	if catalog := r.config.Catalog; catalog.keyed {
		if k.content, k.chunk, ok = catalog.parse(name); ok {
			k.key, k.indexInUnit = catalog.unitOf(k.content, k.chunk)
		}
	}
	return k, ok
}

// find returns Data from one of the router's stores that answers an Interest, or nil.
func (r *Router) find(s *store.Store, in *wire.Packet) *wire.Packet {
	k, ok := r.keyed(in.Name())
	if !ok {
		return s.Find(in, r.now)
	}
	if r.dropExpired(s, k.key) && in.Class == wire.Request && r.meter.measures(r.now) {
		r.meter.totals.Delivery.Stale++
	}
	expires, found := s.FindChunk(k.key, k.indexInUnit)
	if !found {
		return nil
	}
	if k.indexInUnit == 0 && !r.simulated {
		if digest := s.Digest(k.key); digest != nil {
			return r.republish(in, k.content, k.chunk, digest)
		}
	}
	return r.publish(in, k.content, k.chunk, expires)
}

// dropExpired removes a unit if its time is up, and reports whether it was.
func (r *Router) dropExpired(s *store.Store, key uint64) bool {
	if !r.config.Catalog.expiring || !s.Expired(key, r.now) {
		return false
	}
	before := s.Occupancy()
	s.RemoveUnit(key)
	r.meter.filled(r.now, s.Occupancy()-before)
	if s == r.cache {
		r.strategy.Evicted(r.nameOf(store.Held{Key: key}))
	}
	return true
}

// keepIfWanted asks the strategy once for each unit. The later chunks of a whole
// content go wherever the first one went.
func (r *Router) keepIfWanted(data *wire.Packet, w Waiter) {
	if data.NoCache || r.produces(data.Name()) || (r.config.Catalog.Whole() && r.keepLaterChunk(data)) {
		return
	}
	s := r.cache
	if !r.strategy.Keep(data, w) {
		s = r.onPath
	}
	if s == nil || s.Roomless() {
		return
	}
	var added bool
	before := s.Occupancy()
	if k, keyed := r.keyed(data.Name()); keyed {
		added = r.putUnit(s, data, k)
	} else {
		added = s.Put(data, r.now)
	}
	if !added {
		return
	}
	r.meter.filled(r.now, s.Occupancy()-before)
	if s != r.cache {
		return
	}
	for _, evicted := range s.Evicted() {
		r.usageAt(r.now).Evictions++
		r.strategy.Evicted(r.nameOf(evicted))
	}
	r.trace(data, "kept a copy")
	r.strategy.Stored(data.Name())
}

// keepLaterChunk reports false for the first chunk of a unit, and for any other name.
func (r *Router) keepLaterChunk(data *wire.Packet) bool {
	k, _ := r.keyed(data.Name())
	if k.indexInUnit == 0 {
		return false
	}
	expires := r.config.Catalog.expiryIn(data.Content())
	r.cache.PutChunk(k.key, k.indexInUnit, expires)
	if r.onPath != nil {
		r.onPath.PutChunk(k.key, k.indexInUnit, expires)
	}
	return true
}

func (r *Router) putUnit(s *store.Store, data *wire.Packet, k keyedChunk) (added bool) {
	catalog := r.config.Catalog
	r.dropExpired(s, k.key)
	unit := store.Unit{Key: k.key, Bytes: catalog.unitBytes(k.content, k.chunk), Chunks: catalog.unitChunks(k.content), Hash: data.Hash}
	if !catalog.expiring && !r.simulated {
		unit.Digest = data.Digest()
	}
	expires := catalog.expiryIn(data.Content())
	return expires > r.now && s.PutUnit(unit, expires)
}

// nameOf names a unit by its first chunk. The name lasts until the next call.
func (r *Router) nameOf(h store.Held) wire.Name {
	if len(h.Name) > 0 {
		return h.Name
	}
	r.unitName = r.config.Catalog.appendKeyName(r.unitName[:0], h.Key)
	return r.unitName
}

// names returns copies of the names in a store, with the next victim last.
func (r *Router) names(s *store.Store) []wire.Name {
	names := make([]wire.Name, 0, s.Len())
	for _, h := range s.List() {
		if len(h.Name) == 0 {
			h.Name = r.config.Catalog.appendKeyName(nil, h.Key)
		}
		names = append(names, h.Name)
	}
	return names
}

func (r *Router) holds(name wire.Name) bool {
	if k, ok := r.keyed(name); ok {
		return r.cache.HasChunk(k.key, k.indexInUnit)
	}
	return r.cache.Has(name)
}

func (r *Router) discard(name wire.Name) {
	k, keyed := r.keyed(name)
	before := r.cache.Occupancy()
	switch {
	case keyed && r.cache.RemoveUnit(k.key):
		name = r.nameOf(store.Held{Key: k.key})
	case keyed || !r.cache.Remove(name):
		return
	}
	r.meter.filled(r.now, r.cache.Occupancy()-before)
	r.strategy.Evicted(name)
}
