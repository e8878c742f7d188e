package shard

import (
	"cmp"
	"context"
	"time"

	"testbed/emulate/internal/control"
	"testbed/linkshape/udploop"
	"testbed/node"
)

// Nobody can tell at once that a row of a sequential replay is over, since its copies
// may still be moving in other shards. So the driver waits, asks every shard when it
// last had work, and sets the clocks back to that time. The wait is no scenario time.

const (
	rowPoll = time.Millisecond
	// rowSlice is how long a row runs before the other shards hear that it still does.
	rowSlice = 10 * time.Millisecond
)

// sequential is a shard's part in a sequential replay.
type sequential struct {
	// reached is when the latest row, or the latest packet, was due.
	reached time.Duration
	// certain is a time that the clock will not be set back beyond. Later timers and events wait,
	// unless one of the shard's own requests is open.
	certain time.Duration
	// hasRow says that the current row is of one of the shard's consumers.
	hasRow bool
	// sent says that the shard has sent a packet since the row began. Without one, no copy can be moving.
	sent bool
}

// timersUntil returns the time up to which timers and events may run.
func (s *Shard) timersUntil() time.Duration {
	if s.sequential == nil || s.group.Meter.Outstanding() > 0 {
		return node.Never
	}
	return s.sequential.certain
}

// issueTime returns the time at which to make requests. A row's time starts with its request, so a
// late wake-up is no part of a local answer. Packets are stamped with it, and the links repay it.
func (s *Shard) issueTime(now time.Duration) time.Duration {
	if s.sequential == nil {
		return now
	}
	return min(now, s.sequential.reached)
}

// reach notes work that was due at a time.
func (q *sequential) reach(due time.Duration) {
	q.reached, q.certain = max(q.reached, due), max(q.certain, due)
}

// advanceRow takes a step of a sequential replay. The progress of a
// finished step has the time when the shard last had work.
func (s *Shard) advanceRow(ctx context.Context, step control.Step) (progress control.Progress, err error) {
	var q *sequential
	var open bool
	err = s.withGroup(func() {
		q = cmp.Or(s.sequential, &sequential{reached: step.Until})
		s.sequential = q
		q.certain = max(q.certain, step.Until)
		if len(step.Requests) > 0 {
			q.reach(step.Until)
			q.sent = false
		}
		q.hasRow = s.group.Feed(step.Until, step) || q.hasRow
		open = q.hasRow
	})
	var copiesArrive time.Duration // in real time
	for began := udploop.Now(); open && err == nil && udploop.Now()-began < rowSlice; {
		err = s.after(ctx, rowPoll, func() {
			open = s.running && (s.group.Meter.Outstanding() > 0 || len(s.group.Waiting()) > 0)
			if !open && q.sent {
				copiesArrive = time.Duration(float64(s.group.Timers.Span) * s.clock.Scale)
			}
		})
	}
	if err != nil {
		return progress, err
	}
	err = s.after(ctx, copiesArrive, func() {
		progress = s.group.Progress(q.reached)
		q.hasRow = open
		if open {
			progress.Now, progress.Unfinished = s.now(), true
		}
	})
	return progress, err
}
