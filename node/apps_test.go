package node_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/node"
	"testbed/node/nfdmgmt"
	"testbed/node/wire"
)

// cluster is the star's four routers, on links that take no time.
type cluster struct {
	t       testing.TB
	routers [4]*bench
	now     time.Duration
	nonce   uint32
}

func newCluster(t testing.TB) *cluster {
	return &cluster{t: t, routers: [4]*bench{newBench(0), newBench(1), newBench(2), newBench(3)}}
}

// flow carries packets until none is left.
func (c *cluster) flow() {
	for moved := true; moved; {
		moved = false
		for from, b := range c.routers {
			b.passTime(c.now)
			for _, o := range b.take() {
				to := c.routers[b.config.Neighbours[o.face]]
				to.Receive(c.now, 0, node.Face(slices.Index(to.config.Neighbours, from)), o.packet)
				moved = true
			}
		}
	}
}

// app is an application on one of a cluster's routers.
type app struct {
	*cluster
	at    int
	face  node.Face
	inbox []*wire.Packet
}

func (c *cluster) attach(at int) *app {
	a := &app{cluster: c, at: at}
	a.face = c.routers[at].Attach(func(p *wire.Packet) {
		got := &wire.Packet{}
		if complete, err := new(wire.Decoder).Decode(p.AppendForApp(nil), got); !complete {
			c.t.Fatalf("an application cannot read what it was sent: %v", err)
		}
		a.inbox = append(a.inbox, got)
	})
	return a
}

func (a *app) send(p *wire.Packet) {
	a.routers[a.at].Receive(a.now, 0, a.face, p)
	a.flow()
}

// next returns the oldest packet that has not been read, or nil.
func (a *app) next() (p *wire.Packet) {
	if len(a.inbox) > 0 {
		p, a.inbox = a.inbox[0], a.inbox[1:]
	}
	return p
}

func (c *cluster) name(text string) wire.Name {
	name, err := wire.ParseName(text)
	if err != nil {
		c.t.Fatal(err)
	}
	return name
}

type selectors struct{ canBePrefix, mustBeFresh bool }

func (a *app) ask(name wire.Name, s selectors) {
	a.nonce++
	in := &wire.Packet{}
	in.SetInterest(name, a.nonce, time.Second)
	if err := in.SetSelectors(s.canBePrefix, s.mustBeFresh); err != nil {
		a.t.Fatal(err)
	}
	a.send(in)
}

func (a *app) publish(name string, freshness time.Duration) {
	data := &wire.Packet{}
	data.SetData(a.name(name), []byte(name), freshness)
	a.send(data)
}

func commandName(verb string, parameters []byte) wire.Name {
	return wire.Append(nfdmgmt.Topic("rib", verb), wire.GenericComponent, parameters)
}

func parametersFor(prefix []byte) []byte {
	return wire.Append(nil, nfdmgmt.ControlParameters, wire.Append(nil, nfdmgmt.Name, prefix))
}

// command returns the status code of the answer, or 0 if there is none.
func (a *app) command(name wire.Name) uint64 {
	a.ask(name, selectors{mustBeFresh: true})
	answer := a.next()
	if answer == nil {
		return 0
	}
	outer, response, _ := wire.Cut(answer.Content())
	first, value, _ := wire.Cut(response)
	code, ok := wire.Integer(value)
	if outer != nfdmgmt.ControlResponse || first != nfdmgmt.StatusCode || !ok {
		a.t.Fatalf("%x is no ControlResponse", answer.Content())
	}
	return code
}

func (c *cluster) producer(at int, prefix string) *app {
	a := c.attach(at)
	if code := a.command(commandName("register", parametersFor(c.name(prefix)))); code != 200 {
		c.t.Fatalf("registering %s gives %d", prefix, code)
	}
	return a
}

