package cmd

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"testbed/emulate"
	"testbed/results"
	"testbed/scenarios"
)

// addToJobPage appends to the summary of a GitHub job, if this is one. The job does not fail for want of that.
func (a *app) addToJobPage(markdown string) {
	path := os.Getenv("GITHUB_STEP_SUMMARY")
	if path == "" {
		return
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err == nil {
		_, err = file.WriteString(markdown)
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		a.log.Warnf("warning: cannot add to GITHUB_STEP_SUMMARY: %v", err)
	}
}

// dryRun makes the checks of up, and leaves nothing behind.
func (a *app) dryRun(ctx context.Context, s *scenarios.Scenario, flags *runFlags, detach *detachFlags) error {
	if flags.out != "" {
		if err := tryFolder(flags.out); err != nil {
			return err
		}
	}
	var how *emulate.Detached
	if detach.on {
		how = &detach.Detached
	}
	opt := a.options()
	opt.Log, opt.Progress = a.log, a.showRun
	o, err := emulate.DryRun(ctx, s, how, opt)
	a.status.clear()
	if err != nil {
		return err
	}
	if flags.json {
		return printJSON(a.stdout, o)
	}
	_, err = fmt.Fprintf(a.stdout, "%s is in order: %s on %s, %d nodes, %d links. Nothing was built.\n",
		printable(o.Scenario), o.Scheme, o.Runtime, o.Nodes, o.Links)
	return err
}

// tryFolder finds out whether dir can take results, and removes the folders that it made for that.
func tryFolder(dir string) error {
	var made []string
	for path := filepath.Clean(dir); path != filepath.Dir(path); path = filepath.Dir(path) {
		if _, err := os.Lstat(path); errors.Is(err, os.ErrNotExist) {
			made = append(made, path)
		}
	}
	err := results.Prepare(dir)
	for _, path := range made {
		_ = os.Remove(path) // only if it is there, and empty
	}
	return err
}
