package node_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"testbed/node"
	"testbed/node/catalog"
	"testbed/node/consumer"
	"testbed/node/nfdmgmt"
	"testbed/node/producer"
	"testbed/node/wire"
)

// star is the routes of nodes that all hang on node 0.
type star struct{}

func (star) Next(from, to int) int {
	switch from {
	case to:
		return -1
	case 0:
		return to
	}
	return 0
}

func (star) Hops(from, to int) int {
	if from == to {
		return 0
	}
	return min(from, 1) + min(to, 1)
}

func (s star) Cost(from, to int) float64 { return float64(s.Hops(from, to)) }

// bench holds one router of a star of four, whose producer is node 3.
type bench struct {
	*node.Router
	consumer *consumer.Consumer
	config   *node.Config
	meter    *node.Meter
	site     *node.Site
	out      []outgoing
	wakeAt   time.Duration
	messages [][]byte
}

type outgoing struct {
	face   node.Face
	packet *wire.Packet
	due    time.Duration
}

func (b *bench) Send(face node.Face, p *wire.Packet) {
	b.Encode(p)
	kept := &wire.Packet{}
	kept.CopyFrom(p)
	b.out = append(b.out, outgoing{face, kept, b.Due()})
}

func (b *bench) WakeAt(at time.Duration) { b.wakeAt = at }

func (b *bench) take() (out []outgoing) {
	out, b.out = b.out, nil
	return out
}

func (b *bench) passTime(until time.Duration) {
	for b.wakeAt <= until {
		at := b.wakeAt
		b.wakeAt = node.Never
		b.Wake(at)
	}
}

type benchStrategy struct {
	node.Defaults
	b *bench
}

func (benchStrategy) Keep(*wire.Packet, node.Waiter) bool { return true }

func (s benchStrategy) Message(_ int, _ wire.Class, body []byte) {
	s.b.messages = append(s.b.messages, body)
}

const (
	contents  = math.MaxInt32 / 100
	chunkSize = 20
)

// newBench starts a router with its clients, after some changes to its configuration.
func newBench(id int, changes ...func(*node.Config)) *bench {
	b, neighbours := &bench{wakeAt: node.Never, meter: node.NewMeter(0, time.Hour, time.Second, true)}, []int{0}
	if id == 0 {
		neighbours = []int{1, 2, 3}
	}
	atNode3 := func(int) []int { return []int{3} }
	config := node.Config{
		ID: id, Nodes: 4, Neighbours: neighbours, Routes: star{}, CacheSize: 2, CachesPackets: true,
		Timeout: time.Second, Meter: b.meter,
		Catalog: catalog.New(catalog.Config{Contents: contents, ChunkSize: chunkSize, Size: chunkSize}, atNode3),
		Clients: func(router node.Local) {
			b.config, b.consumer = router.Config(), consumer.Attach(router, consumer.Config{Retries: 2})
			producer.Attach(router)
			nfdmgmt.Attach(router, time.Time{}, func(id int) string { return fmt.Sprint("node://", id) })
		},
		Strategy: func(site *node.Site) node.Strategy {
			b.site = site
			return benchStrategy{b: b}
		},
	}
	for _, change := range changes {
		change(&config)
	}
	b.Router = node.New(config, b)
	b.Start()
	b.passTime(0)
	return b
}

func (b *bench) request(now, due time.Duration, content int) {
	b.consumer.Request(now, due, content, consumer.NoRank)
}

// payload returns the right bytes of a content.
func (b *bench) payload(content int) []byte {
	var data wire.Packet
	b.config.Catalog.SetData(&data, content, 0, node.Never)
	b.Encode(&data)
	return data.Content()
}

// asked returns an Interest as a leaf of the star sends it.
func (b *bench) asked(from, content int, nonce uint32) *wire.Packet {
	p := &wire.Packet{}
	p.SetInterest(b.config.Catalog.AppendName(nil, content, 0), nonce, time.Second)
	p.Origin, p.Target, p.Token = from, 3, wire.NewToken(uint64(content))
	return p
}

func answerTo(in *wire.Packet, payload []byte) *wire.Packet {
	p := &wire.Packet{}
	p.SetData(in.Name(), payload, time.Hour)
	p.Origin, p.Token = 3, in.Token
	return p
}

func (b *bench) drops(cause node.Drop) int64 { return b.meter.Totals().Drops[cause] }

func TestALoopingInterestIsRefused(t *testing.T) {
	b := newBench(0)
	b.Receive(0, 0, 0, b.asked(1, 5, 77))
	b.Receive(0, 0, 1, b.asked(1, 5, 77))
	out := b.take()
	if len(out) != 2 || out[1].face != 1 || out[1].packet.Nack != wire.Duplicate || b.drops(node.DropLoop) != 1 {
		t.Errorf("sent %+v", out)
	}
}

