package node

import (
	"time"

	"testbed/node/wire"
)

// Requests is a consumer's workload, in time order.
type Requests interface {
	// Next returns when the next content is asked for, and which.
	Next() (at time.Duration, content int)
}

const (
	maxOutstanding = 1 << slotBits // chunk requests of one consumer; more fail at once
	replicaWindow  = 16
)

// consumer asks for chunks, checks their bytes and retries. Answers may hold up
// a content's later chunks, but never a request for another content.
type consumer struct {
	r        *Router
	requests []request
	free     []int32
	retry    retrier
	nonce    uint32

	idle            []*download // to be used again
	ready, resuming []*download // that may ask for more
	onReady         func()      // bound once, so that setting the timer allocates nothing

	replicas         []replica // that wait for room in the window
	replicasUnderWay int

	interest wire.Packet
	name     wire.Name
}

type replica struct{ content, chunk int32 }

type request struct {
	download       *download // nil for a replica
	content, chunk int32
	older, newer   int32 // neighbours in order of sending, or -1
	due, sent      time.Duration
	late           time.Duration // how long after it was due it was sent
	generation     uint32
	tries          uint16
	class          wire.Class
	open, nacked   bool
	lingering      bool // it will not be sent again
}

func (c *consumer) init(r *Router) {
	c.r, c.onReady = r, c.resume
	c.retry.init(c)
	c.nonce = uint32(r.config.ID) * 2654435761 // far apart for different nodes
}

// startWorkload makes the requests that fall before the end of the measured period.
func (c *consumer) startWorkload(requests Requests) {
	ranked, _ := requests.(RankedRequests)
	at, content := requests.Next()
	var next func()
	next = func() {
		for at <= c.r.now && at < c.r.meter.to {
			rank := -1
			if ranked != nil {
				rank = ranked.Rank()
			}
			c.startDownload(at, content, rank)
			at, content = requests.Next()
		}
		if at < c.r.meter.to {
			c.r.at(at, next)
		}
	}
	c.r.at(0, next)
}

// Request asks for every chunk of a content. Latency counts from due, so that
// a late runtime cannot hide its lateness.
func (r *Router) Request(now, due time.Duration, content int) {
	r.now = now
	rank := -1
	if ranks := r.config.Ranks; ranks != nil {
		rank = int(ranks[content])
	}
	r.consumer.startDownload(due, content, rank)
	r.late = 0
}

func (c *consumer) fetchReplica(key uint64) {
	catalog := c.r.config.Catalog
	if key >= catalog.Keys() || c.r.producesContent(catalog.ContentOf(key)) {
		return
	}
	if len(c.replicas) == 0 {
		c.r.at(c.r.now, c.fillReplicaWindow)
	}
	content, first := catalog.locate(key)
	for chunk := range catalog.unitChunks(content) {
		c.replicas = append(c.replicas, replica{int32(content), int32(first + chunk)})
	}
}

func (c *consumer) fillReplicaWindow() {
	for len(c.replicas) > 0 && c.replicasUnderWay < replicaWindow {
		next := c.replicas[0]
		c.replicas = c.replicas[1:]
		c.replicasUnderWay++
		c.begin(request{content: next.content, chunk: next.chunk, class: wire.Replica})
	}
}

func (c *consumer) begin(q request) {
	slot := int32(len(c.requests))
	switch last := len(c.free) - 1; {
	case last >= 0:
		slot, c.free = c.free[last], c.free[:last]
	case slot < maxOutstanding:
		c.requests = append(c.requests, request{})
	default:
		c.r.drop(DropTableFull)
		c.record(&q, nil)
		return
	}
	q.generation, q.open = c.requests[slot].generation+1, true
	c.requests[slot] = q
	if q.download != nil && c.r.config.Window == AIMD {
		q.download.aimd.sent(slot, q.generation)
	}
	c.retry.earn(retriesPerRequest + c.r.config.LossRetries)
	c.sendInterest(slot)
}

