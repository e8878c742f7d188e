package netns

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"testbed/emulate/internal/backend"
	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/rpc"
	"testbed/emulate/internal/supervisor"
	"testbed/internal/input"
	"testbed/internal/logging"
	"testbed/internal/sandbox"
)

// process is a supervisor, as its parent sees it.
type process struct {
	control.Client
	command *exec.Cmd
	stderr  bytes.Buffer
	ended   chan struct{}
}

// Build implements backend.Backend.
func (Backend) Build(ctx context.Context, p *plan.Plan) (backend.Deployment, error) {
	return start(ctx, p)
}

// Start implements backend.Detacher.
func (Backend) Start(ctx context.Context, p *plan.Plan, in backend.Instance) (*rpc.Client, supervisor.Paths, error) {
	if err := checkDescriptors(p, true); err != nil {
		return nil, supervisor.Paths{}, err
	}
	child, err := start(ctx, p)
	return child.Client.Client, supervisor.Paths{Folder: in.Folder}, err
}

func start(ctx context.Context, p *plan.Plan) (*process, error) {
	child := &process{command: sandbox.Command(supervisor.Argument), ended: make(chan struct{})}
	if err := child.launch(); err != nil {
		return child, explainFromProbe(ctx, err)
	}
	logging.From(ctx).WithField("pid", child.command.Process.Pid).Debug("started the supervisor")
	delayBy, err := supervisor.Build.Call(ctx, child.Client.Client, supervisor.Config{Spec: p.Spec})
	if err != nil {
		_ = child.Close()
		return child, explainFromProbe(ctx, fmt.Errorf("build the network: %w", err))
	}
	logging.From(ctx).Infof("%d namespaces and %d links are up; rate by tc, delay and loss by %s",
		len(p.Ends), len(p.Shapes), delayBy)
	return child, nil
}

// explainFromProbe prefers what the host lacks, with its remedy, to the error that followed from it.
func explainFromProbe(ctx context.Context, err error) error {
	if ctx.Err() != nil || input.IsBad(err) {
		return cmp.Or(ctx.Err(), err)
	}
	if _, lack := sandbox.Probe(ctx); lack != nil {
		return lack
	}
	return err
}

func (p *process) launch() error {
	pair, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, 0)
	if err != nil {
		return fmt.Errorf("make the supervisor's socket: %w", err)
	}
	ours, theirs := os.NewFile(uintptr(pair[0]), "control"), os.NewFile(uintptr(pair[1]), "control")
	defer ours.Close()
	defer theirs.Close()
	p.command.ExtraFiles, p.command.Stderr = []*os.File{theirs}, &p.stderr
	p.command.WaitDelay = time.Second // a router that is stopped keeps the pipe open
	// Ctrl-C reaches only the parent, which first saves what was measured, and a
	// network that stays up outlasts the terminal.
	p.command.SysProcAttr.Setsid = true
	if err := sandbox.Start(p.command); err != nil {
		return fmt.Errorf("start the supervisor: %w", err)
	}
	go func() {
		_ = p.command.Wait() // explain reads the state
		close(p.ended)
	}()
	conn, err := net.FileConn(ours)
	if err != nil {
		return err
	}
	p.Client.Client = rpc.NewClient(conn, "the supervisor")
	p.Explain = p.explain
	return nil
}

func (p *process) explain(err error) error {
	if !errors.Is(err, rpc.ErrLost) {
		return err
	}
	_ = p.Close()
	return fmt.Errorf("%w: the supervisor ended (%s)\n%s",
		err, p.command.ProcessState, strings.TrimSpace(p.stderr.String()))
}

// Close takes the network down. It kills a supervisor that does not end by itself.
func (p *process) Close() error {
	_ = p.Client.Close() // it may be closed already
	defer time.AfterFunc(4*time.Second, func() { _ = p.command.Process.Kill() }).Stop()
	<-p.ended
	return nil
}
