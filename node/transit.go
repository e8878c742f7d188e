package node

import "testbed/node/wire"

// PassesOn reports whether a packet from a neighbour, if it came now, would only make the router
// send packets to neighbours. No consumer, application or scheme here waits for such a packet.
func (r *Router) PassesOn(typ wire.Type, h *wire.Header) bool {
	switch {
	case h.Class != wire.Request || h.Nack != 0 || r.delegation != nil || len(r.apps.attached) > 0:
		return false
	case typ != wire.Data:
		return typ == wire.Interest
	case h.Is(wire.Direct) && h.Target != r.config.ID:
		return h.Target != wire.Nobody // or it is a copy for a cache
	}
	e := r.pit.byToken(h.Token)
	if e == nil {
		return false
	}
	for i := range e.waiters {
		if e.waiters[i].fromHere {
			return false
		}
	}
	return true
}
