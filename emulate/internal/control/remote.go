package control

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"sync"
	"time"

	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/rpc"
	"testbed/node"
	"testbed/schemes"
	"testbed/schemes/external"
)

// The methods of a Part, as remote calls.
var (
	loadCall     = rpc.Method[Load, rpc.None]{Name: "Network.Load", Timeout: rpc.Slow}
	clockCall    = rpc.Method[rpc.None, time.Duration]{Name: "Network.Clock", Quiet: true}
	startCall    = rpc.Method[time.Duration, rpc.None]{Name: "Network.Start"}
	advanceCall  = rpc.Method[Step, Progress]{Name: "Network.Advance", Timeout: rpc.Forever, Quiet: true} // see Step
	applyCall    = rpc.Method[plan.Change, rpc.None]{Name: "Inspector.Apply", Timeout: rpc.Slow}
	gaugesCall   = rpc.Method[rpc.None, Gauges]{Name: "Network.Gauges", Quiet: true}
	stopCall     = rpc.Method[rpc.None, Report]{Name: "Network.Stop"}
	listenCall   = rpc.Method[[]string, rpc.None]{Name: "Inspector.Listen"}
	inspectCall  = rpc.Method[int, *View]{Name: "Inspector.Inspect", Quiet: true}
	probeCall    = rpc.Method[Probe, *Answer]{Name: "Inspector.Probe", Timeout: rpc.Slow, Quiet: true}
	exchangeCall = rpc.Method[Exchange, *external.Interval]{Name: "Inspector.Exchange", Timeout: rpc.Forever, Quiet: true}
	stepsCall    = rpc.Method[rpc.None, []node.Step]{Name: "Inspector.Steps", Quiet: true}
	countCall    = rpc.Method[rpc.None, Report]{Name: "Inspector.Count", Quiet: true}
	resumeCall   = rpc.Method[rpc.None, rpc.None]{Name: "Inspector.Resume"}
)

// ErrRouterDied marks the error about a router whose process has ended.
const ErrRouterDied rpc.Code = "a router has died"

// NewServer returns a server of a part's methods, to which the caller may add more.
func NewServer(part Part, planner *Planner) rpc.Server {
	s := rpc.Server{}
	rpc.HandleCommand(s, loadCall, func(ctx context.Context, load Load) (err error) {
		if load.Plan, err = planner.take(load.Spec); err != nil {
			return err
		}
		if load.Controlled {
			load.Plan.External.Controller = external.NewMailbox()
		}
		return part.Load(ctx, load)
	})
	rpc.HandleQuery(s, clockCall, part.Clock)
	rpc.HandleCommand(s, startCall, part.Start)
	rpc.Handle(s, advanceCall, part.Advance)
	rpc.HandleCommand(s, applyCall, part.Apply)
	rpc.HandleQuery(s, gaugesCall, part.Gauges)
	rpc.HandleQuery(s, stopCall, part.Stop)
	rpc.HandleCommand(s, listenCall, part.Listen)
	rpc.Handle(s, inspectCall, part.Inspect)
	rpc.Handle(s, probeCall, part.Probe)
	rpc.Handle(s, exchangeCall, part.Exchange)
	rpc.HandleQuery(s, stepsCall, part.Steps)
	rpc.HandleQuery(s, countCall, part.Count)
	rpc.HandleCommand(s, resumeCall, func(ctx context.Context, _ rpc.None) error { return part.Resume(ctx) })
	return s
}

// Planner works out the plans of the specs that reach a process. It serves one caller.
type Planner struct {
	Schemes schemes.Table

	spec []byte // as JSON
	plan *plan.Plan
}

// Plan works a plan out, and keeps it for the next Load, which usually has the same spec.
func (p *Planner) Plan(spec plan.Spec) (_ *plan.Plan, err error) {
	if p.spec, err = json.Marshal(spec); err == nil {
		p.plan, err = plan.New(spec, p.Schemes)
	}
	return p.plan, err
}

// take uses a kept plan only once, since a scheme may leave a run's state in it.
func (p *Planner) take(spec plan.Spec) (*plan.Plan, error) {
	if kept := p.plan; kept != nil {
		p.plan = nil
		if text, _ := json.Marshal(spec); bytes.Equal(text, p.spec) {
			return kept, nil
		}
	}
	return plan.New(spec, p.Schemes)
}

// Client is a Part in another process.
type Client struct{ *rpc.Client }

// Load implements Network.
func (c Client) Load(ctx context.Context, load Load) error { return loadCall.Tell(ctx, c.Client, load) }

// Clock implements Network.
func (c Client) Clock(ctx context.Context) (time.Duration, error) {
	return clockCall.Call(ctx, c.Client, rpc.None{})
}

// Start implements Network.
func (c Client) Start(ctx context.Context, at time.Duration) error {
	return startCall.Tell(ctx, c.Client, at)
}

// Advance implements Network.
func (c Client) Advance(ctx context.Context, step Step) (Progress, error) {
	return advanceCall.Call(ctx, c.Client, step)
}

// Apply implements Inspector.
func (c Client) Apply(ctx context.Context, change plan.Change) error {
	return applyCall.Tell(ctx, c.Client, change)
}

// Gauges implements Network.
func (c Client) Gauges(ctx context.Context) (Gauges, error) {
	return gaugesCall.Call(ctx, c.Client, rpc.None{})
}

// Stop implements Network.
func (c Client) Stop(ctx context.Context) (Report, error) {
	return stopCall.Call(ctx, c.Client, rpc.None{})
}

// Listen implements Inspector.
func (c Client) Listen(ctx context.Context, paths []string) error {
	return listenCall.Tell(ctx, c.Client, paths)
}

// Inspect implements Inspector.
func (c Client) Inspect(ctx context.Context, node int) (*View, error) {
	return inspectCall.Call(ctx, c.Client, node)
}

// Probe implements Inspector.
func (c Client) Probe(ctx context.Context, probe Probe) (*Answer, error) {
	return probeCall.Call(ctx, c.Client, probe)
}

// Exchange implements Inspector.
func (c Client) Exchange(ctx context.Context, exchange Exchange) (*external.Interval, error) {
	return exchangeCall.Call(ctx, c.Client, exchange)
}

// Steps implements Inspector.
func (c Client) Steps(ctx context.Context) ([]node.Step, error) {
	return stepsCall.Call(ctx, c.Client, rpc.None{})
}

// Count implements Inspector.
func (c Client) Count(ctx context.Context) (Report, error) {
	return countCall.Call(ctx, c.Client, rpc.None{})
}

// Resume implements Inspector.
func (c Client) Resume(ctx context.Context) error { return resumeCall.Tell(ctx, c.Client, rpc.None{}) }

// Member is a Client that is one of several Parts.
type Member struct {
	Client

	mu     sync.Mutex
	gauges Gauges // the latest
}

// Gauges repeats the last reading of a member that is lost or silent, so that the
// rest of the network can still be measured. Every other call reports the failure.
func (m *Member) Gauges(ctx context.Context) (Gauges, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	gauges, err := m.Client.Gauges(ctx)
	if err == nil {
		m.gauges = gauges
	} else if errors.Is(err, rpc.ErrLost) || errors.Is(err, rpc.ErrSilent) {
		err = nil
	}
	return m.gauges, err
}
