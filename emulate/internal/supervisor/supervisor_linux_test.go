package supervisor

import (
	"errors"
	"net"
	"os"
	"testing"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/plan/plantest"
	"testbed/emulate/internal/rpc"
	"testbed/emulate/internal/state"
	"testbed/internal/sandbox"
	"testbed/internal/testenv"
	"testbed/schemes"
)

func TestMain(m *testing.M) { os.Exit(sandbox.RunTests(m)) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// detached runs a supervisor in this process, and returns a folder to Dial.
func detached(t *testing.T, p *plan.Plan) state.Folder {
	testenv.Need(t, "namespaces", sandbox.Entered())
	dir, err := os.MkdirTemp("", "net") // t.TempDir is too long for a socket's path
	check(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	folder := state.Folder(dir)
	check(t, folder.Fill(state.Record{Nodes: len(p.Ends)}))

	s := newService(schemes.Builtin())
	_, err = s.build(t.Context(), Config{Spec: p.Spec})
	check(t, err)
	// The rest of detach would take this process's standard error.
	live, err := newLiveNetwork(t.Context(), s.built.Load(), Paths{Folder: folder})
	check(t, err)
	listener, err := listen(folder)
	check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go func() { _ = s.serveSession(conn.(*net.UnixConn), live) }()
		}
	}()
	return folder
}

func dial(t *testing.T, folder state.Folder) *rpc.Client {
	client, err := Dial(folder)
	check(t, err)
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func TestOneRunAtATimeHasTheNetworkAndItsChangesEndWithIt(t *testing.T) {
	ctx, p := t.Context(), plantest.New(t, "ring:3", "warmup=0s", "scheme=lce",
		"events=[{at: 0s, link: [0, 1], state: down}]")
	folder := detached(t, p)
	first, second := dial(t, folder), dial(t, folder)
	claim := func(client *rpc.Client) bool {
		granted, err := Claim.Call(ctx, client, rpc.None{})
		check(t, err)
		return granted
	}
	load := control.Load{Spec: p.Spec, TimeScale: 1}
	if !claim(first) || claim(second) {
		t.Fatal("the first claim must be granted, and the second not")
	}
	if (control.Client{Client: second}).Load(ctx, load) == nil {
		t.Error("a connection without the claim has replaced the routers")
	}
	run := control.Client{Client: first}
	check(t, run.Load(ctx, load))
	now, err := run.Clock(ctx)
	check(t, err)
	check(t, run.Start(ctx, now))
	cutLinks := func() []bool {
		d, err := Describe.Call(ctx, second, rpc.None{})
		check(t, err)
		return d.Conditions.LinkCut
	}
	for deadline := time.Now().Add(time.Minute); !cutLinks()[0]; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the run's event has not cut its link")
		}
	}
	check(t, Change.Tell(ctx, second, plan.Change{Link: 1, Node: -1, Down: new(true)}))

	check(t, first.Close()) // as a killed command does
	for deadline := time.Now().Add(time.Minute); !claim(second); {
		if time.Now().After(deadline) {
			t.Fatal("the claim has outlasted its connection")
		}
	}
	if cut := cutLinks(); cut[0] || !cut[1] {
		t.Errorf("the links that are cut: %v; want only the user's", cut)
	}
}

func TestAFolderWithoutASupervisorIsDead(t *testing.T) {
	folder := state.Folder(t.TempDir())
	if _, err := Dial(folder); !errors.Is(err, ErrDead) {
		t.Error(err)
	}
	check(t, Down(t.Context(), folder))
}
