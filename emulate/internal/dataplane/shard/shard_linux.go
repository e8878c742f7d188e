package shard

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/rpc"
	"testbed/linkshape"
	"testbed/linkshape/udploop"
	"testbed/node"
	"testbed/node/wire"
)

// Node is a node that a shard holds.
type Node struct {
	ID      int
	Sockets []int // connected UDP sockets, by face
	// Enter runs work in the node's network namespace. It is nil if the process is in it.
	Enter func(work func() error) error
}

// Shard is a control.Dataplane of some nodes.
type Shard struct {
	set       *Set
	loop      *udploop.Loop
	nodes     []int
	delegates atomic.Pointer[delegates] // of the run that is loaded
	arrivals  arrivals                  // from their forwarders
	stuck     atomic.Bool               // the loop has missed a call, and not yet come round to it

	// mu orders the calls that change the run; all below it belongs to the loop's thread.
	mu            sync.Mutex
	conditions    *plan.Conditions
	events        []plan.Event // still to come
	motion        *plan.Motion
	moveLateness  control.Lateness
	eventLateness []time.Duration // of those that have happened
	from          time.Duration   // when real time took over from a fast-forward
	inherited     []flight        // from the fast-forward, in time order
	sequential    *sequential     // nil unless the run is a sequential replay

	ports    []port
	faces    []face          // by socket
	slacks   []time.Duration // by node: the least of its links'
	group    *control.Group
	running  bool
	started  bool // the group has had its Start, so the clock is its own
	clock    clock
	wakeAt   time.Duration // the earliest of the ports'
	packet   wire.Packet
	appConns map[net.Conn]int // the node of each application that a router serves

	listeners []net.Listener // for applications; guarded by mu
}

// clock turns readings of udploop.Now into scenario time and back.
type clock struct{ linkshape.Clock }

// real rounds up, so that a timer is due when the loop wakes for it.
func (c clock) real(at time.Duration) time.Duration {
	if wait := float64(at) * c.Scale; wait < float64(udploop.Never/2) {
		return c.Zero + time.Duration(wait) + time.Duration(c.Scale) + 1
	}
	return udploop.Never
}

type face struct {
	node    int
	number  node.Face
	encoder wire.Encoder
	decoder wire.Decoder
}

// port is one router's node.Port.
type port struct {
	shard       *Shard
	id          int
	firstSocket int
	enter       func(work func() error) error
	wakeAt      time.Duration
}

func (p *port) Send(number node.Face, packet *wire.Packet) {
	router := p.shard.group.Routers[p.id]
	router.Encode(packet)
	p.send(number, router.Due(), packet)
}

func (p *port) send(number node.Face, at time.Duration, packet *wire.Packet) {
	if q := p.shard.sequential; q != nil {
		q.sent = true
	}
	socket, frames, due := p.firstSocket+int(number), packet.Frames(), p.shard.clock.real(at)
	for i := range frames {
		head, piece := p.shard.faces[socket].encoder.Frame(packet, i, frames)
		p.shard.loop.SendDue(socket, due, head, piece)
	}
}

func (p *port) WakeAt(at time.Duration) { p.wakeAt, p.shard.wakeAt = at, min(at, p.shard.wakeAt) }

// New starts a shard, which takes the sockets over and drives the pumps.
func New(nodes []Node, pumps ...udploop.Pump) (*Shard, error) {
	s := &Shard{appConns: map[net.Conn]int{}}
	var sockets []int
	for _, n := range nodes {
		s.nodes = append(s.nodes, n.ID)
		s.ports = append(s.ports, port{shard: s, id: n.ID, firstSocket: len(sockets), enter: n.Enter})
		for number := range n.Sockets {
			s.faces = append(s.faces, face{node: n.ID, number: node.Face(number)})
		}
		sockets = append(sockets, n.Sockets...)
	}
	var err error
	s.loop, err = udploop.New(sockets, handler{s}, pumps...)
	if err != nil {
		return nil, err
	}
	if len(nodes) == 1 && len(pumps) == 0 {
		return s, s.loop.StartParked()
	}
	s.loop.Start()
	return s, nil
}

