package node

import (
	"encoding/binary"
	"maps"
	"slices"
	"time"

	"testbed/node/wire"
)

const (
	maxPrefixes       = 1 << 12 // in one node's RIB, and in its strategy table
	maxRoutesOfPrefix = 1 << 10
)

// Prefixes that limit how far an Interest goes.
const (
	localhost = "\x08\x09localhost"
	localhop  = "\x08\x08localhop"
)

// The first byte of a message about prefixes.
const (
	withdrawn = iota // a prefix follows
	announced        // the flags, an eight-byte cost and a prefix follow
	allWithdrawn
)

// The flags of a Route, as in NFD.
const (
	ChildInherit = 1 // longer prefixes may use it too
	Capture      = 2 // the routes of shorter prefixes may not be used under this one
)

// RIB is the routes registered at this node, and those that applications anywhere have registered.
type RIB struct {
	r *Router

	// The keys are encoded names.
	routes    map[string][]Route
	announced map[string][]Announcement
	multicast map[string]bool // the strategy choices; false is best route

	unsynced   []int         // nodes that must be told of all the local prefixes
	nextExpiry time.Duration // for which a timer is set, or 0
}

// Route is a prefix's way out of this node. The face and the origin identify it.
type Route struct {
	Face                Face
	Origin, Cost, Flags uint64
	Expires             time.Duration // or Never
}

// Announcement sums up the routes to one node's applications for one prefix.
type Announcement struct {
	Node        int
	Cost, Flags uint64
}

// Prefixes returns those that have been registered anywhere, in canonical order.
func (t *RIB) Prefixes() (prefixes []wire.Name) {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(t.routes)), maps.Keys(t.announced))
	slices.Sort(keys)
	for _, key := range slices.Compact(keys) {
		prefixes = append(prefixes, wire.Name(key))
	}
	return prefixes
}

// Routes returns a copy of those registered here for a prefix.
func (t *RIB) Routes(prefix wire.Name) []Route { return slices.Clone(t.routes[string(prefix)]) }

// Announcements returns a copy of what the nodes, this one included, have said of a prefix.
func (t *RIB) Announcements(prefix wire.Name) []Announcement {
	return slices.Clone(t.announced[string(prefix)])
}

// Add adds a route or renews it, and reports whether there was room.
func (t *RIB) Add(prefix wire.Name, added Route) bool {
	routes := t.routes[string(prefix)]
	same := func(route Route) bool { return route.Face == added.Face && route.Origin == added.Origin }
	full := len(routes) >= maxRoutesOfPrefix || (routes == nil && len(t.routes) >= maxPrefixes)
	if full && !slices.ContainsFunc(routes, same) {
		return false
	}
	t.change(string(prefix), same, added)
	t.expireAt(added.Expires)
	return true
}

// Remove removes those of a prefix's routes that match.
func (t *RIB) Remove(prefix wire.Name, matches func(Route) bool) { t.change(string(prefix), matches) }

func (t *RIB) removeAll(matches func(Route) bool) {
	for _, prefix := range slices.Sorted(maps.Keys(t.routes)) {
		t.change(prefix, matches)
	}
}

// SetStrategy chooses multicast or best route for a prefix, and reports whether there was room.
func (t *RIB) SetStrategy(prefix wire.Name, multicast bool) bool {
	if _, chosen := t.multicast[string(prefix)]; !chosen && len(t.multicast) >= maxPrefixes {
		return false
	}
	if t.multicast == nil {
		t.multicast = map[string]bool{}
	}
	t.multicast[string(prefix)] = multicast
	return true
}

// UnsetStrategy leaves the choice to a shorter prefix.
func (t *RIB) UnsetStrategy(prefix wire.Name) { delete(t.multicast, string(prefix)) }

// Strategies returns a copy of the choices, by encoded prefix: true for multicast.
func (t *RIB) Strategies() map[string]bool {
	choices := map[string]bool{"": false}
	maps.Copy(choices, t.multicast)
	return choices
}

