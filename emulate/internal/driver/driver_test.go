package driver

import (
	"context"
	"errors"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"testbed/emulate/internal/backend"
	"testbed/emulate/internal/backend/virtual"
	"testbed/emulate/internal/control"
	"testbed/emulate/internal/dataplane/simulator"
	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/rpc"
	"testbed/results"
	"testbed/scenarios"
	"testbed/schemes"
)

// These tests run under synctest, whose clock is fake, and which fails a test that leaves a goroutine behind.

// fakeBackend looks like a kernel runtime: its network takes real time, and is
// reached through a connection. The routers are those of a virtual network.
type fakeBackend struct {
	*simulator.Simulator

	// trouble is called before each of the network's methods, with its name.
	trouble func(ctx context.Context, f *fakeBackend, method string)
	now     atomic.Int64 // scenario time
	conn    mutable
	closed  bool
}

// mutable is a connection that can fall silent, as a stopped process does.
type mutable struct {
	net.Conn
	muted atomic.Bool
}

func (m *mutable) Write(b []byte) (int, error) {
	if m.muted.Load() {
		return len(b), nil
	}
	return m.Conn.Write(b)
}

type fakeClient struct {
	control.Client
	backend *fakeBackend
}

func (c fakeClient) Close() error {
	c.backend.closed = true
	return c.Client.Close()
}

func (f *fakeBackend) Check(*plan.Plan) error { return nil }

func (f *fakeBackend) Build(context.Context, *plan.Plan) (backend.Deployment, error) {
	var ours net.Conn
	ours, f.conn.Conn = net.Pipe()
	f.Simulator = &simulator.Simulator{}
	go control.NewServer(f, &control.Planner{Schemes: schemes.Builtin()}).Serve(&f.conn)
	return fakeClient{control.Client{Client: rpc.NewClient(ours, "the fake")}, f}, nil
}

func (f *fakeBackend) Load(ctx context.Context, load control.Load) error {
	f.trouble(ctx, f, "Load")
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return f.Simulator.Load(ctx, load)
}

func (f *fakeBackend) Advance(ctx context.Context, step control.Step) (control.Progress, error) {
	f.trouble(ctx, f, "Advance")
	if err := control.Sleep(ctx, step.Until-time.Duration(f.now.Load())); err != nil {
		return control.Progress{}, err
	}
	f.now.Store(int64(step.Until))
	return f.Simulator.Advance(ctx, step)
}

func (f *fakeBackend) Stop(ctx context.Context) (control.Report, error) {
	f.trouble(ctx, f, "Stop")
	if ctx.Err() != nil {
		return control.Report{}, ctx.Err()
	}
	return f.Simulator.Stop(ctx)
}

// halfway is when trouble strikes a run.
const halfway = 4 * time.Second

// strike returns trouble that strikes one method, and Advance only from halfway on.
func strike(method string, do func(context.Context, *fakeBackend)) *fakeBackend {
	return &fakeBackend{trouble: func(ctx context.Context, f *fakeBackend, called string) {
		if called == method && (method != "Advance" || time.Duration(f.now.Load()) >= halfway) {
			do(ctx, f)
		}
	}}
}

func stall(ctx context.Context, _ *fakeBackend) { <-ctx.Done() }
func freeze(_ context.Context, f *fakeBackend)  { f.conn.muted.Store(true) }
func die(_ context.Context, f *fakeBackend)     { _ = f.conn.Close() }

func scenario(t *testing.T, runtime string) *scenarios.Scenario {
	t.Helper()
	s, err := scenarios.Load("line:3", scenarios.Options{Scheme: "lce", Schemes: schemes.Builtin(), Sets: []string{
		"runtime=" + runtime, "warmup=0s", "duration=8s", "time_scale=1", "workload.rate=20", "catalog.chunks=1",
		"catalog.contents=50",
	}})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func run(
	ctx context.Context, t *testing.T, runtime string, b backend.Backend, progress func(Progress),
) (*results.Run, error) {
	t.Helper()
	job, err := Prepare(ctx, scenario(t, runtime), Options{Schemes: schemes.Builtin(), Progress: progress}, b.Check)
	if err != nil {
		t.Fatal(err)
	}
	return job.Run(ctx, b)
}

func TestLateAnswersChangeNoFigure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reference, err := run(t.Context(), t, "virtual", virtual.Backend{}, nil)
		if err != nil {
			t.Fatal(err)
		}
		var phases []string
		slow := &fakeBackend{trouble: func(context.Context, *fakeBackend, string) { time.Sleep(3 * rpc.Silence) }}
		late, err := run(t.Context(), t, "netns", slow, func(p Progress) { phases = append(phases, p.Phase) })
		if err != nil {
			t.Fatal(err)
		}
		got, want := late.Summary, reference.Summary
		if got.Partial || got.Requests == 0 || got.Requests != want.Requests || got.Hits != want.Hits ||
			got.Latency != want.Latency {
			t.Errorf("%d hits of %d, %+v; want %d of %d, %+v",
				got.Hits, got.Requests, got.Latency, want.Hits, want.Requests, want.Latency)
		}
		phases = slices.Compact(phases)
		if !slices.Equal(phases, []string{"loading the routers", ""}) {
			t.Errorf("the phases shown are %q", phases)
		}
	})
}

