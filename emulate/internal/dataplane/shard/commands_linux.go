package shard

import (
	"context"
	"fmt"
	"net"
	"os"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/rpc"
	"testbed/linkshape/udploop"
)

// command declares an operation that changes a whole set. Once any step in virtual time has ended, it calls
// inSimulation, if that is given and the set is still simulated, and then inShard for all shards at once.
func command[A any](
	name string, timeout time.Duration, inSimulation func(*Set, A) error, inShard func(*Shard, A) error,
) control.Operation[A, rpc.None] {
	run := func(_ context.Context, r control.Routers, call control.Call[A]) (none rpc.None, _ error) {
		set := r.(routers).set
		if r != (routers{set.shards[0]}) { // the first shard acts for all
			return none, nil
		}
		set.mu.Lock()
		defer set.mu.Unlock()
		if set.simulated != nil && inSimulation != nil {
			if err := inSimulation(set, call.Argument); err != nil {
				return none, err
			}
		}
		return none, control.Each(set.shards, func(s *Shard) error {
			s.mu.Lock()
			defer s.mu.Unlock()
			return inShard(s, call.Argument)
		})
	}
	return control.Declare(name, timeout, run)
}

// Apply tells the routers of a change to a link or a router, now. It outlasts the run, as its events do.
var Apply = command("Routers.Apply", rpc.Slow,
	func(set *Set, change plan.Change) error {
		set.simulated.Impose(change)
		return nil
	},
	func(s *Shard, change plan.Change) error {
		if change.Absent != nil { // the plan's timers allow for that
			return s.withGroup(func() { s.change(s.now(), change, true) })
		}
		var after *plan.Conditions
		var events []plan.Event
		if err := s.withGroup(func() { after, events = s.conditions.Clone(), s.events }); err != nil {
			return err
		}
		// The new routes and timers take long to work out, so that is done away from the loop.
		if _, reroute := after.Apply(s.group.Plan, change); reroute {
			s.group.Plan.Foresee(after, events, s.nodes)
		}
		timers := s.group.Plan.TimersFrom(after, events)
		return s.withGroup(func() {
			if s.started { // packets may still be on the links as they were
				timers = timers.Max(s.group.Timers)
			}
			s.group.SetTimers(timers)
			s.change(s.now(), change, true)
		})
	})

// Resume lets stopped routers go on, with all that they hold, at time scale 1 and with no workload.
var Resume = command("Routers.Resume", time.Minute,
	func(set *Set, _ rpc.None) error { // the run was killed in virtual time
		now, _ := set.simulated.Clock(context.Background()) // a simulation's cannot fail
		return set.handOver(udploop.Now() - time.Duration(float64(now)*set.shards[0].clock.Scale))
	},
	func(s *Shard, _ rpc.None) error {
		return s.withGroup(func() {
			now := s.now()
			s.clock.Zero, s.clock.Scale, s.running = udploop.Now()-now, 1, true
			s.events, s.motion, s.sequential = nil, nil, nil
			s.describeLinks()
			s.group.EndRun(now)
			if !s.started {
				s.started = true
				s.group.Start()
			}
		})
	})

// Listen opens each node's socket for applications, at the path of its number. It needs no Load first.
var Listen = command("Routers.Listen", time.Minute, nil, func(s *Shard, paths []string) error {
	for _, id := range s.nodes {
		listener, err := net.Listen("unix", paths[id])
		if err == nil {
			s.listeners = append(s.listeners, listener)
			// The folders above keep other users out. In a container, programs may run as anyone.
			err = os.Chmod(paths[id], 0o666)
		}
		if err != nil {
			return fmt.Errorf("open a socket for applications: %w", err)
		}
		go Accept(listener, func(conn net.Conn) { s.serveApp(id, conn) })
	}
	return nil
})
