package shard

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan"
	"testbed/node"
)

// Endpoints has operations run on the set, which is their control.Routers.
func (set *Set) Endpoints() []control.Endpoint { return []control.Endpoint{{Routers: set}} }

func (set *Set) shardOf(id int) *Shard {
	for _, s := range set.shards {
		if slices.Contains(s.nodes, id) {
			return s
		}
	}
	return nil
}

// Holds implements control.Routers.
func (set *Set) Holds(id int) bool { return set.shardOf(id) != nil }

// Plan implements control.Routers.
func (set *Set) Plan() *plan.Plan { return set.plan.Load() }

// Err implements control.Routers.
func (set *Set) Err() (err error) {
	for _, s := range set.shards {
		err = cmp.Or(err, s.currentDelegates().err())
	}
	return err
}

// Look implements control.Routers.
func (set *Set) Look(f func(*control.Group)) error { return set.look(f, set.shards...) }

// LookAt implements control.Routers.
func (set *Set) LookAt(id int, f func(*control.Group)) error { return set.look(f, set.shardOf(id)) }

func (set *Set) look(f func(*control.Group), shards ...*Shard) error {
	set.mu.Lock()
	defer set.mu.Unlock()
	for _, s := range shards {
		if err := s.withGroup(func() { f(s.group) }); err != nil {
			return err
		}
	}
	return nil
}

// WhenRunning implements control.Routers. It needs no lock, since no shard runs during virtual time.
func (set *Set) WhenRunning(ctx context.Context, id int, f func(*node.Router, control.Clock)) error {
	s := set.shardOf(id)
	return s.whenRunning(ctx, id, func(r *node.Router, _ time.Duration) { f(r, handler{s}) })
}

func (s handler) Now() time.Duration { return s.now() }

func (s handler) TimeScale() float64 { return s.clock.scale }

var errStopped = errors.New("the routers are stopped")

// whenRunning runs f on the loop's thread, with a node's router. It waits out
// the pause in which one run's routers make way for the next one's.
func (s *Shard) whenRunning(ctx context.Context, id int, f func(r *node.Router, now time.Duration)) error {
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
