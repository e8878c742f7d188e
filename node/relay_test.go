package node_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"testbed/node"
	"testbed/node/relay"
	"testbed/node/wire"
)

// plainForwarder stands in for NFD. It sees only standard packets, routes by
// prefix or hint, merges Interests, and caches everything.
type plainForwarder struct {
	relay   *relay.Relay
	inbox   []outgoing
	waiting map[string][]outgoing
	cache   map[string]*wire.Packet
}

func delegate(b *bench, sets [][]int) *plainForwarder {
	f := &plainForwarder{waiting: map[string][]outgoing{}, cache: map[string]*wire.Packet{}}
	f.relay = relay.Attach(b.Local(), relay.Config{
		CacheSize: 16, ProducerSets: sets, IsRouting: func(wire.Name) bool { return false }, Changed: func() {},
		Send: func(face node.Face, p *wire.Packet) {
			var plain wire.Packet
			_, _ = new(wire.Decoder).Decode(p.AppendForApp(nil), &plain)
			f.inbox = append(f.inbox, outgoing{face: face, packet: &plain})
		},
	})
	return f
}

func (f *plainForwarder) send(face node.Face, p *wire.Packet, token wire.Token) {
	var sent wire.Packet
	sent.CopyFrom(p)
	sent.Token = token
	f.relay.FromForwarder(0, face, &sent)
}

// work handles what has come, and reports whether anything had.
func (f *plainForwarder) work() bool {
	inbox := f.inbox
	f.inbox = nil
	for _, in := range inbox {
		name := string(in.packet.Name())
		switch {
		case in.packet.Type == wire.Data:
			f.cache[name] = in.packet
			for _, asker := range f.waiting[name] {
				f.send(asker.face, in.packet, asker.packet.Token)
			}
			delete(f.waiting, name)
		case f.cache[name] != nil:
			f.send(in.face, f.cache[name], in.packet.Token)
		default:
			f.waiting[name] = append(f.waiting[name], in)
			if len(f.waiting[name]) == 1 {
				f.send(f.route(in.packet), in.packet, 0)
			}
		}
	}
	return len(inbox) > 0
}

func (f *plainForwarder) route(in *wire.Packet) node.Face {
	name := append(in.Hints(), in.Name())[0]
	for _, route := range f.relay.Routes() {
		if name.HasPrefix(route.Prefix) {
			return route.Face
		}
	}
	return relay.ToProducer
}

// endings makes seeded requests, one at a time, and describes how each ended.
func endings(t *testing.T, sets [][]int, delegated ...int) (ended []string) {
	m := newMesh(t, [2]int{0, 1}, [2]int{1, 2}, [2]int{2, 3}, [2]int{1, 4})
	var forwarders []*plainForwarder
	for id, b := range m.routers {
		b.config.Catalog.Producers = func(content int) []int { return sets[content%len(sets)] }
		if slices.Contains(delegated, id) {
			forwarders = append(forwarders, delegate(b, sets))
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 60 {
		b := m.routers[random.IntN(len(m.routers))]
		b.request(0, 0, random.IntN(16))
		for busy := true; busy; {
			m.wait(0)
			busy = slices.ContainsFunc(forwarders, (*plainForwarder).work)
		}
		for _, r := range b.meter.TakeLog() {
			ending := fmt.Sprintf("%d at %d: %s at %d, %d hops", r.Content, r.Consumer, r.Outcome, r.ServedBy, r.Hops)
			ended = append(ended, ending)
		}
	}
	return ended
}

func TestRequestsEndAlikeWhicheverNodesHaveAnotherForwarder(t *testing.T) {
	for _, sets := range [][][]int{{{3}}, {{3}, {4}}, {{0, 3}, {4, 2}}} {
		want := endings(t, sets)
		for _, delegated := range [][]int{{0, 1, 2, 3, 4}, {1}, {0, 2}, {3, 4}} {
			if got := endings(t, sets, delegated...); len(got) != 60 || !slices.Equal(got, want) {
				t.Errorf("producers %v, forwarders at %v:\n got %q\nwant %q", sets, delegated, got, want)
			}
		}
	}
}

func TestInterestsThatAForwarderMergesCountAsAggregated(t *testing.T) {
	m := newMesh(t, [2]int{0, 1}, [2]int{0, 2}, [2]int{0, 3})
	f := delegate(m.routers[0], [][]int{{3}})
	m.routers[1].request(0, 0, 5)
	m.routers[2].request(0, 0, 5)
	for m.wait(0); f.work(); {
		m.wait(0)
	}
	first, second := m.routers[1].meter.TakeLog(), m.routers[2].meter.TakeLog()
	if len(first) != 1 || len(second) != 1 || first[0].Outcome != node.FromProducer ||
		second[0].Outcome != node.Aggregated || second[0].Hops != 2 {
		t.Errorf("the requests ended as %+v and %+v", first, second)
	}
}

// ndnd sends a later Interest on too, if the first has waited for 400 ms. The first one's wait is then no round trip.
func TestARequestThatAnotherInterestRescuesCountsAsAggregated(t *testing.T) {
	m := newMesh(t, [2]int{0, 1}, [2]int{0, 2}, [2]int{0, 3})
	f := delegate(m.routers[0], [][]int{{3}})
	m.routers[1].request(0, 0, 5)
	m.wait(0)
	lost := f.inbox[0]
	f.inbox = nil
	m.routers[2].request(0, 0, 5)
	m.wait(0)
	f.work()
	name := string(lost.packet.Name())
	f.waiting[name] = append(f.waiting[name], lost)
	for m.wait(0); f.work(); {
		m.wait(0)
	}
	first, second := m.routers[1].meter.TakeLog(), m.routers[2].meter.TakeLog()
	if len(first) != 1 || len(second) != 1 || first[0].Outcome != node.Aggregated ||
		second[0].Outcome != node.FromProducer {
		t.Errorf("the requests ended as %+v and %+v", first, second)
	}
}

func TestApplicationsPrefixesCrossToAndFromAnotherForwarder(t *testing.T) {
	m := newLine(t)
	f := delegate(m.routers[1], nil)
	m.app(3, "/far")
	f.relay.SetAppPrefixes(0, []wire.Name{field(rawName("/here"), 7)})
	m.wait(0)
	routes, heard := f.relay.Routes(), m.routers[3].Tables().Prefixes["/here"]
	if fmt.Sprint(routes) != "[{/far 1 2}]" || !slices.Equal(heard, []int{1}) {
		t.Errorf("the forwarder should have %v, and node 3 finds /here at %v", routes, heard)
	}
	f.relay.SetAppPrefixes(0, nil)
	if m.wait(0); m.routers[3].Tables().Prefixes["/here"] != nil {
		t.Error("a prefix outlived its application")
	}
}

func TestAForwardersCopyBesideItsProducerCountsAsTheProducers(t *testing.T) {
	m := newLine(t)
	b := m.routers[3]
	f := delegate(b, [][]int{{3}})
	for range 2 { // the second time, the forwarder's cache answers
		b.request(0, 0, 5)
		for f.work() {
			m.wait(0)
		}
	}
	totals, usage := b.meter.Totals(), b.Status().Whole
	if totals.Measured.Outcomes[node.FromProducer] != 2 || totals.ProducerLoad.Packets != 2 ||
		usage.Lookups != 0 {
		t.Errorf("outcomes %v, counters %v, usage %+v", totals.Measured.Outcomes, totals.Counters, usage)
	}
}
