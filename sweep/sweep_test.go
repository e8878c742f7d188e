package sweep

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"testbed/internal/input"
	"testbed/results"
	"testbed/results/report"
	"testbed/scenarios"
	"testbed/topology"
)

// schemeTable has two schemes, and one parameter.
type schemeTable struct{}

func (schemeTable) Names() []string { return []string{"lce", "popdcn"} }

func (schemeTable) Params(scheme string) []string {
	return map[string][]string{"popdcn": {"upper"}}[scheme]
}

func (schemeTable) Check(_, _, _ string) error { return nil }

// fakeRunner gives hops of the scheme name's length, plus the seed and alpha.
type fakeRunner struct {
	calls  atomic.Int64
	before func(call int64, s *scenarios.Scenario) error
}

func (f *fakeRunner) run(ctx context.Context, s *scenarios.Scenario) (*results.Run, error) {
	if call := f.calls.Add(1); f.before != nil {
		if err := f.before(call, s); err != nil {
			return nil, err
		}
	}
	return &results.Run{
		Graph: &topology.Graph{},
		Summary: results.Summary{
			Scheme: s.Scheme.Name, Params: s.Scheme.Params, Seed: s.Seed, Requests: 1, Partial: ctx.Err() != nil,
			MeanHops: float64(len(s.Scheme.Name)) + float64(s.Seed) + s.Workload.Alpha,
		},
	}, nil
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func plan(t *testing.T, spec Spec) *Plan {
	t.Helper()
	if spec.Scenario == "" {
		spec.Scenario = "ring:4"
	}
	spec.Table, spec.Repeat = schemeTable{}, max(spec.Repeat, 1)
	p, err := NewPlan(spec)
	must(t, err)
	return p
}

func sixRuns(t *testing.T) *Plan { return plan(t, Spec{Schemes: []string{"lce,popdcn"}, Repeat: 3}) }

func TestInterruptedSweepGoesOnWithoutOut(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	runner := &fakeRunner{before: func(call int64, _ *scenarios.Scenario) error {
		if call == 4 {
			interrupt()
		}
		return nil
	}}
	opt := Options{Run: runner.run, Parent: t.TempDir()}
	first, err := sixRuns(t).Run(ctx, opt)
	c := first.Comparison
	if !errors.Is(err, context.Canceled) || !c.Partial || len(c.Runs) != 3 || len(c.Failures) > 0 {
		t.Fatalf("got %v and %+v", err, c)
	}
	var last Progress
	opt.Progress = func(p Progress) { last = p }
	second, err := sixRuns(t).Run(t.Context(), opt)
	must(t, err)
	if second.Dir != first.Dir || second.Comparison.Partial || runner.calls.Load() != 4+3 || last.Resumed != 3 ||
		last.Done != 6 {
		t.Errorf("%s after %s, %d calls, %+v", second.Dir, first.Dir, runner.calls.Load(), last)
	}
	third, err := sixRuns(t).Run(t.Context(), opt)
	must(t, err)
	if third.Dir == first.Dir || last.Resumed != 0 {
		t.Error("a finished sweep was continued")
	}
}

func TestAFatalErrorEndsTheSweep(t *testing.T) {
	fatal := errors.New("no hosts")
	runner := &fakeRunner{before: func(call int64, _ *scenarios.Scenario) error {
		if call == 3 {
			return fmt.Errorf("run: %w", fatal)
		}
		return nil
	}}
	result, err := sixRuns(t).Run(t.Context(), Options{Run: runner.run, Parent: t.TempDir(), Fatal: fatal})
	c := result.Comparison
	if !errors.Is(err, fatal) || runner.calls.Load() != 3 || !c.Partial || len(c.Runs) != 2 || len(c.Failures) > 0 {
		t.Errorf("got %v after %d calls, and %+v", err, runner.calls.Load(), c)
	}
}

func TestKilledSweepLosesOnlyTheRunUnderWay(t *testing.T) {
	const variable = "SWEEP_TEST_VICTIM"
	if parent := os.Getenv(variable); parent != "" {
		runner := &fakeRunner{before: func(call int64, _ *scenarios.Scenario) error {
			if self, err := os.FindProcess(os.Getpid()); err == nil && call == 3 {
				return self.Kill()
			}
			return nil
		}}
		_, _ = sixRuns(t).Run(t.Context(), Options{Run: runner.run, Parent: parent})
		return
	}
	parent := t.TempDir()
	victim := exec.Command(os.Args[0], "-test.run", "^"+t.Name()+"$")
	victim.Env = append(os.Environ(), variable+"="+parent)
	if victim.Run() == nil {
		t.Fatal("the sweep was not killed")
	}
	if whole, _ := filepath.Glob(filepath.Join(parent, "*", "comparison.*")); len(whole) > 0 {
		t.Errorf("%v looks whole", whole)
	}
	runner := &fakeRunner{}
	result, err := sixRuns(t).Run(t.Context(), Options{Run: runner.run, Parent: parent})
	must(t, err)
	if runner.calls.Load() != 4 || len(result.Comparison.Runs) != 6 {
		t.Errorf("%d calls gave %d runs", runner.calls.Load(), len(result.Comparison.Runs))
	}
}

func TestFailedRunsAreReportedAndTriedAgain(t *testing.T) {
	runner := &fakeRunner{before: func(call int64, _ *scenarios.Scenario) error {
		if call == 2 {
			panic("a bug")
		}
		return map[int64]error{1: input.Errorf("no room")}[call]
	}}
	opt := Options{Run: runner.run, Dir: t.TempDir()}
	result, err := sixRuns(t).Run(t.Context(), opt)
	table := report.Comparison(result.Comparison)
	if err == nil || input.IsBad(err) || len(result.Comparison.Runs) != 4 ||
		!strings.Contains(table, "lce, seed 1 failed: no room\npopdcn, seed 1 failed: panic: a bug") {
		t.Errorf("got %v and\n%s", err, table)
	}
	must(t, os.WriteFile(filepath.Join(opt.Dir, result.Comparison.Cells[0].Folders[0], "nodes.csv"), nil, 0o666))
	_, err = sixRuns(t).Run(t.Context(), opt)
	if err != nil || runner.calls.Load() != 6+3 {
		t.Errorf("got %v after %d calls; want the two failed runs and the damaged one made again",
			err, runner.calls.Load())
	}
}

func TestChangedInputIsRunAgain(t *testing.T) {
	dir, runner := t.TempDir(), &fakeRunner{}
	write := func(name, text string) { must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666)) }
	gml := `graph [ node [ id 0 label "%s" ] node [ id 1 ] edge [ source 0 target 1 ] ]`
	write("map.gml", fmt.Sprintf(gml, "a"))
	write("trace.csv", "time,content\n0,a\n")
	spec := Spec{
		Scenario: filepath.Join(dir, "map.gml"), Sets: []string{"workload.trace=" + filepath.Join(dir, "trace.csv")},
	}
	opt := Options{Run: runner.run, Dir: filepath.Join(dir, "out")}
	for i, change := range []func(){
		func() {},
		func() { write("map.gml", fmt.Sprintf(gml, "b")) },
		func() { write("trace.csv", "time,content\n0,b\n") },
		func() { opt.Version = "2" },
		func() { spec.Sets = append(spec.Sets, "cache.size=7") },
	} {
		change()
		for range 2 {
			_, err := RunAll(t.Context(), plan(t, spec).jobs, opt)
			must(t, err)
		}
		if got := runner.calls.Load(); got != int64(i+1) {
			t.Fatalf("%d runs after change %d", got, i)
		}
	}
}

