package routerproc

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/mattn/go-shellwords"

	"testbed/emulate/internal/applications"
	"testbed/emulate/internal/child"
	"testbed/emulate/internal/dataplane/fabric"
	"testbed/emulate/internal/plan"
)

const shell = "/bin/sh"

// startUp is how long a command is watched, at the least, before it counts as having started.
const startUp = time.Second

// containerHost starts programs in the container that this process runs in.
func containerHost(node int) applications.Host {
	return applications.Host{
		Holds: func(other int) bool { return other == node }, Address: fabric.NodeAddress,
		Socket: func(int) string { return Socket }, Folder: Homes, Start: startApplication,
	}
}

// programs are the commands that a scenario starts in a node. They end with its container.
type programs struct {
	settled sync.WaitGroup // each command has ended, or has run for startUp

	mu       sync.Mutex
	failures []error
}

func (p *programs) startAll(loaded *plan.Plan, host applications.Host, node int, lines []string) error {
	host.Folder = filepath.Join(host.Folder, "commands")
	for i, line := range lines {
		command, err := host.Prepare(loaded, node, strconv.Itoa(i), line)
		if err == nil {
			err = p.start(command)
		}
		if err != nil {
			return fmt.Errorf("start the command %q: %w", line, err)
		}
	}
	return nil
}

func (p *programs) start(command applications.Command) error {
	const lastWords = 100 * time.Millisecond // what a command leaves running may keep its output open
	reader, writer, err := os.Pipe()
	if err != nil {
		return err
	}
	defer writer.Close() // the process has its own
	output, copied := &child.Tail{}, make(chan struct{})
	go func() {
		defer close(copied)
		defer reader.Close()
		_, _ = io.Copy(io.MultiWriter(output, os.Stdout), reader) // it ends with the last writer
	}()
	process, err := startApplication(command, writer)
	if err != nil {
		return err
	}
	p.settled.Add(1)
	settle := sync.OnceFunc(p.settled.Done)
	time.AfterFunc(startUp, settle)
	go func() {
		defer settle()
		status := process.Wait()
		if status == 0 {
			return
		}
		p.mu.Lock()
		defer p.mu.Unlock()
		select {
		case <-copied:
		case <-time.After(lastWords):
		}
		failure := fmt.Errorf("the command %q failed (exit status %d)", command.Line, status)
		fmt.Fprintln(os.Stderr, "testbed:", failure) // for docker logs
		p.failures = append(p.failures, fmt.Errorf("%w%s", failure, output.AfterColon()))
	}()
	return nil
}

// application is one of the scenario's applications or commands, in a process group of its own.
type application struct{ *exec.Cmd }

func startApplication(c applications.Command, output *os.File) (applications.Process, error) {
	_, noShell := os.Stat(shell)
	words, err := commandWords(c.Line, noShell == nil)
	if err != nil {
		return nil, err
	}
	command := exec.Command(words[0], words[1:]...)
	command.Env, command.Stdout, command.Stderr = append(os.Environ(), c.Env...), output, output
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

// check tells of every command that has failed, since none is started again.
func (p *programs) check() error {
	p.settled.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	return errors.Join(p.failures...)
}