func (c *consumer) token(slot int32) wire.Token {
	return wire.NewToken(uint64(c.requests[slot].generation)<<slotBits | uint64(slot))
}

func (c *consumer) sendInterest(slot int32) {
	r, q := c.r, &c.requests[slot]
	q.tries++
	c.retry.startTimeout(slot)
	c.nonce++
	c.name = r.config.Catalog.AppendName(c.name[:0], int(q.content), int(q.chunk))
	c.interest.SetInterest(c.name, c.nonce, c.retry.timeout())
	c.interest.Token, c.interest.Class = c.token(slot), q.class
	if q.tries > 1 {
		c.interest.Flags = wire.Retry
	}
	r.express(consumerFace, &c.interest)
}

// receive runs inside the router's pipeline, so it sends nothing itself.
func (c *consumer) receive(p *wire.Packet) {
	slot := int32(p.Token.Value() & (1<<slotBits - 1))
	if !c.requests[slot].open || c.token(slot) != p.Token {
		return // the answer to an earlier try came first
	}
	switch q := &c.requests[slot]; {
	case p.Nack == wire.NoRoute && (q.nacked || p.Hops == 0):
		c.finish(slot, nil)
	case p.Nack == wire.NoRoute: // routes may just have changed under it: try once more
		q.nacked = true
	case p.Nack != 0: // the time-out is the back-off
	case c.r.simulated || c.r.config.Catalog.isPayload(p.Content(), int(q.content), int(q.chunk)):
		c.retry.answered(q, p)
		c.finish(slot, p)
	default:
		c.r.drop(DropWrongBytes)
	}
}

func (c *consumer) finish(slot int32, data *wire.Packet) {
	c.retry.stopTimeout(slot)
	c.requests[slot].open = false
	c.free = append(c.free, slot)
	c.record(&c.requests[slot], data)
}

// record counts a request that ended with data, or failed if that is nil.
func (c *consumer) record(q *request, data *wire.Packet) {
	if q.class == wire.Replica {
		if c.replicasUnderWay--; len(c.replicas) > 0 && c.replicasUnderWay == replicaWindow/2 {
			c.r.at(c.r.now, c.fillReplicaWindow)
		}
		return
	}
	record := Record{
		At: q.due, Consumer: c.r.config.ID, Content: int(q.download.asked), Chunk: int(q.chunk),
		Outcome: Failed, ServedBy: wire.Nobody, Latency: c.r.now - q.due, Retries: max(0, int(q.tries)-1),
	}
	if data != nil {
		c.r.meter.answeredLate(q.download.due, c.r.late)
		record.ServedBy, record.Hops = data.Origin, int(data.Hops)
		record.UncachedHops = c.uncachedHops(q.download, record.Hops)
		switch {
		case data.Is(wire.Joined):
			record.Outcome = Aggregated
		case data.Is(wire.Hit):
			record.Outcome = Hit
		default:
			record.Outcome = FromProducer
		}
	}
	c.r.meter.ended(&record, q.download.due)
	bytes := c.r.config.Catalog.chunkBytes(int(q.content), record.Chunk)
	c.r.meter.delivered(q.download, record.Outcome, int64(bytes), c.r.now)
	c.chunkEnded(q, data)
}

// uncachedHops returns the hops to a content's nearest producer, or those taken if none can be reached.
func (c *consumer) uncachedHops(d *download, taken int) int {
	config := &c.r.config
	if d.routes != c.r.reroutes+1 { // once for all its chunks
		d.routes, d.uncachedHops = c.r.reroutes+1, -1
		if producer := c.r.nearest(config.ID, config.Catalog.Producers(int(d.content))); producer != wire.Nobody {
			d.uncachedHops = int32(config.Routes.Hops(config.ID, producer))
		}
	}
	if d.uncachedHops < 0 {
		return taken
	}
	return int(d.uncachedHops)
}
