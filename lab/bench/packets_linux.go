package main

import (
	"context"
	"slices"

	"testbed/results"
)

// oneChunk cuts popdcn-interoute's catalogue into single packets, of as many bytes in all.
func oneChunk() []string { return []string{"catalog.chunks=1", "catalog.contents=8192"} }

// packets measures what single packets cost on the kernel, beside the latest release.
func (l lab) packets(ctx context.Context) ([]row, error) {
	interoute := experiment{scenario: "popdcn-interoute", scheme: "lce"}
	singles, bursts := interoute.with(loadSettings(32)...).with(oneChunk()...), interoute.with(loadSettings(0.35)...)
	rows, err := l.compare(ctx, []agreement{
		{what: "mean latency on Interoute, one-chunk contents", experiment: singles, within: 0.02},
	})
	if err != nil {
		return nil, err
	}
	single, err := l.lightLoad(ctx, singles, "cores at 34,000 packet-hops/s, one-chunk contents", 0.5)
	if err != nil {
		return nil, err
	}
	burst, err := l.lightLoad(ctx, bursts, "the same in bursts of 64", 1)
	if err != nil {
		return nil, err
	}
	most, err := l.singleCapacity(ctx)
	return append(rows, single, burst, most), err
}

// lightLoad compares the CPU time of runs of about 34,000 packet-hops a second, scaled to just that.
func (l lab) lightLoad(ctx context.Context, e experiment, what string, times float64) (row, error) {
	const hopsPerSecond = 34_000
	lead := 0 // of this program's good runs over its others
	ours, former, err := l.inTurnWithRelease(func(l lab) (float64, error) {
		s, err := l.run(ctx, e.with("duration=1s"))
		switch {
		case l.other != "":
		case s.Fidelity.Verdict == results.Good:
			lead++
		default:
			lead--
		}
		return s.Fidelity.CPUCores * hopsPerSecond / packetRate(s), err
	})
	r := row{
		what: what, ours: figure(ours), beside: release + ": " + figure(former), ratio: ours / former,
		target: atMost(times), void: lead < 0, // a host that is behind saves wake-ups
	}
	if former == 0 {
		r.alone, r.beside = true, noRelease
	}
	return r, err
}

func (l lab) singleCapacity(ctx context.Context) (row, error) {
	searchWith := func(name string, l lab) *search {
		return &search{name: name, low: 100, high: 900, try: func(rate float64) (attempt, error) {
			return l.routerAttempt(ctx, slices.Concat(loadSettings(rate), oneChunk()))
		}}
	}
	released, installed := l.withRelease()
	searches := []*search{searchWith("routers", l), searchWith(release, released)}
	ours, former := searches[0], searches[1]
	if !installed {
		searches = searches[:1]
	}
	const steps = 5 // to within 7%
	err := bisect(steps, searches)
	r := ours.beside(former, "packet-hops/s while `good`, one-chunk contents", 1.5)
	if !installed {
		r.beside = noRelease
	}
	return r, err
}
