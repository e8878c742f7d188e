package fabric_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/containernetworking/plugins/pkg/netlinksafe"
	"github.com/vishvananda/netlink"

	"testbed/emulate/internal/dataplane/fabric"
	"testbed/linkshape"
)

// tick is the unit in which the kernel reports a qdisc's times.
const tick = 64 * time.Nanosecond

func qdiscOf[Q netlink.Qdisc](t *testing.T, f *fabric.Fabric, node int) Q {
	t.Helper()
	var qdiscs []netlink.Qdisc
	must(t, f.Do(node, func() (err error) {
		qdiscs, err = netlinksafe.QdiscList(nil)
		return err
	}))
	i := slices.IndexFunc(qdiscs, func(q netlink.Qdisc) bool { _, ok := q.(Q); return ok })
	if i < 0 {
		t.Fatalf("node %d has only the qdiscs %v", node, qdiscs)
	}
	return qdiscs[i].(Q)
}

func TestQdiscRateReadsBackAsSet(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		f := build(t, network(backend, 2, linkshape.Shape{}, [2]int{0, 1}))
		// The fifth rate is 2³² bytes per second.
		for _, rate := range []int64{64e3, 1e6, 1e9, 10e9, 1 << 35, 40e9, 100e9, 64e3} {
			must(t, f.SetShapes(0, bothWays(linkshape.Shape{Rate: rate})))
			for node := range 2 {
				tbf := qdiscOf[*netlink.Tbf](t, f, node)
				burst := (time.Duration(tbf.Buffer) * tick).Seconds() * float64(tbf.Rate)
				// Of the bucket's frames, all but the one on the wire are part of the queue.
				queue := int64(tbf.Limit) + linkshape.BurstFor(rate) - linkshape.MaxFrame
				if int64(tbf.Rate)*8 != rate || queue != linkshape.QueueFor(rate) ||
					math.Abs(burst/float64(linkshape.BurstFor(rate))-1) > 0.001 {
					t.Errorf("%d bit/s reads back as %d bytes/s, burst %.0f, queue %d", rate, tbf.Rate, burst, queue)
				}
			}
		}
	})
}

func TestQdiscNetemReadsBackAsSet(t *testing.T) {
	needNetem(t)
	f := build(t, network(fabric.Netem, 1, linkshape.Shape{}))
	const loopback = 1
	shape := linkshape.Shape{Delay: 10 * time.Second, Jitter: 64 * ms, Loss: 0.25}
	must(t, f.Do(0, func() error { return linkshape.SetNetem(loopback, shape, 1) }))
	q := qdiscOf[*netlink.Netem](t, f, 0)
	if time.Duration(q.Latency)*tick != shape.Delay || time.Duration(q.Jitter)*tick != shape.Jitter || q.Loss != 1<<30 {
		t.Errorf("%+v reads back as %+v", shape, *q)
	}
}

func TestQdiscBackendFollowsTheKernel(t *testing.T) {
	f := build(t, network(fabric.Auto, 1, linkshape.Shape{}))
	want := fabric.Netem
	if f.Do(0, linkshape.ProbeNetem) != nil {
		want = fabric.DelayLine
		if _, err := fabric.Build(t.Context(), fabric.Config{Backend: fabric.Netem}); err == nil {
			t.Error("netem was granted by a kernel that lacks it")
		}
	}
	if f.Backend() != want {
		t.Errorf("auto chose %s, want %s", f.Backend(), want)
	}
}
