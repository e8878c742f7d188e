package node

import (
	"maps"
	"slices"
	"time"

	"testbed/node/wire"
)

const maxPrefixes = 1 << 12 // that one node's applications may register

// The first byte of a message about prefixes.
const (
	withdrawn = iota
	announced
	allWithdrawn
)

// apps is the applications attached to a router, and the prefixes that
// applications anywhere have registered. Map keys are encoded names.
type apps struct {
	attached  map[Face]func(*wire.Packet)
	everSeen  int
	local     map[string][]Face
	announced map[string][]int
	behind    []int // nodes that must be told of all the local prefixes
}

// Attach gives an application a face. The router passes send the packets that
// are meant for it; send must not call the router.
func (r *Router) Attach(send func(*wire.Packet)) Face {
	if r.apps.attached == nil {
		r.apps.attached, r.apps.local = map[Face]func(*wire.Packet){}, map[string][]Face{}
	}
	face := Face(len(r.faceDown) + r.apps.everSeen)
	r.apps.everSeen++
	r.apps.attached[face] = send
	return face
}

// Detach removes an application's face and its prefixes.
func (r *Router) Detach(now time.Duration, face Face) {
	r.now = now
	delete(r.apps.attached, face)
	for _, prefix := range slices.Sorted(maps.Keys(r.apps.local)) {
		r.unregister(wire.Name(prefix), face)
	}
}

// Succeed takes over the applications and prefixes of the router that r replaces.
// A node that may have missed the old router's last news is told everything again.
func (r *Router) Succeed(old *Router) {
	r.apps = old.apps
	for _, node := range slices.Sorted(maps.Keys(old.mail.peers)) {
		if slices.ContainsFunc(old.mail.peers[node].queue, func(s segment) bool { return s.class == wire.Prefix }) {
			r.apps.behind = append(r.apps.behind, node)
		}
	}
	r.at(0, r.repeatPrefixes)
}

func (r *Router) repeatPrefixes() {
	for _, node := range r.apps.behind {
		r.post(node, wire.Prefix, []byte{allWithdrawn})
		for _, prefix := range slices.Sorted(maps.Keys(r.apps.local)) {
			r.post(node, wire.Prefix, append([]byte{announced}, prefix...))
		}
	}
	r.apps.behind = nil
}

func (r *Router) toApp(face Face, p *wire.Packet) {
	if send := r.apps.attached[face]; send != nil {
		send(p)
	}
}

func (r *Router) fromApp(face Face, p *wire.Packet) {
	p.Plain()
	switch {
	case p.Type == wire.Data || p.Nack != 0:
		r.answerFromApp(face, p)
	case p.Name().HasPrefix(wire.Name(localhost)):
		r.manage(face, p)
	default:
		r.interest(face, p)
	}
}

// answerFromApp matches by name, since applications need not echo tokens.
func (r *Router) answerFromApp(face Face, p *wire.Packet) {
	p.Origin = r.config.ID
	header, solicited := p.Header, false
	for _, e := range r.pending.entries {
		if e.open && e.upstream == face && e.matches(p) {
			p.Header, solicited = header, true
			r.satisfy(e, p)
		}
	}
	if !solicited {
		r.meter.Drop(DropUnsolicited)
	}
}

// serving returns the application that should answer a name, other than the one that asks.
func (a *apps) serving(name wire.Name, asking Face) Face {
	for _, face := range longestMatch(a.local, name) {
		if face != asking {
			return face
		}
	}
	return NoFace
}

func longestMatch[T any](table map[string][]T, name wire.Name) []T {
	match := table[""]
	for rest := name; len(rest) > 0; {
		_, _, rest = wire.Cut(rest)
		if longer := table[string(name[:len(name)-len(rest)])]; longer != nil {
			match = longer
		}
	}
	return match
}

// setMember adds a value to a key's list or removes it, and drops empty lists.
func setMember[T comparable](table map[string][]T, key wire.Name, value T, member bool) {
	list := slices.DeleteFunc(table[string(key)], func(v T) bool { return v == value })
	if member {
		list = append(list, value)
	}
	if table[string(key)] = list; len(list) == 0 {
		delete(table, string(key))
	}
}

func (r *Router) register(prefix wire.Name, face Face) bool {
	isNew := r.apps.local[string(prefix)] == nil
	if isNew && len(r.apps.local) >= maxPrefixes {
		return false
	}
	setMember(r.apps.local, prefix, face, true)
	if isNew {
		r.announce(announced, prefix)
	}
	return true
}

func (r *Router) unregister(prefix wire.Name, face Face) {
	if slices.Contains(r.apps.local[string(prefix)], face) {
		if setMember(r.apps.local, prefix, face, false); r.apps.local[string(prefix)] == nil {
			r.announce(withdrawn, prefix)
		}
	}
}

func (r *Router) announce(change byte, prefix wire.Name) {
	message := append([]byte{change}, prefix...)
	r.apps.hear(r.config.ID, message)
	if prefix.HasPrefix(wire.Name(localhost)) {
		return
	}
	for node := range r.config.Nodes {
		if node != r.config.ID {
			r.post(node, wire.Prefix, message)
		}
	}
}

func (a *apps) hear(from int, message []byte) {
	if a.announced == nil {
		a.announced = map[string][]int{}
	}
	switch {
	case len(message) == 0:
	case message[0] == allWithdrawn:
		for prefix := range a.announced {
			setMember(a.announced, wire.Name(prefix), from, false)
		}
	default:
		setMember(a.announced, message[1:], from, message[0] == announced)
	}
}
