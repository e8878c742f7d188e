package routerproc

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"

	"github.com/mattn/go-shellwords"

	"testbed/emulate/internal/applications"
	"testbed/emulate/internal/child"
)

const shell = "/bin/sh"

// programs are the commands that a scenario starts in a node. They end with its container.
type programs struct {
	mu       sync.Mutex
	failures []error
}

func (p *programs) start(line string) error {
	_, noShell := os.Stat(shell)
	words, err := commandWords(line, noShell == nil)
	if err != nil {
		return fmt.Errorf("the command %q: %w", line, err)
	}
	command, output := exec.Command(words[0], words[1:]...), &child.Tail{}
	command.Stdout = io.MultiWriter(output, os.Stdout)
	command.Stderr = command.Stdout
	if err := command.Start(); err != nil {
		return fmt.Errorf("start the command %q: %w", line, err)
	}
	go func() {
		if err := command.Wait(); err != nil {
			fmt.Fprintf(os.Stderr, "testbed: the command %q failed: %v\n", line, err) // for docker logs
			p.mu.Lock()
			defer p.mu.Unlock()
			p.failures = append(p.failures, fmt.Errorf("the command %q failed (%w)%s", line, err, output.AfterColon()))
		}
	}()
	return nil
}

// application is one of the scenario's applications, in a process group of its own.
type application struct{ *exec.Cmd }

func startApplication(_ int, line string, env []string, output *os.File) (applications.Process, error) {
	_, noShell := os.Stat(shell)
	words, err := commandWords(line, noShell == nil)
	if err != nil {
		return nil, err
	}
	command := exec.Command(words[0], words[1:]...)
	command.Env, command.Stdout, command.Stderr = append(os.Environ(), env...), output, output
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	return application{command}, command.Start()
}

func (a application) Wait() int {
	_ = a.Cmd.Wait() // the status tells
	return child.Status(a.ProcessState)
}

func (a application) Signal(signal syscall.Signal) {
	_ = syscall.Kill(-a.Process.Pid, signal) // the group may be empty by now
}

// commandWords leaves a line to the shell, or splits it where there is none.
func commandWords(line string, hasShell bool) ([]string, error) {
	if hasShell {
		return []string{shell, "-c", line}, nil
	}
	parser := shellwords.NewParser()
	words, err := parser.Parse(line)
	switch {
	case err != nil:
		return nil, err
	case parser.Position >= 0 || strings.Contains(line, "$"):
		return nil, errors.New("it needs a shell, and the image has no " + shell)
	case len(words) == 0:
		return nil, errors.New("it is empty")
	}
	return words, nil
}

func (p *programs) takeFailures() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	err := errors.Join(p.failures...)
	p.failures = nil
	return err
}
