package node

import (
	"time"

	"testbed/node/wire"
)

// RankedRequests is Requests that know how popular each content is.
type RankedRequests interface {
	Requests
	// Rank returns the popularity rank, from 0, of what Next last returned, or -1.
	Rank() int
}

// download is a request for a content: all its chunks, at once or through a window.
type download struct {
	content, rank    int32
	asked            int32 // the workload's number for the content
	chunks           int32
	requested, ended int32 // chunks, which are asked for in order
	uncachedHops     int32
	routes           uint32 // one more than Router.reroutes when uncachedHops was found
	due              time.Duration
	answeredAt       time.Duration // when a chunk last came

	fromProducer, failed bool // of any chunk
	abandoned            bool // nothing came while a chunk ran out of tries
	queued               bool // in consumer.ready

	aimd aimd
}

// startDownload starts a download.
func (c *consumer) startDownload(due time.Duration, asked, rank int) {
	r, content := c.r, asked
	if r.config.Numbering != nil {
		content = r.config.Numbering(asked)
	}
	chunks := r.config.Catalog.Chunks(content)
	r.late = r.now - due
	r.meter.totals.Lateness.Add(r.late)
	r.usageAt(due).Requests += int64(chunks)
	r.meter.outstanding += chunks
	var d *download
	if last := len(c.idle) - 1; last >= 0 {
		d, c.idle = c.idle[last], c.idle[:last]
	} else {
		d = new(download)
	}
	*d = download{
		content: int32(content), asked: int32(asked), rank: int32(rank), chunks: int32(chunks), due: due,
		queued: d.queued, aimd: d.aimd.restarted(),
	}
	c.fillWindow(d, due)
}

// window returns how many of a download's chunks may be under way.
func (c *consumer) window(d *download) int32 {
	switch window := c.r.config.Window; {
	case window == AIMD:
		return int32(d.aimd.window)
	case window > 0:
		return int32(window)
	}
	return d.chunks
}

// fillWindow asks for the chunks that there is room for. Their latency counts from due.
func (c *consumer) fillWindow(d *download, due time.Duration) {
	// Room is counted once. Local hits free more at once, and using that would starve other downloads.
	for room := c.window(d) - (d.requested - d.ended); (room > 0 || d.abandoned) && d.requested < d.chunks; room-- {
		q := request{download: d, content: d.content, chunk: d.requested, due: due}
		d.requested++
		if d.abandoned {
			c.record(&q, nil)
		} else {
			c.begin(q)
		}
	}
}

// wake resumes a download as soon as the router has finished with the current packet.
func (c *consumer) wake(d *download) {
	if d.queued {
		return
	}
	d.queued = true
	c.ready = append(c.ready, d)
	if len(c.ready) == 1 {
		c.r.at(c.r.Due(), c.onReady)
	}
}

func (c *consumer) resume() {
	c.ready, c.resuming = c.resuming[:0], c.ready
	for _, d := range c.resuming {
		d.queued = false
		c.resendLost(d)
		c.fillWindow(d, c.r.Due())
	}
}

// chunkEnded moves a download on. The chunk came with data, or failed if that is nil.
func (c *consumer) chunkEnded(q *request, data *wire.Packet) {
	d, r := q.download, c.r
	d.ended++
	if data == nil {
		d.failed = true
		d.abandoned = d.abandoned || (q.tries > 0 && d.answeredAt <= q.due && r.now > q.due && r.config.Window != 0)
	} else {
		d.answeredAt = r.now
		d.fromProducer = d.fromProducer || !data.Is(wire.Hit)
	}
	if d.ended == d.chunks {
		r.meter.downloaded(d, r.now)
		c.idle = append(c.idle, d)
		return
	}
	adapts := r.config.Window == AIMD
	if adapts && data != nil && data.Hops > 0 {
		d.aimd.answered(q.sent, r.now)
	}
	if adapts || d.requested < d.chunks {
		c.wake(d)
	}
}
