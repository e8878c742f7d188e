package host

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"testbed/emulate/internal/control"
	"testbed/node"
	"testbed/node/wire"
)

var errStopped = errors.New("the routers are stopped")

// whenRunning runs f on the loop's thread, with a node's router. It waits out
// the pause in which one run's routers make way for the next one's.
func (h *Host) whenRunning(id int, f func(r *node.Router, now time.Duration)) error {
	const patience, pause = 2 * time.Minute, 5 * time.Millisecond
	for began := time.Now(); time.Since(began) < patience; time.Sleep(pause) {
		done := false
		h.loop.Do(func() {
			if now := h.now(); h.running && now >= 0 {
				f(h.group.Routers[id], now)
				done = true
			}
		})
		if done {
			return nil
		}
	}
	return errStopped
}

// Look implements control.Interior.
func (h *Host) Look(id int) (view *control.View, err error) {
	if slices.Contains(h.nodes, id) {
		err = h.withGroup(func() {
			r := h.group.Routers[id]
			view = &control.View{Status: r.Status(), Tables: r.Tables()}
		})
	}
	return view, err
}

// Probe implements control.Interior.
func (h *Host) Probe(probe control.Probe) (*control.Answer, error) {
	if !slices.Contains(h.nodes, probe.Node) {
		return nil, nil
	}
	in, err := node.NewInterest(probe.Name, probe.CanBePrefix, probe.MustBeFresh, rand.Uint32(), probe.Lifetime)
	if err != nil {
		return nil, err
	}
	answers := make(chan *control.Answer, 1)
	var face node.Face
	var patience time.Duration
	err = h.whenRunning(probe.Node, func(r *node.Router, sent time.Duration) {
		patience = time.Duration(float64(probe.Lifetime) * h.clock.scale)
		face = r.Attach(func(p *wire.Packet) {
			if len(answers) == 0 {
				answers <- &control.Answer{
					Nack: p.Nack, Name: bytes.Clone(p.Name()), Bytes: len(p.Content()), From: p.Origin, Hops: int(p.Hops),
					Hit: p.Is(wire.Hit), Joined: p.Is(wire.Joined), Latency: h.now() - sent,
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
	case <-time.After(patience):
	}
	return answer, h.whenRunning(probe.Node, func(r *node.Router, now time.Duration) { r.Detach(now, face) })
}

// Steps implements control.Interior.
func (h *Host) Steps() (steps []node.Step, err error) {
	err = h.withGroup(func() { steps = h.group.Meter.TakeSteps() })
	return steps, err
}

// Count implements control.Interior.
func (h *Host) Count() (report control.Report, err error) {
	err = h.withGroup(func() { report = h.group.Report() })
	return report, err
}

// Resume implements control.Interior.
func (h *Host) Resume() error {
	return h.withGroup(func() {
		now := h.now()
		reading, _ := h.Clock()
		h.clock, h.running = clock{zero: reading - now, scale: 1}, true
		if h.group.Rest(now); !h.started {
			h.started = true
			h.group.Start()
		}
	})
}
