package workload

import (
	"math"
	"time"
)

// forSettling sets the draws of the settling apart, so that its length changes no request after time 0.
const forSettling = 0x5e771e

// settlingModel returns the demand before time 0, on a clock that starts with it.
// It is the demand that holds before the first change.
func (m *Model) settlingModel() *Model {
	const leastPace = 0.1 // caches could not settle at the bottom of a cycle that stops all requests
	before := *m
	before.salt, before.phases = forSettling, m.phases[:1]
	config := &before.config
	config.Rate *= max(config.Cycle.factor(0), leastPace)
	config.Settle, config.Crowds, config.Cycle, config.AlterAt = 0, nil, Cycle{}, math.MaxInt64
	if m.shots != nil {
		before.shots = m.shots.before(m.config.Settle, before.random(forBirths, 0))
		m.births += before.shots.older
		before.births = m.births
	}
	return &before
}

// Stream is one consumer's endless requests, on a clock that starts with the settling.
// It is not safe for concurrent use.
type Stream struct {
	settling, later *source // the first is nil once it has ended
	zero, from      time.Duration
}

// Stream returns a consumer's requests, which depend on the Config and that number alone.
func (m *Model) Stream(consumer int) *Stream {
	s := &Stream{later: m.source(consumer), zero: m.config.Settle}
	if m.settling != nil {
		s.settling = m.settling.source(consumer)
	}
	return s
}

// Skip leaves out the requests before a time.
func (s *Stream) Skip(until time.Duration) { s.from = until }

// Next returns the next request. Times never decrease, and stop growing at Never.
func (s *Stream) Next() (at time.Duration, content int) {
	for s.settling != nil {
		at, content = s.settling.Next()
		if at >= s.zero {
			s.settling = nil
		} else if at >= s.from {
			return at, content
		}
	}
	for {
		at, content = s.later.Next()
		if at+s.zero >= s.from {
			return min(at+s.zero, Never), content
		}
	}
}

// Rank returns the consumer's own popularity rank, from 0, of the content that
// Next last returned. It is -1 under shot noise or a Generator, and for a flash crowd's request.
func (s *Stream) Rank() int {
	if s.settling != nil {
		return s.settling.rank
	}
	return s.later.rank
}