func TestSelectorsAndFreshnessDecideWhetherACacheAnswers(t *testing.T) {
	const data = "/video/v=1/seg=0"
	for _, c := range []struct {
		name             string
		s                selectors
		freshness, after time.Duration
		cached           bool
	}{
		{data, selectors{}, time.Second, time.Minute, true},
		{data, selectors{mustBeFresh: true}, time.Second, time.Second - 1, true},
		{data, selectors{mustBeFresh: true}, time.Second, time.Second, false},
		{data, selectors{mustBeFresh: true}, 0, 0, false},
		{"/video", selectors{}, time.Second, 0, false},
		{"/video", selectors{canBePrefix: true}, time.Second, time.Minute, true},
		{"/video", selectors{true, true}, time.Second, time.Second - 1, true},
		{"/video", selectors{true, true}, time.Second, time.Second, false},
		{"/video/v=2", selectors{canBePrefix: true}, time.Second, 0, false},
	} {
		network := newCluster(t)
		producer, first, second := network.producer(3, "/video"), network.attach(1), network.attach(2)
		first.ask(network.name("/video"), selectors{true, true})
		if in := producer.next(); in == nil || !in.CanBePrefix || !in.MustBeFresh {
			t.Fatalf("the producer got %+v", in)
		}
		if producer.publish(data, c.freshness); first.next() == nil {
			t.Fatalf("%+v: Data straight from its producer did not satisfy the Interest", c)
		}
		network.now += c.after
		second.ask(network.name(c.name), c.s)
		answered, forwarded := second.next() != nil, producer.next() != nil
		if answered != c.cached || forwarded == c.cached {
			t.Errorf("%+v: a cache answered: %v; the producer was asked: %v", c, answered, forwarded)
		}
	}
}

func TestLongerDataSatisfiesOnlyInterestsThatAllowIt(t *testing.T) {
	c := newCluster(t)
	producer, exact, loose := c.producer(3, "/a"), c.attach(1), c.attach(2)
	exact.ask(c.name("/a"), selectors{})
	loose.ask(c.name("/a"), selectors{canBePrefix: true})
	producer.publish("/a/b", time.Second)
	if len(exact.inbox) != 0 || len(loose.inbox) != 1 {
		t.Errorf("without CanBePrefix %d answers, and with it %d", len(exact.inbox), len(loose.inbox))
	}
	producer.publish("/a/unasked", time.Second)
	if c.routers[3].drops(node.DropUnsolicited) != 1 || c.routers[3].Status().Cached != 1 {
		t.Errorf("Data that nobody asked for: %+v", c.routers[3].Tables().Cache)
	}
}

func TestInterestsGoToTheLongestPrefixUntilItIsWithdrawn(t *testing.T) {
	c := newCluster(t)
	short, long, consumer := c.producer(2, "/a"), c.producer(3, "/a/b"), c.attach(1)
	consumer.ask(c.name("/a/b/1"), selectors{})
	consumer.ask(c.name("/a/bb"), selectors{})
	if len(short.inbox) != 1 || len(long.inbox) != 1 || long.next().Name().String() != "/a/b/1" {
		t.Fatalf("/a got %d Interests, and /a/b %d", len(short.inbox), len(long.inbox))
	}
	if code := long.command(commandName("unregister", parametersFor(c.name("/a/b")))); code != 200 {
		t.Fatalf("unregistering gives %d", code)
	}
	if consumer.ask(c.name("/a/b/2"), selectors{}); len(short.inbox) != 2 {
		t.Errorf("/a did not take over from /a/b")
	}
	c.routers[2].Detach(c.now, short.face)
	c.flow()
	consumer.ask(c.name("/a/b/3"), selectors{})
	if answer := consumer.next(); answer == nil || answer.Nack != wire.NoRoute {
		t.Errorf("with no producer left, the consumer got %+v", answer)
	}
}

