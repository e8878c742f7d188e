package supervisor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/visit"
	"testbed/scenarios"
)

// resident is a machine that stays up, between runs and through them.
type resident struct {
	machine   *machine
	built     *plan.Plan
	addresses []netip.Addr
	lodge     visit.Lodge
	probing   sync.Mutex    // routers keep one list of steps
	turn      chan struct{} // full while a run has the network
	now       atomic.Pointer[snapshot]

	ending    context.Context // has captures write their last frames
	end       func()
	capturing sync.RWMutex // each capture holds it for reading

	mu         sync.Mutex
	plan       *plan.Plan // of the routers now
	conditions *plan.Conditions
	standing   map[int]plan.Change // by link: all that the user has changed
	run        *run                // nil while idle
	metrics    string
}

// snapshot is for readers that must not wait for a Load.
type snapshot struct {
	Description
	plan *plan.Plan
}

// run is what a resident notes while a workload has it.
type run struct {
	loaded, broken bool // Load has been called; the last one failed
	started        bool
	zero           time.Duration
	scale          float64
	changes        []plan.Event // that the user made
}

func newResident(m *machine, p *plan.Plan) (*resident, error) {
	r := &resident{machine: m, built: p, plan: p, conditions: p.Conditions(), standing: map[int]plan.Change{}, turn: make(chan struct{}, 1)}
	r.ending, r.end = context.WithCancel(context.Background())
	for id := range p.Graph.Nodes {
		r.addresses = append(r.addresses, m.fabric.Address(id))
	}
	r.publish()
	return r, errors.Join(r.routeIP(), r.startIdle())
}

func (r *resident) startIdle() error {
	const lead = 20 * time.Millisecond // a part that hears late only sends its first messages again
	r.plan = r.built
	if err := r.machine.Load(control.Load{Spec: r.built.Spec, Plan: r.built, TimeScale: 1, Idle: true}); err != nil {
		return err
	}
	now, err := r.machine.Clock()
	if err != nil {
		return err
	}
	return r.machine.Start(now + lead)
}

func (r *resident) publish() {
	c := r.conditions
	r.now.Store(&snapshot{plan: r.plan, Description: Description{
		Built: r.built.Scenario, Graph: r.built.Graph, Addresses: r.addresses,
		Scheme: r.plan.Scenario.Scheme.Name, Contents: r.plan.Contents, CacheSizes: r.plan.CacheSizes, Running: r.run != nil, Metrics: r.metrics,
		Conditions: &plan.Conditions{Shapes: slices.Clone(c.Shapes), LinkCut: slices.Clone(c.LinkCut), Stopped: slices.Clone(c.Stopped)},
	}})
}

// locked runs f alone, and then lets readers see what it changed.
func (r *resident) locked(f func() error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	defer r.publish()
	return f()
}

func (r *resident) routeIP() error {
	return r.machine.fabric.SetRoutes(r.conditions.Routes(r.plan).Link)
}

// apply makes changes to links, routers and IP routes.
func (r *resident) apply(changes ...plan.Change) (err error) {
	rerouted := false
	for _, change := range changes {
		_, reroute := r.conditions.Apply(r.plan, change)
		rerouted, err = rerouted || reroute, cmp.Or(err, r.machine.Apply(change))
	}
	if rerouted {
		err = cmp.Or(err, r.routeIP())
	}
	return err
}

// change makes a change of the user's to a link, which outlasts runs.
func (r *resident) change(change plan.Change) error {
	if change.Link < 0 || change.Link >= len(r.built.Shapes) {
		return fmt.Errorf("no link %d", change.Link)
	}
	if run := r.run; run != nil && run.started {
		now, err := r.machine.Clock()
		if err != nil {
			return err
		}
		run.changes = append(run.changes, plan.Event{At: max(0, time.Duration(float64(now-run.zero)/run.scale)), Change: change})
	}
	old, set := r.standing[change.Link], change.Shape
	r.standing[change.Link] = plan.Change{Link: change.Link, Node: -1, Down: cmp.Or(change.Down, old.Down), Shape: scenarios.Shape{
		Rate: cmp.Or(set.Rate, old.Shape.Rate), Delay: cmp.Or(set.Delay, old.Shape.Delay),
		Jitter: cmp.Or(set.Jitter, old.Shape.Jitter), Loss: cmp.Or(set.Loss, old.Shape.Loss),
	}}
	return r.apply(change)
}

