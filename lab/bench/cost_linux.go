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
	state := command.ProcessState
	usage, _ := state.SysUsage().(*syscall.Rusage) // it always is, on Linux
	c.seconds, c.bytes = (state.UserTime() + state.SystemTime()).Seconds(), 1024*float64(usage.Maxrss)
	err = json.Unmarshal(text, &c.Summary)
	return c, errors.Join(err, os.RemoveAll(filepath.Join(l.dir, folder)))
}

const noRelease = "skipped: no `testbed-0.1.0` on PATH"

// inTurnWithRelease returns the median of a figure for this program, and for release 0.1.0 or else 0.
func (l lab) inTurnWithRelease(measure func(lab) (float64, error)) (ours, former float64, err error) {
	const tries = 5
	labs := []lab{l}
	if path, err := exec.LookPath("testbed-0.1.0"); err == nil {
		labs = append(labs, lab{dir: l.dir, other: path})
	}
	var figures [2][tries]float64
	for try := range tries {
		for i, l := range labs {
			if figures[i][try], err = measure(l); err != nil {
				return 0, 0, err
			}
		}
	}
	return median(figures[0][:]), median(figures[1][:]), nil
}
