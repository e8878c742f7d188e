package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/reproduce"
)

func TestReproducePrintsVerdictsAndLeavesAReport(t *testing.T) {
	u := newUser(t)
	args := []string{
		"reproduce", "li-2014", "--repeat", "1", "--seed", "7", "--out", "li", "--set", "topology=gnp:12:0.5",
		"--set", "warmup=20s", "--set", "duration=20s",
	}
	text := u.run(args...)
	result := decode[reproduce.Result](t, u.run(append(args, "--json")...))
	for _, c := range result.Papers[0].Claims {
		for _, words := range []string{
			c.Claim, string(c.Verdict), c.Checks[0].Rule, "Scaled down", "provisional", "seed=7",
		} {
			if !strings.Contains(text, words) {
				t.Errorf("the output lacks %q:\n%s", words, text)
			}
		}
	}
	for _, name := range []string{
		"report.html", "reproduction.json", "runs.csv", "figures/li-2014-fig9-cache-hit-rate.svg",
	} {
		if _, err := os.Stat(filepath.Join(u.dir, "li", name)); err != nil {
			t.Error(err)
		}
	}
	u.refused(2, []string{"results of reproduce", "--out"}, "report", "li")
	u.refused(2, []string{"saino-2013"}, "reproduce", "saino")
	u.refused(2, []string{"at least 1"}, "reproduce", "all", "--repeat", "0")
}

func TestReproduceOnTheKernel(t *testing.T) {
	needNamespaces(t)
	out := newUser(t).run("reproduce", "saino-2013", "--runtime", "netns", "--json", "--set", "warmup=0s",
		"--set", "duration=500ms")
	paper := decode[reproduce.Result](t, out).Papers[0]
	if len(paper.Runs) != 8 || len(paper.Claims) != 0 {
		t.Fatalf("%d runs and %d claims, want 8 and none", len(paper.Runs), len(paper.Claims))
	}
	for i := 0; i < len(paper.Runs); i += 2 {
		kernel, virtual := paper.Runs[i].Summary, paper.Runs[i+1].Summary
		if kernel.Runtime != "netns" || kernel.KernelPackets == 0 || virtual.Runtime != "virtual" ||
			kernel.Requests != virtual.Requests {
			t.Errorf("no twins:\n%+v\n%+v", kernel, virtual)
		}
	}
}
