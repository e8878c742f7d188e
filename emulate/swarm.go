package emulate

import (
	"context"

	"testbed/emulate/internal/backend/swarm"
	"testbed/emulate/internal/driver"
	"testbed/emulate/internal/plan"
	"testbed/internal/input"
	"testbed/internal/logging"
	"testbed/results"
	"testbed/scenarios"
	"testbed/scenarios/runtimes"
)

// Swarm sends whole runs to the hosts of a Docker Swarm. It is safe for
// concurrent use, and the caller closes it.
type Swarm struct{ swarm *swarm.Swarm }

// ConnectSwarm finds the swarm that the user's Docker daemon manages. Nothing
// is made there before the first run. Of the options it uses the log.
func ConnectSwarm(ctx context.Context, opt Options) (*Swarm, error) {
	if !initialized.Load() {
		return nil, errNoInit
	}
	connected, err := swarm.Connect(logging.With(ctx, opt.Log))
	if err != nil {
		return nil, err
	}
	return &Swarm{swarm: connected}, nil
}

// Room returns how many runs of a runtime the swarm takes at once: one for each
// host, or for each core if they are virtual.
func (w *Swarm) Room(runtime string) (runs int) {
	if !runtimes.Of(runtime).Simulated {
		return len(w.swarm.Nodes)
	}
	for _, node := range w.swarm.Nodes {
		runs += node.Cores
	}
	return runs
}

// Check returns the error that Run would give before it sends anything.
func (w *Swarm) Check(ctx context.Context, s *scenarios.Scenario, opt Options) error {
	_, err := prepareToSend(ctx, s, opt)
	return err
}

func prepareToSend(ctx context.Context, s *scenarios.Scenario, opt Options) (*driver.Job, error) {
	if !runtimes.Of(s.Runtime).Portable() {
		return nil, input.Errorf("%s: a swarm's host makes netns and virtual runs, not %s: "+
			"choose one of those, or leave out --swarm", s.Where("runtime"), s.Runtime)
	}
	if s.SchemeCommand() != "" {
		return nil, input.Errorf("%s: a swarm's hosts lack an external scheme's program: leave out --swarm",
			s.Where("scheme"))
	}
	opt.Progress = nil
	ctx, options := opt.forDriver(ctx)
	// the host that gets it sees whether it fits
	return driver.Prepare(ctx, s, options, func(*plan.Plan) error { return nil })
}

// Run is the package's Run on a host that has room, and on another if that one
// is lost. It reports no progress, and no partial run.
func (w *Swarm) Run(ctx context.Context, s *scenarios.Scenario, opt Options) (*results.Run, error) {
	j, err := prepareToSend(ctx, s, opt)
	if err == nil {
		err = j.Settle(ctx)
	}
	if err != nil {
		return nil, err
	}
	run, err := w.swarm.Run(ctx, j)
	return run, judge(s, run, err)
}

// ErrNoSwarm marks a failure of Swarm.Run that every later run would share.
var ErrNoSwarm = swarm.ErrUnusable

// Close removes all that the runs made from the swarm.
func (w *Swarm) Close() error { return w.swarm.Close() }
