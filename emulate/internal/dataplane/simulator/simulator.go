// Package simulator runs the routers in virtual time. Its links follow the same
// rules as the kernel's, so a run shows what an unloaded host would measure.
// The catalogue's packets pass from router to router without their bytes; their
// sizes, frames and losses are those of the encoded form.
package simulator

import (
	"context"
	"runtime"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan"
	"testbed/internal/splitmix"
	"testbed/node"
	"testbed/node/wire"
)

// Simulator is a control.Dataplane on one thread. The zero value is ready for Load.
type Simulator struct {
	// Tap, if not nil, sees each packet that enters a link.
	Tap func(from, to int, p *wire.Packet)

	group      *control.Group
	conditions *plan.Conditions
	events     []plan.Event // still to come
	ports      []port
	lanes      []lane // two for each link
	inputs     []source
	queue      eventQueue
	spares     spares
	streams    *streams // nil unless contents are sent whole
	now        time.Duration
	inFlight   int // packets in flight, other than messages between nodes
	delivered  int64
	handled    uint // of runUntil
}

// source is what feeds an input: a lane or, if that is nil, a port's timer.
type source struct {
	lane *lane
	port *port
}

// port is one router's node.Port.
type port struct {
	network *Simulator
	router  *node.Router
	lanes   []*lane // by face
	id      int
	timer   input
	wakeAt  time.Duration
	// queued holds the times of its wake-ups that are in the event queue, with the earliest last.
	// One that an earlier one has replaced stays, since the router will most likely ask for it again.
	queued []time.Duration
}

func (p *port) WakeAt(at time.Duration) {
	p.wakeAt = at
	if last := len(p.queued) - 1; at != node.Never && (last < 0 || at < p.queued[last]) {
		p.queued = append(p.queued, at)
		p.network.queue.push(at, p.timer)
	}
}

func (p *port) wake(now time.Duration) {
	p.queued = p.queued[:len(p.queued)-1]
	if p.wakeAt > now {
		p.WakeAt(p.wakeAt)
		return
	}
	p.wakeAt = node.Never
	p.router.Wake(now)
}

func (p *port) Send(face node.Face, packet *wire.Packet) {
	n, l := p.network, p.lanes[face]
	if n.Tap != nil {
		n.Tap(p.id, l.to, packet)
	}
	arrival, arrives := l.admit(n.now, packet)
	if !arrives {
		return
	}
	if l.flights.first == nil {
		n.queue.push(arrival, l.input)
	}
	if n.streams != nil {
		n.streams.send(n.now, p.id, l, packet, arrival)
	}
	f := n.spares.take()
	l.flights.push(f)
	f.arrival = arrival
	f.packet.CopyFrom(packet)
	if packet.Class <= wire.Advert {
		n.inFlight++
	}
}

// step handles the next event, if there is one before a time.
func (n *Simulator) step(before time.Duration) bool {
	at, to := n.queue.first()
	if at >= before {
		return false
	}
	n.queue.take()
	n.now = max(n.now, at)
	l, p := n.inputs[to].lane, n.inputs[to].port
	if l == nil {
		p.wake(n.now)
		return true
	}
	f := l.flights.pop()
	if next := l.flights.first; next != nil {
		n.queue.push(next.arrival, to)
	}
	if f.packet.Class <= wire.Advert {
		n.inFlight--
	}
	n.delivered++
	if n.streams != nil {
		n.streams.arrive(n.now, l, &f.packet)
	}
	p.router.Receive(n.now, 0, l.face, &f.packet)
	n.spares.give(f)
	return true
}

// New returns the links of a plan, with no routers on them yet.
func New(p *plan.Plan) *Simulator {
	n := &Simulator{}
	n.wire(p)
	return n
}

func (n *Simulator) wire(p *plan.Plan) {
	*n = Simulator{Tap: n.Tap, conditions: p.Conditions(), events: p.Events}
	n.ports, n.lanes = make([]port, len(p.Ends)), make([]lane, 2*len(p.Shapes))
	n.inputs = make([]source, 0, len(n.ports)+len(n.lanes))
	n.streams = newStreams(p.Catalog, cap(n.inputs))
	for id, ends := range p.Ends {
		here := &n.ports[id]
		*here = port{network: n, id: id, wakeAt: node.Never, lanes: make([]*lane, len(ends))}
		for face, end := range ends {
			index := 2 * end.Link
			if id > end.Peer {
				index++
			}
			out, in := &n.lanes[index], &n.lanes[index^1]
			out.way, out.to, out.face = end.Way, end.Peer, end.PeerFace
			out.random.Seed(p.Seed, splitmix.Hash(uint64(index)))
			out.setShape(0, p.Shapes[end.Link][end.Way], false)
			here.lanes[face], in.input = out, input(len(n.inputs))
			n.inputs = append(n.inputs, source{in, here})
		}
		here.timer = input(len(n.inputs))
		n.inputs = append(n.inputs, source{port: here})
	}
}

// Port returns the runtime of a node's router.
func (n *Simulator) Port(id int) node.Port { return &n.ports[id] }

// Offload is a node.Config.Offload in which work takes no time.
func (n *Simulator) Offload(work func(), done func(now time.Duration)) {
	work()
	done(n.now)
}

// Hold takes the routers of all the nodes, which were made with Port.
func (n *Simulator) Hold(group *control.Group) {
	n.group = group
	for id := range n.ports {
		n.ports[id].router = group.Routers[id]
		for face, l := range n.ports[id].lanes {
			l.from, l.fromFace = group.Routers[id], node.Face(face)
		}
	}
}

