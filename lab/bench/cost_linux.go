package main

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"testbed/results"
)

// cost is what one run of the program took, and what it gave.
type cost struct {
	seconds, bytes float64
	results.Summary
}

// costOf runs a scenario in virtual time under lce, and returns its CPU time and peak memory.
func (l lab) costOf(ctx context.Context, scenario string, sets ...string) (cost, error) {
	return l.costUnder(ctx, scenario, "lce", sets...)
}

func (l lab) costUnder(ctx context.Context, scenario, scheme string, sets ...string) (c cost, err error) {
	const folder = "cost"
	args := []string{"up", scenario, "--runtime", "virtual", "--scheme", scheme, "--json", "--out", folder}
	for _, set := range sets {
		args = append(args, "--set", set)
	}
	command := l.command(ctx, args...)
	text, err := output(command)
	if err != nil {
		return c, err
	}
	usage, _ := command.ProcessState.SysUsage().(*syscall.Rusage) // it always is, on Linux
	c.seconds, c.bytes = cpuSeconds(command), 1024*float64(usage.Maxrss)
	err = json.Unmarshal(text, &c.Summary)
	return c, errors.Join(err, os.RemoveAll(filepath.Join(l.dir, folder)))
}

// cpuSeconds returns what a command that has ended used, in the kernel too.
func cpuSeconds(command *exec.Cmd) float64 {
	return (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds()
}

// release is the latest one. Rows compare with no older.
const (
	release        = "0.2.0"
	releaseProgram = "testbed-" + release
	noRelease      = "skipped: no `" + releaseProgram + "` on PATH"
)

// withRelease returns a lab that runs the latest release, if that is installed.
func (l lab) withRelease() (lab, bool) {
	path, err := exec.LookPath(releaseProgram)
	return lab{dir: l.dir, other: path}, err == nil
}

// inTurnWithRelease returns the median of a figure for this program, and for the latest release or else 0.
func (l lab) inTurnWithRelease(measure func(lab) (float64, error)) (ours, former float64, err error) {
	const tries = 5
	labs := []lab{l}
	if released, ok := l.withRelease(); ok {
		labs = append(labs, released)
	}
	var figures [2][tries]float64
	for try := range tries {
		for i, l := range labs {
			figures[i][try], err = measure(l)
			if err != nil {
				return 0, 0, err
			}
		}
	}
	return median(figures[0][:]), median(figures[1][:]), nil
}
