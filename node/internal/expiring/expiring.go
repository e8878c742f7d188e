// Package expiring is a map that forgets without a timer.
package expiring

import (
	"maps"
	"time"
)

// Map drops the entries that are no longer of use whenever it has doubled. The zero value is ready.
type Map[K comparable, V any] struct {
	entries map[K]dated[V]
	limit   int
}

type dated[V any] struct {
	value V
	until time.Duration
}

// Get returns a key's value, which may be past its time, or the zero value.
func (m *Map[K, V]) Get(key K) V { return m.entries[key].value }

// Set stores a value, and may drop those of which useless is true.
func (m *Map[K, V]) Set(key K, value V, useless func(V) bool) {
	m.makeRoom(func(_ K, old dated[V]) bool { return useless(old.value) })
	m.entries[key] = dated[V]{value: value}
}

// SetUntil stores a value for at least a time, and may drop those whose time has passed.
func (m *Map[K, V]) SetUntil(key K, value V, now, until time.Duration) {
	m.makeRoom(func(_ K, old dated[V]) bool { return old.until < now })
	m.entries[key] = dated[V]{value, max(until, m.entries[key].until)}
}

func (m *Map[K, V]) makeRoom(useless func(K, dated[V]) bool) {
	const smallest = 256
	if m.entries == nil {
		m.entries = map[K]dated[V]{}
	}
	if len(m.entries) >= m.limit {
		maps.DeleteFunc(m.entries, useless)
		m.limit = max(smallest, 2*len(m.entries))
	}
}
