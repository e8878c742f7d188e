package shard

import (
	"context"
	"slices"
	"time"

	"testbed/emulate/internal/control"
	"testbed/linkshape/stamp"
	"testbed/node"
	"testbed/node/wire"
)

// describeLinks tells the loop how the links are shaped now. It runs on the loop's thread.
func (s *Shard) describeLinks() {
	s.slacks = slices.Repeat([]time.Duration{node.Never}, len(s.group.Routers))
	for socket, f := range s.faces {
		end := s.group.Plan.Ends[f.node][f.number]
		both := s.conditions.Shapes[end.Link].Scaled(s.clock.Scale)
		s.loop.SetLink(socket, both[end.Way], both[1-end.Way])
		s.slacks[f.node] = min(s.slacks[f.node], both[end.Way].Slack())
	}
}

// Slack is the linkshape.Slack of the delay line that the shard drives. A frame may wait if its
// router will only pass packets on, for as long as each of the router's links can repay.
func (s *Shard) Slack(id int, payload []byte) time.Duration {
	if !s.running || s.sequential != nil || len(s.slacks) > stamp.MaxNodes {
		return 0
	}
	if header, typ := wire.Peek(payload); s.group.Routers[id].PassesOn(typ, &header) {
		return s.slacks[id]
	}
	return 0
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
