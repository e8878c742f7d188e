// Package tbf models Linux's token bucket filter and the queue in front of it,
// frame for frame. Virtual links are made of it, and a sender on a kernel link
// uses it to foresee how long each frame will wait.
package tbf

import "time"

// Queue is one direction of a link, up to where frames leave the bucket. It
// must be configured before use, and the times given to it must not go back.
type Queue struct {
	nsPerByte float64
	burst     time.Duration // the bucket's depth, as sending time
	limit     int64         // bytes
	full      time.Duration // when the bucket is full again

	// As in the kernel, a frame takes up all its bytes until it leaves, so a
	// queue with no room for a large frame often has room for small ones.
	waiting []frame
	first   int // those before it have left
	backlog int64
	unknown int64 // the part of backlog that Fill added
}

type frame struct {
	leaves  time.Duration
	bytes   int32
	unknown bool // added by Fill
}

// Configure sets the rate in bits per second, where 0 is unlimited, and the
// depths of the bucket and the queue in bytes. Any change refills the bucket.
func (q *Queue) Configure(now time.Duration, rate, burst, limit int64) {
	var nsPerByte float64
	if rate > 0 {
		nsPerByte = 8e9 / float64(rate)
	} else {
		limit = 1 << 62
	}
	depth := time.Duration(float64(burst) * nsPerByte)
	if nsPerByte == q.nsPerByte && depth == q.burst && limit == q.limit {
		return
	}
	q.drain(now)
	q.nsPerByte, q.burst, q.limit, q.full = nsPerByte, depth, limit, now
	for i := q.first; i < len(q.waiting); i++ {
		q.waiting[i].leaves = q.spend(now, int(q.waiting[i].bytes))
	}
}

// Limit returns the bytes that the queue holds.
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

// Departure returns when a frame would leave, were it added now.
func (q *Queue) Departure(now time.Duration, bytes int) time.Duration {
	return max(now, max(q.full, now)+q.cost(bytes)-q.burst)
}

// Add queues a frame, whether or not it fits, and returns when it leaves.
func (q *Queue) Add(now time.Duration, bytes int) time.Duration {
	leaves := q.spend(now, bytes)
	if leaves > now {
		q.waiting = append(q.waiting, frame{leaves: leaves, bytes: int32(bytes)})
		q.backlog += int64(bytes)
	}
	return leaves
}

// Passes is Fits and Add for the usual frame, which leaves at once. For any other it reports false, and adds nothing.
func (q *Queue) Passes(now time.Duration, bytes int) bool {
	full := max(q.full, now) + q.cost(bytes)
	if q.backlog > 0 || full-q.burst > now || int64(bytes) > q.limit {
		return false
	}
	q.full = full
	return true
}

// Fill is for a sender whose frame the real queue has refused: it adds bytes of
// unknown origin until the model is within a margin of being full too.
func (q *Queue) Fill(now time.Duration, margin int) {
	missing := min(q.limit-int64(margin)-q.Backlog(now), 1<<30)
	if missing <= 0 || q.nsPerByte == 0 {
		return
	}
	q.full = max(q.full, now+q.burst) // frames wait only when the bucket is empty
	q.waiting = append(q.waiting, frame{q.spend(now, int(missing)), int32(missing), true})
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
	q.full = max(q.full, now) + q.cost(bytes)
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