// update replaces the members of a key's list that match with some values, and drops an empty list.
func update[T any](table *map[string][]T, key string, matches func(T) bool, values ...T) {
	list := append(slices.DeleteFunc((*table)[key], matches), values...)
	if len(list) == 0 {
		delete(*table, key)
		return
	}
	if *table == nil {
		*table = map[string][]T{}
	}
	(*table)[key] = list
}

// change is the one way to change the routes. It tells the other nodes what they need to know.
func (t *RIB) change(prefix string, remove func(Route) bool, add ...Route) {
	before := t.announcement(prefix)
	update(&t.routes, prefix, remove, add...)
	if message := t.announcement(prefix); !slices.Equal(message, before) {
		t.hear(t.r.config.ID, message)
		for node := range t.r.config.Nodes {
			t.announce(node, prefix, message)
		}
	}
}

// announcement returns the message that says how this node's applications serve a prefix.
func (t *RIB) announcement(prefix string) []byte {
	served, cost, flags := false, ^uint64(0), uint64(0)
	for _, route := range t.routes[prefix] {
		if t.r.isApp(route.Face) {
			served, cost, flags = true, min(cost, route.Cost), flags|route.Flags
		}
	}
	if !served {
		return append([]byte{withdrawn}, prefix...)
	}
	return append(binary.BigEndian.AppendUint64([]byte{announced, byte(flags)}, cost), prefix...)
}

// announce sends a node a message about a prefix, if the node is within the prefix's scope.
func (t *RIB) announce(node int, prefix string, message []byte) {
	switch name := wire.Name(prefix); {
	case node == t.r.config.ID, name.HasPrefix(wire.Name(localhost)):
	case name.HasPrefix(wire.Name(localhop)) && !slices.Contains(t.r.config.Neighbours, node):
	default:
		t.r.sendMessage(node, wire.Prefix, message)
	}
}

// hear takes in a node's message about its prefixes.
func (t *RIB) hear(from int, message []byte) {
	const announcementHead = 10
	itsOwn := func(a Announcement) bool { return a.Node == from }
	switch {
	case len(message) == 0:
	case message[0] == allWithdrawn:
		for prefix := range t.announced {
			update(&t.announced, prefix, itsOwn)
		}
	case message[0] == withdrawn:
		update(&t.announced, string(message[1:]), itsOwn)
	case len(message) >= announcementHead:
		heard := Announcement{Node: from, Flags: uint64(message[1]), Cost: binary.BigEndian.Uint64(message[2:])}
		update(&t.announced, string(message[announcementHead:]), itsOwn, heard)
	}
}

// expireAt makes sure that expired routes are looked for no later than a time.
func (t *RIB) expireAt(at time.Duration) {
	if at == Never || (t.nextExpiry != 0 && t.nextExpiry <= at) {
		return
	}
	t.nextExpiry = at
	t.r.at(at, func() {
		if t.nextExpiry == at {
			t.expire()
		}
	})
}

func (t *RIB) expire() {
	t.removeAll(func(route Route) bool { return route.Expires <= t.r.now })
	next := Never
	for _, routes := range t.routes {
		for _, route := range routes {
			next = min(next, route.Expires)
		}
	}
	t.nextExpiry = 0
	t.expireAt(next)
}

// inherit takes over the tables of an old router, whose clock stops where this one's starts.
// A node that may have missed the old router's last messages is sent all prefixes again.
func (t *RIB) inherit(old *Router) {
	t.routes, t.announced, t.multicast = old.rib.routes, old.rib.announced, old.rib.multicast
	for _, routes := range t.routes {
		for i := range routes {
			if routes[i].Expires != Never {
				routes[i].Expires -= old.now
			}
		}
	}
	t.unsynced = slices.Concat(old.rib.unsynced, old.transport.awaiting(wire.Prefix))
	t.r.at(0, func() {
		t.expire()
		for _, node := range t.unsynced {
			t.r.sendMessage(node, wire.Prefix, []byte{allWithdrawn})
			for _, prefix := range slices.Sorted(maps.Keys(t.routes)) {
				t.announce(node, prefix, t.announcement(prefix))
			}
		}
		t.unsynced = nil
	})
}
