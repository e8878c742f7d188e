package external

import (
	"context"
	"errors"
	"sync"
)

// Mailbox is the Controller of routers whose program runs in another process.
// That process collects each interval with Exchange, and brings the answer with the next call.
type Mailbox struct {
	intervals  chan *Interval
	placements chan *Placement
	closed     chan struct{}
	closing    sync.Once
}

// NewMailbox returns an open mailbox.
func NewMailbox() *Mailbox {
	return &Mailbox{
		intervals: make(chan *Interval, 1), placements: make(chan *Placement, 1), closed: make(chan struct{}),
	}
}

// Place implements Controller, for one caller at a time.
func (m *Mailbox) Place(interval *Interval) *Placement {
	select {
	case m.intervals <- interval:
	case <-m.closed:
	}
	select {
	case placement := <-m.placements:
		return placement
	case <-m.closed:
		return nil
	}
}

var errClosed = errors.New("the run has ended")

// Exchange hands over the answer to the last interval, if there was one, and waits for the next.
func (m *Mailbox) Exchange(ctx context.Context, answer *Placement) (*Interval, error) {
	if answer != nil {
		select {
		case m.placements <- answer:
		default:
			return nil, errors.New("the controller was answered twice")
		}
	}
	select {
	case interval := <-m.intervals:
		return interval, nil
	case <-m.closed:
		return nil, errClosed
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Close ends all waiting. A nil mailbox is closed already.
func (m *Mailbox) Close() {
	if m != nil {
		m.closing.Do(func() { close(m.closed) })
	}
}
