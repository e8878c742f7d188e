package control

import (
	"context"
	"errors"
	"net"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"testbed/emulate/internal/plan/plantest"
	"testbed/emulate/internal/rpc"
	"testbed/node"
	"testbed/schemes"
)

// fakePart holds one router. Its other methods are missing.
type fakePart struct {
	Dataplane
	Routers
	id     int
	loaded Load
}

func (f *fakePart) Endpoints() []Endpoint { return []Endpoint{{Routers: f}} }

func (f *fakePart) Holds(id int) bool { return id == f.id }

func (f *fakePart) Err() error { return nil }

func (f *fakePart) Load(_ context.Context, load Load) error {
	f.loaded = load
	return nil
}

func (f *fakePart) Gauges(context.Context) (Gauges, error) { return Gauges{KernelPackets: 10}, nil }

func (f *fakePart) Stop(context.Context) (Report, error) {
	return Report{Routers: []node.Status{{ID: f.id}}}, nil
}

// remote serves a part over a connection, and also returns the server's end of that.
func remote(t *testing.T, part Dataplane, planner *Planner) (*Member, net.Conn) {
	ours, theirs := net.Pipe()
	go NewServer(part, planner).Serve(theirs)
	member := &Member{Client: Client{Client: rpc.NewClient(ours, "a part")}}
	t.Cleanup(func() { _ = member.Close() })
	return member, theirs
}

func TestTheRestOfANetworkIsMeasuredWhenAPartIsLost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		lost, conn := remote(t, &fakePart{id: 1}, nil)
		parts := Parts{&fakePart{id: 0}, lost, &fakePart{id: 2}}
		for _, when := range []string{"before", "after"} {
			if gauges, err := parts.Gauges(t.Context()); gauges.KernelPackets != 30 || err != nil {
				t.Errorf("%s the loss: %d packets, %v; want 30", when, gauges.KernelPackets, err)
			}
			_ = conn.Close()
		}
		report, err := parts.Stop(t.Context())
		if !errors.Is(err, rpc.ErrLost) || len(report.Routers) != 2 || report.Routers[1].ID != 2 {
			t.Errorf("%d routers reported; %v", len(report.Routers), err)
		}
	})
}

func TestAProcessPlansOnceForItsBuildAndFirstLoad(t *testing.T) {
	part, planner := &fakePart{}, &Planner{Schemes: schemes.Builtin()}
	member, _ := remote(t, part, planner)
	spec := plantest.New(t, "line:3").Spec
	built, err := planner.Plan(spec)
	if err != nil {
		t.Fatal(err)
	}
	// A second run must not share the state that a scheme has left in the plan.
	for run, reused := range []bool{true, false} {
		if err := member.Load(t.Context(), Load{Spec: spec}); err != nil || (part.loaded.Plan == built) != reused {
			t.Errorf("load %d: want the plan reused: %t; %v", run, reused, err)
		}
	}
	if _, err := planner.Plan(spec); err != nil {
		t.Fatal(err)
	}
	err = member.Load(t.Context(), Load{Spec: plantest.New(t, "line:4").Spec})
	if err != nil || len(part.loaded.Plan.Ends) != 4 {
		t.Errorf("another spec got the kept plan; %v", err)
	}
}

func TestGaugesSinceAnEarlierReading(t *testing.T) {
	earlier := Gauges{LinkDrops: []int64{1}, HostDrops: 2, CPU: time.Second}
	later := Gauges{Backend: "netem", LinkDrops: []int64{4, 5}, HostDrops: 7, CPU: 3 * time.Second}
	d := later.Since(&earlier)
	if d.Backend != "netem" || !slices.Equal(d.LinkDrops, []int64{3, 5}) || d.HostDrops != 5 || d.CPU != 2*time.Second {
		t.Errorf("got %q, %v, %d, %s", d.Backend, d.LinkDrops, d.HostDrops, d.CPU)
	}
	if later.LinkDrops[0] != 4 {
		t.Error("the reading itself has changed")
	}
}
