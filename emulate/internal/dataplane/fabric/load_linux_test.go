package fabric_test

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"testbed/emulate/internal/dataplane/fabric"
	"testbed/internal/histogram"
	"testbed/internal/sandbox"
	"testbed/internal/testenv"
	"testbed/linkshape"
	"testbed/linkshape/udploop"
	"testbed/topology"
)

const (
	loadDelay             = 5 * ms
	askBytes, answerBytes = 90, 1150
	meanBurst             = 34 // bursts are 4 to 64
)

// relay stands in for the routers of one shard. It asks random nodes for bursts
// of answers, and forwards by shortest paths. A datagram holds its destination,
// its source, and when it would arrive if no hop were late.
type relay struct {
	loop    *udploop.Loop
	routes  *topology.Routes
	nodes   []int
	total   int
	nodeOf  []int    // by socket
	sockets [][2]int // by link: at its lower-numbered node, and at the other
	lowEnd  []int    // by link
	random  *rand.Rand
	gap     float64 // mean nanoseconds between bursts
	next    time.Duration
	late    histogram.Histogram // of whole round trips
	body    [answerBytes]byte
}

func (r *relay) forward(at, to, from, size int, ideal time.Duration) {
	var header [12]byte
	binary.BigEndian.PutUint16(header[0:], uint16(to))
	binary.BigEndian.PutUint16(header[2:], uint16(from))
	binary.BigEndian.PutUint64(header[4:], uint64(ideal+loadDelay))
	link, side := r.routes.Link(at, to), 1
	if r.lowEnd[link] == at {
		side = 0
	}
	r.loop.Send(r.sockets[link][side], header[:], r.body[:size-len(header)])
}

func (r *relay) Receive(now time.Duration, socket int, datagram []byte) {
	at, to, from := r.nodeOf[socket], int(binary.BigEndian.Uint16(datagram)), int(binary.BigEndian.Uint16(datagram[2:]))
	ideal := time.Duration(binary.BigEndian.Uint64(datagram[4:]))
	switch {
	case at != to:
		r.forward(at, to, from, len(datagram), ideal)
	case len(datagram) == askBytes:
		r.forward(at, from, at, answerBytes, ideal)
	default:
		r.late.Add(now - ideal)
	}
}

func (r *relay) Tick(now time.Duration) time.Duration {
	for ; r.next <= now; r.next += time.Duration(r.random.ExpFloat64() * r.gap) {
		from := r.nodes[r.random.IntN(len(r.nodes))]
		to := (from + 1 + r.random.IntN(r.total-1)) % r.total
		for range 4 + r.random.IntN(61) {
			r.forward(from, to, from, askBytes, r.next)
		}
	}
	return r.next
}

func interoute(t testing.TB, shards int) (*topology.Graph, fabric.Config) {
	g, err := topology.Load(t.Context(), "interoute", topology.LoadOptions{})
	must(t, err)
	var pairs [][2]int
	for _, l := range g.Links {
		pairs = append(pairs, [2]int{l.A, l.B})
	}
	config := network(fabric.Auto, len(g.Nodes), linkshape.Shape{Rate: 1e9, Delay: loadDelay}, pairs...)
	for i := range config.Nodes {
		config.Nodes[i].Shard = i % shards
	}
	return g, config
}

func newRelay(t testing.TB, f *fabric.Fabric, config fabric.Config, shard int, pumps []udploop.Pump) *relay {
	r := &relay{total: len(config.Nodes), next: udploop.Never, random: rand.New(rand.NewPCG(1, uint64(shard)))}
	for i, n := range config.Nodes {
		if n.Shard == shard {
			r.nodes = append(r.nodes, i)
		}
	}
	var fds []int
	r.sockets = make([][2]int, len(config.Links))
	for link, l := range config.Links {
		r.lowEnd = append(r.lowEnd, min(l.A, l.B))
		for side, node := range []int{min(l.A, l.B), max(l.A, l.B)} {
			if config.Nodes[node].Shard == shard {
				r.sockets[link][side] = len(fds)
				fds, r.nodeOf = append(fds, dial(t, f, link, node)), append(r.nodeOf, node)
			}
		}
	}
	var err error
	r.loop, err = udploop.New(fds, r, pumps...)
	must(t, err)
	t.Cleanup(func() { must(t, r.loop.Close()) })
	r.loop.Start()
	return r
}

