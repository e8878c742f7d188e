package node

import (
	"math"
	"slices"

	"testbed/node/wire"
)

// NextHop is one way to forward an application's name.
type NextHop struct {
	Face Face    // NoFace if there is no route now
	Cost float64 // of the route, plus the distance to its node

	node   int  // that has the application, or the neighbour that a route names
	depth  int  // how many components the name has beyond the route's prefix
	remote bool // another node announced it
}

// NextHops returns this node's ways to forward a name, longest prefix first.
func (t *RIB) NextHops(name wire.Name) []NextHop { return t.nextHops(t.r.config.ID, name) }

// nextHops is NextHops as seen from any node, though the faces are this router's. As in NFD, the
// routes of shorter prefixes count if they have the flag ChildInherit, up to a prefix with the flag Capture.
func (t *RIB) nextHops(from int, name wire.Name) (hops []NextHop) {
	if len(t.announced) == 0 && len(t.routes) == 0 {
		return nil
	}
	r, here, longest := t.r, from == t.r.config.ID, true
	for depth, prefix := range name.Prefixes() {
		found, captured := false, false
		applies := func(flags uint64) bool {
			found, captured = true, captured || flags&Capture != 0
			return longest || flags&ChildInherit != 0
		}
		for _, route := range t.routes[string(prefix)] {
			if here && applies(route.Flags) {
				hops = append(hops, NextHop{route.Face, float64(route.Cost), r.nodeBehind(route.Face), depth, false})
			}
		}
		for _, a := range t.announced[string(prefix)] {
			distance := r.config.Routes.Cost(from, a.Node)
			if (here && a.Node == from) || math.IsInf(distance, 1) || !applies(a.Flags) {
				continue
			}
			hops = append(hops, NextHop{r.faceToward(a.Node), float64(a.Cost) + distance, a.Node, depth, true})
		}
		if captured {
			break
		}
		longest = longest && !found
	}
	return hops
}

func (r *Router) nodeBehind(face Face) int {
	if r.isApp(face) {
		return r.config.ID
	}
	return r.config.Neighbours[face]
}

// bestHop returns the cheapest way of the longest prefix. Among this node's own
// routes an inherited one wins if it is cheaper, as in NFD. Between nodes the
// longest prefix always wins, as under NLSR, whose routes capture.
func bestHop(hops []NextHop) (best NextHop, ok bool) {
	if len(hops) == 0 {
		return NextHop{Face: NoFace, node: wire.Nobody}, false
	}
	best = hops[0]
	for _, hop := range hops[1:] {
		if hop.Cost < best.Cost && (hop.depth == best.depth || (!hop.remote && !best.remote)) {
			best = hop
		}
	}
	return best, true
}

// nearestApp returns the node whose application serves a name best for some node, or Nobody.
func (t *RIB) nearestApp(from int, name wire.Name) int {
	best, _ := bestHop(slices.DeleteFunc(t.nextHops(from, name), func(hop NextHop) bool {
		return !hop.remote && !t.r.isApp(hop.Face)
	}))
	return best.node
}

// LocalApp returns the application here that should answer a name, other than the one that asks, or NoFace.
func (t *RIB) LocalApp(name wire.Name, asking Face) Face {
	best, _ := bestHop(slices.DeleteFunc(t.NextHops(name), func(hop NextHop) bool {
		return hop.remote || !t.r.isApp(hop.Face) || hop.Face == asking
	}))
	return best.Face
}

// isMulticast reports whether the strategy chosen for a name is multicast.
func (t *RIB) isMulticast(name wire.Name) bool {
	for _, prefix := range name.Prefixes() {
		if multicast, chosen := t.multicast[string(prefix)]; chosen {
			return multicast
		}
	}
	return false
}