// settle makes the network what a plan says, but for the user's changes.
func (r *resident) settle(base *plan.Plan) error {
	wanted := r.plan.Conditions()
	for link, shape := range base.Shapes {
		wanted.Apply(r.plan, plan.Change{Link: link, Node: -1, Shape: Spelled(shape)})
	}
	for _, change := range r.standing {
		wanted.Apply(r.plan, change)
	}
	var changes []plan.Change
	for link, shape := range wanted.Shapes {
		change := plan.Change{Link: link, Node: -1, Shape: Spelled(shape)}
		if cut := wanted.LinkCut[link]; cut != r.conditions.LinkCut[link] {
			change.Down = &cut
		}
		if change.Down != nil || shape != r.conditions.Shapes[link] {
			changes = append(changes, change)
		}
	}
	for id, stopped := range r.conditions.Stopped {
		if stopped {
			changes = append(changes, plan.Change{Link: -1, Node: id, Down: new(false)})
		}
	}
	return r.apply(changes...)
}

// load gives a run its routers, once the links are empty of the last ones' packets.
func (r *resident) load(load control.Load) error {
	r.run.loaded, r.run.broken, r.run.started = true, true, false
	if _, err := r.machine.Stop(); err != nil {
		return err
	}
	time.Sleep(time.Duration(float64(r.inFlight()) * max(1, r.run.scale)))
	r.plan, r.run.scale = load.Plan, load.TimeScale
	if err := r.machine.Load(load); err != nil {
		return err
	}
	r.run.broken = false
	return errors.Join(r.settle(r.plan), r.routeIP()) // the run may route by another metric
}

// inFlight returns how long a packet may stay on the links, as they are now.
func (r *resident) inFlight() time.Duration {
	const longestWait = 3 * time.Second // a delay of minutes must not hold up the command that would undo it
	longest := r.plan.Span
	for _, s := range r.conditions.Shapes {
		queue := time.Duration(float64(8*s.Queue) / float64(s.Rate) * float64(time.Second))
		longest = max(longest, min(s.Delay+s.Jitter+queue, longestWait))
	}
	return longest
}

// start notes the run's time 0, and the user's changes that it begins with.
func (r *resident) start(at time.Duration) error {
	r.run.started, r.run.zero, r.run.changes = true, at, nil
	for _, link := range slices.Sorted(maps.Keys(r.standing)) {
		if r.conditions.LinkCut[link] || r.conditions.Shapes[link] != r.plan.Shapes[link] {
			r.run.changes = append(r.run.changes, plan.Event{Change: r.standing[link]})
		}
	}
	return r.machine.Start(at)
}

// rest ends a run, however far it came. Its routers go on, with their caches.
func (r *resident) rest() (err error) {
	run := r.run
	switch r.run = nil; {
	case run.broken:
		err = r.startIdle()
	case run.loaded:
		err = errors.Join(r.machine.realTime(), r.machine.Resume())
	}
	return errors.Join(err, r.settle(r.built))
}

// realTime shapes the links for time scale 1.
func (m *machine) realTime() (err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.timeScale != 1 {
		m.timeScale = 1
		for link := range m.conditions.Shapes {
			err = cmp.Or(err, m.shape(link))
		}
	}
	return err
}

// trace sends a probe, and puts what the routers did with it in order.
func (r *resident) trace(probe control.Probe) (t Trace, err error) {
	r.probing.Lock()
	defer r.probing.Unlock()
	_, _ = r.machine.Steps() // those of an earlier probe, whose answer came late
	if probe.Lifetime == 0 {
		probe.Lifetime = max(4*time.Second, r.now.Load().plan.Timeout())
	}
	if t.Answer, err = r.machine.Probe(probe); err == nil {
		t.Steps, err = r.machine.Steps()
	}
	return t, err
}
