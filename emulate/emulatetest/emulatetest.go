// Package emulatetest brings a network up for a Go test, and takes it down however the test ends.
//
// Importing it is enough: a test needs no TestMain and no call of emulate.Init. In exchange, networks
// have only the built-in schemes. A test binary with Go schemes of its own uses package emulate instead.
package emulatetest

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/goccy/go-yaml"
	"github.com/sirupsen/logrus"

	"testbed/emulate"
	"testbed/emulate/internal/dockerclient"
	"testbed/emulate/internal/state"
	"testbed/internal/sandbox"
	"testbed/internal/testenv"
	"testbed/results"
	"testbed/scenarios"
	"testbed/scenarios/runtimes"
)

// Network is up until its test ends. Its methods take a node's id or unique label, and end the
// test on an error, so only the test's own goroutine may call them.
type Network struct {
	// Name is what testbed's commands know it by.
	Name string
	// Live offers the other operations, such as Fetch and Capture.
	Live *emulate.Live

	t testing.TB
}

// Up builds what `testbed up SCENARIO --detach` would, with each of sets as a --set KEY=VALUE.
// The scenario's commands are allowed to run.
//
// Where the host cannot build the network, Up skips the test and says why. It fails instead if the
// variable TESTBED_REQUIRE lists what is lacking: namespaces, docker, or both with a comma.
func Up(t testing.TB, scenario string, sets ...string) *Network {
	t.Helper()
	n := &Network{Name: "test-" + state.NewID(), t: t}
	s, err := scenarios.Load(scenario, scenarios.Options{Sets: sets, Schemes: table()})
	n.must(err)
	need(t, runtimes.Of(s.Runtime))
	dismiss, err := startWatchdog(n.Name)
	n.must(err)
	t.Cleanup(func() {
		_, err := emulate.Down(context.Background(), n.Name)
		if err := errors.Join(err, dismiss()); err != nil {
			t.Error(err)
		}
	})
	_, err = emulate.Detach(t.Context(), s, emulate.Detached{Name: n.Name}, n.options())
	n.must(err)
	n.Live, err = emulate.Open(t.Context(), n.Name)
	n.must(err)
	return n
}

func need(t testing.TB, runtime runtimes.Traits) {
	t.Helper()
	if !runtime.Containers {
		_, lack := sandbox.Probe(t.Context())
		testenv.Need(t, "namespaces", lack)
		return
	}
	daemon, lack := dockerclient.ConnectLocal(t.Context())
	testenv.Need(t, "docker", lack)
	_ = daemon.Close() // it has answered
}

func (n *Network) options() emulate.Options {
	log := logrus.New()
	log.Out, log.Level = n.t.Output(), logrus.WarnLevel
	return emulate.Options{Schemes: table(), AllowCommands: true, Log: log}
}

func (n *Network) must(err error) {
	n.t.Helper()
	if err != nil {
		n.t.Fatal(err)
	}
}

// Command returns a command that will run in a node, for a server or for input of your own.
// It is asked to stop when the test ends.
func (n *Network) Command(node, program string, args ...string) *exec.Cmd {
	n.t.Helper()
	self, err := os.Executable()
	n.must(err)
	command := exec.CommandContext(n.t.Context(), self, append([]string{execRole, n.Name, node, program}, args...)...)
	command.Cancel = func() error { return command.Process.Signal(syscall.SIGTERM) }
	command.WaitDelay = time.Second // what it leaves running may hold its output open
	return command
}

// Result is how a command ended.
type Result struct {
	Stdout, Stderr string
	// Status is its exit status, or 128 plus the signal that ended it.
	Status int
}

// Exec runs a command in a node. It fails the test only if the command could not start, which the
// statuses 125 to 127 mean: a missing program must not pass for one that failed as expected.
func (n *Network) Exec(node, program string, args ...string) Result {
	n.t.Helper()
	const notFound = 127
	var stdout, stderr bytes.Buffer
	command := n.Command(node, program, args...)
	command.Stdout, command.Stderr = &stdout, &stderr
	if err := command.Run(); command.ProcessState == nil {
		n.t.Fatal(err)
	}
	r := Result{stdout.String(), stderr.String(), command.ProcessState.ExitCode()}
	if r.Status >= statusUnstarted && r.Status <= notFound {
		n.t.Fatalf("cannot run %s in node %s: %s", program, node, strings.TrimSpace(r.Stderr))
	}
	return r
}

// Output runs a command that must succeed, and returns its standard output.
func (n *Network) Output(node, program string, args ...string) string {
	n.t.Helper()
	r := n.Exec(node, program, args...)
	if r.Status != 0 {
		n.t.Fatalf("%s in node %s exited with status %d:\n%s%s", program, node, r.Status, r.Stdout, r.Stderr)
	}
	return r.Stdout
}

// Cut takes the link between two nodes down. Routes go around it.
func (n *Network) Cut(a, b string) {
	n.t.Helper()
	n.change(a, b, emulate.LinkChange{Down: new(true)})
}

// Restore brings a link up again.
func (n *Network) Restore(a, b string) {
	n.t.Helper()
	n.change(a, b, emulate.LinkChange{Down: new(false)})
}

// Shape changes a link by settings such as "delay=40ms", "rate=1Mbit" or "loss=1%", and leaves the rest alone.
func (n *Network) Shape(a, b string, settings ...string) {
	n.t.Helper()
	var sets []string
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		sets = append(sets, key+": "+value)
	}
	var change emulate.LinkChange
	n.must(yaml.UnmarshalWithOptions([]byte(strings.Join(sets, "\n")), &change.Shape, yaml.Strict()))
	n.change(a, b, change)
}

func (n *Network) change(a, b string, change emulate.LinkChange) {
	n.t.Helper()
	_, err := n.Live.Link(n.t.Context(), a, b, change)
	n.must(err)
}

// Run runs the scenario's workload and applications, with more settings for this run alone.
// It fails the test if an application fails or an expectation is missed.
func (n *Network) Run(sets ...string) *results.Run {
	n.t.Helper()
	s, err := n.Live.Scenario(scenarios.Options{Sets: sets, Schemes: table()})
	n.must(err)
	run, err := n.Live.Run(n.t.Context(), s, n.options())
	n.must(err)
	return run
}
