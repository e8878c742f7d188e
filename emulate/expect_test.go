package emulate

import (
	"errors"
	"testing"

	"testbed/results"
	"testbed/scenarios"
	"testbed/schemes"
)

func lineWith(t *testing.T, sets ...string) (*scenarios.Scenario, Options) {
	t.Helper()
	opt := Options{Schemes: schemes.Builtin()}
	sets = append(sets, "scheme=lce", "warmup=0s", "duration=1s")
	s, err := scenarios.Load("line:2", scenarios.Options{Schemes: opt.Schemes, Sets: sets})
	if err != nil {
		t.Fatal(err)
	}
	return s, opt
}

func TestRunReturnsAMissedExpectation(t *testing.T) {
	s, opt := lineWith(t, "runtime=virtual", "expect={nodes: 2, scheme_stats.absent: '< 1'}")
	run, err := Run(t.Context(), s, opt)
	if !errors.Is(err, results.ErrMissed) || run == nil {
		t.Fatalf("got %v", err)
	}
	want := results.Expectation{Field: "scheme_stats.absent", Condition: "< 1"}
	if missed := run.Summary.Missed(); len(missed) != 1 || missed[0] != want {
		t.Errorf("it missed %+v", missed)
	}
	// A sweep keeps a run whose error is ErrMissed, so that must not hide another fault.
	if err := judge(s, run, errors.ErrUnsupported); errors.Is(err, results.ErrMissed) {
		t.Errorf("got %v", err)
	}
}

func TestForgettingInitIsExplained(t *testing.T) {
	defer initialized.Store(initialized.Swap(false))
	s, opt := lineWith(t)
	_, runErr := Run(t.Context(), s, opt)
	_, detachErr := Detach(t.Context(), s, Detached{}, opt)
	if !errors.Is(runErr, errNoInit) || !errors.Is(detachErr, errNoInit) {
		t.Errorf("Run gives %v, and Detach %v", runErr, detachErr)
	}
}
