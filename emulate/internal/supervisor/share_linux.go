package supervisor

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/dataplane/fabric"
	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/rpc"
	"testbed/internal/sandbox"
)

// hostTimeout is how long two hosts may take to hear each other, once both are built.
const hostTimeout = 15 * time.Second

func (s *Share) checkDescriptors(p *plan.Plan) error {
	nodes, ends := 0, 0
	for id := range p.Ends {
		if s.holds(id) {
			nodes, ends = nodes+1, ends+len(p.Ends[id])
		}
	}
	return sandbox.CheckDescriptors(nodes, (ends+1)/2, 0)
}

// healthMonitor is a network that remembers its counters at the end of the warm-up.
type healthMonitor struct {
	*kernelNetwork
	now      atomic.Int64 // scenario time
	warm     *control.Gauges
	warmCuts []fabric.CutStats
}

func (m *healthMonitor) Load(ctx context.Context, load control.Load) error {
	m.now.Store(0)
	m.warm = nil
	return m.kernelNetwork.Load(ctx, load)
}

func (m *healthMonitor) Advance(ctx context.Context, step control.Step) (control.Progress, error) {
	progress, err := m.kernelNetwork.Advance(ctx, step)
	m.now.Store(int64(progress.Now))
	return progress, err
}

func (m *healthMonitor) Gauges(ctx context.Context) (control.Gauges, error) {
	gauges, err := m.kernelNetwork.Gauges(ctx)
	if err == nil && m.warm == nil && time.Duration(m.now.Load()) >= m.plan.From() {
		m.warm, m.warmCuts = &gauges, m.fabric.Cuts()
	}
	return gauges, err
}

// health is empty if the warm-up has not ended.
func (m *healthMonitor) health(ctx context.Context) (health Health, err error) {
	now, err := m.kernelNetwork.Gauges(ctx)
	if err != nil || m.warm == nil {
		return health, err
	}
	since := now.Since(m.warm)
	health.Lateness, health.Drops = since.LinkLateness.Mean()+since.RouterLateness.Mean(), since.HostDrops
	for i, cut := range m.fabric.Cuts() {
		warm := m.warmCuts[i]
		frames := int64(cut.Frames - warm.Frames)
		health.Cuts = append(health.Cuts, Cut{cut.Link, frames, (cut.Late - warm.Late) / time.Duration(max(frames, 1)),
			cut.Between})
	}
	return health, nil
}

func (s *service) awaitHosts(context.Context, rpc.None) error {
	if unheard := s.network.fabric.AwaitHosts(hostTimeout); len(unheard) > 0 {
		return fmt.Errorf("no packet crosses to host %s and back: "+
			"open UDP 4789, and TCP and UDP 7946, between all hosts", s.share.Names[unheard[0]])
	}
	return nil
}
