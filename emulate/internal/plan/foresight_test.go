package plan_test

import (
	"testing"

	"testbed/emulate/internal/plan/plantest"
)

func TestRoutesAfterEventsAreWorkedOutBeforehand(t *testing.T) {
	p := plantest.New(t, "ring:6", "events=[{at: 1s, link: [0, 1], state: down}, {at: 2s, link: [0, 1], state: up}, "+
		"{at: 3s, node: 5, state: down}]")
	c := p.Conditions()
	p.Foresee(c, p.Events, []int{0, 1, 2})
	for i, want := range []int{5, 1, 1} {
		c.Apply(p, p.Events[i].Change)
		routes := c.Routes(p)
		if routes != c.Routes(p) || routes.Hops(0, 1) != want {
			t.Errorf("after event %d: %d hops, want %d from routes that are kept", i, routes.Hops(0, 1), want)
		}
	}
	c.Apply(p, p.Events[0].Change) // with node 5 down too, which nobody foresaw
	if hops := c.Routes(p).Hops(0, 1); hops != -1 {
		t.Errorf("%d hops from a node that is cut off", hops)
	}
}
