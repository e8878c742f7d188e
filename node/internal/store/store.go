// Package store is a router's content store, with its replacement policies.
package store

import (
	"bytes"
	"time"

	"testbed/internal/hashindex"
	"testbed/node/wire"
)

const noSlot = -1

// Store holds up to a fixed number of Data packets. It takes memory as it
// fills, and allocates nothing once full. It is not safe for concurrent use.
type Store struct {
	capacity int
	policy   policy
	index    hashindex.Index // name hash to slot
	slots    []entry
	free     []int32
	evicted  wire.Packet
}

type entry struct {
	data    wire.Packet
	staleAt time.Duration
}

// New returns an empty store. The policy is one of Policies; lru otherwise.
func New(capacity int, policyName string, seed uint64) *Store {
	return &Store{capacity: capacity, policy: newPolicy(policyName, capacity, seed)}
}

// Capacity returns how many packets the store can hold.
func (s *Store) Capacity() int { return s.capacity }

// Len returns how many packets it holds.
func (s *Store) Len() int { return s.index.Len() }

func (s *Store) slotOf(name wire.Name, hash uint64) int32 {
	if slot := s.index.Get(hash); slot != noSlot && bytes.Equal(s.slots[slot].data.Name(), name) {
		return slot
	}
	return noSlot
}

// Has reports whether the name is held, without counting as a use.
func (s *Store) Has(name wire.Name) bool { return s.slotOf(name, name.Hash()) != noSlot }

// Find returns Data that answers the Interest, or nil. The packet is the
// store's own, and lasts until the store next changes.
func (s *Store) Find(in *wire.Packet, now time.Duration) *wire.Packet {
	slot := s.slotOf(in.Name(), in.Hash)
	if slot != noSlot && in.MustBeFresh && now >= s.slots[slot].staleAt {
		slot = noSlot
	}
	if slot == noSlot && in.CanBePrefix {
		slot = s.findUnder(in, now)
	}
	if slot == noSlot {
		return nil
	}
	s.policy.used(slot)
	return &s.slots[slot].data
}

// findUnder scans, since only applications ask by prefix, and seldom.
func (s *Store) findUnder(in *wire.Packet, now time.Duration) int32 {
	for slot := range s.slots {
		e := &s.slots[slot]
		if len(e.data.Bytes) > 0 && e.data.Name().HasPrefix(in.Name()) && (!in.MustBeFresh || now < e.staleAt) {
			return int32(slot)
		}
	}
	return noSlot
}

// Put offers Data to the store. It reports whether that added a packet, and
// returns the one that made room for it, which lasts until the next Put.
func (s *Store) Put(data *wire.Packet, now time.Duration) (added bool, evicted *wire.Packet) {
	slot := s.index.Get(data.Hash)
	switch {
	case slot != noSlot && bytes.Equal(s.slots[slot].data.Name(), data.Name()):
		s.policy.storedAgain(slot)
		s.fill(slot, data, now)
		return false, nil
	case slot != noSlot || s.capacity == 0: // the first of two names with one hash stays
		return false, nil
	case s.Len() == s.capacity:
		if slot = s.policy.victim(); slot == noSlot {
			return false, nil
		}
		s.unlink(slot)
		s.evicted, s.slots[slot].data = s.slots[slot].data, s.evicted
		evicted = &s.evicted
	case len(s.free) > 0:
		slot, s.free = s.free[len(s.free)-1], s.free[:len(s.free)-1]
	default:
		slot, s.slots = int32(len(s.slots)), append(s.slots, entry{})
	}
	s.fill(slot, data, now)
	s.index.Set(data.Hash, slot)
	s.policy.added(slot)
	return true, evicted
}

func (s *Store) fill(slot int32, data *wire.Packet, now time.Duration) {
	s.slots[slot].data.CopyFrom(data)
	s.slots[slot].staleAt = now + data.Life
}

func (s *Store) unlink(slot int32) {
	s.index.Delete(s.slots[slot].data.Hash)
	s.policy.removed(slot)
}

// Remove drops the name, and reports whether it was held.
func (s *Store) Remove(name wire.Name) bool {
	slot := s.slotOf(name, name.Hash())
	if slot == noSlot {
		return false
	}
	s.unlink(slot)
	s.slots[slot].data.Bytes = s.slots[slot].data.Bytes[:0]
	s.free = append(s.free, slot)
	return true
}

// Names returns copies of the names held, with the next victim last.
func (s *Store) Names() []wire.Name {
	names := make([]wire.Name, 0, s.Len())
	for _, slot := range s.policy.order() {
		names = append(names, bytes.Clone(s.slots[slot].data.Name()))
	}
	return names
}
