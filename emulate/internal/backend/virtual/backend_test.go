package virtual

import (
	"testing"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan/plantest"
)

func TestPausesForProgressChangeNoFigure(t *testing.T) {
	p := plantest.New(t, "abilene", "runtime=virtual", "scheme=lce", "warmup=0s", "duration=2s", "workload.rate=20",
		"links.loss=1%")
	run := func(slice time.Duration) (progress control.Progress, calls int) {
		network, err := Backend{}.Build(t.Context(), p)
		if err == nil {
			err = network.Load(t.Context(), control.Load{Plan: p, TimeScale: 1})
		}
		if err == nil {
			err = network.Start(t.Context(), 0)
		}
		for ; err == nil && (calls == 0 || progress.Unfinished); calls++ {
			progress, err = network.Advance(t.Context(), control.Step{Until: p.End(), Slice: slice})
		}
		if err != nil {
			t.Fatal(err)
		}
		return progress, calls
	}
	want, _ := run(0)
	got, calls := run(time.Nanosecond)
	if calls < 10 || got.Ended != want.Ended || got.Packets != want.Packets {
		t.Errorf("in %d calls: %d packets, %+v; in one: %d, %+v",
			calls, got.Packets, got.Ended, want.Packets, want.Ended)
	}
}
