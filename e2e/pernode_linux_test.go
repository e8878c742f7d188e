package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"testbed/results"
)

func TestAProcessPerNodeAgreesWithVirtual(t *testing.T) {
	needNamespaces(t)
	u := newUser(t)
	args := []string{"up", "smoke", "--scheme", "hr-symmetric", "--set", "expect={}",
		"--set", "workload={rate: 100, timeout: 300ms}", "--set", "catalog={contents: 400, chunks: 1}",
		"--set", "cache.size=20", "--set", "events=[{at: 500ms, link: [6, 7], state: down}]"}
	agreeInProcesses(u, args, "--set", "processes=per-node")
}

// perNodeRouters returns the routers' processes under a command, by the address of their node.
func perNodeRouters(t *testing.T, pid int, addresses ...string) map[string]int {
	routers := map[string]int{}
	for _, pid := range descendants(pid) {
		line, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid))
		routes, _ := os.ReadFile(fmt.Sprintf("/proc/%d/net/fib_trie", pid))
		for _, address := range addresses {
			if strings.Contains(string(line), "__router") &&
				strings.Contains(strings.Join(strings.Fields(string(routes)), " "), address+" /32 host LOCAL") {
				routers[address] = pid
			}
		}
	}
	if len(routers) != len(addresses) {
		t.Fatalf("the routers' processes are %v; want one at each of %v", routers, addresses)
	}
	return routers
}

func TestARouterThatDiesIsNamed(t *testing.T) {
	needNamespaces(t)
	for signal, says := range map[syscall.Signal]string{
		// with its crash report
		syscall.SIGKILL: "signal: killed", syscall.SIGTERM: "signal: terminated", syscall.SIGABRT: "SIGABRT: abort",
	} {
		u := newUser(t)
		command := u.command("up", "line:3", "--set", "processes=per-node", "--set", "warmup=0s", "--duration", "4m",
			"--out", "out")
		wait := startAndAwait(t, command, "requests")
		processes := descendants(command.Process.Pid)
		_ = syscall.Kill(perNodeRouters(t, command.Process.Pid, "10.0.0.1", "10.0.0.2", "10.0.0.3")["10.0.0.2"], signal)
		wantEnd(t, wait(), 1, `the router of node "1" died`, says)
		if run, err := results.Open(filepath.Join(u.dir, "out")); err != nil || !run.Summary.Partial {
			t.Errorf("no partial results: %v", err)
		}
		if slices.ContainsFunc(processes, running) {
			t.Error("a process outlived the run")
		}
	}
}

func TestRoutersEndWithAKilledSupervisor(t *testing.T) {
	needNamespaces(t)
	command := newUser(t).command("up", "line:3", "--set", "processes=per-node", "--set", "warmup=0s",
		"--duration", "4m")
	wait := startAndAwait(t, command, "requests")
	processes := descendants(command.Process.Pid)
	if len(processes) != 4 {
		t.Errorf("%d processes; want a supervisor and three routers", len(processes))
	}
	_ = syscall.Kill(supervisorOf(t, command), syscall.SIGKILL)
	wantEnd(t, wait(), 1, "the supervisor ended")
	waitFor(t, "every process to end", func() bool { return !slices.ContainsFunc(processes, running) })
}
