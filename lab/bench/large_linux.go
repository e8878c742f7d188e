package main

import "context"

// large runs a million requests on a map of a million nodes, and draws the report.
func (l lab) large(ctx context.Context) ([]row, error) {
	const seconds, bytes = 180, 8e9
	c, err := l.costOf(ctx, "as:1000000:3000000", "consumers.at=random:1000", "producers.at=random:100",
		"catalog={contents: 100000, chunks: 1}", "cache.size=128", "workload={rate: 10, q: 5}",
		"warmup=0s", "duration=100s")
	return []row{
		{what: "CPU time for a million requests on a million nodes", ours: figure(c.seconds) + " s",
			beside: "three minutes", ratio: c.seconds / seconds, target: atMost(1)},
		{
			what: "memory for that run", ours: megabytes(c.bytes), beside: megabytes(bytes), ratio: c.bytes / bytes,
			target: atMost(1),
		},
	}, err
}
