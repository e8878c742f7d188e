package emulate

import (
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"testbed/emulate/internal/control"
	"testbed/scenarios"
	"testbed/schemes"
)

// slowRouters is a part of a network that takes time to load, and refuses to start.
type slowRouters struct {
	control.Network
	takes   time.Duration
	failure error
	loaded  *atomic.Int32
}

// startedWith is how many parts had loaded when one was told to start.
type startedWith int32

func (startedWith) Error() string { return "started" }

func (s slowRouters) Load(control.Load) error {
	time.Sleep(s.takes)
	s.loaded.Add(1)
	return s.failure
}

func (slowRouters) Clock() (time.Duration, error)   { return 0, nil }
func (slowRouters) Gauges() (control.Gauges, error) { return control.Gauges{}, nil }
func (s slowRouters) Start(time.Duration) error     { return startedWith(s.loaded.Load()) }

func TestTheWorkloadStartsOnlyWhenEveryRouterIsReady(t *testing.T) {
	opt := Options{Schemes: schemes.Builtin()}
	s, err := scenarios.Load("line:2", scenarios.Options{Schemes: opt.Schemes})
	if err != nil {
		t.Fatal(err)
	}
	j, err := prepare(t.Context(), s, opt)
	if err != nil {
		t.Fatal(err)
	}
	broken := errors.New("node 1 is broken")
	for failure, want := range map[error]error{nil: startedWith(2), broken: broken} {
		var loaded atomic.Int32
		network := control.Parts{slowRouters{loaded: &loaded}, slowRouters{loaded: &loaded, takes: 50 * time.Millisecond, failure: failure}}
		if _, err := j.runOn(t.Context(), network, 0); !errors.Is(err, want) || (failure != nil && errors.As(err, new(startedWith))) {
			t.Errorf("got %#v, want %#v", err, want)
		}
	}
}
