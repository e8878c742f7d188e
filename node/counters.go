package node

import (
	"slices"
	"time"

	"testbed/internal/histogram"
	"testbed/node/wire"
)

// Outcome is how a chunk request ended.
type Outcome uint8

// The outcomes.
const (
	Hit          Outcome = iota // answered by a cache
	Aggregated                  // by joining a request already under way
	FromProducer                // by a producer
	Failed                      // never
	outcomes
)

func (o Outcome) String() string {
	return [...]string{"hit", "aggregated", "from_producer", "failed"}[o]
}

// Drop is why a packet went no further.
type Drop uint8

// The causes.
const (
	DropMalformed Drop = iota
	DropOversized
	DropNoRoute
	DropLoop
	DropHopLimit
	DropTableFull
	DropUnsolicited
	DropExpired // a pending Interest
	DropWrongBytes
	DropLinkDown
	DropRouterDown
	DropSlowApp
	drops
)

func (d Drop) String() string {
	return [...]string{
		"malformed", "oversized", "no_route", "loop", "hop_limit", "table_full",
		"unsolicited", "expired", "wrong_bytes", "link_down", "router_down", "slow_app",
	}[d]
}

// Record is one chunk request that has ended.
type Record struct {
	At, Latency              time.Duration
	Consumer, Content, Chunk int
	Outcome                  Outcome
	ServedBy                 int // wire.Nobody if it failed
	Hops, Retries            int
}

// Tally sums the requests made, and the bytes sent, in some period.
type Tally struct {
	Outcomes            [outcomes]int64
	Hops, Retries       int64
	Latency, HitLatency time.Duration // of answered requests
	Bytes, AdvertBytes  int64         // in the series only
}

func (t *Tally) count(r *Record) {
	t.Outcomes[r.Outcome]++
	t.Retries += int64(r.Retries)
	if r.Outcome != Failed {
		t.Hops += int64(r.Hops)
		t.Latency += r.Latency
	}
	if r.Outcome == Hit {
		t.HitLatency += r.Latency
	}
}

// Add adds another tally to t.
func (t *Tally) Add(other Tally) {
	for outcome, count := range other.Outcomes {
		t.Outcomes[outcome] += count
	}
	t.Hops, t.Retries = t.Hops+other.Hops, t.Retries+other.Retries
	t.Latency, t.HitLatency = t.Latency+other.Latency, t.HitLatency+other.HitLatency
	t.Bytes, t.AdvertBytes = t.Bytes+other.Bytes, t.AdvertBytes+other.AdvertBytes
}

// Answered returns the number of requests that got their Data.
func (t *Tally) Answered() int64 {
	return t.Outcomes[Hit] + t.Outcomes[Aggregated] + t.Outcomes[FromProducer]
}

// Requests returns the number of requests that have ended.
func (t *Tally) Requests() int64 { return t.Answered() + t.Outcomes[Failed] }

// Volume is an amount of traffic. A packet is one Ethernet frame.
type Volume struct{ Packets, Bytes int64 }

// ClusterSize is the routers per cluster from some time on.
type ClusterSize struct {
	At      time.Duration
	Routers int
}

// Totals is what a Meter has counted.
type Totals struct {
	// Of the measured period:
	Measured Tally
	Latency  histogram.Histogram
	Hops     []int64 // answered requests, by hops

	// Of the whole run:
	Whole        Tally
	Series       []Tally
	Sent         [wire.Classes]Volume
	Drops        [drops]int64
	Lateness     histogram.Histogram // of requests, behind their due time
	ClusterSizes []ClusterSize
	Scheme       map[string]float64
}

// Add adds other totals to t, and shares nothing with them.
func (t *Totals) Add(other *Totals) {
	t.Measured.Add(other.Measured)
	t.Whole.Add(other.Whole)
	t.Latency.Merge(&other.Latency)
	t.Lateness.Merge(&other.Lateness)
	t.Hops = append(t.Hops, make([]int64, max(0, len(other.Hops)-len(t.Hops)))...)
	for hops, count := range other.Hops {
		t.Hops[hops] += count
	}
	t.Series = append(t.Series, make([]Tally, max(0, len(other.Series)-len(t.Series)))...)
	for i, tally := range other.Series {
		t.Series[i].Add(tally)
	}
	for class, sent := range other.Sent {
		t.Sent[class].Packets += sent.Packets
		t.Sent[class].Bytes += sent.Bytes
	}
	for cause, count := range other.Drops {
		t.Drops[cause] += count
	}
	t.ClusterSizes = append(t.ClusterSizes, other.ClusterSizes...)
	if t.Scheme == nil {
		t.Scheme = map[string]float64{}
	}
	for statistic, amount := range other.Scheme {
		t.Scheme[statistic] += amount
	}
}

// Traffic is what a router sent on one face.
type Traffic struct {
	Volume
	Data        int64 // Data packets that carry chunks, however many frames each takes
	AdvertBytes int64
}

func (t *Traffic) count(p *wire.Packet, frames, bytes int) {
	t.Packets += int64(frames)
	t.Bytes += int64(bytes)
	if p.Class == wire.Advert {
		t.AdvertBytes += int64(bytes)
	} else if p.Type == wire.Data && p.Class < wire.Advert {
		t.Data++
	}
}

// Usage is what one router did. Look-ups, hits and chunks produced are for
// consumers' requests only.
type Usage struct {
	Requests, Lookups, Hits, Produced, Evictions int64
	Faces                                        []Traffic
}

func (u *Usage) clone() *Usage {
	c := *u
	c.Faces = slices.Clone(u.Faces)
	return &c
}

func (u *Usage) since(earlier *Usage) Usage {
	d := Usage{
		u.Requests - earlier.Requests, u.Lookups - earlier.Lookups, u.Hits - earlier.Hits,
		u.Produced - earlier.Produced, u.Evictions - earlier.Evictions, make([]Traffic, len(u.Faces)),
	}
	for i, now := range u.Faces {
		then := earlier.Faces[i]
		d.Faces[i] = Traffic{Volume{now.Packets - then.Packets, now.Bytes - then.Bytes}, now.Data - then.Data, now.AdvertBytes - then.AdvertBytes}
	}
	return d
}
