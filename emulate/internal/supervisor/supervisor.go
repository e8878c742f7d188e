// Package supervisor holds a kernel network. The supervisor is this program run
// again inside new namespaces; it builds the links, hosts the routers, and takes
// its orders over a Unix socket. When it ends, the kernel removes the network.
package supervisor

import (
	"testbed/emulate/internal/plan"
)

// Argument is the first argument of a process that is to be a supervisor.
const Argument = "__supervise"

// Build says which network to build.
type Build struct {
	Spec plan.Spec
	// Join, if not empty, is a socket to listen at for routers that are started
	// elsewhere. Each brings the network namespace that is to be its node.
	Join string
	// Share, if not nil, is the part of the network that this host holds.
	Share *Share
}
