package supervisor

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan"
	"testbed/node"
	linkschedule "testbed/topology/schedule"
)

// mover is a schedule's part in a map that moves.
type mover struct {
	motion *plan.Motion
	// The moment in hand. Its new links come up ahead of time, as in plan.LinksDue.
	at           time.Duration
	changes      []linkschedule.Change
	opened       bool
	from         time.Duration // before this, the routers were in virtual time
	moveLateness control.Lateness
}

func (m *mover) takeMoment() {
	m.at, m.changes, m.opened = m.motion.Next(), nil, false
	if m.at != node.Never {
		m.changes = m.motion.Take()
	}
}

// nextMove returns when the links are next to be changed.
func (m *mover) nextMove() time.Duration {
	if m.opened || m.at == node.Never {
		return m.at
	}
	return m.at - plan.MostEventLateness
}

// followMotion moves the links in real time.
func (n *kernelNetwork) followMotion(ctx context.Context, s *schedule, due time.Duration) {
	for due != node.Never && control.Sleep(ctx, time.Duration(float64(due-s.clock())*s.Scale)) == nil {
		n.withLiveLock(func() {
			n.mu.Lock()
			defer n.mu.Unlock()
			if ctx.Err() == nil {
				n.moveUntil(s, max(due, s.clock()))
			}
			due = s.nextMove()
		})
	}
}

// moveUntil makes the changes that are due by a time. However many moments that is, it shapes each link once.
func (n *kernelNetwork) moveUntil(s *schedule, until time.Duration) {
	touched, first, rerouted := map[int]bool{}, s.at, false
	for ; s.at <= until; s.takeMoment() {
		for _, change := range s.changes {
			rerouted = n.plan.MoveReroutes(&change, n.conditions.Move(&change)) || rerouted
			touched[change.Link] = true
		}
	}
	for _, link := range slices.Sorted(maps.Keys(touched)) {
		s.err = cmp.Or(s.err, n.shape(link))
	}
	if rerouted && n.hasIP {
		s.err = cmp.Or(s.err, n.routeIP())
	}
	if first <= until && first >= s.from {
		s.moveLateness.Note(s.now() - first)
	}
	if s.nextMove() <= until {
		s.opened = true
		s.err = cmp.Or(s.err, n.openAhead(s.changes))
	}
}

// openAhead lets the links carry frames that some changes will bring up. No route takes them until then.
func (n *kernelNetwork) openAhead(changes []linkschedule.Change) (err error) {
	var coming []int
	for _, change := range changes {
		if change.Up && n.conditions.Absent[change.Link] {
			coming = append(coming, change.Link)
		}
	}
	if coming == nil {
		return nil
	}
	then := n.conditions.Clone()
	for _, change := range changes {
		then.Move(&change)
	}
	for _, link := range coming {
		err = cmp.Or(err, n.shapeAs(then, link))
	}
	return err
}
