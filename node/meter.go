package node

import (
	"time"

	"testbed/node/wire"
)

// Meter counts for the routers that share a thread. A request belongs to the
// moment when it was made, and a packet to the moment when it was sent.
type Meter struct {
	from, to, interval time.Duration
	logging            bool

	totals      Totals
	outstanding int
	log         []Record
	steps       []Step

	current      *Tally // the series' interval that ends at currentUntil
	currentUntil time.Duration
}

// NewMeter returns a meter that measures from one time up to another, keeps a
// series at the given interval from time 0, and logs each request if asked to.
func NewMeter(from, to, interval time.Duration, logRequests bool) *Meter {
	m := &Meter{from: from, to: to, interval: interval, logging: logRequests}
	m.totals.Scheme = map[string]float64{}
	return m
}

// Totals returns what has been counted, which goes on changing while routers run.
func (m *Meter) Totals() *Totals { return &m.totals }

// Outstanding returns the number of requests that have not yet ended.
func (m *Meter) Outstanding() int { return m.outstanding }

// TakeLog returns the requests that have ended since the last call.
func (m *Meter) TakeLog() (log []Record) {
	log, m.log = m.log, nil
	return log
}

// TakeSteps returns what routers did with traced packets since the last call.
func (m *Meter) TakeSteps() (steps []Step) {
	steps, m.steps = m.steps, nil
	return steps
}

// Drop counts a packet that went no further.
func (m *Meter) Drop(cause Drop) { m.totals.Drops[cause]++ }

// tallyAt returns the series' entry for a time before the end.
func (m *Meter) tallyAt(at time.Duration) *Tally {
	if at < m.currentUntil && at >= m.currentUntil-m.interval && m.current != nil {
		return m.current
	}
	i := int(max(at, 0) / m.interval)
	for len(m.totals.Series) <= i {
		m.totals.Series = append(m.totals.Series, Tally{})
	}
	m.current, m.currentUntil = &m.totals.Series[i], time.Duration(i+1)*m.interval
	return m.current
}

func (m *Meter) sent(now time.Duration, class wire.Class, frames, bytes int) {
	m.totals.Sent[class].Packets += int64(frames)
	m.totals.Sent[class].Bytes += int64(bytes)
	if now < m.to {
		tally := m.tallyAt(now)
		tally.Bytes += int64(bytes)
		if class == wire.Advert {
			tally.AdvertBytes += int64(bytes)
		}
	}
}

func (m *Meter) ended(r *Record) {
	m.outstanding--
	if m.logging {
		m.log = append(m.log, *r)
	}
	if r.At >= m.to {
		return
	}
	m.totals.Whole.count(r)
	m.tallyAt(r.At).count(r)
	if r.At < m.from {
		return
	}
	m.totals.Measured.count(r)
	if r.Outcome != Failed {
		m.totals.Latency.Add(r.Latency)
		for len(m.totals.Hops) <= r.Hops {
			m.totals.Hops = append(m.totals.Hops, 0)
		}
		m.totals.Hops[r.Hops]++
	}
}
