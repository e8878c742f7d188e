package e2e

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"testbed/internal/testenv"
	"testbed/results"
	"testbed/schemes"
)

// shortMainJob is the main job, cut to a few seconds.
func shortMainJob(more ...string) []string {
	return append([]string{"up", "interoute", "--set", "warmup=1s", "--duration", "3s"}, more...)
}

func TestInterouteAgreesWithVirtual(t *testing.T) {
	needNamespaces(t)
	u := newUser(t)
	u.env = append(u.env, "TESTBED_SOCKET_BUFFER=212992") // as on stock Linux
	for _, scheme := range []string{"lce", "hr-symmetric", "popdcn-static"} {
		args := shortMainJob("--scheme", scheme)
		virtual := u.virtual(args[1:]...)
		expectGood(t, virtual, func() results.Summary { return u.summary(args...) })
	}
}

func TestEverySchemeAgreesWithVirtual(t *testing.T) {
	needNamespaces(t)
	for _, s := range schemes.Builtin() {
		if s.Reference {
			continue
		}
		scheme := s.Name
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			u := newUser(t)
			args := []string{"up", "smoke", "--scheme", scheme, "--set", "expect={}", "--set", "workload.rate=100",
				"--set", "catalog={contents: 400, chunks: 1}", "--set", "cache.size=20"}
			virtual := u.virtual(args[1:]...)
			expectAgreement(t, virtual, func() results.Summary { return u.summary(args...) })
		})
	}
}

func TestTwoOrdinaryUsersRunAtOnce(t *testing.T) {
	needNamespaces(t)
	u := newUser(t)
	if err := errors.Join(os.Chmod(filepath.Dir(u.dir), 0o755), os.Chmod(u.dir, 0o777)); err != nil {
		t.Fatal(err)
	}
	args := shortMainJob("--scheme", "lce", "--json")
	var waits []func() outcome
	for range 2 {
		command := u.command(args...)
		if os.Getuid() == 0 {
			command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
		}
		waits = append(waits, u.start(command))
	}
	outcomes := []outcome{waits[0](), waits[1]()}
	virtual := newUser(t).virtual(args[1:]...)
	for _, o := range outcomes {
		if o.status != 0 {
			t.Fatalf("status %d: %s", o.status, o.stderr)
		}
		if err := agree(decode[results.Summary](t, o.stdout), virtual); err != nil {
			t.Error(err)
		}
	}
	if saved, _ := filepath.Glob(filepath.Join(u.dir, "runs", "*", "summary.json")); len(saved) != 2 {
		t.Errorf("saved %v", saved)
	}
}

func TestRequestsCompleteDespiteLossAndFragments(t *testing.T) {
	needNamespaces(t)
	s := newUser(t).summary("up", "smoke", "--set", "expect={}", "--set", "links.loss=1%",
		"--set", "catalog.chunk_size=8000", "--set", "workload.timeout=200ms")
	if s.Failed > 0 || s.Retries == 0 || s.Fidelity.LinkDrops == 0 || s.Drops["wrong_bytes"] > 0 {
		t.Errorf("%d failed, %d retries, drops %v, %+v", s.Failed, s.Retries, s.Drops, s.Fidelity)
	}
}

func TestScheduledFailuresAgreeWithVirtual(t *testing.T) {
	needNamespaces(t)
	u := newUser(t)
	args := []string{"up", "smoke", "--scheme", "hr-symmetric", "--set", "expect={}", "--set", "consumers.at=[0, 3, 8]",
		"--set", "producers.at=[2, 5]", "--set", "workload={rate: 60, timeout: 300ms}",
		"--set", "events=[{at: 1200ms, link: [6, 7], state: down}, {at: 2s, node: 1, state: down}]"}
	virtual := u.virtual(args[1:]...)
	expectAgreement(t, virtual, func() results.Summary { return u.summary(args...) })
}

// descendants returns the processes under one.
func descendants(pid int) (all []int) {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", pid))
	for _, list := range lists {
		text, _ := os.ReadFile(list)
		for _, word := range strings.Fields(string(text)) {
			child, _ := strconv.Atoi(word)
			all = append(append(all, child), descendants(child)...)
		}
	}
	return all
}

func running(pid int) bool {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return err == nil && !strings.Contains(string(stat), ") Z ")
}

func waitFor(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("timed out waiting for ", what)
		}
	}
}

