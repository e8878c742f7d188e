package e2e

import (
	"encoding/json"
	"fmt"
	"net"
	"net/rpc"
	"net/rpc/jsonrpc"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"testbed/emulate"
)

// How soon a run ends is checked on a fake clock, in the driver's tests.
func TestAStoppedRouterFailsTheRunAndIsNamed(t *testing.T) {
	t.Parallel() // it only waits
	l := newOwnLab(t)
	command := l.command("up", "line:3", "--set", "processes=per-node", "--set", "warmup=0s",
		"--set", "workload.rate=10", "--duration", "4m", "--out", "out")
	wait := startAndAwait(t, command, "requests")
	processes := descendants(command.Process.Pid)
	l.check(syscall.Kill(perNodeRouters(t, command.Process.Pid, "10.0.0.2")["10.0.0.2"], syscall.SIGSTOP))
	wantEnd(t, wait(), 1, `the router of node "1" does not answer`)
	if !l.results("out").Summary.Partial {
		t.Error("the results are not marked as partial")
	}
	waitFor(t, "every process to end", func() bool { return !slices.ContainsFunc(processes, running) })
}

func TestPsTellsOfARouterThatIsStoppedOrDead(t *testing.T) {
	t.Parallel() // it mostly waits
	l := newOwnLab(t)
	l.up("line:3", "--set", "processes=per-node")
	router := perNodeRouters(t, l.only("__supervise"), "10.0.0.2")["10.0.0.2"]
	if l.states() != "lab idle" {
		t.Errorf("with every router well, ps lists %q", l.states())
	}
	for _, c := range []struct {
		signal syscall.Signal
		says   string
	}{{syscall.SIGSTOP, `node "1" does not answer`}, {syscall.SIGKILL, `node "1" died`}} {
		l.check(syscall.Kill(router, c.signal))
		n := decode[[]emulate.Listing](t, l.run("ps", "--json"))[0]
		if n.State != "broken" || !strings.Contains(n.Problem, c.says) {
			t.Errorf("after %v the network is %s: %s", c.signal, n.State, n.Problem)
		}
	}
	l.run("down", "lab")
	l.awaitNoProcess()
}

func TestABadSocketBufferIsBadInput(t *testing.T) {
	l := newOwnLab(t)
	l.env = append(l.env, "TESTBED_SOCKET_BUFFER=abc")
	l.refused(2, []string{`TESTBED_SOCKET_BUFFER="abc"`}, "up", "smoke")
	l.refused(2, []string{`TESTBED_SOCKET_BUFFER="abc"`}, "up", "smoke", "--detach", "--set", "processes=per-node")
}

// The supervisor of release 0.1.0 is played by net/rpc, which it used.
func TestANetworkOfAnotherVersionIsExplained(t *testing.T) {
	l := newOwnLab(t)
	folder := filepath.Join(l.state, "old")
	record, err := json.Marshal(map[string]string{"id": "a", "runtime": "netns"})
	l.check(err, os.Mkdir(folder, 0o700), os.WriteFile(filepath.Join(folder, "network.json"), record, 0o600))
	listener, err := net.Listen("unix", filepath.Join(folder, "control.sock"))
	l.check(err)
	defer listener.Close() // before the lab's clean-up, which would kill whoever listens
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_, _ = conn.Read(make([]byte, 1)) // the byte that carries files
			go rpc.NewServer().ServeCodec(jsonrpc.NewServerCodec(conn))
		}
	}()
	if l.states() != "old incompatible" {
		t.Errorf("ps lists %q", l.states())
	}
	l.refused(1, []string{"another version of testbed (0.1.0", "testbed down old"}, "inspect", "old", "0")
}

func TestAnEndlessVirtualRunShowsProgressAndCanBeInterrupted(t *testing.T) {
	l := &lab{user: newUser(t)}
	command := l.command("up", "abilene", "--runtime", "virtual", "--scheme", "lce", "--set", "workload.rate=1e7",
		"--set", "warmup=0s", "--out", "out")
	wait := startAndAwait(t, command, "requests")
	l.check(command.Process.Signal(os.Interrupt))
	wantEnd(t, wait(), 130, "testbed: interrupted")
	if s := l.results("out").Summary; !s.Partial || s.Requests == 0 || s.DurationSeconds >= 1 {
		t.Errorf("partial %t, with %d requests in %v s", s.Partial, s.Requests, s.DurationSeconds)
	}
}

func TestARunThatOutgrowsItsAddressSpaceNamesTheKeys(t *testing.T) {
	l := &lab{user: newUser(t)}
	for _, c := range []struct {
		gigabytes float64
		args      string
		says      []string
	}{
		{4, "grid:100x200", []string{"needs about 9.6 GB", "smaller map"}},
		{3, "abilene --set 'catalog={chunks: 65535, chunk_size: 60000}' --set links.queue=1m",
			[]string{"needs about 2.1 GB", "catalog.chunks"}},
		// No estimate foresees this one, which must end in time to save its results.
		{2.2, "abilene --set 'catalog={chunks: 500, chunk_size: 60000}' --set workload.rate=1000 --out out",
			[]string{"needs more than", "lower workload.rate, catalog"}},
	} {
		script := fmt.Sprintf("ulimit -v %.0f; testbed up --runtime virtual --scheme lce --set warmup=0s %s",
			c.gigabytes*1e9/1024, c.args)
		wantEnd(t, l.start(l.shell("export GOMAXPROCS=2 MALLOC_ARENA_MAX=1; "+script))(), 2, c.says...)
	}
	if !l.results("out").Summary.Partial {
		t.Error("the results are not marked as partial")
	}
}

func TestVerboseShowsTheLinesOfTheSupervisorAndTheRouters(t *testing.T) {
	l := newOwnLab(t)
	short := "--set warmup=0s --duration 100ms --set workload.rate=50"
	for _, c := range [][2]string{
		{"up line:2 --detach --name lab --set processes=per-node", `from=(the router of node "1")`},
		{"run lab " + short, `from=(the router of node "1")`},
		{"link lab 0 1 --delay 1ms", "from=(the supervisor)"},
		{"compare line:2 --schemes lce --repeat 1 --runtime netns " + short, "from=(the supervisor)"},
		{"ps", "from=(the supervisor)"},
		{"exec lab 0 -- true", "from=(the supervisor)"},
		{"down lab", "testbed down"},
		{"schemes", "testbed schemes"},
	} {
		words := strings.Fields(c[0])
		o := l.try(slices.Insert(words, 1, "--verbose")...)
		if o.status != 0 || !strings.Contains(o.stderr, c[1]) || strings.Contains(o.stdout, "from=") {
			t.Errorf("%s does not log %s: %+v", c[0], c[1], o)
		}
	}
}
