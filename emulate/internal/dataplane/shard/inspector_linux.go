package shard

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"testbed/emulate/internal/control"
	"testbed/linkshape/udploop"
	"testbed/node"
	"testbed/node/wire"
)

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

// Inspect implements control.Inspector. Like Probe, it fails if any node's forwarder has.
func (s *Shard) Inspect(_ context.Context, id int) (view *control.View, err error) {
	if err := s.currentDelegates().err(); err != nil || !slices.Contains(s.nodes, id) {
		return nil, err
	}
	err = s.withGroup(func() {
		r := s.group.Routers[id]
		view = &control.View{Status: r.Status(), Tables: r.Tables()}
		if d := s.currentDelegates()[id]; d != nil {
			view.Forwarder = d.config.Program
			if !d.mapped {
				view.Tables = node.Tables{} // the routes are the daemon's
			}
		}
	})
	return view, err
}

// Probe implements control.Inspector.
func (s *Shard) Probe(ctx context.Context, probe control.Probe) (*control.Answer, error) {
	if err := s.currentDelegates().err(); err != nil || !slices.Contains(s.nodes, probe.Node) {
		return nil, err
	}
	in := &wire.Packet{}
	in.SetInterest(probe.Name, rand.Uint32(), probe.Lifetime)
	err := in.SetSelectors(probe.CanBePrefix, probe.MustBeFresh)
	if err != nil {
		return nil, err
	}
	answers := make(chan *control.Answer, 1)
	var face node.Face
	var timeout time.Duration
	err = s.whenRunning(ctx, probe.Node, func(r *node.Router, sent time.Duration) {
		timeout = time.Duration(float64(probe.Lifetime) * s.clock.scale)
		face = r.Attach(func(p *wire.Packet) {
			if len(answers) == 0 {
				answers <- &control.Answer{
					Nack: p.Nack, Name: bytes.Clone(p.Name()), Bytes: len(p.Content()),
					From: p.Origin, Hops: int(p.Hops), Hit: p.Is(wire.Hit), Joined: p.Is(wire.Joined),
					Latency: s.now() - sent,
				}
			}
		})
		r.Probe(sent, face, in)
	})
	if err != nil {
		return nil, err
	}
	answer := &control.Answer{TimedOut: true}
	select {
	case answer = <-answers:
	case <-ctx.Done():
	case <-time.After(timeout):
	}
	return answer, s.whenRunning(context.WithoutCancel(ctx), probe.Node, func(r *node.Router, now time.Duration) {
		r.Detach(now, face)
	})
}

// Steps implements control.Inspector.
func (s *Shard) Steps(context.Context) (steps []node.Step, err error) {
	err = s.withGroup(func() { steps = s.group.Meter.TakeSteps() })
	return steps, err
}

// Count implements control.Inspector.
func (s *Shard) Count(context.Context) (report control.Report, err error) {
	err = s.withGroup(func() { report = s.group.Report() })
	return report, err
}

// Resume implements control.Inspector.
func (s *Shard) Resume(context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.withGroup(func() {
		now := s.now()
		reading := udploop.Now()
		s.clock, s.running = clock{zero: reading - now, scale: 1}, true
		s.events, s.sequential = nil, nil
		s.describeLinks()
		s.group.EndRun(now)
		if !s.started {
			s.started = true
			s.group.Start()
		}
	})
}
