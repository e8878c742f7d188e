package plan_test

import (
	"testing"

	"testbed/emulate/internal/plan/plantest"
	"testbed/linkshape"
)

func TestALinkDoesNotChangeWithTheWorkload(t *testing.T) {
	want := plantest.New(t, "line:3", "links.rate=1Mbit").Shapes[0]
	for _, set := range []string{"catalog.chunks=64", "catalog.chunks=5000", "catalog.size=1MB", "workload.rate=0"} {
		if got := plantest.New(t, "line:3", "links.rate=1Mbit", set).Shapes[0]; got != want {
			t.Errorf("with %s the link is %+v, and else %+v", set, got, want)
		}
	}
}

func TestAQueueKeepsItsTimeOrItsPacketsWhenTheRateChanges(t *testing.T) {
	p := plantest.New(t, "line:3", "links={rate: 8Mbit, queue: 50ms}",
		"links.overrides=[{a: 1, b: 2, queue: 20 packets, reverse: {queue: 10ms}}]",
		"events=[{at: 1s, link: [0, 1], rate: 16Mbit}, {at: 1s, link: [1, 2], rate: 16Mbit}, "+
			"{at: 2s, link: [0, 1], queue: default}]")
	now := p.Conditions()
	for i, want := range [][3]int64{
		{100_000, 20 * linkshape.MaxFrame, 10_000},
		{100_000, 20 * linkshape.MaxFrame, 20_000},
		{200_000, 20 * linkshape.MaxFrame, 20_000},
	} {
		now.Apply(p, p.Events[i].Change)
		if got := [3]int64{now.Shapes[0][0].Queue, now.Shapes[1][0].Queue, now.Shapes[1][1].Queue}; got != want {
			t.Errorf("after event %d the queues hold %v bytes, want %v", i, got, want)
		}
	}
}
