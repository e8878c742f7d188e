package plan_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/plan/plantest"
)

// slowestRoute returns the longest one-way delay between two nodes, by trying them all.
func slowestRoute(p *plan.Plan, c *plan.Conditions) (slowest time.Duration) {
	routes := c.Routes(p)
	for from := range p.Ends {
		for to := range p.Ends {
			var delay time.Duration
			for at := from; at != to && routes.Hops(at, to) > 0; at = routes.Next(at, to) {
				both := c.Shapes[routes.Link(at, to)]
				delay += max(both[0].Delay+both[0].Jitter, both[1].Delay+both[1].Jitter)
			}
			slowest = max(slowest, delay)
		}
	}
	return slowest
}

func TestTimersAllowForEveryRouteAtEveryTime(t *testing.T) {
	links := plantest.New(t, "abilene").Graph.Links
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 0))
		ends := func() (int, int) {
			link := links[random.IntN(len(links))]
			return link.A, link.B
		}
		var overrides, events []string
		for at := range 4 {
			a, b := ends()
			overrides = append(overrides,
				fmt.Sprintf("{a: %d, b: %d, delay: %dms, weight: %d}", a, b, random.IntN(900), 1+random.IntN(9)))
			a, b = ends()
			change := []string{"state: down", "delay: 4s", "delay: 0s", "jitter: 2s",
				"reverse: {delay: 7s}"}[random.IntN(5)]
			events = append(events, fmt.Sprintf("{at: %ds, link: [%d, %d], %s}", at, a, b, change))
		}
		events = append(events, fmt.Sprintf("{at: 2s, node: %d, state: down}", random.IntN(11)))
		p := plantest.New(t, "abilene", "routing="+[]string{"hops", "delay", "weight"}[seed%3],
			"consumers.attach="+[]string{"inside", "leaf"}[seed%2],
			"links.overrides=["+strings.Join(overrides, ", ")+"]", "events=["+strings.Join(events, ", ")+"]")
		c := p.Conditions()
		slowest := slowestRoute(p, c)
		for i, event := range p.Events {
			c.Apply(p, event.Change)
			if i+1 == len(p.Events) || p.Events[i+1].At > event.At {
				slowest = max(slowest, slowestRoute(p, c))
			}
		}
		if p.Span < slowest || p.Timeout <= 2*slowest {
			t.Errorf("seed %d: a route takes %s, and the timers are %+v", seed, slowest, p.Timers)
		}
	}
}

func TestAnEventThatChangesNothingChangesNoTimer(t *testing.T) {
	plain := plantest.New(t, "geant2012", "links.loss=1%").Timers
	idle := plantest.New(t, "geant2012", "links.loss=1%", "events=[{at: 5s, link: [0, 1], delay: 5ms}]").Timers
	if plain != idle || plain.Timeout != time.Second {
		t.Errorf("%+v without the event, and %+v with it", plain, idle)
	}
}
