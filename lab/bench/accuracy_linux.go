package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"testbed/results"
)

// experiment is what `testbed up` is given.
type experiment struct {
	scenario, scheme string
	sets             []string
}

func (e experiment) with(sets ...string) experiment {
	e.sets = slices.Concat(e.sets, sets)
	return e
}

// String returns the command that runs it.
func (e experiment) String() string {
	return fmt.Sprintf("testbed up %s --scheme %s --set '%s'", e.scenario, e.scheme, strings.Join(e.sets, "' --set '"))
}

func (l lab) run(ctx context.Context, e experiment) (results.Summary, error) {
	return l.up(ctx, e.scenario, e.scheme, e.sets...)
}

func (l lab) virtualRun(ctx context.Context, e experiment) (results.Summary, error) {
	return l.run(ctx, e.with("runtime=virtual"))
}

// agreement is a figure that a good kernel run must share with the virtual run, to within a share of it.
type agreement struct {
	what string
	experiment
	within  float64
	answers bool // the figure is the requests answered by other nodes, and not the mean latency
}

// accuracy runs the settings that are hardest on a host: short links, failures and congestion.
func (l lab) accuracy(ctx context.Context) ([]row, error) {
	interoute := experiment{"interoute", "lce", []string{"warmup=2s", "duration=10s"}}
	cut := experiment{"grid:40x40", "no-cache", []string{
		"warmup=1s", "duration=3s", "consumers.at=0", "producers.at=1", "links.delay=20ms",
		"catalog={contents: 100000, chunks: 1}", "workload={rate: 200, timeout: 1s}",
		"events=[{at: 2s, link: [0, 1], state: down}]",
	}}
	twoWay := experiment{"line:4", "no-cache", []string{
		"warmup=0s", "duration=10s", "consumers.at=[0, 3]", "producers.at=[0, 3]", "links={rate: 1Mbit, queue: 100ms}",
		"catalog={contents: 1000000, chunks: 1}", "workload={rate: 390, alpha: 0}",
	}}
	return l.compare(ctx, []agreement{
		{
			what: "mean latency on Interoute, real distances", experiment: interoute.with("links.delay=geo"),
			within: 0.02,
		},
		{
			what: "mean latency on Interoute, 200 µs links", experiment: interoute.with("links.delay=200us"),
			within: 0.05,
		},
		{what: "answers over a link that is congested both ways", experiment: twoWay, within: 0.05, answers: true},
		{what: "mean latency of 1,600 nodes, with a link cut", experiment: cut, within: 0.05},
	})
}

// paper runs the experiments of Yoshida et al. (2024): the grid in full, and
// Interoute to the end of its flattest popularity, which is its heaviest load.
func (l lab) paper(ctx context.Context) ([]row, error) {
	grid := experiment{"popdcn-grid", "popdcn", []string{"time_scale=1"}}
	interoute := experiment{"popdcn-interoute", "popdcn-static", []string{"time_scale=1", "duration=90s"}}
	return l.compare(ctx, []agreement{
		{what: "mean latency of `popdcn-grid`, all 270 s", experiment: grid, within: 0.02},
		{what: "mean latency of `popdcn-interoute`, first 90 s", experiment: interoute, within: 0.02},
	})
}

func (l lab) compare(ctx context.Context, agreements []agreement) (rows []row, err error) {
	for _, a := range agreements {
		exact, err := l.virtualRun(ctx, a.experiment)
		if err != nil {
			return nil, err
		}
		s, err := l.run(ctx, a.experiment)
		if err != nil {
			return nil, err
		}
		ours, theirs, format := s.Latency.Mean, exact.Latency.Mean, "%.4g ms"
		if a.answers {
			ours, theirs, format = remoteAnswers(s), remoteAnswers(exact), "%.0f"
		}
		rate := float64(s.Packets) / (s.WarmupSeconds + s.DurationSeconds)
		rows = append(rows, row{
			what: a.what,
			ours: fmt.Sprintf(format+", `%s`, at %s packet-hops/s on %.1f cores",
				ours, s.Fidelity.Verdict, figure(rate), s.Fidelity.CPUCores),
			beside: fmt.Sprintf("`virtual`: "+format, theirs),
			ratio:  ours / theirs, target: within(a.within), void: s.Fidelity.Verdict != results.Good,
		})
	}
	return rows, nil
}

// remoteAnswers suits a line of four nodes, where an answer takes no hops or three.
func remoteAnswers(s results.Summary) float64 { return s.MeanHops * float64(s.Requests-s.Failed) / 3 }
