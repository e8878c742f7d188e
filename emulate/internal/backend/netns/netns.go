// Package netns is the runtime whose nodes are network namespaces. Their
// supervisor is a child process, in a sandbox that needs no root.
package netns

import (
	"context"

	"testbed/emulate/internal/backend"
	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/rpc"
	"testbed/internal/sandbox"
)

// Backend is the netns runtime.
type Backend struct{}

// Check implements backend.Backend.
func (Backend) Check(p *plan.Plan) error {
	perNode := backend.NamespaceBytes
	if p.Scenario.Processes == "per-node" {
		perNode += backend.ProcessBytes(p)
	}
	if err := backend.CheckMemory(p, perNode); err != nil {
		return err
	}
	return checkDescriptors(p, p.Scenario.HasRealTimePrograms())
}

// checkDescriptors counts the supervisor's. If it serves applications, each router listens at one more socket.
func checkDescriptors(p *plan.Plan, serves bool) error {
	perNode := 0
	if serves || p.Scenario.Processes == "per-node" { // a process takes three, and spares its two or more sockets
		perNode = 1
	}
	return sandbox.CheckDescriptors(len(p.Graph.Nodes), len(p.Graph.Links), perNode)
}

// Watch implements backend.Detacher. The supervisor knows all that there is to know.
func (Backend) Watch(context.Context, backend.Instance, *rpc.Client) error { return nil }

// Clear implements backend.Detacher. The kernel removes all that the supervisor held.
func (Backend) Clear(context.Context, backend.Instance) error { return nil }
