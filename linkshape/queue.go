package linkshape

import "time"

// Queue models one direction of a link, frame for frame, up to where a frame has been
// sent: Linux's token bucket filter, the queue before it and the wire behind it. Virtual
// links are made of it, and a sender on a kernel link uses it to foresee each frame's wait.
//
// It must be configured before use, and the times given to it must not go back.
type Queue struct {
	nsPerByte float64
	burst     time.Duration // the bucket's depth, as sending time
	limit     int64         // bytes
	full      time.Duration // when the bucket is full again
	sent      time.Duration // when the wire is free again

	// As in the kernel, a frame takes up all its bytes until it leaves, so a
	// queue with no room for a large frame often has room for small ones.
	waiting []queuedFrame
	first   int // those before it have left
	backlog int64
	unknown int64 // the part of backlog that Fill added
}

type queuedFrame struct {
	leaves  time.Duration
	bytes   int32
	unknown bool // added by Fill
}

// Configure takes a shape's rate, burst and queue. Any change refills the bucket.
// Frames that have left the bucket are still sent at the old rate.
func (q *Queue) Configure(now time.Duration, s Shape) {
	s = s.withDefaults()
	nsPerByte, limit := s.nsPerByte(), s.bucketLimit()
	depth := time.Duration(float64(s.Burst) * nsPerByte)
	if nsPerByte == q.nsPerByte && depth == q.burst && limit == q.limit {
		return
	}
	q.drain(now)
	waiting := q.waiting[q.first:]
	for _, f := range waiting {
		q.sent -= q.cost(int(f.bytes))
	}
	q.nsPerByte, q.burst, q.limit, q.full = nsPerByte, depth, limit, now
	for i := range waiting {
		waiting[i].leaves = q.spend(now, int(waiting[i].bytes))
	}
}

// Limit returns the bytes that may wait for tokens.
func (q *Queue) Limit() int64 { return q.limit }

// Backlog returns the bytes that wait for tokens.
func (q *Queue) Backlog(now time.Duration) int64 {
	q.drain(now)
	return q.backlog
}

// Fits reports whether the queue has room for a frame.
func (q *Queue) Fits(now time.Duration, bytes int) bool {
	return q.Backlog(now)+int64(bytes) <= q.limit
}

// Foresee returns what Add would, and adds nothing.
func (q *Queue) Foresee(now time.Duration, bytes int) (leaves, sent time.Duration) {
	after := Queue{nsPerByte: q.nsPerByte, burst: q.burst, full: q.full, sent: q.sent}
	leaves = after.spend(now, bytes)
	return leaves, after.sent
}

// Add queues a frame, whether or not it fits. It returns when the frame
// leaves the bucket, and when its last bit has been sent.
func (q *Queue) Add(now time.Duration, bytes int) (leaves, sent time.Duration) {
	leaves = q.spend(now, bytes)
	if leaves > now {
		q.waiting = append(q.waiting, queuedFrame{leaves: leaves, bytes: int32(bytes)})
		q.backlog += int64(bytes)
	}
	return leaves, q.sent
}

// Passes is Fits and Add for the usual frame, which leaves the bucket at once.
// For any other it reports false, and adds nothing.
func (q *Queue) Passes(now time.Duration, bytes int) (sent time.Duration, passes bool) {
	cost := q.cost(bytes)
	full := max(q.full, now) + cost
	if q.backlog > 0 || full-q.burst > now || int64(bytes) > q.limit {
		return 0, false
	}
	q.full, q.sent = full, max(q.sent+cost, full)
	return q.sent, true
}

// Fill is for a sender whose frame the real queue has refused: it adds bytes of
// unknown origin until the model is within a margin of being full too.
func (q *Queue) Fill(now time.Duration, margin int) {
	missing := min(q.limit-int64(margin)-q.Backlog(now), 1<<30)
	if missing <= 0 || q.nsPerByte == 0 {
		return
	}
	q.full = max(q.full, now+q.burst) // frames wait only when the bucket is empty
	q.waiting = append(q.waiting, queuedFrame{q.spend(now, int(missing)), int32(missing), true})
	q.backlog += missing
	q.unknown += missing
}

// Filled reports whether bytes that Fill added are still waiting.
func (q *Queue) Filled() bool { return q.unknown > 0 }

// Held returns the frames given to Add that have yet to leave, and their bytes.
func (q *Queue) Held(now time.Duration) (frames, bytes int64) {
	q.drain(now)
	for _, f := range q.waiting[q.first:] {
		if !f.unknown {
			frames++
			bytes += int64(f.bytes)
		}
	}
	return frames, bytes
}

func (q *Queue) cost(bytes int) time.Duration { return time.Duration(float64(bytes) * q.nsPerByte) }

func (q *Queue) spend(now time.Duration, bytes int) (leaves time.Duration) {
	cost := q.cost(bytes)
	q.full = max(q.full, now) + cost
	q.sent = max(q.sent+cost, q.full)
	return max(now, q.full-q.burst)
}

func (q *Queue) drain(now time.Duration) {
	if q.backlog == 0 {
		return
	}
	for ; q.first < len(q.waiting) && q.waiting[q.first].leaves <= now; q.first++ {
		f := &q.waiting[q.first]
		q.backlog -= int64(f.bytes)
		if f.unknown {
			q.unknown -= int64(f.bytes)
		}
	}
	if 2*q.first >= len(q.waiting) {
		q.waiting = q.waiting[:copy(q.waiting, q.waiting[q.first:])]
		q.first = 0
	}
}
