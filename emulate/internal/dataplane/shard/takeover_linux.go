package shard

import (
	"time"

	"testbed/emulate/internal/dataplane/simulator"
	"testbed/node"
)

// takeOver starts the shard's routers in real time, from a simulation's last state.
func (s *Shard) takeOver(zero time.Duration, state *simulator.State, handovers []*handover) {
	s.clock.Zero, s.from, s.running, s.started = zero, state.Now, true, true
	s.conditions = state.Conditions.Clone()
	s.eventLateness = make([]time.Duration, len(s.events)-len(state.Events))
	s.events = state.Events
	s.motion.SkipTo(state.NextMove)
	s.describeLinks()
	s.serveManagement()
	s.group.LeaveSimulation(state.Requests)
	ports := make([]*port, len(handovers))
	for i := range s.ports {
		p := &s.ports[i]
		ports[p.id], *handovers[p.id] = p, handover{p, s.offload(s.group)}
		p.WakeAt(state.WakeAt[p.id])
	}
	for _, f := range state.Flights {
		if p := ports[f.Node]; p != nil {
			s.inherited = append(s.inherited, flight{f, p})
		}
	}
}

// flight is a packet that the simulation left on a link.
type flight struct {
	simulator.Flight
	port *port
}

// land delivers the inherited packets that are due, and returns when the next one is.
// Those that were still queued enter the real link, so that its queue starts as full.
func (s *Shard) land(now time.Duration) time.Duration {
	for ; len(s.inherited) > 0; s.inherited = s.inherited[1:] {
		switch f := s.inherited[0]; {
		case f.At > now:
			return f.At
		case f.Queued:
			s.group.Meter.Totals().Sent[f.Packet.Class].Packets += int64(f.Packet.Frames())
			f.port.send(f.Face, f.At, f.Packet)
		default:
			s.group.Routers[f.Node].Receive(now, now-f.At, f.Face, f.Packet)
		}
	}
	s.inherited = nil
	return node.Never
}
