package fabric_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"testbed/emulate/internal/dataplane/fabric"
	"testbed/linkshape"
	"testbed/linkshape/udploop"
	ndn "testbed/node/wire"
)

// lateRouter holds both ends of one link, and sends Interests over it after they were due.
type lateRouter struct {
	fabric *fabric.Fabric
	loop   *udploop.Loop
	// took is how long after it was due to leave each Interest came, and
	// admitted how much of that the receiver put down to the host.
	took, admitted []time.Duration
	due            time.Duration // of the Interests in flight
	sizes          []int         // of all that came
}

func newLateRouter(t *testing.T, backend fabric.Backend, shape linkshape.Shape, compensate bool) *lateRouter {
	config := network(backend, 2, shape, [2]int{0, 1})
	config.Compensate = compensate
	f, r := build(t, config), &lateRouter{}
	r.fabric = f
	var err error
	r.loop, err = udploop.New([]int{dial(t, f, 0, 0), dial(t, f, 0, 1)}, r, f.Pumps(0)...)
	must(t, err)
	t.Cleanup(func() { must(t, r.loop.Close()) })
	r.loop.SetLink(0, shape, shape)
	r.loop.SetLink(1, shape, shape)
	r.loop.Start()
	return r
}

func (r *lateRouter) Receive(now time.Duration, _ int, datagram []byte) {
	r.sizes = append(r.sizes, len(datagram))
	r.took, r.admitted = append(r.took, now-r.due), append(r.admitted, now-r.loop.Due())
}

func (*lateRouter) Tick(time.Duration) time.Duration { return udploop.Never }

// interest returns one of about 1,000 bytes.
func interest() *ndn.Packet {
	var p ndn.Packet
	p.SetInterest(append([]byte{8, 253, 3, 132}, make([]byte, 900)...), 1, time.Second)
	return &p
}

// send sends a burst of Interests, and waits for them.
func (r *lateRouter) send(t *testing.T, count int, late time.Duration) (took, admitted []time.Duration) {
	r.post(count, late)
	return r.await(t, count)
}

func (r *lateRouter) post(count int, late time.Duration) {
	p := interest()
	r.loop.Do(func() {
		r.took, r.admitted, r.due = nil, nil, udploop.Now()-late
		for range count {
			header, body := new(ndn.Encoder).Frame(p, 0, 1)
			r.loop.SendDue(0, r.due, header, body)
		}
	})
}

func (r *lateRouter) await(t *testing.T, count int) (took, admitted []time.Duration) {
	eventually(t, func() bool {
		r.loop.Do(func() { took, admitted = r.took, r.admitted })
		return len(took) == count
	})
	return took, admitted
}

func TestLinkLatenessIsMeasuredOnEveryBackendAndRepaidByTheLine(t *testing.T) {
	shape := linkshape.Shape{Rate: 1e6, Delay: 12 * ms}
	delay := shape.Delay + shape.SendTime(interest().FrameSize(0, 1)) // about 20 ms
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		for _, compensate := range []bool{true, false} {
			r := newLateRouter(t, backend, shape, compensate)
			for _, late := range []time.Duration{0, 12 * ms, 35 * ms} {
				want := delay + late
				if compensate && backend == fabric.DelayLine {
					want = max(delay, late)
				}
				bestOf(t, func() error {
					time.Sleep(late) // or it would have been due before the one before it
					took, admitted := r.send(t, 1, late)
					// However busy the host, nothing comes early, and all that it adds is owned up to.
					if took[0] < want-ms/10 || (took[0]-admitted[0]-delay).Abs() > ms/10 {
						t.Fatalf("sent %v late, it took %v, of which %v is put down to the host",
							late, took[0], admitted[0])
					}
					if took[0] > want+5*ms {
						return fmt.Errorf("compensation %v: sent %v late, it took %v; want %v",
							compensate, late, took[0], want)
					}
					return nil
				})
			}
		}
	})
}

