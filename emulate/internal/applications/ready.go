package applications

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"testbed/emulate/internal/child"
	"testbed/emulate/internal/plan"
)

// Part is a Run in this process or in another.
type Part interface {
	// AwaitReady returns nil once an application is ready in all the nodes that the part holds.
	AwaitReady(ctx context.Context, name string) error
	// Release tells the part that an application is ready in every node of the network.
	Release(ctx context.Context, name string) error
}

// Coordinate lets applications start when those that they come after are ready, until ctx ends.
// A part that is lost, or an application that never gets ready, shows in the outcomes.
func Coordinate(ctx context.Context, p *plan.Plan, parts ...Part) {
	everywhere := func(call func(Part, context.Context, string) error, name string) error {
		var calls errgroup.Group
		for _, part := range parts {
			calls.Go(func() error { return call(part, ctx, name) })
		}
		return calls.Wait()
	}
	for _, name := range awaited(p) {
		go func() {
			if everywhere(Part.AwaitReady, name) == nil {
				_ = everywhere(Part.Release, name)
			}
		}()
	}
}

// awaited lists the applications that others come after.
func awaited(p *plan.Plan) (names []string) {
	for _, a := range p.Scenario.Applications {
		names = append(names, a.After...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// AwaitReady implements Part.
func (r *Run) AwaitReady(ctx context.Context, name string) error {
	for _, in := range r.instances {
		if in.Name != name {
			continue
		}
		select {
		case <-in.ready:
		case <-r.stopped.Done():
			return errors.New("the run has ended")
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// Release implements Part. It may be called once for a name.
func (r *Run) Release(_ context.Context, name string) error {
	if released, ok := r.released[name]; ok {
		close(released)
	}
	return nil
}

// awaitTurn returns when an application may start, or else why it never did.
func (r *Run) awaitTurn(in *instance) (failure string) {
	for _, name := range in.After {
		select {
		case <-r.released[name]:
		case <-r.stopped.Done():
			return "never started, since " + name + " was not ready"
		}
	}
	// A server is of no use until the prefixes that it has just announced have come this far.
	var news time.Duration
	for _, other := range r.plan.Applications {
		if slices.Contains(in.After, other.Name) {
			news = max(news, r.plan.Routes.Delay(other.Node, in.Node))
		}
	}
	if !sleep(r.stopped, max(news, time.Until(r.zero.Add(time.Duration(in.Start))))) {
		return "never started"
	}
	return ""
}

func sleep(ctx context.Context, length time.Duration) (finished bool) {
	select {
	case <-time.After(length):
		return true
	case <-ctx.Done():
		return false
	}
}

// probe repeats an application's ready command until it succeeds. If ctx ends first, it says what was wrong.
func (r *Run) probe(ctx context.Context, in *instance, command Command) (failure string) {
	const firstPause, longestPause = 20 * time.Millisecond, 500 * time.Millisecond
	command.Line = in.Ready
	failure = "never got ready: its ready command did not end"
	for pause := firstPause; sleep(ctx, pause); pause = min(pause*3/2, longestPause) {
		err := r.try(ctx, command, r.host.home(in.Node, in.Name).readyLog())
		if err == nil {
			close(in.ready)
			return ""
		}
		if ctx.Err() == nil {
			failure = "never got ready: its ready command " + err.Error()
		}
	}
	return failure
}

// try runs a command once. Its error quotes the output, for which it needs a file.
func (r *Run) try(ctx context.Context, command Command, logPath string) error {
	log, err := os.Create(logPath)
	if err != nil {
		return notStarted(err)
	}
	defer log.Close()
	process, err := r.host.Start(command, log)
	if err != nil {
		return notStarted(err)
	}
	defer context.AfterFunc(ctx, func() { process.Signal(syscall.SIGKILL) })()
	status := process.Wait()
	if status == 0 {
		return nil
	}
	var output child.Tail
	_, _ = io.Copy(&output, io.NewSectionReader(log, 0, mostOutput)) // whatever can be read will do
	return errors.New(exitedWith(status) + output.AfterColon())
}