func TestCommentInTheFileCostsNoRuns(t *testing.T) {
	dir, runner := t.TempDir(), &fakeRunner{}
	path := filepath.Join(dir, "a.yaml")
	for _, comment := range []string{"", "# why\n"} {
		must(t, os.WriteFile(path, []byte(comment+"topology: ring:4\nseed: 3\n"), 0o666))
		_, err := RunAll(t.Context(), plan(t, Spec{Scenario: path}).jobs, Options{Run: runner.run, Dir: dir})
		must(t, err)
	}
	if got := runner.calls.Load(); got != 1 {
		t.Errorf("%d runs", got)
	}
}

func TestCheckComesBeforeAnything(t *testing.T) {
	runner, dir := &fakeRunner{}, filepath.Join(t.TempDir(), "out")
	result, err := sixRuns(t).Run(t.Context(),
		Options{Run: runner.run, Dir: dir, Check: func(_ context.Context, s *scenarios.Scenario) error {
			return map[uint64]error{3: input.Errorf("no")}[s.Seed]
		}})
	if _, missing := os.Stat(dir); !input.IsBad(err) || result != nil || runner.calls.Load() > 0 || missing == nil {
		t.Errorf("got %v after %d runs; the folder: %v", err, runner.calls.Load(), missing)
	}
}

