package simulator

import (
	"slices"
	"testing"

	"testbed/emulate/internal/control"
	"testbed/node/wire"
)

func TestArrivalsOfOneMomentGoByNode(t *testing.T) {
	for _, asking := range [][]int{{0, 6}, {6, 0}} {
		n := start(t, quiet(t, "line:7", "no-cache", "producers.at=[3]"))
		var senders []int
		n.Tap = func(from, _ int, _ *wire.Packet) { senders = append(senders, from) }
		requests := []control.Request{{Consumer: asking[0]}, {Consumer: asking[1]}}
		advance(t, n, control.Step{Sequential: true, Requests: requests})
		if want := []int{1, 5, 2, 4}; !slices.Equal(senders[2:6], want) {
			t.Errorf("%v asked, and then %v sent, not %v", asking, senders[2:6], want)
		}
	}
}

func TestALinksLossesDoNotDependOnOtherLinks(t *testing.T) {
	lost := func(consumers string) int64 {
		p := newPlan(t, "line:3", nil, "no-cache", "consumers.at="+consumers, "producers.at=[1]", "links.loss=20%",
			"catalog.chunks=1", "workload.rate=50", "warmup=0s", "duration=20s")
		n := start(t, p)
		finish(t, n, p)
		return n.lanes[0].lost + n.lanes[1].lost
	}
	if alone, beside := lost("[0]"), lost("[0, 2]"); alone == 0 || alone != beside {
		t.Errorf("the first link lost %d frames alone, and %d beside a busy one", alone, beside)
	}
}
