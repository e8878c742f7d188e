package fabric_test

import (
	"encoding/binary"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"testbed/emulate/internal/dataplane/fabric"
	"testbed/internal/sandbox"
	"testbed/internal/testenv"
	"testbed/linkshape"
	"testbed/linkshape/udploop"
)

const (
	ms = time.Millisecond
	// headers is what Ethernet, IPv4 and UDP add to a datagram.
	headers = 14 + 20 + 8
)

func TestMain(m *testing.M) { os.Exit(sandbox.RunTests(m)) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func needNetem(t *testing.T) {
	testenv.Need(t, "namespaces", sandbox.Entered())
	f, err := fabric.Build(t.Context(), fabric.Config{Backend: fabric.Netem})
	testenv.Need(t, "netem", err)
	must(t, f.Close())
}

// onEachBackend runs a test on every back end that the kernel has.
func onEachBackend(t *testing.T, test func(*testing.T, fabric.Backend)) {
	t.Run(string(fabric.Netem), func(t *testing.T) {
		needNetem(t)
		test(t, fabric.Netem)
	})
	t.Run(string(fabric.DelayLine), func(t *testing.T) { test(t, fabric.DelayLine) })
}

// bestOf fails only if every try does, so that a busy host does not fail a test.
func bestOf(t *testing.T, try func() error) {
	t.Helper()
	for range 6 {
		err := try()
		if err == nil {
			return
		}
		t.Log(err)
	}
	t.Fatal("every try failed")
}

// network describes nodes 0 to n-1, with a link of one shape for each pair given.
func network(backend fabric.Backend, n int, shape linkshape.Shape, pairs ...[2]int) fabric.Config {
	config := fabric.Config{Backend: backend, Seed: 1}
	for i := range n {
		config.Nodes = append(config.Nodes, fabric.Node{Name: strconv.Itoa(i)})
	}
	for _, p := range pairs {
		config.Links = append(config.Links, fabric.Link{A: p[0], B: p[1], Shape: shape})
	}
	return config
}

// mesh is a ring with chords, about as dense as a backbone map.
func mesh(backend fabric.Backend, n int, shape linkshape.Shape) fabric.Config {
	var pairs [][2]int
	for i := range n {
		pairs = append(pairs, [2]int{i, (i + 1) % n})
		if i%3 == 2 {
			pairs = append(pairs, [2]int{i, (i + n/7) % n})
		}
	}
	return network(backend, n, shape, pairs...)
}

func build(t testing.TB, config fabric.Config) *fabric.Fabric {
	t.Helper()
	testenv.Need(t, "namespaces", sandbox.Entered())
	testenv.Need(t, "descriptors", sandbox.CheckDescriptors(len(config.Nodes), len(config.Links), 1))
	f, err := fabric.Build(t.Context(), config)
	must(t, err)
	t.Cleanup(func() { must(t, f.Close()) })
	return f
}

func dial(t testing.TB, f *fabric.Fabric, link, node int) int {
	t.Helper()
	fd, err := f.Dial(link, node)
	must(t, err)
	return fd
}

func stats(t testing.TB, f *fabric.Fabric) fabric.Stats {
	t.Helper()
	s, err := f.Stats()
	must(t, err)
	return s
}

// flow is numbered datagrams, sent in bursts at a steady pace.
type flow struct {
	count, size, burst int
	every              time.Duration
}

type arrival struct {
	number   int
	sent, at time.Duration
}

// wire holds both ends of one link, and sends flows from the first to the second.
type wire struct {
	t      testing.TB
	fabric *fabric.Fabric
	loop   *udploop.Loop

	flow     flow
	sent     int
	next     time.Duration
	arrivals []arrival
}

func connect(t testing.TB, f *fabric.Fabric, link, from, to int, pumps ...udploop.Pump) *wire {
	t.Helper()
	w := &wire{t: t, fabric: f}
	var err error
	w.loop, err = udploop.New([]int{dial(t, f, link, from), dial(t, f, link, to)}, w, pumps...)
	must(t, err)
	t.Cleanup(func() { must(t, w.loop.Close()) })
	w.loop.Start()
	return w
}

// oneLink builds two nodes and connects to the link between them.
func oneLink(t testing.TB, backend fabric.Backend, shape linkshape.Shape) *wire {
	t.Helper()
	return connect(t, build(t, network(backend, 2, shape, [2]int{0, 1})), 0, 0, 1)
}

func (w *wire) Receive(now time.Duration, _ int, datagram []byte) {
	w.arrivals = append(w.arrivals, arrival{
		number: int(binary.BigEndian.Uint64(datagram)), sent: time.Duration(binary.BigEndian.Uint64(datagram[8:])),
		at: now,
	})
}

func (w *wire) Tick(now time.Duration) time.Duration {
	if w.sent < w.flow.count && now >= w.next {
		var datagram [udploop.MaxDatagram]byte
		for end := min(w.sent+w.flow.burst, w.flow.count); w.sent < end; w.sent++ {
			binary.BigEndian.PutUint64(datagram[:], uint64(w.sent))
			binary.BigEndian.PutUint64(datagram[8:], uint64(now))
			w.loop.Send(0, nil, datagram[:w.flow.size])
		}
		w.next += w.flow.every
	}
	if w.sent == w.flow.count {
		return udploop.Never
	}
	return w.next
}

// carry sends a flow, calling during meanwhile, until the kernel's counters
// account for every datagram. It returns the arrivals and the link's counts.
func (w *wire) carry(fl flow, during ...func()) ([]arrival, fabric.LinkStats) {
	w.t.Helper()
	before, dropsBefore := stats(w.t, w.fabric), w.socketDrops()
	w.loop.Do(func() { w.flow, w.sent, w.next, w.arrivals = fl, 0, udploop.Now(), nil })
	for _, f := range during {
		f()
	}
	time.Sleep(time.Duration((fl.count-1)/fl.burst) * fl.every)
	for deadline := time.Now().Add(20 * time.Second); ; {
		time.Sleep(20 * ms)
		var arrivals []arrival
		w.loop.Do(func() { arrivals = w.arrivals })
		now := stats(w.t, w.fabric)
		since := now.Sub(before)
		link := since.Total()
		known := uint64(len(arrivals)) + link.Lost + link.QueueDrops + since.Overflow + w.socketDrops() - dropsBefore
		if known == uint64(fl.count) {
			return arrivals, link
		}
		if time.Now().After(deadline) {
			w.t.Fatalf("of %d datagrams, %d arrived and %d are accounted for: %+v",
				fl.count, len(arrivals), known, link)
		}
	}
}

func (w *wire) socketDrops() uint64 {
	s := w.loop.Stats()
	return s.SendDrops + s.ReceiveDrops
}

// latency returns a quantile of the time that datagrams took.
func latency(arrivals []arrival, q float64) time.Duration {
	var took []time.Duration
	for _, a := range arrivals {
		took = append(took, a.at-a.sent)
	}
	slices.Sort(took)
	return took[int(q*float64(len(took)-1))]
}

func inOrder(arrivals []arrival) bool {
	return slices.IsSortedFunc(arrivals, func(a, b arrival) int { return a.number - b.number })
}

func bothWays(shape linkshape.Shape) [2]linkshape.Shape { return [2]linkshape.Shape{shape, shape} }
