package fabric_test

import (
	"fmt"
	"math"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/vishvananda/netlink"

	"testbed/emulate/internal/dataplane/fabric"
	"testbed/internal/sandbox"
	"testbed/internal/testenv"
	"testbed/linkshape"
	"testbed/linkshape/udploop"
)

func loopback(port int) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), uint16(port))
}

// slowPath passes datagrams from one port to another after a delay.
func slowPath(t *testing.T, from, to int, delay time.Duration) {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(loopback(from)))
	must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	go func() {
		for {
			datagram := make([]byte, 2000)
			n, err := conn.Read(datagram)
			if err != nil {
				return
			}
			time.AfterFunc(delay, func() { _, _ = conn.WriteToUDPAddrPort(datagram[:n], loopback(to)) })
		}
	}()
}

// cutLink is link 1 of a chain of four nodes, two on each host. The hosts meet
// on the sandbox's loopback interface, whose MTU is too small for a full frame.
type cutLink struct {
	*wire
	hosts [2]*fabric.Fabric
}

func newCutLink(t *testing.T, backend fabric.Backend, shape linkshape.Shape, between time.Duration) cutLink {
	testenv.Need(t, "namespaces", sandbox.Entered())
	lo := &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: 1}}
	must(t, netlink.LinkSetMTU(lo, 1350))
	must(t, netlink.LinkSetUp(lo))
	c := cutLink{wire: &wire{t: t}}
	for self := range c.hosts {
		config := network(backend, 4, shape, [2]int{0, 1}, [2]int{1, 2}, [2]int{2, 3})
		config.Nodes[2].Host, config.Nodes[3].Host = 1, 1
		config.Hosts = &linkshape.Hosts{Self: self, Addresses: []netip.AddrPort{loopback(7000), loopback(7001)}}
		if other := 1 - self; between > 0 {
			config.Hosts.Addresses[other] = loopback(7100 + other)
			slowPath(t, 7100+other, 7000+other, between)
		}
		c.hosts[self] = build(t, config)
		if self == 0 && len(c.hosts[0].AwaitHosts(0)) != 1 {
			t.Fatal("a host that is not there yet has been heard")
		}
	}
	for _, f := range c.hosts {
		if unheard := f.AwaitHosts(10 * time.Second); unheard != nil {
			t.Fatalf("hosts %v were not heard", unheard)
		}
	}
	var err error
	c.loop, err = udploop.New([]int{dial(t, c.hosts[0], 1, 1), dial(t, c.hosts[1], 1, 2)}, c.wire)
	must(t, err)
	t.Cleanup(func() { must(t, c.loop.Close()) })
	c.loop.Start()
	return c
}

// cross sends a flow, and waits until each datagram has arrived or is lost.
func (c cutLink) cross(t *testing.T, fl flow) (arrivals []arrival, lost uint64) {
	before := stats(t, c.hosts[1])
	c.loop.Do(func() { c.flow, c.sent, c.next, c.arrivals = fl, 0, udploop.Now(), nil })
	for deadline := time.Now().Add(10 * time.Second); len(arrivals)+int(lost) < fl.count; {
		time.Sleep(50 * ms)
		if time.Now().After(deadline) {
			t.Fatalf("of %d datagrams, %d arrived and %d were lost", fl.count, len(arrivals), lost)
		}
		c.loop.Do(func() { arrivals = c.arrivals })
		lost = stats(t, c.hosts[1]).Links[1].Lost - before.Links[1].Lost
	}
	return arrivals, lost
}