// supervisorOf waits for a command's first child.
func supervisorOf(t *testing.T, command *exec.Cmd) (pid int) {
	waitFor(t, "the supervisor", func() bool {
		children := descendants(command.Process.Pid)
		if i := slices.IndexFunc(children, func(pid int) bool {
			line, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid))
			return strings.Contains(string(line), "__supervise")
		}); i >= 0 {
			pid = children[i]
		}
		return pid != 0
	})
	return pid
}

func hostNetwork(t *testing.T) string {
	interfaces, err := net.Interfaces()
	routes, failure := os.ReadFile("/proc/net/route")
	mounts, failure2 := os.ReadFile("/proc/self/mountinfo")
	if err := errors.Join(err, failure, failure2); err != nil {
		t.Fatal(err)
	}
	ours := slices.DeleteFunc(strings.Split(string(mounts), "\n"), func(line string) bool {
		return strings.Contains(line, "docker") || !strings.Contains(line, "nsfs") && !strings.Contains(line, "testbed")
	})
	return fmt.Sprint(interfaces, string(routes), ours)
}

func TestNothingIsLeftHoweverARunEnds(t *testing.T) {
	needNamespaces(t)
	for _, c := range []struct {
		name                string
		after               time.Duration // the supervisor has started
		signal              syscall.Signal
		toSupervisor, saves bool
		status              int
	}{
		{"Ctrl-C in set-up", 20 * time.Millisecond, syscall.SIGINT, false, false, 130},
		{"kill -9 in set-up", 60 * time.Millisecond, syscall.SIGKILL, false, false, -1},
		{"a failure in set-up", 60 * time.Millisecond, syscall.SIGKILL, true, false, 1},
		{"kill -9 in the run", 2 * time.Second, syscall.SIGKILL, false, false, -1},
		{"Ctrl-C in the run", 4 * time.Second, syscall.SIGINT, false, true, 130},
	} {
		t.Run(c.name, func(t *testing.T) {
			u, before := newUser(t), hostNetwork(t)
			command := u.command("up", "interoute", "--set", "warmup=0s", "--out", "out")
			wait := u.start(command)
			supervisor, target := supervisorOf(t, command), command.Process.Pid
			time.Sleep(c.after)
			if c.toSupervisor {
				target = supervisor
			}
			processes := descendants(command.Process.Pid)
			if err := syscall.Kill(target, c.signal); err != nil {
				t.Fatal(err)
			}
			if o := wait(); o.status != c.status {
				t.Errorf("status %d, want %d: %s", o.status, c.status, o.stderr)
			}
			// Only these processes hold the namespaces, and with those go the links.
			waitFor(t, "every process to end", func() bool { return !slices.ContainsFunc(processes, running) })
			if after := hostNetwork(t); after != before {
				t.Errorf("the host had\n%s\nand now has\n%s", before, after)
			}
			run, err := results.Open(filepath.Join(u.dir, "out"))
			if c.saves && (err != nil || !run.Summary.Partial || run.Summary.Requests == 0) {
				t.Errorf("no partial results: %v", err)
			}
		})
	}
}

func TestTooFewDescriptorsAreNamedFirst(t *testing.T) {
	needNamespaces(t)
	u := newUser(t)
	u.program = "/bin/sh"
	u.refused(1, []string{"ulimit"}, "-c", `ulimit -n 200 && exec "$0" up interoute`, binary)
	// 144 nodes and 264 links: a run needs two for each link and 128 more, and a network that stays up one for
	// each node too.
	const grid = `ulimit -n 656 && exec "$0" up grid:12x12 --scheme lce `
	u.refused(1, []string{"need 800 open files"}, "-c", grid+"--detach", binary)
	s := u.summary("-c", grid+`--set warmup=0s --duration 1s --set workload.rate=1 "$@"`, binary)
	if s.Requests == 0 || s.Failed > 0 {
		t.Errorf("%d of %d requests failed", s.Failed, s.Requests)
	}
}

func TestTheLargestZooNetworkRunsInNamespaces(t *testing.T) {
	needNamespaces(t)
	s := newUser(t).summary("up", testenv.Shared(t, "topologies", "zoo", "Kdl.graphml"), "--set", "warmup=0s",
		"--duration", "2s")
	if s.Nodes != 754 || s.Failed > 0 || s.Requests == 0 {
		t.Errorf("%d nodes; %d of %d requests failed", s.Nodes, s.Failed, s.Requests)
	}
}
