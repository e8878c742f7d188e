package node

import (
	"bytes"
	"maps"
	"slices"
	"time"

	"testbed/node/wire"
)

// Messages between nodes are cut into segments, each a Data packet addressed
// to its node, and sent go-back-N: Mark is the sequence number, and Stage one
// of these.
const (
	segmentMore = iota
	segmentLast
	segmentAck // Mark is the next number expected
)

const (
	segmentSize     = 1200
	segmentWindow   = 8
	maxQueued       = 1 << 17 // segments for one node
	segmentName     = "\x08\x07testbed\x08\x04mail"
	maxMessageBytes = maxQueued * segmentSize
)

// transport carries control messages between nodes, reliably and in order.
type transport struct{ peers map[int]*peer }

type segment struct {
	body  []byte
	class wire.Class
	stage uint8
}

// peer is the two streams between this node and another.
type peer struct {
	queue    []segment // not yet acknowledged
	first    uint64    // the number of queue[0]
	sent     int       // of the queue
	deadline time.Duration
	timerSet bool

	expected uint64
	partial  []byte
}

func (r *Router) peer(node int) *peer {
	if r.transport.peers == nil {
		r.transport.peers = map[int]*peer{}
	}
	if r.transport.peers[node] == nil {
		r.transport.peers[node] = &peer{}
	}
	return r.transport.peers[node]
}

// awaiting returns the nodes that have yet to acknowledge a message of some class.
func (t *transport) awaiting(class wire.Class) []int {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(t.peers)), func(node int) bool {
		return !slices.ContainsFunc(t.peers[node].queue, func(s segment) bool { return s.class == class })
	})
}

func (r *Router) sendMessage(to int, class wire.Class, body []byte) {
	body, class = bytes.Clone(body), max(class, wire.Report)
	if to == r.config.ID {
		r.at(r.now, func() { r.deliverMessage(to, class, body) })
		return
	}
	p := r.peer(to)
	if len(p.queue)+len(body)/segmentSize >= maxQueued {
		r.drop(DropTableFull)
		return
	}
	for ; len(body) > segmentSize; body = body[segmentSize:] {
		p.queue = append(p.queue, segment{body[:segmentSize], class, segmentMore})
	}
	p.queue = append(p.queue, segment{body, class, segmentLast})
	r.sendWindow(to, p)
}

func (r *Router) sendWindow(to int, p *peer) {
	if p.sent == 0 {
		p.deadline = r.now + r.config.Timeout
	}
	for ; p.sent < min(len(p.queue), segmentWindow) && r.faceToward(to) != NoFace; p.sent++ {
		r.sendSegment(to, p.queue[p.sent], p.first+uint64(p.sent))
	}
	if len(p.queue) > 0 && !p.timerSet {
		p.timerSet = true
		r.at(p.deadline, func() {
			p.timerSet = false
			if r.now >= p.deadline {
				p.sent = 0
			}
			r.sendWindow(to, p)
		})
	}
}

func (r *Router) sendSegment(to int, s segment, number uint64) {
	p := lazily(&r.segment)
	p.SetData(wire.Name(segmentName), s.body, 0)
	p.Class, p.Stage, p.Mark, p.Origin, p.Target = s.class, s.stage, number, r.config.ID, to
	r.sendToward(to, p)
}

// receiveSegment passes a segment on, or takes it in.
func (r *Router) receiveSegment(in *wire.Packet) {
	if in.Target != r.config.ID {
		r.sendToward(in.Target, in)
		return
	}
	p := r.peer(in.Origin)
	if in.Stage == segmentAck {
		if done := in.Mark - p.first; done > 0 && done <= uint64(min(len(p.queue), segmentWindow)) {
			p.queue, p.first, p.sent = slices.Delete(p.queue, 0, int(done)), in.Mark, max(0, p.sent-int(done))
			p.deadline = r.now + r.config.Timeout
			r.sendWindow(in.Origin, p)
		}
		return
	}
	inOrder := in.Mark == p.expected && len(p.partial) < maxMessageBytes
	if inOrder {
		p.expected++
		p.partial = append(p.partial, in.Content()...)
	}
	r.sendSegment(in.Origin, segment{class: in.Class, stage: segmentAck}, p.expected)
	if inOrder && in.Stage == segmentLast {
		body := p.partial
		p.partial = nil
		r.deliverMessage(in.Origin, in.Class, body)
	}
}

func (r *Router) deliverMessage(from int, class wire.Class, body []byte) {
	if class == wire.Prefix {
		r.rib.hear(from, body)
		r.tellRelay()
	} else {
		r.strategy.Message(from, class, body)
	}
}
