package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// replay runs a trace with sizes through one cache, over the same 1,000 s whatever its length.
func (l lab) replay(ctx context.Context, rows, contents int) (cost, error) {
	path := filepath.Join(l.dir, "trace.csv")
	file, err := os.Create(path)
	if err != nil {
		return cost{}, err
	}
	defer os.Remove(path)
	out := bufio.NewWriter(file)
	fmt.Fprintln(out, "time_us,content,size")
	for i := range rows {
		fmt.Fprintf(out, "%d,/video/%d,%d\n", i*(1e9/rows), i%contents, 100+i%contents%900)
	}
	if err := errors.Join(out.Flush(), file.Close()); err != nil {
		return cost{}, err
	}
	return l.costOf(ctx, "line:2", "consumers.at=0", "producers.at=1", "cache={bytes: 1MB, unit: content}",
		"workload.trace="+path)
}

// sizes checks that a trace costs time by its rows and memory by its contents, and that bytes cost no memory.
func (l lab) sizes(ctx context.Context) ([]row, error) {
	var traces []cost
	for _, t := range []struct{ rows, contents int }{{1e6, 1e5}, {1e7, 1e5}, {1e6, 1e6}} {
		c, err := l.replay(ctx, t.rows, t.contents)
		if err != nil {
			return nil, err
		}
		traces = append(traces, c)
	}
	large, err := l.costOf(ctx, "line:2", "consumers.at=0", "producers.at=1", "catalog={contents: 1, size: 1GB}",
		"cache={bytes: 2GB, unit: content}", "workload={rate: 1, arrivals: constant}", "warmup=0s", "duration=1s")
	if err != nil {
		return nil, err
	}
	short, long, varied := traces[0], traces[1], traces[2]
	seconds := func(c cost) string { return figure(c.seconds) + " s" }
	rows := []row{
		{what: "CPU time to replay 10 million rows", ours: seconds(long), beside: "1 million: " + seconds(short),
			ratio: long.seconds / short.seconds, target: atMost(12)},
		{what: "memory for those rows", ours: megabytes(long.bytes), beside: "1 million: " + megabytes(short.bytes),
			ratio: long.bytes / short.bytes, target: atMost(1.5)},
		{what: "memory for 1 million contents", ours: megabytes(varied.bytes),
			beside: "100,000: " + megabytes(short.bytes),
			ratio:  varied.bytes / short.bytes, target: atMost(10)},
		{what: "memory to fetch and keep a content", ours: megabytes(large.bytes), beside: "its size: 1,000 MB",
			ratio: large.bytes / 1e9, target: atMost(0.1)},
	}
	return rows, nil
}