func TestTwoSweepsNeverShareAFolder(t *testing.T) {
	parent, jobs := t.TempDir(), plan(t, Spec{}).jobs
	_, err := RunAll(t.Context(), jobs, Options{Parent: parent,
		Run: func(ctx context.Context, s *scenarios.Scenario) (*results.Run, error) {
			busy := filepath.Dir(filepath.Dir(RunDir(ctx)))
			if _, err := RunAll(ctx, jobs, Options{Dir: busy, Run: new(fakeRunner).run}); !input.IsBad(err) {
				t.Errorf("with --out: %v", err)
			}
			other, err := RunAll(ctx, jobs, Options{Parent: parent, Run: new(fakeRunner).run})
			if err != nil || other.Dir == busy {
				t.Errorf("without --out: %v, %v", other, err)
			}
			return new(fakeRunner).run(ctx, s)
		}})
	must(t, err)
}

func TestWorkers(t *testing.T) {
	for runtimes, want := range map[string]int{"virtual": 3, "virtual,netns": 1} {
		var together sync.WaitGroup
		together.Add(want)
		runner := &fakeRunner{before: func(call int64, _ *scenarios.Scenario) error {
			if call <= int64(want) {
				together.Done()
				together.Wait()
			}
			return nil
		}}
		most := 0
		jobs := plan(t, Spec{Vary: []string{"runtime=" + runtimes}, Repeat: 6}).jobs
		_, err := RunAll(t.Context(), jobs, Options{Run: runner.run, Dir: t.TempDir(), Workers: 3,
			Progress: func(p Progress) {
				most = max(most, len(p.Running))
			}})
		if err != nil || most != want {
			t.Errorf("%s: %d at once, want %d; %v", runtimes, most, want, err)
		}
	}
}

func TestTimeLeftFollowsThePace(t *testing.T) {
	jobs := plan(t, Spec{Sets: []string{"warmup=0s"}, Vary: []string{"duration=10s,30s"}}).jobs
	var now time.Time
	var left time.Duration
	tracker := newTracker(func(p Progress) { left = p.Left }, Progress{Total: 2}, 1, func() time.Time { return now })
	tracker.expect(jobs[0])
	tracker.expect(jobs[1])
	finish := tracker.start(jobs[0])
	before := left
	now = now.Add(20 * time.Second)
	finish(Outcome{Run: &results.Run{}})
	if before != 40*time.Second || left != time.Minute {
		t.Errorf("%v left at first and %v after a run at half speed; want 40s and 1m", before, left)
	}
}

func TestManySeedsStartAtOnce(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var checks int
	var seeds []uint64
	result, err := plan(t, Spec{Sets: []string{"seed=7"}, Repeat: maxRuns}).Run(ctx, Options{
		Dir:   t.TempDir(),
		Check: func(context.Context, *scenarios.Scenario) error { checks++; return nil },
		Run: func(ctx context.Context, s *scenarios.Scenario) (*results.Run, error) {
			seeds = append(seeds, s.Seed)
			if len(seeds) == 3 {
				stop()
			}
			return new(fakeRunner).run(ctx, s)
		},
	})
	if checks != seedsChecked || !slices.Equal(seeds, []uint64{7, 8, 9}) || !errors.Is(err, context.Canceled) ||
		!result.Comparison.Partial {
		t.Errorf("%d checks, seeds %v, error %v", checks, seeds, err)
	}
}
