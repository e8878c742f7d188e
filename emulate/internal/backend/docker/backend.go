package docker

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"testbed/emulate/internal/backend"
	"testbed/emulate/internal/control"
	"testbed/emulate/internal/dockerclient"
	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/state"
	"testbed/emulate/internal/supervisor"
	"testbed/internal/logging"
)

// runPrefix starts the folder of a network that lasts for one run. It lies
// beside those of networks that stay up, none of which can have such a name.
const runPrefix = ".run-"

// Backend is the docker runtime.
type Backend struct{}

// Check implements backend.Backend, without asking the daemon.
func (Backend) Check(p *plan.Plan) error {
	_, err := nodeSettings(p)
	return cmp.Or(backend.CheckMemory(p, backend.NamespaceBytes+backend.ProcessBytes(p)), err)
}

// deployment is a network in containers that lasts for one run.
type deployment struct {
	control.Client
	backend.Instance
	unlock func()
}

// Build implements backend.Backend.
func (b Backend) Build(ctx context.Context, p *plan.Plan) (backend.Deployment, error) {
	daemon, err := dockerclient.ConnectLocal(ctx)
	if err != nil {
		return nil, err
	}
	defer daemon.Close()
	// A killed run has no name, so its user may never think of down.
	if _, err := sweep(ctx, daemon); err != nil && ctx.Err() == nil {
		logging.From(ctx).Warnf("clear up after a killed run: %v", err)
	}
	root, err := stateRoot()
	if err != nil {
		return nil, err
	}
	n := &deployment{Instance: backend.Instance{ID: state.NewID()}}
	n.Folder = state.Folder(filepath.Join(root, runPrefix+n.ID))
	n.unlock, err = n.Folder.Lock()
	if err != nil {
		return nil, err
	}
	err = os.WriteFile(n.Folder.Hosts(), nil, 0o644)
	for node := 0; node < len(p.Graph.Nodes) && err == nil; node++ {
		err = os.MkdirAll(n.Folder.Node(node), 0o755)
	}
	var paths supervisor.Paths
	if err == nil {
		n.Client.Client, paths, err = b.Start(ctx, p, n.Instance)
	}
	if err == nil && len(p.Scenario.Containers) > 0 { // then the nodes may hold programs
		err = supervisor.EnableIP.Tell(ctx, n.Client.Client, paths)
	}
	if err != nil {
		return nil, errors.Join(err, n.Close())
	}
	return n, nil
}

// Close returns when the containers are gone.
func (n *deployment) Close() error {
	defer n.unlock()
	if n.Client.Client != nil {
		_ = n.Client.Close() // it may be lost already
	}
	return errors.Join(remove(context.Background(), n.ID), os.RemoveAll(string(n.Folder)))
}

// stateRoot returns the folder of the user's networks, if it has room for a run's sockets.
func stateRoot() (string, error) {
	sibling, err := state.Of(strings.Repeat("x", len(runPrefix)+12))
	return sibling.Root(), err
}

// sweepFolders removes the folders of runs that were killed, and reports whether there were any.
func sweepFolders() (found bool) {
	root, err := stateRoot()
	if err != nil {
		return false // then no run has used it
	}
	entries, _ := os.ReadDir(root)
	for _, entry := range entries {
		folder := state.Folder(filepath.Join(root, entry.Name()))
		// An empty one may be about to be locked.
		_, err := os.Stat(folder.Hosts())
		if err == nil && strings.HasPrefix(entry.Name(), runPrefix) && !folder.Locked() {
			_ = os.RemoveAll(string(folder)) // the next sweep tries again
			found = true
		}
	}
	return found
}
