package control

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/rpc"
	"testbed/node"
)

// Routers is the routers of one thread, as an operation reaches them. Each f runs
// on that thread, and never while the routers are taking a step in virtual time.
type Routers interface {
	Holds(id int) bool
	// Plan returns the plan that is loaded, or nil. It never waits.
	Plan() *plan.Plan
	// Err returns the failure of a forwarder that runs in a router's place.
	Err() error
	Look(f func(*Group)) error
	// WhenRunning waits until a node's router carries packets.
	WhenRunning(ctx context.Context, id int, f func(r *node.Router, now time.Duration)) error
	// Now and TimeScale read the routers' clock, and may be called only on their thread.
	Now() time.Duration
	TimeScale() float64
}

// Endpoint is where an operation goes next: to routers in this process, or else to another process.
type Endpoint struct {
	Routers Routers
	Client  *rpc.Client
}

// Call is an operation's argument, and the node that it is about.
type Call[A any] struct {
	Node     int
	Argument A
}

const allNodes = -1

// Operation is something done to routers that run in real time, apart from driving
// a run. Any process may call it, and it runs wherever the routers are.
type Operation[A, R any] struct {
	method rpc.Method[Call[A], []R]
	run    func(context.Context, Routers, Call[A]) (R, error)
}

// operations has what makes a server answer each operation. It is complete when main starts.
var operations []func(rpc.Server, Dataplane)

// Declare makes an operation of a function. Its result must be kept in a package-level variable.
func Declare[A, R any](
	name string, timeout time.Duration, run func(context.Context, Routers, Call[A]) (R, error),
) Operation[A, R] {
	_, changes := any(*new(R)).(rpc.None) // only those are logged
	o := Operation[A, R]{rpc.Method[Call[A], []R]{Name: name, Timeout: timeout, Quiet: !changes}, run}
	operations = append(operations, func(s rpc.Server, d Dataplane) {
		rpc.Handle(s, o.method, func(ctx context.Context, call Call[A]) ([]R, error) { return o.carry(ctx, d, call) })
	})
	return o
}

// Guard makes a server refuse the operation whenever check fails.
func (o Operation[A, R]) Guard(s rpc.Server, d Dataplane, check func() error) {
	rpc.Handle(s, o.method, func(ctx context.Context, call Call[A]) ([]R, error) {
		if err := check(); err != nil {
			return nil, err
		}
		return o.carry(ctx, d, call)
	})
}

// Everywhere runs the operation on every thread of routers, and returns their results in order.
func (o Operation[A, R]) Everywhere(ctx context.Context, d Dataplane, argument A) ([]R, error) {
	return o.carry(ctx, d, Call[A]{allNodes, argument})
}

// At runs the operation on the thread of one node, and waits for no other process.
// It fails if a forwarder of that thread has.
func (o Operation[A, R]) At(ctx context.Context, d Dataplane, id int, argument A) (none R, _ error) {
	results, err := o.carry(ctx, d, Call[A]{id, argument})
	if len(results) == 0 {
		return none, cmp.Or(err, errors.New("no router runs in that node"))
	}
	return results[0], nil
}

// Tell is Everywhere for a caller that needs no results.
func (o Operation[A, R]) Tell(ctx context.Context, d Dataplane, argument A) error {
	_, err := o.Everywhere(ctx, d, argument)
	return err
}

func (o Operation[A, R]) carry(ctx context.Context, d Dataplane, call Call[A]) ([]R, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	lists, err := Gather(ctx, d.Endpoints(), func(e Endpoint, ctx context.Context) (list []R, err error) {
		if e.Routers != nil {
			list, err = o.runOn(ctx, e.Routers, call)
		} else {
			list, err = o.method.Call(ctx, e.Client, call)
		}
		if call.Node != allNodes && len(list) > 0 {
			cancel()
		}
		return list, err
	})
	return slices.Concat(lists...), err
}

func (o Operation[A, R]) runOn(ctx context.Context, routers Routers, call Call[A]) ([]R, error) {
	if err := routers.Err(); call.Node != allNodes && (err != nil || !routers.Holds(call.Node)) {
		return nil, err
	}
	result, err := o.run(ctx, routers, call)
	if err != nil {
		return nil, err
	}
	return []R{result}, nil
}
