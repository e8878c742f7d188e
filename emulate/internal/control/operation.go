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

// An operation is something done to routers that run in real time, apart from driving a run. It is
// one function of Routers, declared with Query, NodeQuery or Command. The declaration returns a
// function that any process may call, and that runs the operation wherever the routers are.

// Routers is the routers of one process, as an operation reaches them. Each f runs on
// their thread, and never while they are taking a step in virtual time.
type Routers interface {
	// Holds reports whether a node's router is among them.
	Holds(id int) bool
	// Plan returns the plan that is loaded, or nil. It never waits.
	Plan() *plan.Plan
	// Err returns the failure of a forwarder that runs in a router's place.
	Err() error
	// Look calls f with each thread's group in turn.
	Look(f func(*Group)) error
	// LookAt calls f with the group of a node that is held.
	LookAt(id int, f func(*Group)) error
	// WhenRunning waits until a node's router carries packets, and then calls f with it.
	WhenRunning(ctx context.Context, id int, f func(*node.Router, Clock)) error
}

// Clock is the routers' own. It may be read only on their thread.
type Clock interface {
	Now() time.Duration
	// TimeScale is real time over scenario time.
	TimeScale() float64
}

// Endpoint is where an operation goes next: to this process's routers, or else to another process.
type Endpoint struct {
	Routers Routers
	Client  *rpc.Client
}

// endpoints is empty for a simulation, which takes no operations.
func endpoints(d Dataplane) []Endpoint {
	if d, ok := d.(interface{ Endpoints() []Endpoint }); ok {
		return d.Endpoints()
	}
	return nil
}

// operations has, by name, what makes a server answer each operation. It is complete when main starts.
var operations = map[string]func(rpc.Server, Dataplane){}

// declare returns a function that runs an operation at every endpoint at once, and joins the
// results in order. With onlyOne, the first result ends the wait for the others, and their errors.
func declare[A, R any](
	method rpc.Method[A, []R], onlyOne bool, run func(context.Context, Routers, A) ([]R, error),
) func(context.Context, Dataplane, A) ([]R, error) {
	call := func(ctx context.Context, d Dataplane, argument A) ([]R, error) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		lists, err := Gather(ctx, endpoints(d), func(e Endpoint, ctx context.Context) (list []R, err error) {
			if e.Routers != nil {
				list, err = run(ctx, e.Routers, argument)
			} else {
				list, err = method.Call(ctx, e.Client, argument)
			}
			if onlyOne && len(list) > 0 {
				cancel()
			}
			return list, err
		})
		results := slices.Concat(lists...)
		if onlyOne && len(results) > 0 {
			return results, nil
		}
		return results, err
	}
	if operations[method.Name] != nil {
		panic("two operations are named " + method.Name)
	}
	operations[method.Name] = func(s rpc.Server, d Dataplane) {
		rpc.Handle(s, method, func(ctx context.Context, argument A) ([]R, error) { return call(ctx, d, argument) })
	}
	return call
}

// Query declares an operation that every process answers with a list. The caller gets them joined.
func Query[A, R any](
	name string, timeout time.Duration, run func(context.Context, Routers, A) ([]R, error),
) func(context.Context, Dataplane, A) ([]R, error) {
	return declare(rpc.Method[A, []R]{Name: name, Timeout: timeout, Quiet: true}, false, run)
}

// NodeQuery declares an operation that only the process of one node answers.
// It fails if a forwarder there has.
func NodeQuery[A, R any](
	name string, timeout time.Duration, run func(ctx context.Context, routers Routers, id int, argument A) (R, error),
) func(ctx context.Context, d Dataplane, id int, argument A) (R, error) {
	type request struct {
		Node     int
		Argument A
	}
	method := rpc.Method[request, []R]{Name: name, Timeout: timeout, Quiet: true}
	call := declare(method, true, func(ctx context.Context, routers Routers, r request) ([]R, error) {
		if err := routers.Err(); err != nil || !routers.Holds(r.Node) {
			return nil, err
		}
		result, err := run(ctx, routers, r.Node, r.Argument)
		if err != nil {
			return nil, err
		}
		return []R{result}, nil
	})
	return func(ctx context.Context, d Dataplane, id int, argument A) (none R, _ error) {
		results, err := call(ctx, d, request{id, argument})
		if len(results) == 0 {
			return none, cmp.Or(err, errors.New("no router runs in that node"))
		}
		return results[0], nil
	}
}

// Command declares an operation that every process carries out. Unlike a query, it is logged.
func Command[A any](
	name string, timeout time.Duration, run func(context.Context, Routers, A) error,
) func(context.Context, Dataplane, A) error {
	method := rpc.Method[A, []rpc.None]{Name: name, Timeout: timeout}
	call := declare(method, false, func(ctx context.Context, routers Routers, argument A) ([]rpc.None, error) {
		return nil, run(ctx, routers, argument)
	})
	return func(ctx context.Context, d Dataplane, argument A) error {
		_, err := call(ctx, d, argument)
		return err
	}
}
