package control

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"testbed/emulate/internal/rpc"
	"testbed/node"
	"testbed/node/wire"
	"testbed/schemes/external"
)

// Check fails if a router's process has died or is silent, or if another forwarder has died.
var Check = Declare("Routers.Check", time.Minute,
	func(_ context.Context, routers Routers, _ Call[rpc.None]) (bool, error) { return true, routers.Err() })

// Count returns what routers have counted, without stopping them.
var Count = Declare("Routers.Count", time.Minute,
	func(_ context.Context, routers Routers, _ Call[rpc.None]) (report Report, err error) {
		err = routers.Look(func(g *Group) { report = g.Report() })
		return report, err
	})

// Steps takes what routers have done with traced packets.
var Steps = Declare("Routers.Steps", time.Minute,
	func(_ context.Context, routers Routers, _ Call[rpc.None]) (steps []node.Step, err error) {
		err = routers.Look(func(g *Group) { steps = g.Meter.TakeSteps() })
		return steps, err
	})

// View is one router, seen from inside.
type View struct {
	Status    node.Status
	Tables    node.Tables
	Forwarder string // that has the router's place, if any
}

// Inspect returns what a node's router holds.
var Inspect = Declare("Routers.Inspect", time.Minute,
	func(_ context.Context, routers Routers, call Call[rpc.None]) (view View, err error) {
		err = routers.Look(func(g *Group) {
			r := g.Routers[call.Node]
			view = View{Status: r.Status(), Tables: r.Tables()}
			if forwarder := g.Plan.Scenario.Forwarder; slices.Contains(g.Plan.Delegated, call.Node) {
				view.Forwarder = forwarder.Name
				if forwarder.HasDaemon() {
					view.Tables = node.Tables{} // the routes are the daemon's
				}
			}
		})
		return view, err
	})

// Exchange gives the external controller at a node the answer to its last
// question, or nil at first, and waits for its next.
var Exchange = Declare("Routers.Exchange", rpc.Forever,
	func(ctx context.Context, routers Routers, call Call[*external.Placement]) (*external.Interval, error) {
		// A step in virtual time may be waiting for this answer, so the routers are left alone.
		mailbox := Mailbox(routers.Plan())
		if mailbox == nil {
			return nil, errors.New("the routers have no external controller")
		}
		return mailbox.Exchange(ctx, call.Argument)
	})

// Interest is what Probe sends.
type Interest struct {
	Name                     wire.Name
	CanBePrefix, MustBeFresh bool
	Lifetime                 time.Duration
}

// Answer is what came of a Probe.
type Answer struct {
	TimedOut    bool
	Nack        wire.Reason
	Name        wire.Name
	Bytes       int // of content
	From, Hops  int
	Hit, Joined bool
	Latency     time.Duration
}

// Probe sends one traced Interest from a node, and waits for what comes of it.
var Probe = Declare("Routers.Probe", rpc.Slow, probe)

func probe(ctx context.Context, routers Routers, call Call[Interest]) (Answer, error) {
	id, in := call.Node, call.Argument
	packet := &wire.Packet{}
	packet.SetInterest(in.Name, rand.Uint32(), in.Lifetime)
	if err := packet.SetSelectors(in.CanBePrefix, in.MustBeFresh); err != nil {
		return Answer{}, err
	}
	answers := make(chan Answer, 1)
	var face node.Face
	var timeout time.Duration
	err := routers.WhenRunning(ctx, id, func(r *node.Router, sent time.Duration) {
		timeout = time.Duration(float64(in.Lifetime) * routers.TimeScale())
		face = r.Attach(func(p *wire.Packet) {
			if len(answers) == 0 {
				answers <- Answer{
					Nack: p.Nack, Name: bytes.Clone(p.Name()), Bytes: len(p.Content()),
					From: p.Origin, Hops: int(p.Hops), Hit: p.Is(wire.Hit), Joined: p.Is(wire.Joined),
					Latency: routers.Now() - sent,
				}
			}
		})
		r.Probe(sent, face, packet)
	})
	if err != nil {
		return Answer{}, err
	}
	answer := Answer{TimedOut: true}
	select {
	case answer = <-answers:
	case <-ctx.Done():
	case <-time.After(timeout):
	}
	return answer, routers.WhenRunning(context.WithoutCancel(ctx), id, func(r *node.Router, now time.Duration) {
		r.Detach(now, face)
	})
}
