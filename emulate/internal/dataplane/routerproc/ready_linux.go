package routerproc

import (
	"context"
	"errors"

	"testbed/emulate/internal/applications"
	"testbed/emulate/internal/rpc"
)

// The calls that make a router's process an applications.Part. Each takes an application's name.
var (
	awaitReadyCall = rpc.Method[string, rpc.None]{Name: "Applications.AwaitReady", Timeout: rpc.Forever}
	releaseCall    = rpc.Method[string, rpc.None]{Name: "Applications.Release"}
)

// AwaitReady implements applications.Part.
func (r *Router) AwaitReady(ctx context.Context, name string) error {
	return awaitReadyCall.Tell(ctx, r.Client.Client, name)
}

// Release implements applications.Part.
func (r *Router) Release(ctx context.Context, name string) error {
	return releaseCall.Tell(ctx, r.Client.Client, name)
}

// onApplications returns the handler that makes a call on the applications that are running.
func (r *process) onApplications(
	call func(*applications.Run, context.Context, string) error,
) func(context.Context, string) error {
	return func(ctx context.Context, name string) error {
		r.mu.Lock()
		running := r.applications
		r.mu.Unlock()
		if running == nil {
			return errors.New("no applications are running")
		}
		return call(running, ctx, name)
	}
}
