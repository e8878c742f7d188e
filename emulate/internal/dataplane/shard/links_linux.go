package shard

import (
	"context"

	"testbed/emulate/internal/control"
	"testbed/node"
)

// describeLinks tells the loop how the links are shaped now. It runs on the loop's thread.
func (s *Shard) describeLinks() {
	for socket, f := range s.faces {
		end := s.group.Plan.Ends[f.node][f.number]
		both := s.conditions.Shapes[end.Link].Scaled(s.clock.scale)
		s.loop.SetLink(socket, both[end.Way], both[1-end.Way])
	}
}

func (s *Shard) linkOf(f face) int { return s.group.Plan.Ends[f.node][f.number].Link }

// Gauges implements control.Dataplane for the sockets.
func (s *Shard) Gauges(context.Context) (control.Gauges, error) {
	if s.stuck.Load() {
		return control.Gauges{}, errStuck
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	stats := s.loop.Stats()
	gauges := control.Gauges{
		HostDrops:      int64(stats.SendDrops + stats.ReceiveDrops),
		LinkLateness:   stats.LinkLateness,
		RouterLateness: stats.Lateness,
		WrittenOff:     stats.WrittenOff,
		LateDrops:      stats.LateDrops,
	}
	forwarders := s.currentDelegates().gauges()
	forwarders.HostDrops += s.arrivals.dropped.Load()
	gauges.Add(&forwarders)
	for socket, unsent := range stats.Unsent {
		if unsent.Frames == 0 {
			continue
		}
		link := s.linkOf(s.faces[socket])
		gauges.Unsent = append(gauges.Unsent, make([]node.Volume, max(0, link+1-len(gauges.Unsent)))...)
		gauges.Unsent[link].Packets += unsent.Frames
		gauges.Unsent[link].Bytes += unsent.Bytes
	}
	return gauges, nil
}
