package schemes

import (
	"maps"
	"slices"
	"time"

	"testbed/cluster/placement"
	"testbed/node"
	"testbed/node/wire"
	"testbed/schemes/internal/autoplan"
)

const (
	ticksPerRound  = 8
	busyReport     = 96      // bytes that are worth a packet of their own, before the round is over
	bytesPerSample = 3       // about
	maxGathered    = 1 << 24 // bytes of reports that a node holds; more are dropped
)

// autoTree is popdcn-auto's control traffic. It runs along the routes to the
// controller, from neighbour to neighbour, so that a round costs each link of
// that tree one report up and one assignment down. An idle network sends nothing.
type autoTree struct {
	*autoRouter
	controller, parent int
	children           []int
	lead               time.Duration // by which this node acts before the controller
	due                time.Duration // when it next acts

	requests int
	sample   []int
	gathered []byte // reports from here and below

	control *autoController // nil but at the controller
}

// autoController is the state of the router that plans.
type autoController struct {
	planner  *autoplan.Planner
	appetite int           // bytes of reports that are worth a round before its time
	waitsTo  time.Duration // for the routers to say what they hold
	rerouted bool
	busy     bool
}

// followRoutes finds the way to the most central router within reach. Routing
// soon tells all nodes the same, so they agree on it without an election.
func (t *autoTree) followRoutes() {
	const leadPerHop = 2 * time.Millisecond
	routes := t.site.Routes()
	t.controller, t.parent, t.children = wire.Nobody, wire.Nobody, nil
	if neighbours := t.site.Neighbours(); len(neighbours) > 0 && !slices.ContainsFunc(neighbours, t.site.Reaches) {
		t.adopt(appendAssignment(nil, true, nil)) // it is down or alone, and forgets the plan
	} else if i := slices.IndexFunc(t.candidates, t.site.Reaches); i >= 0 {
		t.controller = t.candidates[i]
		t.parent = routes.Next(t.self, t.controller)
		t.lead = routeDelay(routes, t.self, t.controller)*5/4 + leadPerHop*time.Duration(routes.Hops(t.self, t.controller))
		for _, neighbour := range t.site.Neighbours() {
			if routes.Next(neighbour, t.controller) == t.self {
				t.children = append(t.children, neighbour)
			}
		}
	}
	switch {
	case t.controller != t.self:
		t.control = nil
		t.site.Set("tracked_pieces", 0)
	case t.control == nil:
		t.takeControl()
	default:
		t.control.rerouted = true
	}
}

func (t *autoTree) rerouted() {
	before := t.controller
	if t.followRoutes(); t.control != nil && before != t.self {
		t.control.waitsTo = t.site.Now() + t.interval
	}
	t.reportRerouting(t.controller != before)
	t.schedule()
}

func (t *autoTree) takeControl() {
	t.control = &autoController{rerouted: true, planner: autoplan.New(autoplan.Config{
		Pieces: t.pieces, Consumers: t.consumers, Caution: t.caution, ProducerCost: t.producerCost,
	})}
}

// reportRerouting asks for the whole plan. Routers may learn of a change at
// different times, so only the plan that the last one asks for is sure to reach all.
func (t *autoTree) reportRerouting(newController bool) {
	report := autoplan.Report{Node: t.self, Rerouted: true}
	for _, first := range slices.Sorted(maps.Keys(t.directory)) {
		if share := t.directory[first].share; share > 0 && newController {
			report.Holds = append(report.Holds, autoplan.Holding{Piece: int(first), Share: float64(share)})
		}
	}
	t.gather(appendReport(nil, report))
}

// noteRequest keeps an even sample of the requests since the last report.
func (t *autoTree) noteRequest(piece int) {
	if t.requests++; len(t.sample) < t.sampleSize {
		t.sample = append(t.sample, piece)
		t.schedule()
	} else if i := t.site.Rand().IntN(t.requests); i < len(t.sample) {
		t.sample[i] = piece
	}
}

