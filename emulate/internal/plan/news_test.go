package plan_test

import (
	"fmt"
	"strings"
	"testing"

	"testbed/emulate/internal/plan/plantest"
)

func TestNewsSpreadsFromAFailureAtTheLinksSpeed(t *testing.T) {
	for _, c := range []struct{ name, topology, events, want string }{
		{"a link", "ring:5", "[{at: 1s, link: [0, 1], state: down}]", "1.1s | 1.1s | 1.11s | 1.12s | 1.11s"},
		{"a router knows of itself", "ring:5", "[{at: 1s, node: 0, state: down}]", "1s | 1.1s | 1.11s | 1.11s | 1.1s"},
		{"a short failure goes unnoticed", "line:3",
			"[{at: 1s, node: 0, state: down}, {at: 1050ms, node: 0, state: up}]", "1s 1.05s | 1.15s | 1.16s"},
		{
			"news goes round a broken link", "ring:5",
			"[{at: 1s, link: [1, 2], state: down}, {at: 2s, link: [0, 1], state: down}]",
			"1.11s 2.1s | 1.1s 2.1s | 1.1s 2.13s | 1.11s 2.12s | 1.12s 2.11s",
		},
	} {
		p := plantest.New(t, c.topology, "links.delay=10ms", "failure_detection=100ms", "warmup=0s", "events="+c.events)
		var nodes []string
		for _, news := range p.News() {
			var times []string
			for _, n := range news {
				times = append(times, fmt.Sprint(n.Heard))
			}
			nodes = append(nodes, strings.Join(times, " "))
		}
		if got := strings.Join(nodes, " | "); got != c.want {
			t.Errorf("%s: heard at %s, want %s", c.name, got, c.want)
		}
	}
}
