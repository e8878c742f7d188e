package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"testbed/results"
)

func (l lab) program() string { return cmp.Or(l.other, filepath.Join(l.dir, "testbed")) }

func (l lab) command(ctx context.Context, args ...string) *exec.Cmd {
	command := exec.CommandContext(ctx, l.program(), args...)
	command.Dir = l.dir
	return command
}

// up runs a scenario through the real command.
func (l lab) up(ctx context.Context, scenario, scheme string, sets ...string) (summary results.Summary, err error) {
	args := []string{"up", scenario, "--scheme", scheme, "--json"}
	for _, set := range sets {
		args = append(args, "--set", set)
	}
	text, err := output(l.command(ctx, args...))
	if err != nil {
		return summary, err
	}
	return summary, json.Unmarshal(text, &summary)
}

// output runs a command. If that fails, the error has the end of what it said.
func output(command *exec.Cmd) ([]byte, error) {
	const maxBytes = 2000
	var stderr bytes.Buffer
	command.Stderr = &stderr
	text, err := command.Output()
	if err != nil {
		said := append(text, stderr.Bytes()...)
		return nil, fmt.Errorf("%s: %w\n%s", filepath.Base(command.Path), err, said[max(0, len(said)-maxBytes):])
	}
	return text, nil
}

// procField returns the value of a "name: value" line, or "" if there is none.
func procField(path, name string) string {
	text, _ := os.ReadFile(path) // a process may have gone
	for line := range strings.Lines(string(text)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

func procBytes(path, name string) float64 {
	kibibytes, _ := strconv.ParseFloat(strings.TrimSuffix(procField(path, name), " kB"), 64) // 0 if there is none
	return kibibytes * 1024
}

// privateBytes leaves out the program's file, which all its processes share.
func privateBytes(pid int) float64 { return procBytes(fmt.Sprintf("/proc/%d/status", pid), "RssAnon") }

// descendantBytes adds up the private memory of the processes below this one.
func descendantBytes() (bytes float64) {
	children := map[int][]int{}
	entries, _ := os.ReadDir("/proc") // nothing would have got this far without it
	for _, entry := range entries {
		if pid, err := strconv.Atoi(entry.Name()); err == nil {
			parent, _ := strconv.Atoi(procField("/proc/"+entry.Name()+"/status", "PPid"))
			children[parent] = append(children[parent], pid)
		}
	}
	for todo := children[os.Getpid()]; len(todo) > 0; todo = append(todo[1:], children[todo[0]]...) {
		bytes += privateBytes(todo[0])
	}
	return bytes
}

// kernelBytes is the whole host's, since the kernel keeps no count by namespace.
func kernelBytes() (bytes float64) {
	for _, name := range []string{"SUnreclaim", "Percpu", "VmallocUsed", "PageTables"} {
		bytes += procBytes("/proc/meminfo", name)
	}
	return bytes
}

// awaitTeardown waits while the kernel is still freeing earlier networks, which it
// does under the lock that building needs.
func awaitTeardown(ctx context.Context) error {
	const noise, maxWaits = 1e6, 20
	for range maxWaits {
		before := kernelBytes()
		if err := pause(ctx, time.Second); err != nil || before-kernelBytes() < noise {
			return err
		}
	}
	return nil
}

// cpuTime returns what this process has used, in the kernel too.
func cpuTime() time.Duration {
	var used unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &used) // it fails only for a bad clock
	return time.Duration(used.Nano())
}

// pythonOf returns the interpreter that a program on PATH was installed for, or nil.
func pythonOf(program string) []string {
	path, _ := exec.LookPath(program)
	text, _ := os.ReadFile(path) // empty if there is none
	first, _, _ := strings.Cut(string(text), "\n")
	if words, script := strings.CutPrefix(first, "#!"); script && strings.Contains(words, "python") {
		return strings.Fields(words)
	}
	return nil
}
