package e2e

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"testbed/reproduce"
	"testbed/results"
)

func TestSwarmSweepSurvivesAWorker(t *testing.T) {
	u := newSwarmUser(t)
	args := []string{"compare", "smoke", "--schemes", "lce,edge,hr-symmetric", "--repeat", "4", "--json",
		"--set", "expect={}", "--set", "warmup=0s", "--duration", "1s", "--set", "links.delay=20ms"}
	here := u.background(append(args, "--out", "here")...)
	sweep := u.background(append(args, "--swarm", "--out", "there")...)
	sweep.await("a run from host 3", func() bool {
		saved, _ := filepath.Glob(filepath.Join(u.dir, "there/runs/*/summary.json")) // the pattern is sound
		for _, path := range saved {
			if decode[results.Summary](t, u.read(strings.TrimPrefix(path, u.dir))).Host == "host3" {
				return true
			}
		}
		return false
	})
	u.host("stop", 3) // it has been given its next run
	o := sweep.wait()
	u.checkManagerIsClean()
	u.host("start", 3)
	u.awaitThreeHosts()
	if o.status != 0 || strings.Count(o.stderr, "its run is made again") != 1 {
		t.Fatalf("status %d:\n%s", o.status, o.stderr)
	}

	got, want := decode[results.Comparison](t, o.stdout), decode[results.Comparison](t, here.wait().stdout)
	if len(got.Runs) != 12 || len(want.Runs) != 12 || got.Partial ||
		strings.Count(u.read("there/comparison.csv"), "\n") != 1+12 {
		t.Fatalf("%d runs on the swarm, and %d here", len(got.Runs), len(want.Runs))
	}
	made := map[string]int{}
	for i, run := range got.Runs {
		made[run.Host]++
		twin := want.Runs[i]
		if run.Scheme != twin.Scheme || run.Seed != twin.Seed || run.Requests != twin.Requests ||
			run.KernelPackets == 0 {
			t.Errorf("run %d differs:\n%+v\n%+v", i, run, twin)
		}
	}
	t.Log("runs by host:", made)
	if len(made) != 3 {
		t.Error("a host made no run")
	}
	for i, cell := range got.Cells {
		for _, field := range []string{"hit_rate", "mean_hops", "latency_ms.mean"} {
			a, b := cell.Metrics[field], want.Cells[i].Metrics[field]
			t.Logf("%s, %s: %.3f ± %.3f on the swarm, %.3f ± %.3f here",
				cell.Scheme, field, a.Mean, *a.CI95, b.Mean, *b.CI95)
			noisy := field == "latency_ms.mean" && !allGood(got.Runs, want.Runs)
			if !noisy && math.Abs(a.Mean-b.Mean) > *a.CI95+*b.CI95 {
				t.Error("those intervals do not meet")
			}
		}
	}
}

func allGood(sweeps ...[]results.Summary) bool {
	for _, runs := range sweeps {
		for _, run := range runs {
			if run.Fidelity.Verdict != results.Good {
				return false
			}
		}
	}
	return true
}

// The hosts have none of the user's files.
func TestSwarmSweepCarriesMapsTracesAndLogs(t *testing.T) {
	u := newSwarmUser(t)
	u.write("map.txt", "a b\nb c\n")
	u.write("trace.csv", "time,consumer,content\n0,a,x\n1,a,x\n1,b,y\n")
	args := []string{"compare", "map.txt", "--runtime", "virtual", "--schemes", "lce,no-cache", "--json",
		"--set", "workload.trace=trace.csv", "--set", "producers.at=c", "--set", "output.requests=true"}
	got := decode[results.Comparison](t, u.run(append(args, "--swarm", "--out", "there")...))
	want := decode[results.Comparison](t, u.run(append(args, "--out", "here")...))
	for i, cell := range want.Cells {
		if got.Runs[i].Host == "" {
			t.Error("the run names no host")
		}
		got.Runs[i].Host = ""
		same(t, got.Runs[i], want.Runs[i])
		for _, file := range []string{
			"requests.csv", "nodes.csv", "series.csv", "network.json", "topology.graphml", "scenario.yaml",
		} {
			if path := filepath.Join(cell.Folders[0], file); u.read("there/"+path) != u.read("here/"+path) {
				t.Errorf("%s differs", path)
			}
		}
	}
}

func TestSwarmReproduces(t *testing.T) {
	u := newSwarmUser(t)
	out := u.run("reproduce", "saino-2013", "--swarm", "--runtime", "netns", "--json", "--set", "warmup=0s",
		"--set", "duration=500ms")
	runs := decode[reproduce.Result](t, out).Papers[0].Runs
	if len(runs) == 0 {
		t.Fatal("no runs")
	}
	for i := 0; i < len(runs); i += 2 {
		kernel, virtual := runs[i].Summary, runs[i+1].Summary
		if kernel.Host == "" || virtual.Host == "" || kernel.KernelPackets == 0 || kernel.Requests != virtual.Requests {
			t.Errorf("no twins from the swarm:\n%+v\n%+v", kernel, virtual)
		}
	}
}