func TestANetworkInTroubleEndsTheRun(t *testing.T) {
	for name, c := range map[string]struct {
		backend *fakeBackend
		want    error
		within  time.Duration
		// began says that a partial run comes back, and counted that it has requests.
		began, counted bool
	}{
		"stalls while loading":  {strike("Load", stall), rpc.ErrTimeout, rpc.Slow, false, false},
		"freezes while loading": {strike("Load", freeze), rpc.ErrSilent, 15 * time.Second, false, false},
		"dies while loading":    {strike("Load", die), rpc.ErrLost, 0, false, false},
		"stalls halfway":        {strike("Advance", stall), rpc.ErrTimeout, halfway + 61*time.Second, true, true},
		"freezes halfway":       {strike("Advance", freeze), rpc.ErrSilent, halfway + 15*time.Second, true, false},
		"dies halfway":          {strike("Advance", die), rpc.ErrLost, halfway, true, false},
		"stalls at the end":     {strike("Stop", stall), rpc.ErrTimeout, 2*halfway + 61*time.Second, true, false},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				began := time.Now()
				got, err := run(t.Context(), t, "netns", c.backend, nil)
				if took := time.Since(began); !errors.Is(err, c.want) || took > c.within || !c.backend.closed {
					t.Errorf("after %s, closed %t: %v; want %q within %s",
						took, c.backend.closed, err, c.want, c.within)
				}
				if (got != nil) != c.began {
					t.Fatalf("results came back: %t", got != nil)
				}
				if got != nil && (!got.Summary.Partial || (got.Summary.Requests > 0) != c.counted) {
					t.Errorf("partial %t, with %d requests", got.Summary.Partial, got.Summary.Requests)
				}
			})
		})
	}
}

func TestAnInterruptDoesNotWaitForAStalledCall(t *testing.T) {
	for _, method := range []string{"Load", "Advance"} {
		synctest.Test(t, func(t *testing.T) {
			const interruptAt = halfway + 10*time.Second
			ctx, cancel := context.WithCancel(t.Context())
			time.AfterFunc(interruptAt, cancel)
			began, b := time.Now(), strike(method, stall)
			got, err := run(ctx, t, "netns", b, nil)
			if took := time.Since(began); !errors.Is(err, context.Canceled) || took != interruptAt || !b.closed {
				t.Fatalf("in %s, after %s, closed %t: %v", method, took, b.closed, err)
			}
			if method == "Advance" && (!got.Summary.Partial || got.Summary.Requests == 0 ||
				got.Summary.DurationSeconds != halfway.Seconds()) {
				t.Errorf("partial %t, with %d requests in %v s",
					got.Summary.Partial, got.Summary.Requests, got.Summary.DurationSeconds)
			}
		})
	}
}

func TestSlowPlanningShowsProgressAndCanBeInterrupted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		began, finish := time.Now(), make(chan struct{})
		defer close(finish)
		opt := Options{Schemes: schemes.Builtin(), Progress: func(p Progress) {
			if p.Phase == "planning" {
				cancel()
			}
		}}
		_, err := Prepare(ctx, scenario(t, "virtual"), opt, func(*plan.Plan) error {
			<-finish
			return nil
		})
		if took := time.Since(began); !errors.Is(err, context.Canceled) || took > time.Second {
			t.Errorf("after %s: %v", took, err)
		}
	})
}

func TestAPanicInPlanningIsAnError(t *testing.T) {
	_, err := Prepare(t.Context(), scenario(t, "virtual"), Options{Schemes: schemes.Builtin()}, func(*plan.Plan) error {
		panic("a fault")
	})
	if err == nil || !strings.Contains(err.Error(), "a fault") {
		t.Error(err)
	}
}
