package node

import (
	"time"

	"testbed/node/wire"
)

// Stream is when the bytes of a streamed content pass some point, at an even pace.
type Stream struct{ First, Last time.Duration }

// BytesBefore returns how many of its bytes have passed before a time.
func (s Stream) BytesBefore(at time.Duration, bytes int64) int64 {
	switch {
	case at <= s.First:
		return 0
	case at >= s.Last:
		return bytes
	}
	return int64(float64(bytes) * float64(at-s.First) / float64(s.Last-s.First))
}

// StreamPort is a Port for a catalogue whose contents are streamed: each Data leads the rest of its content.
// Routers deal with the Data alone, and so they forward and cache a content while it is still arriving.
type StreamPort interface {
	// Stream returns when a content's bytes reach the router, or are there to be sent. No time is in the past.
	Stream(content int) Stream
}

// Stream is StreamPort.Stream. The catalogue must be streamed.
func (l *Local) Stream(content int) Stream { return l.r.port.(StreamPort).Stream(content) }

// Streamed counts the bytes that follow the Data which Port.Send has been given, each when the link takes it.
func (r *Router) Streamed(face Face, p *wire.Packet, bytes int64, s Stream) {
	for at, counted := s.First, int64(0); counted < bytes; {
		next := r.meter.nextBoundary(at)
		passed := s.BytesBefore(next, bytes)
		r.countCarried(at, face, p, Volume{Bytes: passed - counted}, 0)
		at, counted = next, passed
	}
}

// nextBoundary returns the first time after another that is counted in a different period or sample.
func (m *Meter) nextBoundary(at time.Duration) time.Duration {
	if at >= m.to {
		return Never
	}
	next := min(m.to, m.seriesFrom+time.Duration(m.sampleAt(at)+1)*m.interval)
	if at < m.from {
		return min(next, m.from)
	}
	return next
}

// MeasuredBytes returns how many of a stream's bytes pass in the measured period.
func (m *Meter) MeasuredBytes(s Stream, bytes int64) int64 {
	return max(0, s.BytesBefore(m.to, bytes)-s.BytesBefore(m.from, bytes))
}
