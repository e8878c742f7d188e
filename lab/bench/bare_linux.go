package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"testbed/internal/testenv"
)

// The bare simulator is the least that a packet-level simulation of lce can do, and so a limit for virtual time.
const bareSimulator = "bare-simulator"

// load is what all the consumers on GEANT ask for together.
type load struct {
	what         string
	rate, chunks int // contents a second, and chunks in each
}

func sharedPath(names ...string) string {
	return filepath.Join(testenv.Root(), "..", "shared", filepath.Join(names...))
}

func geantPath() string { return sharedPath("oracle", "graphs", "geant.json") }

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// findBare returns the bare simulator, built from ../shared or else found on PATH, or "".
func (l lab) findBare(ctx context.Context) (string, error) {
	if !exists(sharedPath(bareSimulator)) {
		path, _ := exec.LookPath(bareSimulator) // empty if there is none
		return path, nil
	}
	path := filepath.Join(l.dir, bareSimulator)
	_, err := output(exec.CommandContext(ctx, "go", "build", "-C", sharedPath(bareSimulator), "-o", path, "."))
	return path, err
}

// bare times whole runs of lce on GEANT, in turn with the bare simulator's.
func (l lab) bare(ctx context.Context) (rows []row, err error) {
	peer, err := l.findBare(ctx)
	if err != nil {
		return nil, err
	}
	if peer == "" || !exists(geantPath()) {
		notef("  skipped: it needs Icarus's map in ../shared, and %s there or on PATH", bareSimulator)
		return nil, nil
	}
	for _, asked := range []load{
		{"one request a second", 1, 1}, {"2,000 a second", 2000, 1}, {"contents of 64 chunks", 1, 64},
	} {
		r, err := l.besideBare(ctx, peer, asked)
		if err != nil {
			return nil, err
		}
		rows = append(rows, r)
	}
	return rows, nil
}

func (l lab) besideBare(ctx context.Context, peer string, asked load) (row, error) {
	const tries, chunks = 3, 1_000_000
	path, contents := filepath.Join(l.dir, "load.yaml"), chunks/asked.chunks
	if err := writeGEANT(path, asked); err != nil {
		return row{}, err
	}
	var ours, theirs []float64
	for range tries {
		c, err := l.costOf(ctx, path, "warmup=0s", fmt.Sprintf("duration=%ds", contents/asked.rate))
		if err != nil {
			return row{}, err
		}
		command := exec.CommandContext(ctx, peer, geantPath(),
			fmt.Sprint(contents), fmt.Sprint(asked.rate), fmt.Sprint(asked.chunks))
		text, err := output(command)
		if err != nil {
			return row{}, err
		}
		var answered struct{ Requests float64 }
		if err := json.Unmarshal(text, &answered); err != nil {
			return row{}, fmt.Errorf("%s: %w", bareSimulator, err)
		}
		ours = append(ours, float64(c.Requests)/c.seconds)
		theirs = append(theirs, answered.Requests/cpuSeconds(command))
	}
	return row{
		what: "requests per CPU-second, " + asked.what, ours: figure(median(ours)),
		beside: "bare simulator: " + figure(median(theirs)), ratio: median(ours) / median(theirs),
		target: atLeast(0.667),
	}, nil
}
