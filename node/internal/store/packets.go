package store

import (
	"bytes"
	"time"

	"testbed/node/policy"
	"testbed/node/wire"
)

func (s *Store) isPacket(slot policy.Slot, name wire.Name) bool {
	return s.entries[slot].kind == packetKind && bytes.Equal(s.packets[slot].Name(), name)
}

func (s *Store) slotOf(name wire.Name, hash uint64) policy.Slot {
	if slot := s.lookUp(hash); slot != policy.None && s.isPacket(slot, name) {
		return slot
	}
	return policy.None
}

// Has reports whether a packet is held, without counting as a use.
func (s *Store) Has(name wire.Name) bool { return s.slotOf(name, name.Hash()) != policy.None }

// Find returns Data that answers the Interest, or nil. The packet is the
// store's own, and lasts until the store next changes.
func (s *Store) Find(in *wire.Packet, now time.Duration) *wire.Packet {
	slot := s.slotOf(in.Name(), in.Hash)
	if slot != policy.None && in.MustBeFresh && now >= s.entries[slot].staleAt {
		slot = policy.None
	}
	if slot == policy.None && in.CanBePrefix {
		slot = s.findUnder(in, now)
	}
	if slot == policy.None {
		return nil
	}
	s.policy.Hit(slot)
	return &s.packets[slot]
}

// findUnder returns the first packet in the order of names, as NFD does.
func (s *Store) findUnder(in *wire.Packet, now time.Duration) policy.Slot {
	if s.names == nil {
		s.names = &nameTree{packets: &s.packets, root: policy.None}
		for slot := range s.packets {
			if s.entries[slot].kind == packetKind {
				s.names.insert(policy.Slot(slot))
			}
		}
	}
	return s.names.first(s.names.root, in.Name(), func(slot policy.Slot) bool {
		return !in.MustBeFresh || now < s.entries[slot].staleAt
	})
}

// Put offers Data to the store, and reports whether that added a packet.
// Evicted then lists what made room for it.
func (s *Store) Put(data *wire.Packet, now time.Duration) (added bool) {
	s.evicted = s.evicted[:0]
	size := int64(data.ContentSize())
	if slot := s.lookUp(data.Hash); slot != policy.None {
		// What is held stays if the new packet only shares its hash, or has another weight.
		if e := &s.entries[slot]; s.isPacket(slot, data.Name()) && s.weigh(size) == s.weigh(e.bytes) {
			s.renew(slot)
			s.packets[slot].CopyFrom(data)
			e.bytes, e.staleAt = size, now+data.Life
		}
		return false
	}
	slot := s.admit(data.Hash, data.Hash, size, packetKind)
	if slot == policy.None {
		return false
	}
	s.entries[slot].staleAt = now + data.Life
	if int(slot) >= len(s.packets) {
		s.packets.Set(slot, wire.Packet{})
	}
	s.packets[slot].CopyFrom(data)
	if s.names != nil {
		s.names.insert(slot)
	}
	return true
}

// Remove drops a packet, and reports whether it was held.
func (s *Store) Remove(name wire.Name) bool { return s.remove(s.slotOf(name, name.Hash())) }
