package e2e

import (
	"fmt"
	"strings"
	"testing"

	"testbed/results"
)

func TestAComparisonsSettingsGetOneRequestRate(t *testing.T) {
	u := newUser(t)
	compare := func(args ...string) results.Comparison {
		return decode[results.Comparison](t, u.run(append([]string{
			"compare", "ring:4", "--runtime", "virtual", "--schemes", "lce,lcd", "--set", "settle=10s", "--json",
		}, args...)...))
	}
	for _, vary := range []string{"links.rate=200kbit,1Gbit", "catalog.chunks=1,128"} {
		c := compare("--vary", vary)
		// Alone, the faster setting would ask for 600 contents.
		first := c.Runs[0].Contents.Requests
		for _, run := range c.Runs {
			if asked := run.Contents.Requests; asked != first || asked < 500 || run.Failed > 0 {
				t.Errorf("%s: %d contents asked for, and %d in the first run; %d failed",
					vary, asked, first, run.Failed)
			}
		}
		if !strings.Contains(fmt.Sprint(c.Notes), "throughout") {
			t.Errorf("%s: the notes are %q", vary, c.Notes)
		}
	}
	if c := compare("--vary", "workload.rate=auto,1"); c.Runs[0].Requests < 5*c.Runs[2].Requests {
		t.Errorf("rates that were varied give %d and %d requests", c.Runs[0].Requests, c.Runs[2].Requests)
	}
}
