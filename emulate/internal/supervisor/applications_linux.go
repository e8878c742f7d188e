package supervisor

import (
	"context"
	"os"
	"slices"
	"time"

	"testbed/emulate/internal/applications"
	"testbed/emulate/internal/control"
	"testbed/emulate/internal/nodeexec"
	"testbed/emulate/internal/state"
)

// programs is what a network keeps for the sake of other programs than testbed.
type programs struct {
	inContainers bool         // whose routers run the applications themselves
	scratch      string       // a folder that goes with the network; empty until one is needed
	folder       state.Folder // of the nodes' sockets and the hosts file, once they exist

	due      *control.Load // whose applications Start is to set off
	running  *applications.Run
	commands *nodeexec.PIDNamespace // of those applications
}

// prepareForPrograms gives a run's forwarders a folder, and its applications their sockets and IP routes.
func (n *kernelNetwork) prepareForPrograms(ctx context.Context, load *control.Load) (err error) {
	n.stopApplications()
	n.due = nil
	if n.inContainers || !load.Plan.Scenario.HasRealTimePrograms() {
		return nil
	}
	if n.scratch == "" {
		n.scratch, err = os.MkdirTemp("", "testbed-run-")
		if err != nil {
			return err
		}
	}
	load.Scratch = n.scratch
	if load.Shell == nil {
		return nil
	}
	n.due = load
	if n.folder != "" {
		return nil
	}
	folder := state.Folder(n.scratch)
	for id := range load.Plan.Ends {
		if err := os.MkdirAll(folder.Node(id), 0o700); err != nil {
			return err
		}
	}
	return n.serveApps(ctx, Paths{Folder: folder})
}

// startApplications sets off the run's applications, whose time 0 is a while from now.
func (n *kernelNetwork) startApplications(untilZero time.Duration) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.due == nil {
		return
	}
	load, commands := n.due, new(nodeexec.PIDNamespace)
	names := hostNames(load.Plan.Graph)
	start := func(node int, line string, env []string, output *os.File) (applications.Process, error) {
		nothing, err := os.Open(os.DevNull)
		if err != nil {
			return nil, err
		}
		defer nothing.Close()
		env = slices.Concat(env, []string{"NDN_CLIENT_TRANSPORT=unix://" + n.folder.NodeSocket(node)})
		request := load.Shell.With([]string{"/bin/sh", "-c", line}, env)
		return n.startIn(node, names[node][0], commands, request, []*os.File{nothing, output, output})
	}
	n.due, n.commands = nil, commands
	n.running = applications.Start(load.Plan, func(int) bool { return true }, untilZero, start)
}

// startIn starts a command in a node, once the network serves applications.
func (n *kernelNetwork) startIn(node int, hostname string, commands *nodeexec.PIDNamespace, request nodeexec.Request,
	files []*os.File) (process *nodeexec.Process, err error) {
	err = n.fabric.WithNamespace(node, func(namespace *os.File) error {
		process, err = commands.Start(request,
			nodeexec.Node{Network: namespace, Hostname: hostname, Hosts: n.folder.Hosts()}, files)
		return err
	})
	return process, err
}

func (n *kernelNetwork) stopApplications() []applications.Outcome {
	outcomes := n.running.Stop()
	if n.commands != nil {
		n.commands.Close()
	}
	n.running, n.commands = nil, nil
	return outcomes
}

// removeScratch is the last thing that a network does. Its forwarders end with the process.
func (n *kernelNetwork) removeScratch() {
	if n.scratch != "" {
		_ = os.RemoveAll(n.scratch) // nobody is left to tell
	}
}