// Load implements control.Dataplane. Unlike a kernel's, the links start afresh too.
func (n *Simulator) Load(_ context.Context, load control.Load) error {
	n.wire(load.Plan)
	nodes := make([]int, len(n.ports))
	for id := range nodes {
		nodes[id] = id
	}
	group, err := control.NewGroup(load, nodes, control.Hooks{Routes: load.Plan.Routes, Port: n.Port})
	if err == nil {
		n.Hold(group)
	}
	return err
}

// Router returns a node's router, to be looked into between steps.
func (n *Simulator) Router(id int) *node.Router { return n.group.Routers[id] }

// Clock implements control.Dataplane.
func (n *Simulator) Clock(context.Context) (time.Duration, error) { return n.now, nil }

// Start implements control.Dataplane; time 0 is always now.
func (n *Simulator) Start(context.Context, time.Duration) error {
	n.group.Start()
	return nil
}

// Advance implements control.Dataplane. What is due at step.Until is left for the next step.
func (n *Simulator) Advance(ctx context.Context, step control.Step) (control.Progress, error) {
	now, finished, err := n.Pass(ctx, step)
	progress := n.group.Progress(now)
	progress.Unfinished = !finished
	return progress, err
}

// Pass is Advance for a caller that reads the routers' meters itself.
func (n *Simulator) Pass(ctx context.Context, step control.Step) (now time.Duration, finished bool, err error) {
	if step.Sequential {
		err = n.replayRow(ctx, step)
		return n.now, true, err
	}
	var pauseAt time.Time
	if step.Slice > 0 {
		pauseAt = time.Now().Add(step.Slice)
	}
	n.group.Feed(n.now, step)
	for finished = true; finished && n.now < step.Until; {
		nextEvent := n.fire()
		finished = n.runUntil(min(nextEvent, n.group.Issue(n.now), step.Until), pauseAt)
	}
	return n.now, finished, nil
}

// replayRow makes a step's requests now, and runs until they have ended and no copy is moving.
func (n *Simulator) replayRow(ctx context.Context, step control.Step) error {
	n.fire()
	n.runUntil(n.now+1, time.Time{}) // timers of this moment come first, such as a scheme's start
	n.group.Feed(n.now, step)
	n.group.Issue(n.now)
	for n.group.Outstanding() > 0 || n.inFlight > 0 {
		n.handled++
		if n.handled%eventsPerCheck == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if nextEvent := n.fire(); !n.step(nextEvent) && nextEvent != node.Never {
			n.now = nextEvent
		}
	}
	for end := n.streams.lastByte(); n.now < end; {
		n.runUntil(min(n.fire(), end), time.Time{})
	}
	return nil
}

const eventsPerCheck = 128 // at the real clock, or the context

// runUntil returns false if it has paused, at a real time that is not zero.
// A pause changes nothing: the same events follow in the same order.
func (n *Simulator) runUntil(end time.Duration, pauseAt time.Time) (finished bool) {
	for n.step(end) {
		n.handled++
		if n.handled%eventsPerCheck == 0 && !pauseAt.IsZero() && time.Now().After(pauseAt) {
			return false
		}
	}
	n.now = max(n.now, end)
	return true
}

// fire makes the scheduled changes that are due, spreads the news of them, and returns when there is more to do.
func (n *Simulator) fire() time.Duration {
	for ; len(n.events) > 0; n.events = n.events[1:] {
		event := &n.events[0]
		if event.At > n.now {
			return min(event.At, n.group.Hear(n.now))
		}
		n.change(event.Change, !n.group.Plan.Detects())
	}
	return n.group.Hear(n.now)
}

// Impose makes a change that is no event of the plan's. The routers know of it at once.
func (n *Simulator) Impose(change plan.Change) { n.change(change, true) }

func (n *Simulator) change(change plan.Change, knownAtOnce bool) {
	links, reroute := n.conditions.Apply(n.group.Plan, change)
	for _, link := range links {
		n.reshape(link)
	}
	if reroute && knownAtOnce {
		n.group.Reroute(n.now, n.conditions, n.conditions.Routes(n.group.Plan))
	}
}

// Assume takes on the conditions of a network that has been changed since it was built.
func (n *Simulator) Assume(conditions *plan.Conditions) {
	if conditions.Planned(n.group.Plan) {
		return
	}
	n.conditions = conditions.Clone()
	for link := range n.conditions.Shapes {
		n.reshape(link)
	}
	n.group.Reroute(n.now, n.conditions, n.conditions.Routes(n.group.Plan))
}

func (n *Simulator) reshape(link int) {
	for direction := range 2 {
		l := &n.lanes[2*link+direction]
		l.setShape(n.now, n.conditions.Shapes[link][l.way], n.conditions.Dead(n.group.Plan, link))
	}
}

// Gauges implements control.Dataplane.
func (n *Simulator) Gauges(context.Context) (control.Gauges, error) {
	gauges := control.Gauges{Backend: "virtual", LinkDrops: make([]int64, len(n.lanes)/2)}
	gauges.QueueDrops = make([]int64, len(n.lanes)/2)
	for i := range n.lanes {
		gauges.LinkDrops[i/2] += n.lanes[i].refused + n.lanes[i].lost
		gauges.QueueDrops[i/2] += n.lanes[i].refused
		gauges.Ways = append(gauges.Ways, control.Way{Refused: n.lanes[i].refused})
	}
	return gauges, nil
}

// Endpoints implements control.Dataplane.
func (n *Simulator) Endpoints() []control.Endpoint { return nil }

// Stop implements control.Dataplane.
func (n *Simulator) Stop(context.Context) (control.Report, error) { return n.group.Report(), nil }

// Close frees a huge network's memory at once, so that saving its results needs no more.
func (n *Simulator) Close() error {
	const huge = 10_000
	nodes := len(n.ports)
	*n = Simulator{}
	if nodes > huge {
		runtime.GC()
	}
	return nil
}
