package node

import (
	"bytes"
	"time"

	"testbed/internal/hashindex"
	"testbed/node/wire"
)

const (
	maxPending    = 1 << 18 // entries in one router
	maxWaiters    = 1 << 14 // in one entry
	maxLifetime   = time.Hour
	sweepInterval = time.Second
)

// Waiter is what a router remembers of an Interest until its Data comes back.
type Waiter struct {
	Mark  uint64 // the Interest's mark as it arrived
	Asked bool   // whether this router's cache was asked

	joined      bool
	own         bool // as in chunk
	fromHere    bool // the Interest began at this node
	class       wire.Class
	flags       wire.Flags
	way         wire.Way
	nonce       uint32
	origin, via int32
	token       wire.Token
	face        Face
}

// setReturnPath records where the answer goes. Call it after the strategy has set the header.
func (w *Waiter) setReturnPath(in *wire.Packet) {
	w.fromHere, w.class, w.flags, w.way = in.Hops == 0, in.Class, in.Flags, in.Way
	w.origin, w.via, w.token = int32(in.Origin), int32(in.Via), in.Token
}

// direct reports whether the answer is addressed to another node's pending table.
func (w *Waiter) direct() bool { return w.flags&wire.Direct != 0 && !w.fromHere }

// leg tells pending Interests for one name apart. A detour may bring an
// Interest back to a router, and it must not then wait for itself.
type leg struct {
	target                           int32
	stage                            uint8
	class                            wire.Class
	canBePrefix, mustBeFresh, direct bool
}

type pitEntry struct {
	key        uint64
	name       wire.Name
	digest     []byte // the implicit one that follows the name, if any
	leg        leg
	renewal    *wire.Packet // an aggregated Interest, to forward before the forwarded one expires
	waiters    []Waiter
	expires    time.Duration // of the forwarded Interest; one that arrives after this is forwarded too
	keepUntil  time.Duration // when nobody waits any more, and no Data can still be in a queue
	slot       int32
	generation uint32 // so that a late answer does not match the slot's next entry
	open       bool

	// Room for a catalogue name and one waiter, so that most entries are one piece of memory.
	nameRoom   [32]byte
	waiterRoom [1]Waiter
}

const slotBits = 20

func (e *pitEntry) token() wire.Token {
	return wire.NewToken(uint64(e.generation)<<slotBits | uint64(e.slot))
}

func (e *pitEntry) matches(p *wire.Packet) bool {
	if len(e.digest) > 0 && p.Type == wire.Data {
		return bytes.Equal(e.name, p.Name()) && p.HasDigest(e.digest)
	}
	return bytes.Equal(e.name, p.Name()) || (e.leg.canBePrefix && p.Name().HasPrefix(e.name))
}

// add records a waiter, and reports whether it was waiting already.
func (e *pitEntry) add(w *Waiter) (again bool, refusal wire.Reason) {
	for i := range e.waiters {
		old := &e.waiters[i]
		if old.face == w.face && old.token == w.token && (!w.direct() || old.origin == w.origin) {
			*old = *w
			return true, 0
		}
		if old.nonce == w.nonce && w.nonce != 0 && old.face != w.face {
			return false, wire.Duplicate
		}
	}
	if len(e.waiters) == maxWaiters {
		return false, wire.Congestion
	}
	e.waiters = append(e.waiters, *w)
	return false, 0
}

// pit is the Pending Interest Table. It reuses its entries and their buffers.
type pit struct {
	index     hashindex.Index
	entries   []*pitEntry
	free      []*pitEntry
	sweep     func() // bound once, so that setting the timer allocates nothing
	sweeping  bool
	satisfied uint64 // entries that got their Data
}

// entryFor finds or opens the Interest's entry. It returns nil if there is no room.
func (t *pit) entryFor(in *wire.Packet, now time.Duration) (e *pitEntry, fresh bool) {
	l := leg{int32(in.Target), in.Stage, in.Class, in.CanBePrefix, in.MustBeFresh, in.Is(wire.Direct)}
	key := in.Hash ^ uint64(l.target)<<24 ^ uint64(l.stage)<<16 ^ uint64(l.class)<<8
	key ^= bit(l.canBePrefix) ^ bit(l.mustBeFresh)<<1 ^ bit(l.direct)<<2
	digest := in.ImplicitDigest()
	if digest != nil {
		key ^= wire.Name(digest).Hash()
	}
	if slot := t.index.Get(key); slot >= 0 {
		e = t.entries[slot]
		if e.leg != l || !bytes.Equal(e.name, in.Name()) {
			return nil, false // two names with one hash
		}
		// An expired entry keeps its waiters until the sweep, since they may be retrying too.
		return e, e.expires <= now
	}
	switch last := len(t.free) - 1; {
	case last >= 0:
		e, t.free = t.free[last], t.free[:last]
	case len(t.entries) < maxPending:
		e = &pitEntry{slot: int32(len(t.entries))}
		e.name, e.waiters = e.nameRoom[:0], e.waiterRoom[:0]
		t.entries = append(t.entries, e)
	default:
		return nil, false
	}
	e.key, e.leg, e.open = key, l, true
	e.expires, e.keepUntil = now, now
	e.name, e.waiters = append(e.name[:0], in.Name()...), e.waiters[:0]
	e.renewal = nil
	e.digest = append(e.digest[:0], digest...)
	t.index.Set(key, e.slot)
	return e, true
}

func bit(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}

func (t *pit) byToken(token wire.Token) *pitEntry {
	slot := int(token.Value() & (1<<slotBits - 1))
	if slot < len(t.entries) && t.entries[slot].open && t.entries[slot].token() == token {
		return t.entries[slot]
	}
	return nil
}

// close takes an entry out of the table; its waiters stay readable until recycle.
func (t *pit) close(e *pitEntry) {
	t.index.Delete(e.key)
	e.open = false
	e.generation++
}

func (t *pit) recycle(e *pitEntry) { t.free = append(t.free, e) }

// expire removes the entries whose time is up, and returns their number.
func (t *pit) expire(now time.Duration) (expired int) {
	for _, e := range t.entries {
		if e.open && e.keepUntil <= now {
			t.close(e)
			t.recycle(e)
			expired++
		}
	}
	return expired
}

// sweepPIT runs for as long as anything is pending.
func (r *Router) sweepPIT() {
	if r.pit.sweeping {
		r.meter.Drop(r.now, DropExpired, r.pit.expire(r.now))
	}
	r.pit.sweeping = r.pit.index.Len() > 0
	if r.pit.sweeping {
		r.at(r.now+sweepInterval, r.pit.sweep)
	}
}
