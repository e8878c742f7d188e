package emulatetest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"testbed/emulate"
	"testbed/schemes"
)

// The first arguments of the test binary, when this package starts it again.
const (
	execRole     = "__test-exec"
	watchdogRole = "__test-watchdog"
)

// statusUnstarted is the exit status of a role that could not do its job.
const statusUnstarted = 125

func table() schemes.Table { return append(schemes.Builtin(), schemes.External()) }

// init is the only code of a test binary that is sure to run before its tests.
func init() {
	emulate.Init(table())
	switch args := os.Args[1:]; {
	case len(args) > 3 && args[0] == execRole:
		exit(execIn(args[1], args[2], args[3:]))
	case len(args) == 2 && args[0] == watchdogRole:
		exit(0, watch(args[1]))
	}
}

func exit(status int, err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		status = statusUnstarted
	}
	os.Exit(status)
}

// execIn has a process to itself, since Live.Exec takes over the standard files and signals.
func execIn(name, node string, args []string) (status int, err error) {
	network, err := emulate.Open(context.Background(), name)
	if err != nil {
		return 0, err
	}
	return network.Exec(context.Background(), node, emulate.Command{Args: args})
}

// startWatchdog starts a process that takes a network down once this one has gone. A test's clean-up
// does not run after a panic in another goroutine, a time-out or a signal.
func startWatchdog(name string) (dismiss func() error, err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	watchdog := exec.Command(self, watchdogRole, name)
	lifeline, err := watchdog.StdinPipe()
	if err != nil {
		return nil, err
	}
	return func() error { return errors.Join(lifeline.Close(), watchdog.Wait()) }, watchdog.Start()
}

func watch(name string) error {
	// A signal to the test's process group must not end this too.
	signal.Ignore(os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
	_, _ = io.Copy(io.Discard, os.Stdin) // any end means that the test has gone
	_, err := emulate.Down(context.Background(), name)
	return err
}
