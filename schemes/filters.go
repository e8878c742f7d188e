package schemes

import (
	"encoding/binary"
	"math"

	"github.com/bits-and-blooms/bloom/v3"

	"testbed/node/wire"
)

const maxFilterHashes = 64

// ownerFilters holds a Bloom filter of the chunks that each cache of a cluster
// owns. All use the same hashes, so that a key is hashed once.
type ownerFilters struct {
	hashes  uint
	caches  []int // rising
	filters []*bloom.BloomFilter
}

func keyBytes(key uint64) []byte { return binary.BigEndian.AppendUint64(make([]byte, 0, 8), key) }

// newOwnerFilters sizes each filter for a rate of false positives.
func newOwnerFilters(caches []int, owned map[int][]uint64, falseRate float64) ownerFilters {
	f := ownerFilters{hashes: uint(max(1, math.Round(-math.Log2(falseRate)))), caches: caches}
	bitsPerKey := -math.Log2(falseRate) / math.Ln2
	for _, cache := range caches {
		// An odd number of words, since double hashing mixes badly modulo a power of two.
		words := int(bitsPerKey*float64(len(owned[cache]))/64+1) | 1
		filter := bloom.From(make([]uint64, words), f.hashes)
		for _, key := range owned[cache] {
			filter.Add(keyBytes(key))
		}
		f.filters = append(f.filters, filter)
	}
	return f
}

// match returns the first usable cache whose filter holds a key, or wire.Nobody.
func (f ownerFilters) match(key uint64, usable func(cache int) bool) int {
	if len(f.filters) == 0 {
		return wire.Nobody
	}
	locations := bloom.Locations(keyBytes(key), f.hashes)
	for i, filter := range f.filters {
		if filter.TestLocations(locations) && usable(f.caches[i]) {
			return f.caches[i]
		}
	}
	return wire.Nobody
}

func (f ownerFilters) bytes() (total int) {
	for _, filter := range f.filters {
		total += int(filter.Cap() / 8)
	}
	return total
}

func (f ownerFilters) encode() []byte {
	b := appendKeys(appendNumbers(nil, uint64(f.hashes)), f.caches)
	for _, filter := range f.filters {
		words := filter.BitSet().Words()
		b = appendNumbers(b, uint64(len(words)))
		for _, word := range words {
			b = binary.BigEndian.AppendUint64(b, word)
		}
	}
	return b
}

func decodeOwnerFilters(body []byte, nodes int) (f ownerFilters, ok bool) {
	in := numberReader{rest: body}
	f.hashes, f.caches = uint(in.below(maxFilterHashes)), in.nodes(nodes)
	for range f.caches {
		count := in.below(len(in.rest))
		if count == 0 || 8*count > len(in.rest) {
			return f, false
		}
		words := make([]uint64, count)
		for i := range words {
			words[i], in.rest = binary.BigEndian.Uint64(in.rest), in.rest[8:]
		}
		f.filters = append(f.filters, bloom.From(words, f.hashes))
	}
	return f, !in.broken
}
