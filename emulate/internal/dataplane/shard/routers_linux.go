package shard

import (
	"context"
	"errors"
	"slices"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan"
	"testbed/node"
)

// routers is a Shard as a control.Routers.
type routers struct{ *Shard }

// Endpoints implements control.Dataplane.
func (s *Shard) Endpoints() []control.Endpoint { return []control.Endpoint{{Routers: routers{s}}} }

func (s routers) Holds(id int) bool  { return slices.Contains(s.nodes, id) }
func (s routers) Plan() *plan.Plan   { return s.set.plan.Load() }
func (s routers) Err() error         { return s.currentDelegates().err() }
func (s routers) Now() time.Duration { return s.now() }
func (s routers) TimeScale() float64 { return s.clock.Scale }

func (s routers) Look(f func(*control.Group)) error {
	s.set.mu.Lock()
	defer s.set.mu.Unlock()
	return s.withGroup(func() { f(s.group) })
}

var errStopped = errors.New("the routers are stopped")

// WhenRunning runs f on the loop's thread, with a node's router. It waits out virtual
// time, and the pause in which one run's routers make way for the next one's.
func (s *Shard) WhenRunning(ctx context.Context, id int, f func(r *node.Router, now time.Duration)) error {
	const timeout, pause = 2 * time.Minute, 5 * time.Millisecond
	for began := time.Now(); time.Since(began) < timeout && ctx.Err() == nil; time.Sleep(pause) {
		done := false
		s.loop.Do(func() {
			if now := s.now(); s.running && now >= 0 {
				f(s.group.Routers[id], now)
				done = true
			}
		})
		if done {
			return nil
		}
	}
	return errStopped
}
