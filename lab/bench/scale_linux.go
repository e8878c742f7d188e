package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"syscall"
	"time"

	"testbed/results"
)

// footprint is what a network took to build and to hold.
type footprint struct {
	results.Summary
	user, kernel float64 // bytes, when their sum was highest
}

// scale compares a small and a large grid, node for node.
func (l lab) scale(ctx context.Context) ([]row, error) {
	// The runs inherit the limit. It cannot be raised again, so only benchmarks of small networks may follow.
	const openFiles = 20_000
	if err := syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Cur: openFiles, Max: openFiles}); err != nil {
		return nil, fmt.Errorf("allow %d open files (see ulimit -Hn): %w", openFiles, err)
	}
	var tries []footprint // of the small grid, which takes so little time that chance matters
	for range 5 {
		f, err := l.measureFootprint(ctx, 10, 11)
		if err != nil {
			return nil, err
		}
		tries = append(tries, f)
	}
	slices.SortFunc(tries, func(a, b footprint) int { return cmp.Compare(a.SetupSeconds, b.SetupSeconds) })
	small := tries[len(tries)/2]
	large, err := l.measureFootprint(ctx, 50, 100)
	if err != nil {
		return nil, err
	}
	growth := float64(large.Nodes) / float64(small.Nodes)
	memory := func(f footprint) string {
		return fmt.Sprintf("%s + %s in the kernel", megabytes(f.user), megabytes(f.kernel))
	}
	return []row{{
		what: "set-up of 5,000 nodes; ratio per node", ours: figure(large.SetupSeconds) + " s",
		beside: "110 nodes: " + figure(small.SetupSeconds) + " s",
		ratio:  large.SetupSeconds / small.SetupSeconds / growth, target: atMost(2),
	}, {
		what: "memory of 5,000 nodes; ratio per node", ours: memory(large), beside: "110 nodes: " + memory(small),
		ratio: (large.user + large.kernel) / (small.user + small.kernel) / growth, target: atMost(2),
	}}, nil
}

// measureFootprint runs a grid on which every node asks for about one chunk.
func (l lab) measureFootprint(ctx context.Context, rows, columns int) (f footprint, err error) {
	if err := awaitTeardown(ctx); err != nil {
		return f, err
	}
	before, ended := kernelBytes(), make(chan error)
	go func() {
		var err error
		f.Summary, err = l.up(ctx, fmt.Sprintf("grid:%dx%d", rows, columns), "lce",
			"consumers.at=all", "catalog={contents: 128, chunks: 1}", "cache.size=128", "workload={rate: 0.5, q: 5}",
			"warmup=0s", "duration=2s")
		ended <- err
	}()
	for samples := time.Tick(250 * time.Millisecond); ; {
		select {
		case <-samples:
			if user, kernel := descendantBytes(), max(0, kernelBytes()-before); user+kernel > f.user+f.kernel {
				f.user, f.kernel = user, kernel
			}
		case err := <-ended:
			if err == nil && (f.Requests == 0 || f.Failed > 0) {
				err = fmt.Errorf("%d of %d requests failed on %d nodes", f.Failed, f.Requests, f.Nodes)
			}
			notef("  %d nodes answered %d requests", f.Nodes, f.Requests-f.Failed)
			return f, err
		}
	}
}
