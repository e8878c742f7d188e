package supervisor

import (
	"cmp"
	"context"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan"
	"testbed/linkshape"
	"testbed/linkshape/udploop"
)

// schedule is a run's events, as they change the links. The routers follow the
// same events by themselves, so that none has to wait for a message.
type schedule struct {
	events []plan.Event
	due    []time.Duration // by event, in scenario time
	linkshape.Clock
	cancel func()

	// Guarded by kernelNetwork.mu:
	lateness []time.Duration // of the events so far
	err      error
	mover
	// rowTime is how far a sequential replay has come, or nil. Its clock runs ahead between
	// rows and is then set back, so there the steps bring the events on.
	rowTime *time.Duration
}

func (s *schedule) clock() time.Duration { return s.Scenario(udploop.Now()) }

func (s *schedule) now() time.Duration {
	if s.rowTime != nil {
		return *s.rowTime
	}
	return s.clock()
}

// Start also starts the events and the applications.
func (n *kernelNetwork) Start(ctx context.Context, at time.Duration) error {
	n.mu.Lock()
	clock := linkshape.Clock{Zero: at, Scale: n.timeScale}
	n.fabric.SetClock(clock)
	if n.schedule != nil { // a sequential replay sets the routers' clock back
		n.mu.Unlock()
		return n.Parts.Start(ctx, at)
	}
	s, due := &schedule{events: n.events, Clock: clock}, time.Duration(0)
	for _, event := range s.events {
		due = max(due, n.plan.LinksDue(event))
		s.due = append(s.due, due)
	}
	s.motion, s.from = n.motion, s.clock()
	s.takeMoment()
	firstMove := s.nextMove()
	running, cancel := context.WithCancel(context.Background())
	s.cancel, n.schedule = cancel, s
	n.mu.Unlock()
	go n.follow(running, s)
	go n.followMotion(running, s, firstMove)
	if err := n.Parts.Start(ctx, at); err != nil {
		return err
	}
	n.startApplications(at - udploop.Now())
	return nil
}

func (n *kernelNetwork) follow(ctx context.Context, s *schedule) {
	for _, due := range s.due {
		if control.Sleep(ctx, time.Duration(float64(due-s.clock())*s.Scale)) != nil {
			return
		}
		n.withLiveLock(func() {
			n.mu.Lock()
			defer n.mu.Unlock()
			if ctx.Err() == nil {
				n.changeUntil(s, due)
			}
		})
	}
}

// followRows makes the changes that are due when a step of a sequential replay begins.
func (n *kernelNetwork) followRows(at time.Duration) {
	n.withLiveLock(func() {
		n.mu.Lock()
		defer n.mu.Unlock()
		if s := n.schedule; s != nil {
			s.cancel()
			s.rowTime = &at
			n.moveUntil(s, at)
			n.changeUntil(s, at)
		}
	})
}

// changeUntil makes the changes that are due by a time and have not been made.
func (n *kernelNetwork) changeUntil(s *schedule, until time.Duration) {
	staleIP := false
	for i := len(s.lateness); i < len(s.due) && s.due[i] <= until; i++ {
		change := s.events[i].Change
		s.err = cmp.Or(s.err, n.changeLinks(change))
		s.lateness = append(s.lateness, s.now()-s.due[i])
		staleIP = staleIP || n.hasIP && n.plan.Reroutes(change)
	}
	switch {
	case staleIP && n.plan.RunsHTTP() && n.plan.Detects():
		n.routeIPOnceDetected(s)
	case staleIP:
		s.err = cmp.Or(s.err, n.routeIP())
	}
}

// routeIPOnceDetected is for a workload that travels by IP, which must see an outage as the routers' own packets would.
func (n *kernelNetwork) routeIPOnceDetected(s *schedule) {
	routes := n.conditions.Routes(n.plan)
	time.AfterFunc(time.Duration(n.plan.Scenario.FailureDetection), func() {
		n.mu.Lock()
		defer n.mu.Unlock()
		if n.schedule == s {
			s.err = cmp.Or(s.err, n.fabric.SetRoutes(routes.Link))
		}
	})
}

// endSchedule returns the lateness of the events that are due, whether they have happened or not.
func (n *kernelNetwork) endSchedule() (lateness []time.Duration, err error) {
	s := n.schedule
	if s == nil {
		return nil, nil
	}
	s.cancel()
	n.schedule = nil
	for now := s.now(); len(s.lateness) < len(s.due) && s.due[len(s.lateness)] < now; {
		s.lateness = append(s.lateness, now-s.due[len(s.lateness)])
	}
	return s.lateness, s.err
}

// Stop also ends the events. The applications end first, so that none sees its router fall silent.
func (n *kernelNetwork) Stop(ctx context.Context) (control.Report, error) {
	n.mu.Lock()
	outcomes := n.stopApplications()
	n.mu.Unlock()
	report, err := n.Parts.Stop(ctx)
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.schedule != nil {
		report.Add(&control.Report{MoveLateness: n.schedule.moveLateness})
	}
	lateness, failure := n.endSchedule()
	report.Add(&control.Report{EventLateness: lateness, Applications: outcomes})
	return report, cmp.Or(err, failure)
}
