package shard

import (
	"errors"
	"testing"
	"time"

	"go.uber.org/goleak"
	"golang.org/x/sys/unix"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan/plantest"
	"testbed/emulate/internal/rpc"
	"testbed/linkshape/udploop"
	"testbed/node"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// twoShards returns a set of two nodes, each on a thread of its own, that are linked over loopback.
func twoShards(t *testing.T) *Set {
	var sockets [2]int
	var addresses [2]unix.Sockaddr
	var err error
	for i := range sockets {
		sockets[i], err = unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
		check(t, err)
		check(t, unix.Bind(sockets[i], &unix.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}))
		addresses[i], err = unix.Getsockname(sockets[i])
		check(t, err)
	}
	shards := make([]*Shard, len(sockets))
	for id, socket := range sockets {
		check(t, unix.Connect(socket, addresses[1-id]))
		shards[id], err = New([]Node{{ID: id, Sockets: []int{socket}}})
		check(t, err)
		t.Cleanup(func() { check(t, shards[id].Close()) })
	}
	return NewSet(shards...)
}

func TestAContentCrossesBetweenThreadsAndIsThenAHit(t *testing.T) {
	t.Cleanup(func() { goleak.VerifyNone(t) })
	ctx, set := t.Context(), twoShards(t)
	if err := set.Start(ctx, 0); !errors.Is(err, errNotLoaded) {
		t.Errorf("starting before loading: %v", err)
	}
	p := plantest.New(t, "line:2", "scheme=lce", "warmup=0s", "producers.at=[1]", "catalog.chunks=3",
		"workload.timeout=1m")
	check(t, set.Load(ctx, control.Load{Spec: p.Spec, Plan: p, TimeScale: 1, Idle: true}))
	check(t, set.Start(ctx, udploop.Now()))
	for _, wantHit := range []bool{false, true} {
		answer, err := control.Probe.At(ctx, set, 0,
			control.Interest{Name: new(node.Catalog).AppendName(nil, 7, 0), Lifetime: time.Minute})
		check(t, err)
		if answer.TimedOut || answer.Bytes == 0 || answer.Hit != wantHit {
			t.Errorf("want a hit: %t; got %+v", wantHit, answer)
		}
	}
	if view, err := control.Inspect.At(ctx, set, 0, rpc.None{}); err != nil || view.Status.Cached != 1 {
		t.Errorf("node 0: %+v, %v", view, err)
	}
}

// A step in virtual time uses the routers on its caller's thread, so an operation must wait for its end.
func TestOperationsWaitForAStepInVirtualTime(t *testing.T) {
	ctx, set := t.Context(), twoShards(t)
	p := plantest.New(t, "line:2", "scheme=lce", "warmup=1000s", "workload.rate=100", "consumers.at=0")
	check(t, set.Load(ctx, control.Load{Spec: p.Spec, Plan: p, TimeScale: 1, FastForward: true}))
	ended := make(chan control.Progress, 1)
	go func() {
		progress, _ := set.Advance(ctx, control.Step{Until: p.From(), FastForward: true})
		ended <- progress
	}()
	seen := map[int64]bool{}
	for len(ended) == 0 {
		report, err := control.Count.At(ctx, set, 0, rpc.None{})
		check(t, err)
		seen[report.Totals.Whole.Requests()] = true
	}
	last := <-ended
	all := last.Ended.Requests()
	delete(seen, 0)
	delete(seen, all)
	if all == 0 || len(seen) > 0 {
		t.Errorf("a step of %d requests was seen at %d points on its way", all, len(seen))
	}
}
