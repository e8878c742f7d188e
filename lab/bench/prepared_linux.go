package main

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"testbed/results"
)

// Virtual runs and runs beside a hog need no idle host. Where idle time is scarce, they can be made beforehand.
var (
	keepDir = flag.String("keep", "",
		"keep the runs that need no idle host in this `folder`, and use those already there")
	preparing = flag.Bool("prepare", false, "make only the runs for -keep, and report nothing")
)

// keptFolder returns where this build's runs are kept, or "" if they are not.
func (l lab) keptFolder() (string, error) {
	if *keepDir == "" {
		return "", nil
	}
	program, err := os.Open(l.program())
	if err != nil {
		return "", err
	}
	defer program.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, program) // not read whole, since this process's peak memory counts in its children's
	dir := filepath.Join(*keepDir, fmt.Sprintf("%.8x", hash.Sum(nil)))
	return dir, errors.Join(err, os.MkdirAll(dir, 0o755))
}

// virtualRun runs an experiment in virtual time.
func (l lab) virtualRun(ctx context.Context, e experiment) (results.Summary, error) {
	e = e.with("runtime=virtual")
	return l.keep(e, func() (results.Summary, error) { return l.run(ctx, e) })
}

// hoggedRun runs an experiment while every core is kept busy.
func (l lab) hoggedRun(ctx context.Context, e experiment) (results.Summary, error) {
	return l.keep(e, func() (results.Summary, error) {
		defer hog()()
		return l.run(ctx, e)
	})
}

func (l lab) keep(e experiment, run func() (results.Summary, error)) (s results.Summary, err error) {
	if l.kept == "" {
		return run()
	}
	path := filepath.Join(l.kept, fmt.Sprintf("%.8x.json", sha256.Sum256([]byte(e.String()))))
	if text, err := os.ReadFile(path); err == nil && json.Unmarshal(text, &s) == nil {
		return s, nil
	}
	s, err = run()
	if err != nil {
		return s, err
	}
	text, err := json.Marshal(s)
	return s, errors.Join(err, os.WriteFile(path, text, 0o644))
}
