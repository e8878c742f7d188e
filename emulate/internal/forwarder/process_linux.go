package forwarder

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"

	"testbed/emulate/internal/child"
)

// process is a running forwarder or routing daemon.
type process struct {
	program
	command *exec.Cmd
	log     child.Tail
	ended   chan struct{}
}

// start writes a program's configuration and starts it in the node.
func start(p program, s settings) (*process, error) {
	path, err := exec.LookPath(p.command[0])
	if err != nil {
		return nil, fmt.Errorf("%s is not in PATH (%s): install it from %s, or give the node an image that has it",
			p.command[0], os.Getenv("PATH"), p.source)
	}
	text, err := p.configuration(s)
	if err != nil {
		return nil, err
	}
	file := filepath.Join(s.Dir, p.file)
	if err := os.WriteFile(file, text, 0o600); err != nil {
		return nil, err
	}
	running := &process{
		program: p, command: exec.Command(path, append(p.command[1:], file)...), ended: make(chan struct{}),
	}
	c := running.command
	c.Dir, c.Stdout, c.Stderr = s.Dir, &running.log, &running.log
	c.Env = append(os.Environ(),
		"HOME="+s.Dir, "NDN_CLIENT_TRANSPORT=unix://"+s.Socket, "NDN_CLIENT_PIB=pib-memory:",
		"NDN_CLIENT_TPM=tpm-memory:")
	c.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	started := make(chan error)
	go func() {
		defer close(running.ended)
		// The kernel sends Pdeathsig when the thread that forked ends, so that thread does the waiting.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := s.enter(func() error {
			if err := c.Start(); err != nil {
				return err
			}
			started <- nil
			_ = c.Wait() // failure reads the status
			return nil
		})
		if c.Process == nil {
			started <- err
		}
	}()
	if err := <-started; err != nil {
		return nil, fmt.Errorf("start %s: %w", path, err)
	}
	return running, nil
}

func (c *Config) enter(work func() error) error {
	if c.Enter == nil {
		return work()
	}
	return c.Enter(work)
}

func (p *process) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// stop kills the process, which has nothing to save, and whatever it started.
func (p *process) stop() {
	if !p.hasEnded() {
		_ = syscall.Kill(-p.command.Process.Pid, syscall.SIGKILL) // it may just have ended
	}
	<-p.ended
}

// failure returns an error with the process's log. If the process has ended, that is the error.
func (p *process) failure(err error) error {
	if p.hasEnded() {
		err = errors.New("ended with " + p.command.ProcessState.String())
	}
	if log := p.log.String(); log != "" {
		return fmt.Errorf("%s %w. Its log:\n  %s", p.name, err, strings.ReplaceAll(log, "\n", "\n  "))
	}
	return fmt.Errorf("%s %w, and logged nothing", p.name, err)
}
