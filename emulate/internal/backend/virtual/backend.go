// Package virtual is the runtime that simulates the whole run.
package virtual

import (
	"context"

	"testbed/emulate/internal/backend"
	"testbed/emulate/internal/dataplane/simulator"
	"testbed/emulate/internal/plan"
)

// Backend is the virtual runtime.
type Backend struct{}

// Check implements backend.Backend.
func (Backend) Check(p *plan.Plan) error { return backend.CheckMemory(p, 0) }

// Build implements backend.Backend. All the work is in Load.
func (Backend) Build(context.Context, *plan.Plan) (backend.Deployment, error) {
	return &simulator.Simulator{}, nil
}
