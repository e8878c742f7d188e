package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"testbed/internal/input"
	"testbed/internal/sandbox"
)

// lab is what every benchmark is given.
type lab struct {
	dir   string // for scratch files; it holds the program
	other string // a program to run in its place, if any
	page  string // that the figures go to, if any
}

type benchmark struct {
	name string
	run  func(lab, context.Context) ([]row, error)
	long bool // runs only when it is named
}

// benchmarks are in an order in which the kernel's cleaning up after one least disturbs the next.
func benchmarks() []benchmark {
	return []benchmark{
		{name: "virtual", run: lab.virtual},
		{name: "python", run: lab.python},
		{name: "bare", run: lab.bare},
		{name: "comparison", run: lab.comparison},
		{name: "sizes", run: lab.sizes},
		{name: "whole", run: lab.whole},
		{name: "large", run: lab.large},
		{name: "satellites", run: lab.satellites},
		{name: "router", run: lab.router},
		{name: "allocations", run: lab.allocations},
		{name: "packets", run: lab.packets},
		{name: "capacity", run: lab.capacity},
		{name: "trial", run: lab.trial},
		{name: "accuracy", run: lab.accuracy},
		{name: "setup", run: lab.setup},
		{name: "docker", run: lab.docker},
		{name: "scale", run: lab.scale},
		{name: "paper", run: lab.paper, long: true},
	}
}

func choose(names []string) ([]benchmark, error) {
	var known []string
	for _, b := range benchmarks() {
		known = append(known, b.name)
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, input.Errorf("no benchmark %q: choose from %s, after any flags",
				name, strings.Join(known, ", "))
		}
	}
	return slices.DeleteFunc(benchmarks(), func(b benchmark) bool {
		return !slices.Contains(names, b.name) && (len(names) > 0 || b.long)
	}), nil
}

// dirVariable passes the scratch folder into the sandbox.
const dirVariable = "TESTBED_BENCH_DIR"

func main() {
	sandbox.Init()
	page := flag.String("write", "", "put the figures into the table of this `page`")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	chosen, err := choose(flag.Args())
	if dir := os.Getenv(dirVariable); err == nil && dir != "" && sandbox.Inside() {
		if err := (lab{dir: dir, page: *page}).measure(ctx, chosen); err != nil {
			fmt.Fprintln(os.Stderr, "bench:", err)
			os.Exit(1)
		}
	} else if err == nil {
		err = enterSandbox(ctx)
	}
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		if input.IsBad(err) {
			os.Exit(2)
		}
		os.Exit(1)
	}
}

// enterSandbox builds the program, which may need the network, and starts over inside.
func enterSandbox(ctx context.Context) error {
	if _, err := sandbox.Probe(ctx); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	for _, args := range [][]string{
		{"build", "-o", lab{dir: dir}.program(), "testbed/cmd/testbed"},
		{"build", "-o", lab{dir: dir}.idleProgram(), "testbed/lab/bench/idle"},
		{"test", "-c", "-o", lab{dir: dir}.dataplaneTests(), dataplanePackage},
	} {
		build := exec.CommandContext(ctx, "go", args...)
		build.Env = append(os.Environ(), "CGO_ENABLED=0")
		if _, err := output(build); err != nil {
			return err
		}
	}
	inside := sandbox.Command(os.Args[1:]...)
	inside.Env = append(inside.Env, dirVariable+"="+dir, "TESTBED_STATE_DIR="+filepath.Join(dir, "state"))
	inside.Stdout, inside.Stderr = os.Stdout, os.Stderr
	if err := inside.Start(); err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { _ = inside.Process.Signal(syscall.SIGTERM) })()
	return inside.Wait()
}

// measure goes on after a benchmark that fails or misses its target, and reports it at the end.
func (l lab) measure(ctx context.Context, chosen []benchmark) error {
	var rows []row
	var errs []error
	for _, b := range chosen {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		notef("%s", b.name)
		measured, err := b.run(l, ctx)
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", b.name, err))
			continue
		}
		for _, r := range measured {
			r.benchmark = b.name
			rows = append(rows, r)
			notef("  %s: %s, beside %s", r.what, r.ours, r.beside)
			if r.missed() {
				errs = append(errs, fmt.Errorf("%s: the target is missed: %s", b.name, r.what))
			}
		}
	}
	fmt.Print(markdown(nil, rows, hardware()))
	if l.page != "" {
		errs = append(errs, updatePage(l.page, rows, hardware()))
	}
	return errors.Join(errs...)
}

func notef(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }

func hardware() string {
	kernel, _ := os.ReadFile("/proc/sys/kernel/osrelease") // a blank will do
	version, _, _ := strings.Cut(strings.TrimSpace(string(kernel)), "-")
	return fmt.Sprintf("%d cores (%s), Linux %s, %s",
		runtime.NumCPU(), procField("/proc/cpuinfo", "model name"), version, runtime.Version())
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err()
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
