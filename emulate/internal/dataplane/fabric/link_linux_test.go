package fabric_test

import (
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"testbed/emulate/internal/dataplane/fabric"
	"testbed/linkshape"
	"testbed/linkshape/udploop"
)

// addedDelay returns the median latency under a shape, less that of the same
// link unshaped, which is large on an emulated processor.
func addedDelay(t *testing.T, w *wire, shape linkshape.Shape) time.Duration {
	trickle := flow{count: 21, size: 100, burst: 1, every: 3 * ms}
	must(t, w.fabric.SetShapes(0, bothWays(linkshape.Shape{})))
	unshaped, _ := w.carry(trickle)
	must(t, w.fabric.SetShapes(0, bothWays(shape)))
	shaped, _ := w.carry(trickle)
	return latency(shaped, 0.5) - latency(unshaped, 0.5)
}

func TestEachDirectionHasItsOwnShape(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		for from := range 2 {
			config := network(backend, 2, linkshape.Shape{Delay: 80 * ms}, [2]int{0, 1})
			config.Links[0].Reverse = &linkshape.Shape{Loss: 1}
			w := connect(t, build(t, config), 0, from, 1-from)
			trickle := flow{count: 5, size: 100, burst: 1, every: ms}
			if got, _ := w.carry(trickle); len(got) != 5*(1-from) || from == 0 && latency(got, 0) < 75*ms {
				t.Errorf("from node %d, these arrived: %v", from, got)
			}
			must(t, w.fabric.SetShapes(0, [2]linkshape.Shape{{Loss: 1}, {Rate: 1e5}}))
			if got, _ := w.carry(trickle); len(got) != 5*from {
				t.Errorf("from node %d after the change, %d of 5 arrived", from, len(got))
			}
		}
	})
}

func checkDelay(t *testing.T, w *wire, delay time.Duration) {
	t.Helper()
	bestOf(t, func() error {
		got := addedDelay(t, w, linkshape.Shape{Rate: 1e9, Delay: delay})
		if (got - delay).Abs() > ms/2 {
			return fmt.Errorf("a delay of %v measures %v", delay, got)
		}
		t.Logf("a delay of %v measures %v", delay, got)
		return nil
	})
}

func TestLinkDelay(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		w := oneLink(t, backend, linkshape.Shape{})
		for _, delay := range []time.Duration{ms, 5 * ms, 50 * ms} {
			checkDelay(t, w, delay)
		}
	})
}

// A flow of this harness has no stamps, so the link takes it for another program's.
func TestLinkTakesSizeOverRateToSendWhenIdle(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		w := oneLink(t, backend, linkshape.Shape{})
		// Two frames of 1,000 bytes, which both pass the bucket at once.
		pair := flow{count: 2, size: 1000 - headers, burst: 2}
		for rate, each := range map[int64]time.Duration{64e3: 125 * ms, 1e6: 8 * ms} {
			bestOf(t, func() error {
				must(t, w.fabric.SetShapes(0, bothWays(linkshape.Shape{Delay: 10 * ms})))
				unlimited, _ := w.carry(pair)
				must(t, w.fabric.SetShapes(0, bothWays(linkshape.Shape{Rate: rate, Delay: 10 * ms})))
				limited, _ := w.carry(pair)
				first, second := latency(limited, 0)-latency(unlimited, 0), latency(limited, 1)-latency(unlimited, 1)
				if (first-each).Abs() > ms || (second-2*each).Abs() > ms {
					return fmt.Errorf("at %d bit/s, frames of %v each are sent after %v and %v",
						rate, each, first, second)
				}
				t.Logf("at %d bit/s, frames of %v each are sent after %v and %v", rate, each, first, second)
				return nil
			})
		}
	})
}

func TestLinkDelayWhileALoopDrivesTheLineAndAfter(t *testing.T) {
	config := network(fabric.DelayLine, 2, linkshape.Shape{}, [2]int{0, 1})
	config.Nodes[1].Shard = 1
	f := build(t, config)
	pumped := connect(t, f, 0, 0, 1, f.Pumps(1)...)
	checkDelay(t, pumped, 5*ms)
	must(t, pumped.loop.Close())
	checkDelay(t, connect(t, f, 0, 0, 1), 5*ms)
}