func TestLinkBetweenHostsKeepsItsDelayAndSendTime(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		const rate, sendTime = 400 * 8 * linkshape.MaxFrame, time.Second / 400
		c := newCutLink(t, backend, linkshape.Shape{Rate: rate, Delay: 20 * ms}, 8*ms)
		bestOf(t, func() error {
			arrivals, _ := c.cross(t, flow{count: 40, size: udploop.MaxDatagram, burst: 1, every: 5 * ms})
			median, between := latency(arrivals, 0.5), c.hosts[1].Cuts()[0].Between
			if (median-20*ms-sendTime).Abs() > ms || between < 8*ms || between > 10*ms {
				return fmt.Errorf("a link of 22.5 ms took %v, between hosts 8 ms apart that read %v", median, between)
			}
			return nil
		})
	})
}

func TestLinkBetweenHostsMayDifferEachWay(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		c := newCutLink(t, backend, linkshape.Shape{}, 0)
		for _, lossy := range []int{1, 0} { // the flow goes from A to B
			var shapes [2]linkshape.Shape
			shapes[lossy].Loss = 1
			for _, f := range c.hosts {
				must(t, f.SetShapes(1, shapes))
			}
			if arrivals, _ := c.cross(t, flow{count: 5, size: 100, burst: 1, every: ms}); len(arrivals) != 5*lossy {
				t.Errorf("%d of 5 datagrams arrived while direction %d lost all", len(arrivals), lossy)
			}
		}
	})
}

func TestLinkShorterThanTheWayBetweenHostsIsLate(t *testing.T) {
	c := newCutLink(t, fabric.Auto, linkshape.Shape{Delay: 2 * ms}, 12*ms)
	c.cross(t, flow{count: 10, size: 100, burst: 1, every: 5 * ms})
	cut, all := c.hosts[1].Cuts()[0], stats(t, c.hosts[1])
	if cut.Link != 1 || cut.Frames != 10 || cut.Late/10 < 9*ms || all.Lateness.Mean() < 9*ms {
		t.Errorf("frames that came 10 ms late count as %+v, with a mean lateness of %v", cut, all.Lateness.Mean())
	}
}

func TestLinkBetweenHostsKeepsItsRate(t *testing.T) {
	const rate, count = 10_000_000, 300
	c := newCutLink(t, fabric.Auto, linkshape.Shape{Rate: rate, Delay: 5 * ms, Queue: 1 << 20}, 0)
	bestOf(t, func() error {
		arrivals, _ := c.cross(t, flow{count: count, size: udploop.MaxDatagram, burst: 20, every: 10 * ms})
		steady := arrivals[10:]
		got := float64(8*linkshape.MaxFrame*(len(steady)-1)) / (steady[len(steady)-1].at - steady[0].at).Seconds()
		if math.Abs(got/rate-1) > 0.05 || !inOrder(arrivals) {
			return fmt.Errorf("%.0f bit/s, in order: %v", got, inOrder(arrivals))
		}
		return nil
	})
}

func TestLinkBetweenHostsCanBeChanged(t *testing.T) {
	c := newCutLink(t, fabric.Auto, linkshape.Shape{}, 0)
	probe := flow{count: 10, size: 100, burst: 1, every: ms}
	everywhere := func(change func(f *fabric.Fabric, link int) error) {
		for i := range 6 {
			must(t, change(c.hosts[i%2], i/2))
		}
	}
	everywhere(func(f *fabric.Fabric, link int) error { return f.SetDown(link, true) })
	if _, lost := c.cross(t, probe); lost != 10 {
		t.Errorf("a link that is down lost %d of 10", lost)
	}
	everywhere(func(f *fabric.Fabric, link int) error { return f.SetDown(link, false) })
	everywhere(func(f *fabric.Fabric, link int) error {
		return f.SetShapes(link, bothWays(linkshape.Shape{Rate: 1e6, Delay: 60 * ms}))
	})
	if arrivals, lost := c.cross(t, probe); lost != 0 || latency(arrivals, 0) < 55*ms {
		t.Errorf("restored with 60 ms, it lost %d and took %v", lost, latency(arrivals, 0))
	}
	if sent := stats(t, c.hosts[0]).Links[1].Packets; sent != 20 {
		t.Errorf("the sending host counted %d of 20 packets", sent)
	}
}
