package schemes

import (
	"bytes"

	"testbed/node"
	"testbed/node/wire"
)

// occupancy follows how full a cache is, for a scheme that chooses its own victims.
// The scheme calls offered in Keep, and stored and evicted from its methods of those names.
type occupancy struct {
	site       *node.Site
	catalog    *node.Catalog
	inBytes    bool
	room, used int64

	foreign     map[uint64]foreignData // applications' names in the cache
	offeredSize int64
}

type foreignData struct {
	name wire.Name
	size int64
}

func newOccupancy(site *node.Site) occupancy {
	o := occupancy{
		site: site, catalog: site.Catalog(), room: int64(site.CacheSize()), foreign: map[uint64]foreignData{},
	}
	if site.CacheBytes() > 0 {
		o.room, o.inBytes = site.CacheBytes(), true
	}
	return o
}

func (o *occupancy) isForeign(key uint64) bool { return key >= o.catalog.Keys() }

// size returns the room that a unit takes. An application's must be in the cache.
func (o *occupancy) size(key uint64) int64 {
	switch {
	case !o.inBytes:
		return 1
	case o.isForeign(key):
		return o.foreign[key].size
	}
	return o.catalog.KeyBytes(key)
}

// chunks returns how many chunks a request for a unit moves.
func (o *occupancy) chunks(key uint64) float64 {
	if o.catalog.Whole() && !o.isForeign(key) {
		return float64(o.catalog.Chunks(int(key)))
	}
	return 1
}

// offered returns the room that some Data's unit would take.
func (o *occupancy) offered(key uint64, data *wire.Packet) int64 {
	o.offeredSize = o.size(key)
	if o.inBytes && o.isForeign(key) {
		o.offeredSize = max(1, int64(data.ContentSize()))
	}
	return o.offeredSize
}

func (o *occupancy) fits(size int64) bool { return o.used+size <= o.room }

func (o *occupancy) stored(key uint64, name wire.Name) {
	if o.isForeign(key) {
		o.foreign[key] = foreignData{bytes.Clone(name), o.offeredSize}
	}
	o.used += o.size(key)
}

func (o *occupancy) evicted(key uint64) {
	o.used -= o.size(key)
	if o.isForeign(key) {
		delete(o.foreign, key)
	}
}

func (o *occupancy) evict(key uint64) {
	if o.isForeign(key) {
		o.site.Evict(o.foreign[key].name)
	} else {
		o.site.Evict(o.site.Name(key))
	}
}