func cpuTime() time.Duration {
	var usage unix.Rusage
	_ = unix.Getrusage(unix.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func meanHops(routes *topology.Routes, n int) float64 {
	sum := 0
	for i := range n * n {
		sum += routes.Hops(i/n, i%n)
	}
	return float64(sum) / float64(n*(n-1))
}

// BenchmarkInterouteLoad offers the PopDCN paper's load, for a second in each
// iteration. It reports lateness per hop both end to end and as the counters see it.
func BenchmarkInterouteLoad(b *testing.B) {
	for _, shards := range []int{1, 2} {
		for _, pumped := range []bool{true, false} {
			b.Run(fmt.Sprintf("shards=%d/pumped=%v", shards, pumped), func(b *testing.B) {
				offerLoad(b, shards, pumped, 130_000)
			})
		}
	}
}

func offerLoad(b *testing.B, shards int, pumped bool, hopsPerSecond float64) {
	g, config := interoute(b, shards)
	f, routes := build(b, config), topology.NewRoutes(g, topology.ByHops, nil, nil)
	roundTrip := 2 * meanHops(routes, len(g.Nodes))
	relays := make([]*relay, shards)
	for shard := range relays {
		var pumps []udploop.Pump
		if pumped {
			pumps = f.Pumps(shard)
		}
		relays[shard] = newRelay(b, f, config, shard, pumps)
	}
	cpu := cpuTime()
	for _, r := range relays {
		r.loop.Do(func() { r.routes, r.gap = routes, 1e9*meanBurst*roundTrip*float64(shards)/hopsPerSecond })
	}
	for _, r := range relays {
		r.loop.Do(func() { r.next = udploop.Now() })
	}
	for b.Loop() {
		time.Sleep(time.Second)
	}
	cpu = cpuTime() - cpu
	var late, inLoop histogram.Histogram
	var hops, drops uint64
	for _, r := range relays {
		r.loop.Do(func() { late.Merge(&r.late) })
		s := r.loop.Stats()
		inLoop.Merge(&s.Lateness)
		hops, drops = hops+s.Received, drops+s.SendDrops+s.ReceiveDrops
	}
	s := stats(b, f)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(hops)/b.Elapsed().Seconds(), "hops/s")
	b.ReportMetric(float64(cpu)/1e3/float64(hops), "cpu-µs/hop")
	b.ReportMetric(float64(late.Mean())/1e3/roundTrip, "late-µs/hop")
	b.ReportMetric(float64(late.Quantile(0.5))/1e3/roundTrip, "median-µs/hop")
	b.ReportMetric(float64(s.Lateness.Mean()+inLoop.Mean())/1e3, "counted-µs/hop")
	b.ReportMetric(float64(drops+s.Overflow+s.Total().QueueDrops), "drops")
}

// BenchmarkBuild reports set-up time per node, which should not grow with size.
func BenchmarkBuild(b *testing.B) {
	testenv.Need(b, "namespaces", sandbox.Entered())
	for _, n := range []int{110, 2000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			config, cpu := mesh(fabric.Auto, n, linkshape.Shape{Rate: 1e9, Delay: loadDelay}), time.Duration(0)
			for b.Loop() {
				before := cpuTime()
				f := build(b, config)
				cpu += cpuTime() - before
				b.StopTimer()
				must(b, f.Close())
				time.Sleep(time.Duration(n) * 3 * ms) // the kernel cleans up under the lock that building needs
				b.StartTimer()
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*n), "µs/node")
			b.ReportMetric(float64(cpu.Microseconds())/float64(b.N*n), "cpu-µs/node")
		})
	}
}