func TestLinkRate(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		w := oneLink(t, backend, linkshape.Shape{})
		for _, rate := range []int64{64e3, 1e6, 10e6, 100e6} {
			must(t, w.fabric.SetShapes(0, bothWays(linkshape.Shape{Rate: rate, Delay: ms})))
			bestOf(t, func() error {
				got := measureRate(w, rate)
				if math.Abs(got/float64(rate)-1) > 0.05 {
					return fmt.Errorf("a rate of %d bit/s measures %.0f", rate, got)
				}
				t.Logf("a rate of %d bit/s measures %.0f", rate, got)
				return nil
			})
		}
	})
}

// measureRate offers a quarter more than rate for 200 ms, in at least 20 frames, and times the later half.
func measureRate(w *wire, rate int64) float64 {
	frameBits := 8 * min(linkshape.MaxFrame, rate/640)
	count, burst := int(rate/4/frameBits), max(int(rate/200/frameBits), 1)
	arrivals, _ := w.carry(flow{
		count: count, size: int(frameBits/8) - headers, burst: burst, every: 200 * ms / time.Duration(count/burst),
	})
	arrivals = arrivals[len(arrivals)/2:]
	return float64(int64(len(arrivals)-1)*frameBits) / (arrivals[len(arrivals)-1].at - arrivals[0].at).Seconds()
}

func TestLinkLossTakesSingleFramesAndCanBeLifted(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		w := oneLink(t, backend, linkshape.Shape{Delay: ms, Loss: 0.1})
		bursts := flow{count: 4000, size: 50, burst: 10, every: ms / 2}
		bestOf(t, func() error {
			arrivals, link := w.carry(bursts)
			// Four standard deviations are 76.
			if link.Lost < 324 || link.Lost > 476 || len(arrivals)+int(link.Lost) != bursts.count {
				return fmt.Errorf("10%% loss took %d of %d, and %d arrived", link.Lost, bursts.count, len(arrivals))
			}
			for i := 1; i < len(arrivals); i++ {
				if gap := arrivals[i].number - arrivals[i-1].number - 1; gap >= bursts.burst {
					t.Fatalf("%d in a row were lost, as if a batch were one frame", gap)
				}
			}
			return nil
		})
		must(t, w.fabric.SetShapes(0, bothWays(linkshape.Shape{Delay: ms})))
		if _, link := w.carry(bursts); link.Lost != 0 {
			t.Errorf("%d lost after loss was set to 0", link.Lost)
		}
	})
}

func TestLinkLossFollowsTheSeed(t *testing.T) {
	survivors := func(seed uint64) (numbers []int) {
		config := network(fabric.DelayLine, 2, linkshape.Shape{Loss: 0.5}, [2]int{0, 1})
		config.Seed = seed
		arrivals, _ := connect(t, build(t, config), 0, 0, 1).carry(flow{count: 64, size: 50, burst: 64})
		for _, a := range arrivals {
			numbers = append(numbers, a.number)
		}
		return numbers
	}
	if first := survivors(1); !slices.Equal(first, survivors(1)) || slices.Equal(first, survivors(2)) {
		t.Error("one seed must lose the same frames, and another seed others")
	}
}

func TestLinkJitterSpreadsAndKeepsOrder(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		w := oneLink(t, backend, linkshape.Shape{Delay: 10 * ms, Jitter: 4 * ms})
		if arrivals, _ := w.carry(flow{count: 200, size: 100, burst: 4, every: ms}); !inOrder(arrivals) {
			t.Error("jitter reordered frames")
		}
		bestOf(t, func() error {
			arrivals, _ := w.carry(flow{count: 50, size: 100, burst: 1, every: 8 * ms})
			// Of a uniform spread over 8 ms, the middle 80% covers 6.4.
			spread := latency(arrivals, 0.9) - latency(arrivals, 0.1)
			if latency(arrivals, 0) < 6*ms || spread < 5*ms || spread > 8*ms {
				return fmt.Errorf("10 ± 4 ms gave at least %v, and a spread of %v", latency(arrivals, 0), spread)
			}
			return nil
		})
	})
}

func TestLinkHoldsThousandsOfFrames(t *testing.T) {
	t.Setenv(udploop.BufferVariable, "212992")
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		w := oneLink(t, backend, linkshape.Shape{Rate: 1e9, Delay: 100 * ms})
		bestOf(t, func() error {
			arrivals, link := w.carry(flow{count: 6000, size: 100, burst: 20, every: ms})
			if len(arrivals) != 6000 || link.Packets != 6000 || link.Bytes != 6000*(100+headers) {
				return fmt.Errorf("at 20,000 a second over 100 ms, %d of 6000 arrived: %+v", len(arrivals), link)
			}
			return nil
		})
	})
}

