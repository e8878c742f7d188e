package emulate

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"

	"testbed/emulate/internal/backend"
	"testbed/emulate/internal/backend/docker"
	"testbed/emulate/internal/backend/netns"
	"testbed/emulate/internal/backend/swarm"
	"testbed/emulate/internal/backend/virtual"
	"testbed/emulate/internal/dataplane/routerproc"
	"testbed/emulate/internal/nodeexec"
	"testbed/emulate/internal/supervisor"
	"testbed/internal/input"
	"testbed/internal/sandbox"
	"testbed/scenarios/runtimes"
	"testbed/schemes"
)

// backendOf is the one table of back ends.
func backendOf(runtime string) (backend.Backend, error) {
	if b := map[string]backend.Backend{
		runtimes.Virtual: virtual.Backend{},
		runtimes.Netns:   netns.Backend{},
		runtimes.Docker:  docker.Backend{},
		runtimes.Swarm:   swarm.Backend{},
	}[runtime]; b != nil {
		return b, nil
	}
	return nil, input.Errorf("no runtime is named %q; %s", runtime, input.Hint(runtime, runtimes.Names()))
}

func detacherOf(runtime string) (backend.Detacher, error) {
	b, _ := backendOf(runtime)
	if detacher, ok := b.(backend.Detacher); ok {
		return detacher, nil
	}
	return nil, input.Errorf("a network of the %s runtime cannot stay up: "+
		"use --runtime netns or docker, or leave out --detach", runtime)
}

// RemoveLeftovers removes the containers that this user's killed runs have left,
// and returns how many there were. It spares every network that is up.
func RemoveLeftovers(ctx context.Context) (containers int, err error) { return docker.Sweep(ctx) }

// initialized says that Init has run. Without it, a process that was started for a role would
// run the program's main, or all its tests, instead.
var initialized atomic.Bool

var errNoInit = errors.New("this program builds a network without having called emulate.Init: " +
	"put emulate.Init(schemes.Builtin()) first in main or TestMain, or use package emulatetest in tests")

// Init must come first in main, and in the TestMain of tests that build kernel
// networks. Those run this program again in other roles; in such a process Init
// plays the role and exits.
func Init(table schemes.Table) {
	initialized.Store(true)
	sandbox.Init()
	nodeexec.Init()
	if len(os.Args) < 2 {
		return
	}
	var err error
	switch os.Args[1] {
	case supervisor.Argument:
		err = supervisor.Main(table, os.Args[2:])
	case docker.HelperArgument:
		err = docker.HelperMain(os.Args[2:])
	case routerproc.Argument:
		err = routerproc.Main(table, os.Args[2:])
	case swarm.Argument:
		err = swarm.Main(table, backendOf, os.Args[2:])
	default:
		return
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}
