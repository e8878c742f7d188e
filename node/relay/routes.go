package relay

import (
	"bytes"
	"slices"
	"strconv"
	"time"

	"testbed/node"
	"testbed/node/nfdmgmt"
	"testbed/node/wire"
)

// Route is one that the forwarder should have.
type Route struct {
	Prefix wire.Name
	Face   node.Face
	Cost   uint64
}

// Prefix returns the prefix under which a set of producers is routed. With several
// sets, Interests carry it as a forwarding hint, so that no content needs a route of its own.
func (r *Relay) Prefix(set []int) wire.Name {
	if len(r.config.ProducerSets) == 1 {
		return wire.Name("\x08\x07testbed\x08\x07content")
	}
	return wire.Append([]byte("\x08\x07testbed\x08\x08producer"), wire.GenericComponent, []byte(strconv.Itoa(set[0])))
}

func (r *Relay) addHint(in *wire.Packet) {
	content, _, inCatalog := r.router.Catalog().Parse(in.Name())
	if inCatalog && len(r.config.ProducerSets) > 1 && len(in.Hints()) == 0 {
		_ = in.SetHint(r.Prefix(r.router.Catalog().Producers(content))) // a chunk's Interest has room
	}
}

// ProducerRoutes returns the map's routes, as they are now, to the nearest producer of each set.
func (r *Relay) ProducerRoutes() (routes []Route) {
	for _, set := range r.config.ProducerSets {
		routes = r.appendRoute(routes, r.Prefix(set), r.router.Nearest(set), 0)
	}
	return routes
}

// Routes returns ProducerRoutes, and the routes to all the nodes whose applications have registered a prefix.
func (r *Relay) Routes() []Route {
	routes, rib := r.ProducerRoutes(), r.router.RIB()
	for _, prefix := range rib.Prefixes() {
		for _, a := range rib.Announcements(prefix) {
			routes = r.appendRoute(routes, prefix, a.Node, a.Cost)
		}
	}
	return routes
}

// appendRoute adds the route to a node, unless there is none or its face has a cheaper one.
func (r *Relay) appendRoute(routes []Route, prefix wire.Name, to int, cost uint64) []Route {
	face := r.router.FaceToward(to)
	if face == node.NoFace {
		return routes
	}
	cost += max(nfdmgmt.WholeCost(r.router.Routes().Cost(r.router.ID(), to)), 1)
	i := slices.IndexFunc(routes, func(old Route) bool { return old.Face == face && bytes.Equal(old.Prefix, prefix) })
	if i < 0 {
		return append(routes, Route{prefix, face, cost})
	}
	routes[i].Cost = min(routes[i].Cost, cost)
	return routes
}

// SetAppPrefixes tells the other nodes which prefixes the forwarder's applications serve.
func (r *Relay) SetAppPrefixes(now time.Duration, prefixes []wire.Name) {
	r.router.SetClock(now, 0)
	rib := r.router.RIB()
	for _, known := range rib.Prefixes() {
		if !slices.ContainsFunc(prefixes, func(name wire.Name) bool { return bytes.Equal(name, known) }) {
			rib.Remove(known, func(node.Route) bool { return true })
		}
	}
	for _, prefix := range prefixes {
		rib.Add(prefix, node.Route{Face: r.face, Flags: node.ChildInherit, Expires: node.Never})
	}
}
