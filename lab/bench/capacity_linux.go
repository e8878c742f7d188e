package main

import (
	"context"
	"fmt"
	"math"

	"testbed/results"
)

// maxLatencyError is the verdict's bound, which capacity checks against every real run.
const maxLatencyError = 0.04

// attempt is one run at one load.
type attempt struct {
	hopsPerSecond, latencyError float64
	good                        bool
}

// search bisects the load, in contents a second from each consumer.
type search struct {
	name          string
	try           func(rate float64) (attempt, error)
	low, high     float64
	hopsPerSecond float64 // the most that was good
}

func loadSettings(rate float64) []string {
	return []string{
		fmt.Sprint("workload.rate=", rate), "workload.schedule=[]", "workload.retries=0",
		"warmup=1s", "duration=2s", "time_scale=1",
	}
}

// capacity finds the most that the routers carry faithfully, beside the latest
// release and beside bare relays. Relays repay no lateness, so for them the routers do not either.
func (l lab) capacity(ctx context.Context) ([]row, error) {
	routers := func(l lab, sets ...string) func(float64) (attempt, error) {
		return func(rate float64) (attempt, error) { return l.routerAttempt(ctx, append(loadSettings(rate), sets...)) }
	}
	ours := &search{name: "routers", try: routers(l), low: 1, high: 32}
	bare := &search{name: "uncompensated", try: routers(l, "links.compensate=false"), low: 0.25, high: 16}
	relay := &search{name: "relay", low: 0.125, high: 8}
	relay.try = func(rate float64) (attempt, error) { return l.relayAttempt(ctx, rate) }
	searches, former := []*search{ours, bare, relay}, &search{name: release, low: 1, high: 32}
	if released, ok := l.withRelease(); ok {
		former.try = routers(released)
		searches = append(searches, former)
	}
	const steps = 6 // to within 7%
	if err := bisect(steps, searches); err != nil {
		return nil, err
	}
	rows := []row{
		ours.beside(former, "packet-hops/s while `good`, in bursts of 64", 1),
		bare.beside(relay, "the same without compensation", 1),
	}
	if former.try == nil {
		rows[0].beside = noRelease
	}
	return rows, nil
}

// bisect takes the searches in turn, so that a change in the host meets them all.
func bisect(steps int, searches []*search) error {
	for range steps {
		for _, s := range searches {
			if err := s.step(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *search) step() error {
	rate := math.Sqrt(s.low * s.high)
	a, err := s.try(rate)
	if err == nil && !a.good && a.latencyError < 0.25 { // one stall of the host can do that much
		a, err = s.try(rate)
	}
	if err != nil {
		return err
	}
	notef("  %s: %s packet-hops/s, %.1f%% of the latency added, good: %v",
		s.name, figure(a.hopsPerSecond), 100*a.latencyError, a.good)
	if a.good {
		s.low, s.hopsPerSecond = rate, a.hopsPerSecond
	} else {
		s.high = rate
	}
	return nil
}

func (s *search) beside(peer *search, what string, times float64) row {
	return row{
		what: what, ours: figure(s.hopsPerSecond), beside: peer.name + ": " + figure(peer.hopsPerSecond),
		ratio: s.hopsPerSecond / peer.hopsPerSecond, target: atLeast(times), alone: peer.hopsPerSecond == 0,
	}
}

func packetRate(s results.Summary) float64 {
	return float64(s.KernelPackets) / (s.WarmupSeconds + s.DurationSeconds)
}

func (l lab) routerAttempt(ctx context.Context, sets []string) (attempt, error) {
	s, err := l.up(ctx, "popdcn-interoute", "lce", sets...)
	if err != nil {
		return attempt{}, err
	}
	a := attempt{
		hopsPerSecond: packetRate(s),
		latencyError:  s.Fidelity.LatencyError, good: s.Fidelity.Verdict == results.Good,
	}
	if l.other == "" && a.good && a.latencyError > maxLatencyError {
		return a, fmt.Errorf("a run with a latency error of %g was good, so the relay's bound of %g is out of date",
			a.latencyError, maxLatencyError)
	}
	return a, nil
}