func TestLinkQueueBoundsLatency(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		// The queue holds 20 ms, and frames that take 1 ms to send come at twice the rate.
		w := oneLink(t, backend, linkshape.Shape{Rate: 10e6, Delay: 10 * ms, Queue: 25000})
		bestOf(t, func() error {
			arrivals, link := w.carry(flow{count: 600, size: 1250 - headers, burst: 4, every: 2 * ms})
			if got := latency(arrivals, 0.9); got < 26*ms || got > 33*ms {
				return fmt.Errorf("latency is %v behind a full queue, want up to 31 ms", got)
			}
			if link.QueueDrops < 250 || link.QueueDrops > 310 || len(arrivals)+int(link.QueueDrops) != 600 {
				return fmt.Errorf("%d of 600 arrived, and the link counts %+v", len(arrivals), link)
			}
			return nil
		})
	})
}

func TestLinkChangesUnderLoadWithoutLoss(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		w := oneLink(t, backend, linkshape.Shape{Rate: 10e6, Delay: 20 * ms})
		// The load is 8 Mbit/s, so at the lower rate a queue stands during the change.
		arrivals, link := w.carry(flow{count: 200, size: 1000 - headers, burst: 1, every: ms}, func() {
			for i := range 6 {
				time.Sleep(25 * ms)
				must(t, w.fabric.SetShapes(0,
					bothWays(linkshape.Shape{Rate: []int64{2e6, 50e6}[i%2], Delay: time.Duration(1+i%3*10) * ms})))
			}
		})
		if len(arrivals) != 200 || !inOrder(arrivals) {
			t.Errorf("%d of 200 arrived, in order: %v; the link counts %+v", len(arrivals), inOrder(arrivals), link)
		}
	})
}

func TestLinkGoesDownAndComesBackAsItWas(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		w := oneLink(t, backend, linkshape.Shape{Delay: 5 * ms})
		few := flow{count: 20, size: 100, burst: 20}
		must(t, w.fabric.SetDown(0, true))
		must(t, w.fabric.SetShapes(0, bothWays(linkshape.Shape{Delay: 15 * ms})))
		if arrivals, link := w.carry(few); len(arrivals) != 0 || link.Lost != 20 {
			t.Errorf("%d crossed a cut link, which counts %+v", len(arrivals), link)
		}
		must(t, w.fabric.SetDown(0, false))
		if arrivals, _ := w.carry(few); len(arrivals) != 20 || latency(arrivals, 0) < 15*ms {
			t.Errorf("after the link came back: %v", arrivals)
		}
	})
}

func TestLinkSocketsIgnoreRoutes(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		f := build(t, network(backend, 2, linkshape.Shape{}, [2]int{0, 1}, [2]int{1, 0}))
		connect(t, f, 0, 0, 1)
		w := connect(t, f, 1, 0, 1)
		for round, routed := range []int{0, -1, 1} {
			must(t, f.SetRoutes(func(_, _ int) int { return routed }))
			arrivals, _ := w.carry(flow{count: 10, size: 100, burst: 10})
			links := stats(t, f).Links
			if len(arrivals) != 10 || links[0].Packets != 0 || links[1].Packets != uint64(10*(round+1)) {
				t.Errorf("with routes over link %d, %d arrived and the links count %+v", routed, len(arrivals), links)
			}
		}
	})
}

// echo returns every datagram, and counts them.
type echo struct {
	loop  *udploop.Loop
	count atomic.Int64
}

func (e *echo) Receive(_ time.Duration, socket int, datagram []byte) {
	e.count.Add(1)
	e.loop.Send(socket, nil, datagram)
}

func (*echo) Tick(time.Duration) time.Duration { return udploop.Never }

func TestLinkAllocatesNothingPerPacket(t *testing.T) {
	f := build(t, network(fabric.DelayLine, 2, linkshape.Shape{Rate: 1e9, Delay: ms / 10}, [2]int{0, 1}))
	e := &echo{}
	var err error
	e.loop, err = udploop.New([]int{dial(t, f, 0, 0), dial(t, f, 0, 1)}, e, f.Pumps(0)...)
	must(t, err)
	defer e.loop.Close()
	e.loop.Start()
	e.loop.Do(func() {
		for range 32 {
			e.loop.Send(0, nil, make([]byte, 1000))
		}
	})
	// A histogram allocates when it first sees a lateness of some size, so allow a few.
	allocs := testing.AllocsPerRun(1, func() {
		target := e.count.Load() + 10_000
		eventually(t, func() bool { return e.count.Load() >= target })
	})
	if allocs > 30 {
		t.Errorf("10,000 packets took %v allocations", allocs)
	}
}