// Close stops the thread and closes the sockets.
func (s *Shard) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, listener := range s.listeners {
		_ = listener.Close() // it may be closed already
	}
	s.currentDelegates().close()
	return s.loop.Close()
}

// handler is a Shard as its loop sees it.
type handler struct{ *Shard }

func (s handler) Receive(now time.Duration, socket int, datagram []byte) {
	f := &s.faces[socket]
	if !s.running {
		s.receiveIdle(f, datagram)
		return
	}
	if complete, err := f.decoder.Decode(datagram, &s.packet); complete {
		late := time.Duration(float64(now-s.loop.Due()) / s.clock.Scale)
		at := s.clock.Scenario(now)
		if q := s.sequential; q != nil {
			q.reach(at - late)
			at = max(at, q.reached)
			s.fire(at) // the events and timers that have waited
			s.wake(at)
		}
		s.group.Routers[f.node].Receive(at, late, f.number, &s.packet)
	} else if err != nil {
		s.group.Meter.Drop(s.now(), node.DropMalformed, 1)
	}
}

func (s handler) Tick(realNow time.Duration) time.Duration {
	if !s.running {
		return udploop.Never
	}
	now := s.clock.Scenario(realNow)
	certain := min(now, s.timersUntil())
	nextEvent, next := s.fire(certain), s.land(now)
	s.wake(certain)
	next = min(next, s.group.Issue(s.issueTime(now)))
	if timer := min(nextEvent, s.wakeAt); timer <= s.timersUntil() {
		next = min(next, timer)
	}
	return s.clock.real(next)
}

// wake runs the routers' timers that are due.
func (s *Shard) wake(now time.Duration) {
	if s.wakeAt > now {
		return
	}
	due, open := s.wakeAt, s.group.Meter.Outstanding()
	s.wakeAt = node.Never
	for i := range s.ports {
		if p := &s.ports[i]; p.wakeAt <= now {
			p.wakeAt = node.Never
			s.group.Routers[p.id].Wake(now)
		} else {
			s.wakeAt = min(s.wakeAt, p.wakeAt)
		}
	}
	if s.sequential != nil && s.group.Meter.Outstanding() < open { // a timeout has ended the row
		s.sequential.reach(due)
	}
}

func (s *Shard) now() time.Duration {
	if !s.started {
		return 0
	}
	return s.clock.Scenario(udploop.Now())
}

// Load implements control.Dataplane.
func (s *Shard) Load(ctx context.Context, load control.Load) error {
	var group *control.Group
	group, err := s.load(load, control.Hooks{
		Port:    func(id int) node.Port { return &s.ports[slices.Index(s.nodes, id)] },
		Offload: func(work func(), done func(time.Duration)) { s.offload(group)(work, done) },
	})
	if err != nil {
		return err
	}
	return s.currentDelegates().start(ctx)
}

func (s *Shard) load(load control.Load, hooks control.Hooks) (*control.Group, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	p, events, motion := load.Plan, load.Events(), load.Motion()
	s.loop.Do(func() { s.running = false })
	s.currentDelegates().close()
	if s.conditions == nil {
		s.conditions = p.Conditions()
	}
	p.Foresee(s.conditions, events, s.nodes)
	hooks.Routes = s.routes(p, p.Conditions())
	group, err := control.NewGroup(load, s.nodes, hooks)
	if err != nil {
		return nil, err
	}
	if !s.conditions.Planned(p) {
		group.SetTimers(p.TimersFrom(s.conditions, events))
	}
	s.loop.Do(func() {
		for _, id := range s.nodes {
			if s.group != nil {
				group.Routers[id].Succeed(s.group.Routers[id])
			}
		}
		s.group, s.clock.Scale, s.started = group, load.TimeScale, false
		s.events, s.eventLateness, s.from, s.inherited = events, nil, 0, nil
		s.sequential, s.motion, s.moveLateness = nil, motion, control.Lateness{}
		s.describeLinks()
		if !load.FastForward && !s.conditions.Planned(p) {
			group.Reroute(0, s.conditions, s.routes(p, s.conditions))
		}
		s.delegate(load)
	})
	return group, nil
}

