package control

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"testbed/emulate/internal/rpc"
	"testbed/internal/input"
)

// No layer knows of these operations, so they show that each layer carries any.
var (
	addToID = Declare("Test.AddToID", time.Minute,
		func(_ context.Context, routers Routers, call Call[int]) (int, error) {
			return routers.(*fakePart).id + call.Argument, nil
		})
	sleep = Declare("Test.Sleep", time.Minute,
		func(ctx context.Context, _ Routers, call Call[time.Duration]) (int, error) {
			return call.Node, Sleep(ctx, call.Argument)
		})
	refuseAt = Declare("Test.Refuse", time.Minute,
		func(_ context.Context, routers Routers, call Call[int]) (none rpc.None, _ error) {
			if routers.Holds(call.Argument) {
				return none, input.Errorf("refused")
			}
			return none, nil
		})
)

// twoLevels has node 0 in this process, 1 in a second, and 2 in a third that only the second reaches.
func twoLevels(t *testing.T) Parts {
	third, _ := remote(t, &fakePart{id: 2}, nil)
	second, _ := remote(t, Parts{&fakePart{id: 1}, third}, nil)
	return Parts{&fakePart{id: 0}, second}
}

func TestOperationsReachEveryProcess(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, parts := t.Context(), twoLevels(t)
		if got, err := addToID.Everywhere(ctx, parts, 10); !slices.Equal(got, []int{10, 11, 12}) || err != nil {
			t.Errorf("a query: %v, %v", got, err)
		}
		for id := range 4 {
			held := id < 3
			if got, err := sleep.At(ctx, parts, id, 0); (err == nil) != held || held && got != id {
				t.Errorf("a query at node %d: %d, %v", id, got, err)
			}
			if err := refuseAt.Tell(ctx, parts, id); input.IsBad(err) != held {
				t.Errorf("a command that node %d refuses: %v", id, err)
			}
		}
	})
}

func TestAnOperationKeepsItsTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		parts := twoLevels(t)
		if _, err := sleep.At(t.Context(), parts, 2, 5*rpc.Silence); err != nil {
			t.Errorf("heartbeats must carry it past the limit on silence: %v", err)
		}
		began := time.Now()
		_, err := sleep.At(t.Context(), parts, 2, time.Hour)
		if !errors.Is(err, rpc.ErrTimeout) || time.Since(began) != time.Minute {
			t.Errorf("after %s: %v", time.Since(began), err)
		}
	})
}

func TestAskingAboutANodeWaitsOnlyForItsProcess(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		parts, began := Parts{silent(t), &fakePart{id: 1}}, time.Now()
		if got, err := sleep.At(t.Context(), parts, 1, 0); got != 1 || err != nil || time.Since(began) != 0 {
			t.Errorf("after %s: %d, %v", time.Since(began), got, err)
		}
		if _, err := sleep.At(t.Context(), parts, 0, 0); !errors.Is(err, rpc.ErrSilent) {
			t.Errorf("a node that may be the silent process's: %v", err)
		}
	})
}

// silent returns a process that is stopped.
func silent(t *testing.T) Client {
	ours, theirs := net.Pipe()
	go func() { _, _ = io.Copy(io.Discard, theirs) }()
	client := Client{Client: rpc.NewClient(ours, "a stopped part")}
	t.Cleanup(func() { _ = client.Close() })
	return client
}
