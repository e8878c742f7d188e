package linkshape

import (
	"time"

	"testbed/internal/heap"
)

// A wake-up costs more than a frame does. Most of the routers' frames only cause other frames,
// whose links repay any lateness, so they can wait for a wake-up that something else needs.

// Slack says for how long after it is due a router's frame may wait, given
// the Node of its lane and its UDP payload. It is called from Step.
type Slack func(node int, payload []byte) time.Duration

const (
	// maxSlack is enough to share wake-ups wherever they are many.
	maxSlack = 2 * time.Millisecond
	// A slack takes at most these parts of a link's least delay, and of the time that fills its
	// queue. The rest of the delay is for the host's own lateness.
	slacksInDelay, slacksInQueue = 4, 32
)

// Slack returns how late a frame may enter the link on purpose, so
// that it still arrives on time and the link's queue hardly notices.
func (s Shape) Slack() time.Duration {
	slack := min(max(s.Delay-s.Jitter, 0)/slacksInDelay, maxSlack)
	if s.Rate == 0 {
		return slack
	}
	return min(slack, s.SendTime(int(s.withDefaults().bucketLimit()))/slacksInQueue)
}

// SetSlack lets routers' frames wait, while the line compensates. With nil, as in a new line, none does.
func (l *Line) SetSlack(slack Slack) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.held.slack = slack
}

// slackOf returns for how long a frame may wait. A later fragment may wait as long as the first.
func (s *schedule) slackOf(l *lane, kind frameKind, data []byte) time.Duration {
	switch {
	case s.slack == nil || !s.repays || kind == foreign || kind == unstamped:
		l.slack = 0
	case kind == stamped:
		l.slack = s.slack(l.node, data[payloadAt:])
	}
	return l.slack
}

// plan makes sure of a wake-up between the time when a lane's latest frame is due and its deadline.
func (s *schedule) plan(l *lane, deadline time.Duration) {
	if l.wakeAt == 0 || l.wakeAt < l.lastDue || l.wakeAt > deadline {
		l.wakeAt = deadline
		s.wakeUps.Push(heap.Item[*lane]{Key: uint64(deadline), Value: l})
	}
}

// deadline returns when the next frame must leave, if any is held.
func (s *schedule) deadline() (time.Duration, bool) {
	for ; s.wakeUps.Len() > 0; s.wakeUps.Pop() {
		first := s.wakeUps.First()
		at, l := time.Duration(first.Key), first.Value
		if l.head != nil && l.due <= at {
			return at, true
		}
		if l.wakeAt == at {
			l.wakeAt = 0
		}
	}
	return 0, false
}