// offload returns the node.Config.Offload of a group's routers.
func (s *Shard) offload(group *control.Group) func(work func(), done func(time.Duration)) {
	return func(work func(), done func(time.Duration)) {
		go func() {
			work()
			s.loop.Do(func() {
				if s.group == group {
					done(s.now())
				}
			})
		}()
	}
}

// Clock implements control.Dataplane.
func (s *Shard) Clock(context.Context) (time.Duration, error) { return udploop.Now(), nil }

var errNotLoaded = errors.New("the routers have not been loaded")

// Start implements control.Dataplane.
func (s *Shard) Start(_ context.Context, at time.Duration) error {
	return s.withGroup(func() { s.start(at) })
}

// start sets the clock, and starts the routers unless hurried steps have.
func (s *Shard) start(zero time.Duration) {
	s.clock.Zero, s.running = zero, true
	s.serveManagement()
	if !s.started {
		s.started = true
		s.group.Start()
	}
}

var errStuck = fmt.Errorf("a thread of routers has been busy for %s: "+
	"the scheme may be in an endless loop, or other programs may leave this host no CPU time", rpc.Silence)

// withGroup runs f on the loop's thread, if there are routers and the thread gets to it in time.
func (s *Shard) withGroup(f func()) error {
	if s.stuck.Load() {
		return errStuck
	}
	var decided atomic.Bool // by the loop taking the call, or by the timeout
	done := make(chan error, 1)
	go s.loop.Do(func() {
		switch {
		case decided.Swap(true):
			s.stuck.Store(false)
		case s.group == nil:
			done <- errNotLoaded
		default:
			f()
			done <- nil
		}
	})
	timed, cancel := rpc.WithTimeout(context.Background(), rpc.Silence)
	defer cancel()
	select {
	case err := <-done:
		return err
	case <-timed.Done():
		s.stuck.Store(true)
	}
	if !decided.Swap(true) {
		return errStuck
	}
	s.stuck.Store(false)
	return <-done
}

// after runs f with the routers after a pause.
func (s *Shard) after(ctx context.Context, pause time.Duration, f func()) error {
	if err := control.Sleep(ctx, pause); err != nil {
		return err
	}
	return s.withGroup(f)
}

// Advance implements control.Dataplane.
func (s *Shard) Advance(ctx context.Context, step control.Step) (control.Progress, error) {
	advance := s.advanceUntil
	if step.Sequential {
		advance = s.advanceRow
	}
	progress, err := advance(ctx, step)
	return progress, cmp.Or(err, s.currentDelegates().err())
}

func (s *Shard) advanceUntil(ctx context.Context, step control.Step) (progress control.Progress, err error) {
	var until time.Duration
	err = s.withGroup(func() {
		if step.Hurried && !s.started {
			s.start(udploop.Now())
		}
		until = s.clock.real(step.Until)
		s.group.Feed(max(s.now(), s.from), step)
	})
	if err == nil {
		err = s.after(ctx, until-udploop.Now(), func() { progress = s.group.Progress(s.now()) })
	}
	return progress, err
}

// Stop implements control.Dataplane.
func (s *Shard) Stop(context.Context) (report control.Report, err error) {
	err = s.withGroup(func() {
		if s.running {
			s.fire(min(s.now(), s.timersUntil()))
		}
		s.running, report = false, s.group.Report()
		report.EventLateness, report.MoveLateness = s.eventLateness, s.moveLateness
		report.Last = s.group.Progress(s.now())
	})
	return report, err
}