func TestLinkQueueingIsNeitherLatenessNorRepaid(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		r := newLateRouter(t, backend, linkshape.Shape{Rate: 1e6, Delay: 20 * ms}, true)
		bestOf(t, func() error {
			time.Sleep(30 * ms) // the bucket refills
			// Each frame takes over 7 ms longer than the one before.
			took, admitted := r.send(t, 13, 0)
			if took[12] < (20+13*7)*ms {
				t.Fatalf("the last of a burst took only %v", took[12])
			}
			if slices.Max(admitted) > 10*ms {
				return fmt.Errorf("the host is blamed for %v", admitted)
			}
			return nil
		})
	})
}

// A late burst is sent late as a whole, so its queued frames are as late as its first.
func TestLinkLatenessShowsBehindALateFrame(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		shape := linkshape.Shape{Rate: 1e6, Delay: ms}
		r := newLateRouter(t, backend, shape, false)
		const late, count = 20 * ms, 8
		p := interest()
		r.loop.Do(func() {
			r.due = udploop.Now() - late
			for i := range count {
				header, body := new(ndn.Encoder).Frame(p, 0, 1)
				r.loop.SendDue(0, r.due+time.Duration(i)*late/count, header, body)
			}
		})
		took, admitted := r.await(t, count)
		for i := range count {
			want := shape.Delay + time.Duration(i+1)*shape.SendTime(p.FrameSize(0, 1))
			if own := took[i] - admitted[i]; (own - want).Abs() > ms/10 {
				t.Errorf("frame %d took %v, of which %v is put down to the link; want %v", i, took[i], own, want)
			}
		}
	})
}

func TestLinkFramesUseTheirSlackUntilOtherProgramsCanSend(t *testing.T) {
	const delay, slack = 5 * ms, 50 * ms
	r := newLateRouter(t, fabric.DelayLine, linkshape.Shape{Delay: delay}, true)
	r.fabric.SetSlack(0, func(int, []byte) time.Duration { return slack })
	r.post(1, 0)
	time.Sleep(2 * slack) // asking the loop would wake it
	if took, admitted := r.await(t, 1); took[0] < slack || (took[0]-admitted[0]-delay).Abs() > ms/10 {
		t.Errorf("with slack it took %v, of which %v is put down to the host", took[0], admitted[0])
	}
	must(t, r.fabric.SetRoutes(func(_, _ int) int { return 0 }))
	bestOf(t, func() error {
		r.post(1, 0)
		time.Sleep(slack / 2)
		if took, _ := r.await(t, 1); took[0] > delay+10*ms {
			return fmt.Errorf("with IP routes it took %v", took[0])
		}
		return nil
	})
}

// The line sends a run of frames as one packet, whose last frame may be shorter.
func TestLinkKeepsFramesOfMixedSizesApart(t *testing.T) {
	r := newLateRouter(t, fabric.DelayLine, linkshape.Shape{Delay: ms}, true)
	var want []int
	r.loop.Do(func() {
		for _, size := range []byte{200, 200, 20, 20, 20, 200, 100, 20, 200} {
			var p ndn.Packet
			p.SetInterest(append([]byte{8, size}, make([]byte, size)...), 1, time.Second)
			header, body := new(ndn.Encoder).Frame(&p, 0, 1)
			r.loop.Send(0, header, body)
			want = append(want, len(header)+len(body))
		}
	})
	r.await(t, len(want))
	if !slices.Equal(r.sizes, want) {
		t.Errorf("frames of %v bytes came as %v", want, r.sizes)
	}
}

func TestLinkAutoTakesTheLineWhereItCanRepay(t *testing.T) {
	needNetem(t)
	for compensate, want := range map[bool]fabric.Backend{true: fabric.DelayLine, false: fabric.Netem} {
		config := network(fabric.Auto, 2, linkshape.Shape{}, [2]int{0, 1})
		config.Compensate = compensate
		if got := build(t, config).Backend(); got != want {
			t.Errorf("with compensation %v, auto chose %s; want %s", compensate, got, want)
		}
	}
}