func TestANackReachesEveryWaiter(t *testing.T) {
	b := newBench(0)
	b.Receive(0, 0, 0, b.asked(1, 5, 1))
	b.Receive(0, 0, 1, b.asked(2, 5, 2))
	nack := b.take()[0].packet
	nack.Nack = wire.NoRoute
	b.Receive(0, 0, 2, nack)
	out := b.take()
	if len(out) != 2 || out[0].packet.Nack != wire.NoRoute || out[1].packet.Nack != wire.NoRoute ||
		b.Status().Pending != 0 {
		t.Errorf("sent %+v, with %d pending", out, b.Status().Pending)
	}
}

func TestLateDataIsNeitherPassedOnNorKept(t *testing.T) {
	b := newBench(0)
	b.Receive(0, 0, 0, b.asked(1, 5, 1))
	late := answerTo(b.take()[0].packet, nil)
	b.passTime(2 * time.Second)
	b.Receive(2*time.Second, 0, 0, b.asked(1, 6, 2)) // takes the same slot
	b.take()
	b.Receive(2*time.Second, 0, 2, late)
	out := b.take()
	if len(out) > 0 || b.Status().Cached > 0 || b.drops(node.DropExpired) != 1 || b.drops(node.DropUnsolicited) != 1 {
		t.Errorf("sent %+v, with drops %v", out, b.meter.Totals().Drops)
	}
}

func TestThePendingTableIsBounded(t *testing.T) {
	b := newBench(0)
	for content := range node.MaxPending {
		b.Receive(0, 0, 0, b.asked(1, content, 1))
		b.take()
	}
	b.Receive(0, 0, 0, b.asked(1, node.MaxPending, 1))
	out := b.take()
	if b.Status().Pending != node.MaxPending || out[0].packet.Nack != wire.Congestion ||
		b.drops(node.DropTableFull) != 1 {
		t.Errorf("%d pending, and sent %+v", b.Status().Pending, out[0].packet.Header)
	}
}

func TestAHeaderThatNamesNoNodeIsCounted(t *testing.T) {
	b := newBench(0)
	in := b.asked(1, 5, 1)
	in.Target = 4
	b.Receive(0, 0, 0, in)
	if len(b.take()) > 0 || b.drops(node.DropMalformed) != 1 {
		t.Errorf("drops %v", b.meter.Totals().Drops)
	}
}

func TestMessagesArriveOnceAndInOrderDespiteLoss(t *testing.T) {
	hub, leaf, random := newBench(0), newBench(1), rand.New(rand.NewPCG(1, 1))
	var sent [][]byte
	for i, size := range []int{0, 1, node.SegmentSize, node.SegmentSize + 1, 40 * node.SegmentSize, 3} {
		sent = append(sent, bytes.Repeat([]byte{byte(i)}, size))
		leaf.site.Send(0, wire.Report, sent[i])
	}
	for now := time.Duration(0); now < 5*time.Minute; now += 100 * time.Millisecond {
		for _, pair := range [][2]*bench{{leaf, hub}, {hub, leaf}} {
			pair[0].passTime(now)
			for _, o := range pair[0].take() {
				if random.Float64() > 0.3 {
					pair[1].Receive(now, 0, 0, o.packet)
				}
			}
		}
	}
	if len(hub.messages) != len(sent) || leaf.Unacknowledged(0) > 0 {
		t.Fatalf("%d of %d messages arrived, and %d segments wait",
			len(hub.messages), len(sent), leaf.Unacknowledged(0))
	}
	for i := range sent {
		if !bytes.Equal(hub.messages[i], sent[i]) {
			t.Errorf("message %d has %d bytes, want %d", i, len(hub.messages[i]), len(sent[i]))
		}
	}
}

// FuzzReceive checks that no pair of frames harms a router: it still forwards afterwards.
func FuzzReceive(f *testing.F) {
	frame := func(p *wire.Packet) []byte {
		head, piece := new(wire.Encoder).Frame(p, 0, 1)
		return append(head, piece...)
	}
	seed := newBench(0)
	seed.Receive(0, 0, 0, seed.asked(1, 5, 1))
	seed.site.Send(1, wire.Prefix, []byte{1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 8, 1, 'a'})
	out := seed.take()
	f.Add(frame(seed.asked(1, 5, 1)), frame(answerTo(out[0].packet, nil)), false)
	f.Add(frame(out[1].packet), frame(out[0].packet), true)
	f.Fuzz(func(t *testing.T, first, second []byte, fromApp bool) {
		b, face := newBench(0), node.Face(2)
		if fromApp {
			face = b.Attach(func(*wire.Packet) {})
		}
		b.request(0, 0, 5)
		for _, frame := range [][]byte{first, second} {
			var p wire.Packet
			if complete, _ := new(wire.Decoder).Decode(bytes.Clone(frame), &p); complete {
				b.Receive(0, 0, face, &p)
			}
		}
		b.passTime(10 * time.Second)
		b.take()
		b.Receive(10*time.Second, 0, 0, b.asked(1, 987654, 1))
		if len(b.take()) != 1 || b.meter.Outstanding() != 0 {
			t.Errorf("the router did not forward, or has %d requests open", b.meter.Outstanding())
		}
	})
}
