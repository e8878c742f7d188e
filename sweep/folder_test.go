package sweep

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"testbed/internal/input"
	"testbed/internal/outdir"
	"testbed/results"
	"testbed/scenarios"
)

func TestASingleRunCannotSpoilAnUnfinishedSweep(t *testing.T) {
	for _, shard := range []Shard{{}, {1, 2}} {
		dir := t.TempDir()
		ctx, interrupt := context.WithCancel(t.Context())
		runner := &fakeRunner{before: func(call int64, _ *scenarios.Scenario) error {
			if err := results.Prepare(dir); !input.IsBad(err) {
				t.Errorf("shard %s, while it runs: %v", shard, err)
			}
			if call == 2 {
				interrupt()
			}
			return nil
		}}
		_, _ = sixRuns(t).Run(ctx, Options{Run: runner.run, Dir: dir, Shard: shard})
		interrupt()
		saved, _ := filepath.Glob(filepath.Join(dir, "runs", "*"))
		if len(saved) != 1 {
			t.Fatalf("saved %v", saved)
		}
		for _, out := range append(saved, dir) {
			if err := results.Prepare(out); !input.IsBad(err) {
				t.Errorf("shard %s, into %s: %v", shard, out, err)
			}
		}
	}
}

func TestASweepKeepsOutOfAFolderThatIsBeingWritten(t *testing.T) {
	for _, c := range []struct {
		locked string
		shard  Shard
	}{{".", Shard{}}, {".", Shard{1, 2}}, {"shards/2-of-2", Shard{}}, {"shards/1-of-2", Shard{1, 2}}} {
		dir := t.TempDir()
		unlock, err := outdir.Lock(filepath.Join(dir, c.locked))
		must(t, err)
		runner := &fakeRunner{}
		_, err = sixRuns(t).Run(t.Context(), Options{Run: runner.run, Dir: dir, Shard: c.shard})
		if !errors.Is(err, outdir.ErrBusy) || runner.calls.Load() > 0 {
			t.Errorf("shard %s beside a lock on %s: %v", c.shard, c.locked, err)
		}
		unlock()
	}
}

func TestAReportOfShardsKeepsOutAllButShards(t *testing.T) {
	dir, runner := t.TempDir(), &fakeRunner{}
	run := func(shard Shard) error {
		_, err := sixRuns(t).Run(t.Context(), Options{Run: runner.run, Dir: dir, Shard: shard})
		return err
	}
	must(t, run(Shard{1, 2}))
	unlock, err := LockToReport(dir)
	must(t, err)
	defer unlock()
	must(t, run(Shard{2, 2}))
	if _, err := LockToReport(dir); !errors.Is(err, outdir.ErrBusy) {
		t.Errorf("a second report: %v", err)
	}
	if err := run(Shard{}); !errors.Is(err, outdir.ErrBusy) {
		t.Errorf("a whole sweep: %v", err)
	}
}

func TestASweepGoesOnInAMovedProject(t *testing.T) {
	before, after := filepath.Join(t.TempDir(), "project"), filepath.Join(t.TempDir(), "moved")
	must(t, os.Mkdir(before, 0o777))
	must(t, os.WriteFile(filepath.Join(before, "map.csv"), []byte("a,b\nb,c\n"), 0o666))
	must(t, os.WriteFile(filepath.Join(before, "trace.csv"), []byte("time,content\n0,x\n"), 0o666))
	runner := &fakeRunner{}
	sweepIn := func(project string) {
		trace := "workload.trace=" + filepath.Join(project, "trace.csv")
		p := plan(t, Spec{Scenario: filepath.Join(project, "map.csv"), Sets: []string{trace}, Schemes: []string{"lce"}})
		_, err := p.Run(t.Context(), Options{Run: runner.run, Dir: filepath.Join(project, "out")})
		must(t, err)
	}
	sweepIn(before)
	must(t, os.Rename(before, after))
	sweepIn(after)
	if calls := runner.calls.Load(); calls != 1 {
		t.Errorf("%d runs, want 1", calls)
	}
}
