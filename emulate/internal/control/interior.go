package control

import (
	"cmp"
	"errors"
	"sync"
	"time"

	"testbed/node"
	"testbed/node/wire"
)

// Interior is what routers in real time offer beyond runs. All of it needs a
// Load first. A call about a node that is held elsewhere returns nil.
type Interior interface {
	// Offer opens each node's socket for applications, at the path of its number.
	Offer(paths []string) error
	// Look returns what a router holds.
	Look(node int) (*View, error)
	// Probe sends one traced Interest, and waits for what comes of it.
	Probe(Probe) (*Answer, error)
	// Steps takes what routers have done with traced packets.
	Steps() ([]node.Step, error)
	// Count returns what the routers have counted, without stopping them.
	Count() (Report, error)
	// Resume lets stopped routers go on, with all that they hold, at time scale 1
	// and with no workload.
	Resume() error
}

// View is one router, seen from inside.
type View struct {
	Status node.Status
	Tables node.Tables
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

// interior is the methods of an Interior as remote calls.
type interior struct{ Interior }

// Found wraps a result that may be nil, which JSON-RPC would take for a fault.
type Found[T any] struct{ Value T }

func (s interior) Offer(paths []string, _ *Nothing) error { return s.Interior.Offer(paths) }

func (s interior) Look(node int, found *Found[*View]) (err error) {
	found.Value, err = s.Interior.Look(node)
	return err
}

func (s interior) Probe(probe Probe, found *Found[*Answer]) (err error) {
	found.Value, err = s.Interior.Probe(probe)
	return err
}

func (s interior) Steps(_ Nothing, found *Found[[]node.Step]) (err error) {
	found.Value, err = s.Interior.Steps()
	return err
}

func (s interior) Count(_ Nothing, report *Report) (err error) {
	*report, err = s.Interior.Count()
	return err
}

func (s interior) Resume(Nothing, *Nothing) error { return s.Interior.Resume() }

// Offer implements Interior.
func (c *Client) Offer(paths []string) error { return Tell(c, "Interior.Offer", paths) }

// Look implements Interior.
func (c *Client) Look(node int) (*View, error) {
	found, err := Call[Found[*View]](c, "Interior.Look", node)
	return found.Value, err
}

// Probe implements Interior.
func (c *Client) Probe(probe Probe) (*Answer, error) {
	found, err := Call[Found[*Answer]](c, "Interior.Probe", probe)
	return found.Value, err
}

// Steps implements Interior.
func (c *Client) Steps() ([]node.Step, error) {
	found, err := Call[Found[[]node.Step]](c, "Interior.Steps", Nothing{})
	return found.Value, err
}

// Count implements Interior.
func (c *Client) Count() (Report, error) { return Call[Report](c, "Interior.Count", Nothing{}) }

// Resume implements Interior.
func (c *Client) Resume() error { return Tell(c, "Interior.Resume", Nothing{}) }

// gather asks every part that has an interior, all at once. It returns the
// results in the parts' order, and the first error.
func gather[T any](p Parts, ask func(Interior) (T, error)) ([]T, error) {
	results, errs := make([]T, len(p)), make([]error, len(p))
	var asking sync.WaitGroup
	for i, part := range p {
		if inside, ok := part.(Interior); ok {
			asking.Go(func() { results[i], errs[i] = ask(inside) })
		}
	}
	asking.Wait()
	return results, cmp.Or(errs...)
}

// holder returns the result of the one part that holds a node, whatever ails the others.
func holder[T any](results []*T, err error) (*T, error) {
	if result := cmp.Or(results...); result != nil {
		return result, nil
	}
	return nil, cmp.Or(err, errors.New("no router runs in that node"))
}

// Offer implements Interior.
func (p Parts) Offer(paths []string) error {
	_, err := gather(p, func(part Interior) (Nothing, error) { return Nothing{}, part.Offer(paths) })
	return err
}

// Look implements Interior.
func (p Parts) Look(node int) (*View, error) {
	return holder(gather(p, func(part Interior) (*View, error) { return part.Look(node) }))
}

// Probe implements Interior.
func (p Parts) Probe(probe Probe) (*Answer, error) {
	return holder(gather(p, func(part Interior) (*Answer, error) { return part.Probe(probe) }))
}

// Steps implements Interior.
func (p Parts) Steps() (all []node.Step, err error) {
	results, err := gather(p, Interior.Steps)
	for _, steps := range results {
		all = append(all, steps...)
	}
	return all, err
}

// Count implements Interior.
func (p Parts) Count() (all Report, err error) {
	reports, err := gather(p, Interior.Count)
	for i := range reports {
		all.Add(&reports[i])
	}
	return all, err
}

// Resume implements Interior.
func (p Parts) Resume() error {
	_, err := gather(p, func(part Interior) (Nothing, error) { return Nothing{}, part.Resume() })
	return err
}