func TestPrefixesOutliveTheirRouters(t *testing.T) {
	c := newCluster(t)
	producer, late := c.producer(3, "/old"), c.attach(2)
	in := &wire.Packet{}
	in.SetInterest(commandName("register", parametersFor(c.name("/new"))), 1, time.Second)
	c.routers[2].Receive(0, 0, late.face, in) // its announcement is lost with the old routers
	late.next()
	for id, old := range c.routers {
		c.routers[id] = newBench(id)
		c.routers[id].Succeed(old.Router)
	}
	c.flow()
	consumer := c.attach(1)
	consumer.ask(c.name("/old/1"), selectors{})
	consumer.ask(c.name("/new/1"), selectors{})
	if len(producer.inbox) != 1 || len(late.inbox) != 1 {
		t.Errorf("/old got %d Interests, and /new %d", len(producer.inbox), len(late.inbox))
	}
}

func TestBadCommandsAreRefused(t *testing.T) {
	c := newCluster(t)
	a, good := c.attach(1), parametersFor(c.name("/a"))
	for what, test := range map[string]struct {
		name wire.Name
		code uint64
	}{
		"another module":  {c.name("/localhost/nfd/faces/create"), 501},
		"another verb":    {commandName("announce", good), 501},
		"no parameters":   {c.name("/localhost/nfd/rib/register"), 400},
		"cut parameters":  {commandName("register", good[:len(good)-1]), 400},
		"a broken prefix": {commandName("register", parametersFor([]byte{8, 9, 'a'})), 400},
		"a huge prefix":   {commandName("register", parametersFor(wire.Append(nil, 8, make([]byte, 40000)))), 0},
	} {
		if code := a.command(test.name); code != test.code {
			t.Errorf("%s: status %d, want %d", what, code, test.code)
		}
	}
	if prefixes := c.routers[1].Tables().Prefixes; len(prefixes) > 0 || c.routers[1].drops(node.DropOversized) != 1 {
		t.Errorf("registered %v, with drops %v", prefixes, c.routers[1].meter.Totals().Drops)
	}
	for i := range node.MaxPrefixes {
		a.command(commandName("register", parametersFor(c.name(fmt.Sprint("/localhost/", i)))))
	}
	if code := a.command(commandName("register", good)); code != 503 || len(c.routers[0].Tables().Prefixes) > 0 {
		t.Errorf("one prefix too many gives %d, and the hub has heard of %d local ones",
			code, len(c.routers[0].Tables().Prefixes))
	}
}

// FuzzManagement checks that a command changes the routes only if it is
// answered with 200, and that the application's leaving undoes it.
func FuzzManagement(f *testing.F) {
	f.Add("register", parametersFor([]byte("\x08\x01a\x32\x01\x00")))
	f.Add("register", parametersFor(nil))
	f.Add("unregister", parametersFor([]byte("\x08\x01a")))
	f.Add("register", []byte{nfdmgmt.ControlParameters, 253, 0})
	f.Fuzz(func(t *testing.T, verb string, parameters []byte) {
		if len(verb)+len(parameters) > wire.MaxPacket-200 || verb == "list" {
			return
		}
		c := newCluster(t)
		a := c.attach(1)
		code := a.command(commandName(verb, parameters))
		here := c.routers[1].Tables().Prefixes
		// A route may name a neighbour's face, which is announced to nobody, or expire at once.
		if len(here) > 0 && (code != 200 || verb != "register") {
			t.Fatalf("status %d, with the prefixes %v", code, here)
		}
		for text := range here {
			_, told := c.routers[0].Tables().Prefixes[text]
			if told == strings.HasPrefix(text+"/", "/localhost/") || !bytes.Contains(parameters, c.name(text)) {
				t.Fatalf("%s is registered; another node knows: %v", text, told)
			}
		}
		c.routers[1].Detach(0, a.face)
		if c.flow(); len(c.routers[1].Tables().Prefixes)+len(c.routers[2].Tables().Prefixes) > 0 {
			t.Fatal("a prefix outlived its application")
		}
	})
}
