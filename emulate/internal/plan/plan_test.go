package plan_test

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"

	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/plan/plantest"
	"testbed/internal/input"
	"testbed/schemes"
)

// Each process makes the plan from the spec that reaches it, so they must all get the same.
func TestASpecGivesTheSamePlanAfterTravelling(t *testing.T) {
	here := plantest.New(t, "abilene", "seed=7", "consumers.at=random:4", "consumers.attach=leaf",
		"producers.at=random:3",
		"cache.at=random:5", "links.delay=geo",
		"events=[{at: 2s, link: [6, 7], state: down}, {at: 1s, node: 3, state: down}]")
	text, err := json.Marshal(here.Spec)
	if err != nil {
		t.Fatal(err)
	}
	var spec plan.Spec
	if err := json.Unmarshal(text, &spec); err != nil {
		t.Fatal(err)
	}
	there, err := plan.New(spec, schemes.Builtin())
	if err != nil {
		t.Fatal(err)
	}
	essentials := func(p *plan.Plan) []any {
		return []any{p.Consumers, p.Producers, p.CacheSizes, p.Shapes, p.Ends, p.Events, p.Span, p.Timeout,
			p.Catalog.Producers(5)}
	}
	if a, b := essentials(here), essentials(there); !reflect.DeepEqual(a, b) {
		t.Errorf("the plan is\n%v\nand after the trip\n%v", a, b)
	}
	if len(here.Events) != 2 || here.Events[0].At > here.Events[1].At {
		t.Errorf("the events are not in time order: %v", here.Events)
	}
}

func TestRoutesGoRoundAFailureAndComeBack(t *testing.T) {
	p := plantest.New(t, "ring:5")
	link, err := p.FindLink("0", "1")
	if err != nil {
		t.Fatal(err)
	}
	c := p.Conditions()
	for _, step := range []struct {
		change plan.Change
		hops   int // from node 0 to node 1
	}{
		{plan.Change{Link: link, Node: -1, Down: new(true)}, 4},
		{plan.Change{Link: -1, Node: 3, Down: new(true)}, -1},
		{plan.Change{Link: -1, Node: 3, Down: new(false)}, 4},
		{plan.Change{Link: link, Node: -1, Down: new(false)}, 1},
	} {
		if _, reroute := c.Apply(p, step.change); !reroute || c.Routes(p).Hops(0, 1) != step.hops {
			t.Errorf("after %s: reroute %t, %d hops; want %d", p.Describe(step.change), reroute, c.Routes(p).Hops(0, 1),
				step.hops)
		}
	}
	if !c.Planned(p) {
		t.Error("with every change undone, the conditions differ from the plan's")
	}
}

func TestOneRoutersRoutesEqualTheFullOnes(t *testing.T) {
	for _, sets := range [][]string{{"routing=hops"}, {"routing=delay", "links.delay=geo", "consumers.attach=leaf"}} {
		p := plantest.New(t, "abilene", sets...)
		for _, stopped := range [][]int{nil, {4}, {3, 4}} { // the last leaves the map in pieces
			c := p.Conditions()
			for _, id := range stopped {
				c.Apply(p, plan.Change{Link: -1, Node: id, Down: new(true)})
			}
			full := c.Routes(p)
			for self := range p.Ends {
				p.ForgetRoutes()
				local := p.LocalRoutes(c.Routes(p), self)
				for from := range p.Ends {
					for to := range p.Ends {
						if local.Next(from, to) != full.Next(from, to) || local.Hops(from, to) != full.Hops(from, to) {
							t.Fatalf("%v, without %v: router %d has another route from %d to %d", sets, stopped, self,
								from, to)
						}
					}
				}
			}
		}
	}
}

// A tree of routes takes a few allocations, so one for each destination would show.
func TestOneRouterKeepsNoTreeForEachDestination(t *testing.T) {
	p := plantest.New(t, "grid:20x20")
	allocations := testing.AllocsPerRun(1, func() {
		p.ForgetRoutes()
		local := p.LocalRoutes(p.Routes, 210)
		for to := range p.Ends {
			local.Next(210, to)
			local.Hops(210, to)
			local.Cost(to, 210)
		}
	})
	if beyond := allocations - testing.AllocsPerRun(1, p.ForgetRoutes); beyond > float64(len(p.Ends))/2 {
		t.Errorf("the routes of one of %d routers took %v allocations", len(p.Ends), beyond)
	}
}

func TestTooLittleMemoryNamesTheKeyToChange(t *testing.T) {
	p := plantest.New(t, "grid:10x10")
	routes := p.RouteMemory()
	if err := p.CheckMemory(2e9, 2e9, "this host"); err != nil {
		t.Errorf("a run that just fits: %v", err)
	}
	for have, says := range map[float64][]string{
		1e9:        {"about 2.0 GB", "this host can give it 1.0 GB", "cache.size"},
		routes - 1: {"topology", "smaller map"},
	} {
		err := p.CheckMemory(2e9, have, "this host")
		if !input.IsBad(err) ||
			slices.ContainsFunc(says, func(words string) bool { return !strings.Contains(err.Error(), words) }) {
			t.Errorf("with %g bytes: %v; want bad input that says %q", have, err, says)
		}
	}
}
