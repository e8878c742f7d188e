package dataplane

import (
	"context"
	"errors"
	"runtime"
	"testing"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/dataplane/fabric"
	"testbed/emulate/internal/dataplane/shard"
	"testbed/linkshape/udploop"
)

// BenchmarkAllocations counts what the whole process allocates while it forwards.
func BenchmarkAllocations(b *testing.B) {
	needSandbox(b)
	var all allocated
	for _, scheme := range []string{"lce", "hr-symmetric", "popdcn-static"} {
		a, err := steadyAllocations(b.Context(), scheme)
		if err != nil {
			b.Fatal(err)
		}
		all.objects, all.packets = all.objects+a.objects, all.packets+a.packets
	}
	b.ReportMetric(float64(all.objects), "objects")
	b.ReportMetric(float64(all.packets), "packets")
}

type allocated struct{ objects, packets uint64 }

// steadyAllocations runs a scheme through the kernel, with caches that evict
// all the time. Tables and pools grow until they have met their busiest moment,
// so it returns the first window without an allocation, or else the last.
func steadyAllocations(ctx context.Context, scheme string) (a allocated, err error) {
	const window, mostWindows = 500 * time.Millisecond, 40
	p, err := newPlan(ctx, "ring:6", scheme, "consumers.at=all", "links.delay=1ms",
		"catalog={contents: 16, chunks: 8}", "cache.size=16",
		"workload={rate: 60, arrivals: constant}", "warmup=0s", "duration=1h", "output.interval=1h")
	if err != nil {
		return a, err
	}
	f, nodes, err := buildLinks(ctx, p, 1)
	if err != nil {
		return a, err
	}
	defer f.Close()
	h, err := shard.New(nodes[0], f.Pumps(0)...)
	if err != nil {
		return a, err
	}
	defer h.Close()
	f.SetSlack(0, h.Slack)
	load := control.Load{Spec: p.Spec, Plan: p, TimeScale: 1}
	err = errors.Join(h.Load(context.Background(), load), h.Start(context.Background(), udploop.Now()))
	if err != nil {
		return a, err
	}
	for range mostWindows {
		a, err = countAllocations(f, window)
		if err != nil || a.objects == 0 || ctx.Err() != nil {
			break
		}
	}
	if err == nil && a.packets == 0 {
		err = errors.New("no packet crossed a link")
	}
	return a, errors.Join(err, ctx.Err())
}

// countAllocations reads the kernel's counters just outside the window, since that allocates.
func countAllocations(f *fabric.Fabric, window time.Duration) (allocated, error) {
	var before, after runtime.MemStats
	first, err := f.Stats()
	runtime.ReadMemStats(&before)
	time.Sleep(window)
	runtime.ReadMemStats(&after)
	last, failure := f.Stats()
	packets := last.Total().Packets - first.Total().Packets
	return allocated{after.Mallocs - before.Mallocs, packets}, errors.Join(err, failure)
}
