package routerproc

import (
	"context"
	"fmt"
	"net"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"sync"
	"syscall"
	"time"

	"testbed/emulate/internal/applications"
	"testbed/emulate/internal/control"
	"testbed/emulate/internal/dataplane/shard"
	"testbed/emulate/internal/rpc"
	"testbed/linkshape/udploop"
	"testbed/schemes"
)

// controlDescriptor is a spawned router's end of the socket to its supervisor.
const controlDescriptor = 3

// Main is a router's process, given the arguments after Argument. It returns
// when the supervisor has hung up, and the process must then exit.
func Main(table schemes.Table, args []string) error {
	runtime.GOMAXPROCS(2) // one for packets and one for the rest; each keeps memory of its own
	conn, commands, err := connect(args)
	if err != nil {
		return fmt.Errorf("reach the supervisor: %w", err)
	}
	id, descriptors, err := receive(conn)
	if err != nil {
		return err
	}
	crashLog := os.NewFile(uintptr(descriptors[0]), "crash log")
	var only *shard.Shard
	err = debug.SetCrashOutput(crashLog, debug.CrashOptions{})
	if err == nil {
		only, err = shard.New([]shard.Node{{ID: id, Sockets: descriptors[1:]}})
	}
	if err != nil {
		fmt.Fprintln(crashLog, err)
		return err
	}
	p := &process{Set: shard.NewSet(only), commands: commands, node: id, contained: len(args) >= 2}
	server := control.NewServer(p, &control.Planner{Schemes: table})
	rpc.HandleCommand(server, awaitReadyCall, p.onApplications((*applications.Run).AwaitReady))
	rpc.HandleCommand(server, releaseCall, p.onApplications((*applications.Run).Release))
	control.Check.Guard(server, p, p.programs.check)
	server.Serve(conn)
	return nil
}

// connect returns the connection to the supervisor. A router that joins hands
// over its network namespace, which spares the supervisor the host's processes.
func connect(args []string) (conn *net.UnixConn, commands []string, err error) {
	if len(args) < 2 {
		conn, err = adopt(controlDescriptor)
		return conn, nil, err
	}
	node, err := strconv.Atoi(args[1])
	if err != nil {
		return nil, nil, err
	}
	namespace, err := os.Open("/proc/self/ns/net")
	if err != nil {
		return nil, nil, err
	}
	defer namespace.Close()
	conn, err = net.DialUnix("unix", nil, &net.UnixAddr{Name: args[0]})
	if err != nil {
		return nil, nil, err
	}
	return conn, args[2:], send(conn, node, int(namespace.Fd()))
}

// process is a shard that has its process to itself.
type process struct {
	*shard.Set

	mu       sync.Mutex
	commands []string // not yet started
	programs programs

	node         int
	contained    bool          // so the scenario's applications are this process's to run
	due          *control.Load // whose programs Start is to set off
	applications *applications.Run
}

// gcPercent trades a little CPU time for memory. At Go's default, a heap grows
// to 4 MB before it is first collected, and a router's own data is far less.
const gcPercent = 40

// Load also gives back the memory that planning took.
func (r *process) Load(ctx context.Context, load control.Load) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	defer debug.FreeOSMemory()
	debug.SetGCPercent(gcPercent)
	if _, err := load.Plan.Strategies(); err != nil {
		return err
	}
	load.Plan.ForgetRoutes()
	r.applications.Stop() // of a run whose command was killed
	r.due, r.applications = nil, nil
	if r.contained {
		r.due = &load
	}
	return r.Set.Load(ctx, load)
}

// Start also starts the node's applications and, the first time, its commands.
func (r *process) Start(ctx context.Context, at time.Duration) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if err := r.Set.Start(ctx, at); err != nil {
		return err
	}
	load := r.due
	r.due = nil
	if load == nil {
		return nil
	}
	host := containerHost(r.node)
	host.LiveLogs = load.Idle
	// The commands start only now, so that they find a router at its socket.
	err := r.programs.startAll(load.Plan, host, r.node, r.commands)
	if load.Shell != nil {
		r.applications = applications.Start(load.Plan, host, at-udploop.Now())
	}
	if err == nil && load.Idle && len(r.commands) > 0 { // no Stop will follow to tell of them
		err = r.programs.check()
	}
	r.commands = nil
	return err
}

// Stop also tells of commands that have failed.
func (r *process) Stop(ctx context.Context) (control.Report, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	outcomes := r.applications.Stop()
	report, err := r.Set.Stop(ctx)
	report.Applications, r.applications = outcomes, nil
	if err == nil {
		err = r.programs.check()
	}
	return report, err
}

// Gauges adds this process's CPU time.
func (r *process) Gauges(ctx context.Context) (control.Gauges, error) {
	gauges, err := r.Set.Gauges(ctx)
	gauges.CPU += CPUTime()
	return gauges, err
}

// CPUTime returns what the calling process has used, without its children.
func CPUTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for bad arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
