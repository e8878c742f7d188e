package plan_test

import (
	"strings"
	"testing"

	"testbed/emulate/internal/plan"
	"testbed/scenarios"
	"testbed/schemes"
)

func TestPlansThatOtherProgramsCannotFollowAreRefused(t *testing.T) {
	for sets, says := range map[string]string{
		"forwarder=nfd; cache.policy=lfu":                                       "evicts by lru",
		"forwarder=nfd; scheme={name: lce, policy: lfu}":                        "evicts by lru",
		"forwarder={name: nfd, at: 1}; cache.overrides=[{at: 1, policy: fifo}]": `node "1" is to use fifo`,
		"forwarder={name: ndnd, routing: dv, at: 1}":                            "must run in every node",
		"forwarder={name: ndnd, routing: dv}":                                   "dv reaches 15 hops",
		"applications=[{name: a, at: 0, command: x, start: 1h}]":                "start it earlier",
		"applications=[{name: a, at: Atlantis, command: x}]":                    "Atlantis",
	} {
		s, err := scenarios.Load("line:17",
			scenarios.Options{Sets: strings.Split("scheme=lce; "+sets, "; "), Schemes: schemes.Builtin()})
		if err != nil {
			t.Fatal(err)
		}
		g, err := s.Graph(t.Context())
		if err == nil {
			_, err = plan.New(plan.Spec{Scenario: s, Map: g}, schemes.Builtin())
		}
		if err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s gives %v, want %q", sets, err, says)
		}
	}
}
