package store

import (
	"cmp"
	"time"

	"testbed/node/policy"
	"testbed/node/wire"
)

// Unit is a chunk of the catalogue, or a whole content. It is admitted with its
// first chunk, and takes all its room at once; the other chunks follow.
type Unit struct {
	Key    uint64
	Bytes  int64
	Chunks int
	// Hash is that of its first chunk's name. The policy knows it by that, as it would a packet; by Key if it is 0.
	Hash uint64
	// Digest, if not nil, signs its first chunk. Keeping it spares each hit the signing.
	Digest *wire.Digest
}

// chunkSet has a bit for each chunk of a unit.
type chunkSet []uint64

func (c chunkSet) has(chunk int) bool { return c[chunk/64]&(1<<(chunk%64)) != 0 }
func (c chunkSet) add(chunk int)      { c[chunk/64] |= 1 << (chunk % 64) }

func (s *Store) unitSlot(key uint64) policy.Slot {
	if slot := s.lookUp(key); slot != policy.None && s.entries[slot].kind == unitKind {
		return slot
	}
	return policy.None
}

func (s *Store) hasArrived(slot policy.Slot, chunk int) bool {
	return s.entries[slot].missing == 0 || s.arrived[slot].has(chunk)
}

// HasChunk reports whether a chunk of a unit is held, without counting as a use.
func (s *Store) HasChunk(key uint64, chunk int) bool {
	slot := s.unitSlot(key)
	return slot != policy.None && s.hasArrived(slot, chunk)
}

// FindChunk reports whether a chunk of a unit is held, and when the unit
// expires. A request for a unit is one use, so only its first chunk counts.
func (s *Store) FindChunk(key uint64, chunk int) (expires time.Duration, found bool) {
	slot := s.unitSlot(key)
	if slot == policy.None || !s.hasArrived(slot, chunk) {
		return 0, false
	}
	if chunk == 0 {
		s.policy.Hit(slot)
	}
	return s.entries[slot].staleAt, true
}

// Digest returns the one that a unit came with, or nil.
func (s *Store) Digest(key uint64) *wire.Digest {
	if slot := s.unitSlot(key); slot != policy.None && s.entries[slot].signed {
		return &s.digests[slot]
	}
	return nil
}

// Expired reports whether a unit is held and its time is up.
func (s *Store) Expired(key uint64, now time.Duration) bool {
	slot := s.unitSlot(key)
	return slot != policy.None && now >= s.entries[slot].staleAt
}

// PutUnit tries to admit a unit, which is a chunk or a whole content, when its first chunk arrives.
// It returns false if the unit is refused, or is held already and so renewed. s.Evicted lists what it displaced.
func (s *Store) PutUnit(u Unit, expires time.Duration) (added bool) {
	s.evicted = s.evicted[:0]
	if slot := s.lookUp(u.Key); slot != policy.None {
		if e := &s.entries[slot]; e.kind == unitKind {
			s.renew(slot)
			if u.Chunks == 1 {
				e.staleAt = max(e.staleAt, expires)
			}
		}
		return false
	}
	slot := s.admit(u.Key, cmp.Or(u.Hash, u.Key), u.Bytes, unitKind)
	if slot == policy.None {
		return false
	}
	e := &s.entries[slot]
	e.staleAt, e.missing, e.signed = expires, int32(u.Chunks-1), u.Digest != nil
	if e.signed {
		s.digests.Set(slot, *u.Digest)
	}
	if u.Chunks > 1 {
		if int(slot) >= len(s.arrived) {
			s.arrived.Set(slot, nil)
		}
		s.arrived[slot] = append(s.arrived[slot][:0], make(chunkSet, (u.Chunks+63)/64)...)
		s.arrived[slot].add(0)
	}
	return true
}

// PutChunk adds a later chunk to its unit, if that is held. A unit expires with
// the oldest of its chunks.
func (s *Store) PutChunk(key uint64, chunk int, expires time.Duration) {
	if slot := s.unitSlot(key); slot != policy.None && !s.hasArrived(slot, chunk) {
		e := &s.entries[slot]
		e.missing--
		e.staleAt = min(e.staleAt, expires)
		s.arrived[slot].add(chunk)
	}
}

// RemoveUnit drops a unit, and reports whether it was held.
func (s *Store) RemoveUnit(key uint64) bool { return s.remove(s.unitSlot(key)) }