// schedule sets the timer for the end of the round or, if much is waiting, for the next tick.
func (t *autoTree) schedule() {
	waiting, enough := len(t.gathered)+bytesPerSample*len(t.sample), busyReport
	if t.control != nil {
		enough = max(enough, t.control.appetite)
	}
	if waiting == 0 && t.guests.missed == 0 {
		return
	}
	now, period := t.site.Now()+t.lead, t.interval/ticksPerRound
	for ticks := 1; ticks < ticksPerRound && waiting < enough && 2*period <= now; ticks *= 2 {
		period *= 2 // the first rounds are short, since nothing is placed yet
	}
	if due := (now/period+1)*period - t.lead; due < t.due {
		t.due = due
		t.site.After(due-t.site.Now(), func() {
			if t.due == due {
				t.act()
			}
		})
	}
}

func (t *autoTree) act() {
	t.due = node.Never
	if t.requests > 0 || t.guests.missed > 0 {
		missed := t.guests.missed / float64(t.guests.ghostRoom) * t.roomScale()
		t.gather(appendReport(nil, autoplan.Report{Node: t.self, Requests: t.requests, Sample: t.sample, Missed: missed}))
		t.requests, t.sample, t.guests.missed = 0, t.sample[:0], 0
	}
	if t.control != nil {
		t.plan(t.control)
		return
	}
	if t.parent != wire.Nobody && len(t.gathered) > 0 {
		t.site.Send(t.parent, wire.Report, t.gathered)
	}
	t.gathered = t.gathered[:0]
}

// roomScale is how much of this cache's own measure is one of the plan's, which counts equal units, not their bytes.
func (t *autoTree) roomScale() float64 {
	return float64(t.guests.size(0)) / float64(t.pieces.UnitSize(0))
}

func (t *autoTree) gather(reports []byte) {
	if len(t.gathered)+len(reports) <= maxGathered {
		t.gathered = append(t.gathered, reports...)
	}
}

// plan is the controller's round. It waits while the last is still being worked on.
func (t *autoTree) plan(c *autoController) {
	const trackedPerSample = 64 // a round's work on all that is tracked is spread over its requests
	if c.busy || t.site.Now() < c.waitsTo {
		t.schedule()
		return
	}
	reports, routes, rerouted := readReports(t.gathered, t.pieces), t.site.Routes(), c.rerouted
	whole := rerouted || slices.ContainsFunc(reports, func(r autoplan.Report) bool { return r.Rerouted })
	t.gathered, c.busy, c.rerouted = t.gathered[:0], true, false
	var orders []autoplan.Order
	t.site.Compute(func() {
		if rerouted {
			c.planner.SetNetwork(t.reachable(routes))
		}
		orders = c.planner.Plan(reports, whole)
	}, func() {
		if c.busy = false; t.control != c {
			return
		}
		c.appetite = bytesPerSample * max(4*len(t.consumers), c.planner.Tracked()/trackedPerSample)
		t.site.Set("tracked_pieces", float64(c.planner.Tracked()))
		for _, o := range orders {
			t.site.Count("copies_placed", float64(len(o.Added)))
		}
		if whole || len(orders) > 0 {
			t.adopt(appendAssignment(nil, whole, orders))
		}
	})
}

// reachable is the network less the caches that the controller is cut off from.
func (t *autoTree) reachable(routes node.Routes) *placement.Network {
	room := slices.Clone(t.pieces.Room)
	for id := range room {
		if routes.Hops(t.self, id) < 0 {
			room[id] = 0
		}
	}
	return placement.NewNetwork(room, t.consumers, func(from, to int) float64 { return t.cost(routes, from, to) })
}

// hear takes assignments from the parent alone. One that another neighbour sent
// before the routes changed is outdated by the whole plan that follows each change.
func (t *autoTree) hear(from int, class wire.Class, body []byte) {
	if class == wire.Report {
		t.gather(body)
		t.schedule()
	} else if from == t.parent {
		t.adopt(body)
	}
}

func (t *autoTree) adopt(body []byte) {
	var unnamed map[uint64]listing
	whole, orders := readAssignment(body, t.pieces)
	if whole {
		unnamed = maps.Clone(t.directory)
	}
	for o := range orders {
		t.obey(o)
		delete(unnamed, uint64(o.Piece))
	}
	for _, first := range slices.Sorted(maps.Keys(unnamed)) {
		t.list(first, listing{source: wire.Nobody})
	}
	t.site.Set("directory_entries", float64(len(t.directory)))
	for _, child := range t.children {
		t.site.Send(child, wire.Assignment, body)
	}
}
