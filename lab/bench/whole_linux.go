package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// whole replays a CDN's log as whole contents, through a tree of 21 caches that count bytes.
func (l lab) whole(ctx context.Context) ([]row, error) {
	const rows, wanted = 3_000_000, 300_000
	path := filepath.Join(l.dir, "log.csv")
	defer os.Remove(path)
	if err := writeLog(path, rows); err != nil {
		return nil, err
	}
	c, err := l.costOf(ctx, "tree:4x2", "consumers.at=degree:1", "producers.at=[0]", "cache.bytes=1GB",
		"catalog.chunk_size=whole", "workload.trace="+path)
	speed := rows / c.seconds
	return []row{{
		what: "rows per CPU-second, as whole contents", ours: figure(speed), beside: figure(wanted),
		ratio: speed / wanted, target: atLeast(1),
	}}, err
}

// writeLog makes up 300 requests a second from 5,000 clients, for contents of a median 100 KB.
func writeLog(path string, rows int) error {
	const contents, clients, rate = 500_000, 5000, 300
	const alpha, medianSize, sigma = 0.9, 100_000, 1.5
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	random, sizes := rand.New(rand.NewPCG(1, 1)), make([]int, contents)
	for content := range sizes {
		sizes[content] = 1 + int(medianSize*math.Exp(sigma*random.NormFloat64()))
	}
	out, at := bufio.NewWriter(file), 0.0
	fmt.Fprintln(out, "time,client,url,size")
	for range rows {
		at += random.ExpFloat64() / rate
		// Zipf's law, by the inverse of its continuous form.
		content := int(math.Pow(1+random.Float64()*(math.Pow(contents, 1-alpha)-1), 1/(1-alpha))) - 1
		fmt.Fprintf(out, "%.3f,user%d,/object/%d,%d\n", at, random.IntN(clients), content, sizes[content])
	}
	return errors.Join(out.Flush(), file.Close())
}
