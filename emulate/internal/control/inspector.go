package control

import (
	"context"
	"time"

	"testbed/emulate/internal/plan"
	"testbed/node"
	"testbed/node/wire"
	"testbed/schemes/external"
)

// Inspector is what routers in real time offer beyond runs. All but Listen need a
// Load first. A call about a node that is held elsewhere returns nil.
type Inspector interface {
	// Listen opens each node's socket for applications, at the path of its number.
	Listen(ctx context.Context, paths []string) error
	// Apply changes a link or a router now. Changes outlast the run, as those of its events do.
	Apply(context.Context, plan.Change) error
	// Inspect returns what a router holds.
	Inspect(ctx context.Context, node int) (*View, error)
	// Probe sends one traced Interest, and waits for what comes of it.
	Probe(context.Context, Probe) (*Answer, error)
	// Exchange answers an external controller's last question, and waits for its next.
	Exchange(context.Context, Exchange) (*external.Interval, error)
	// Steps takes what routers have done with traced packets.
	Steps(context.Context) ([]node.Step, error)
	// Count returns what the routers have counted, without stopping them.
	Count(context.Context) (Report, error)
	// Resume lets stopped routers go on, with all that they hold, at time scale 1
	// and with no workload.
	Resume(context.Context) error
}

// Exchange is what a program has placed, or nil at first, for the node of its controller.
type Exchange struct {
	Node   int
	Answer *external.Placement
}

// View is one router, seen from inside.
type View struct {
	Status    node.Status
	Tables    node.Tables
	Forwarder string // that has the router's place, if any
}

// Probe is one Interest, and the node that sends it.
type Probe struct {
	Node                     int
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
