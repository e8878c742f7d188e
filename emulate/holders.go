package emulate

import (
	"context"
	"os"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/state"
	"testbed/emulate/internal/supervisor"
	"testbed/internal/input"
)

// Command is what Live.Exec runs, with this process's standard files and signals.
type Command struct {
	// Args is the program and its arguments; a shell if it is empty.
	Args []string
}

// holder is a runtime's part in a network that stays up.
type holder interface {
	// start builds the network. It returns the connection to its supervisor, which
	// ends with that connection unless it is told to stay, and how to tell it.
	start(context.Context, *job, state.Folder, state.Record) (*control.Client, supervisor.Stay, error)
	// exec runs a command in a node, and returns its exit status.
	exec(ctx context.Context, folder state.Folder, record state.Record, node int, command Command) (int, error)
	// clear removes whatever outlasts the supervisor, after any end or failed start.
	clear(context.Context, state.Folder, state.Record) error
}

func holderOf(runtime string) (holder, error) {
	switch runtime {
	case "netns":
		return namespaces{}, nil
	case "docker":
		return containers{}, nil
	}
	return nil, input.Errorf("a network of the %s runtime cannot stay up: use --runtime netns or docker, or leave out --detach", runtime)
}

type namespaces struct{}

func (namespaces) start(ctx context.Context, j *job, folder state.Folder, _ state.Record) (*control.Client, supervisor.Stay, error) {
	process, err := supervisor.Start(ctx, supervisor.Build{Spec: j.plan.Spec})
	if err != nil {
		return nil, supervisor.Stay{}, err
	}
	j.opt.log().Infof("rate by tc, delay and loss by %s", process.Backend)
	return process.Client, supervisor.Stay{Dir: string(folder)}, nil
}

func (namespaces) exec(_ context.Context, folder state.Folder, _ state.Record, node int, command Command) (int, error) {
	args := command.Args
	if len(args) == 0 {
		if args = []string{os.Getenv("SHELL")}; args[0] == "" {
			args[0] = "/bin/sh"
		}
	}
	// Inside, the user is root, whose networks would be looked for elsewhere.
	env := append(os.Environ(), "NDN_CLIENT_TRANSPORT=unix://"+folder.NodeSocket(node), state.RootVariable+"="+folder.Root())
	return supervisor.Exec(folder, node, args, env)
}

// clear has nothing to do: the kernel removes all that the supervisor held.
func (namespaces) clear(context.Context, state.Folder, state.Record) error { return nil }
