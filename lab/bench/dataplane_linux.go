package main

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
)

// dataplanePackage has the Go benchmarks that need the orchestrator's internals.
const dataplanePackage = "testbed/emulate/internal/dataplane"

func (l lab) dataplaneTests() string { return filepath.Join(l.dir, "dataplane.test") }

// metrics runs one of the data plane's benchmarks once, and returns its figures by unit.
func (l lab) metrics(ctx context.Context, name string, args ...string) (map[string]float64, error) {
	flags := []string{"-test.run=^$", "-test.bench=" + name, "-test.benchtime=1x", "-program=" + l.program()}
	text, err := output(exec.CommandContext(ctx, l.dataplaneTests(), append(flags, args...)...))
	if err != nil {
		return nil, err
	}
	for line := range strings.Lines(string(text)) {
		if strings.Contains(line, " ns/op") {
			figures, fields := map[string]float64{}, strings.Fields(line)
			for i := 1; i < len(fields); i++ {
				if value, err := strconv.ParseFloat(fields[i-1], 64); err == nil {
					figures[fields[i]] = value
				}
			}
			return figures, nil
		}
	}
	return nil, fmt.Errorf("%s measured nothing:\n%s", name, text)
}

// router compares a router's own process with ndnd's forwarder.
func (l lab) router(ctx context.Context) ([]row, error) {
	ours, err := l.metrics(ctx, "Forwarder/builtin")
	if err != nil {
		return nil, err
	}
	var theirs map[string]float64
	if ndnd, _ := exec.LookPath("ndnd"); ndnd != "" {
		theirs, err = l.metrics(ctx, "Forwarder/ndnd")
		if err != nil {
			return nil, fmt.Errorf("ndnd: %w", err)
		}
	}
	compare := func(what, unit string, format func(float64) string, goal target) row {
		r := row{what: what, ours: format(ours[unit]), target: goal, alone: true, beside: "skipped: no `ndnd` on PATH"}
		if theirs != nil {
			r.alone, r.beside, r.ratio = false, "ndnd: "+format(theirs[unit]), ours[unit]/theirs[unit]
		}
		return r
	}
	return []row{
		compare("exchanges per CPU-second, hits in bursts of 64", "hits/cpu-s", figure, atLeast(3)),
		compare("exchanges per CPU-second, misses in bursts of 64", "misses/cpu-s", figure, atLeast(3)),
		compare("exchanges per CPU-second, hits one at a time", "single-hits/cpu-s", figure, atLeast(1)),
		compare("exchanges per CPU-second, misses one at a time", "single-misses/cpu-s", figure, atLeast(1)),
		compare("private memory under that load", "bytes", megabytes, atMost(0.1)),
	}, nil
}

func (l lab) allocations(ctx context.Context) ([]row, error) {
	m, err := l.metrics(ctx, "Allocations")
	return []row{{
		what: "allocations per forwarded packet", ours: fmt.Sprint(m["objects"]),
		beside: figure(m["packets"]) + " packets",
		ratio:  m["objects"] / m["packets"], target: atMost(0),
	}}, err
}

// relayAttempt judges bare relays by the verdict's rule.
func (l lab) relayAttempt(ctx context.Context, rate float64) (attempt, error) {
	m, err := l.metrics(ctx, "Relay", loadSettings(rate)...)
	return attempt{m["hops/s"], m["latency-error"], m["latency-error"] <= maxLatencyError && m["unanswered"] == 0}, err
}
