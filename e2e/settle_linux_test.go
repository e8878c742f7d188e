package e2e

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"testbed/results"
)

// slowToFill has caches that take minutes to fill, and a measured period that is too short to add much.
const slowToFill = `
topology: line:4
scheme: lce
producers: {at: 3, attach: leaf}
cache: {size: 300}
catalog: {contents: 1000}
workload: {rate: 20, alpha: 0.5}
duration: 2s
`

func expectWarm(t *testing.T, kernel, virtual results.Summary) {
	t.Helper()
	if kernel.Requests != virtual.Requests || math.Abs(kernel.HitRate-virtual.HitRate) > 0.08 ||
		virtual.HitRate < 0.3 || len(kernel.Warnings) > 0 {
		t.Errorf("%d requests at a hit rate of %.3f, with warnings %v; in virtual %d at %.3f",
			kernel.Requests, kernel.HitRate, kernel.Warnings, virtual.Requests, virtual.HitRate)
	}
}

func TestCachesSettleBeforeApplicationsStart(t *testing.T) {
	l := newLab(t)
	scenario := l.write("slow.yaml", slowToFill)
	kernel := l.summary("up", scenario, "--allow-commands", "--set",
		"applications=[{name: a, at: 0, command: date +%s.%N >a}, {name: b, at: 1, start: 1s, command: "+
			"date +%s.%N >b}]")
	expectWarm(t, kernel, l.summary("up", scenario, "--runtime", "virtual"))
	first, _ := strconv.ParseFloat(strings.TrimSpace(l.read("a")), 64)
	second, _ := strconv.ParseFloat(strings.TrimSpace(l.read("b")), 64)
	if first == 0 || second <= first || kernel.FastForwardSeconds != kernel.SettleSeconds-1 {
		t.Errorf("the applications ran at %f and %f, after %g s in virtual time",
			first, second, kernel.FastForwardSeconds)
	}
}

func TestARunOnALiveNetworkSettlesOnItsLinksAsTheyAre(t *testing.T) {
	l := newLab(t)
	scenario, ring := l.write("slow.yaml", slowToFill), []string{"--set", "topology=ring:5"}
	l.up(append(ring, scenario)...)
	l.run("link", "lab", "0", "1", "--down")
	kernel := l.summary("run", "lab")
	virtual := l.summary(slices.Concat([]string{"up", scenario, "--runtime", "virtual"}, ring,
		[]string{"--set", "warmup=5m", "--set", "events=[{at: 0s, link: [0, 1], state: down}]", "--duration", "1m"})...)
	if kernel.Failed > 0 || math.Abs(kernel.HitRate-virtual.HitRate) > 0.12 || kernel.FastForwardSeconds == 0 {
		t.Errorf("%d failed, and the hit rate is %.3f, for %.3f", kernel.Failed, kernel.HitRate, virtual.HitRate)
	}
}

func TestAProgramSettlesItself(t *testing.T) {
	needNamespaces(t)
	u := newPythonUser(t)
	// It leaves the caches to LCE for five rounds, and then empties them.
	scheme := u.script("Controller", `
  def place(self, interval):
    return {node.number: [] for node in self.network.caches} if interval.time > 5 else None`)
	for _, runtime := range []string{"virtual", "netns"} {
		s := u.summary("up", u.write("slow.yaml", slowToFill), "--scheme", scheme, "--runtime", runtime)
		if s.Hits != 0 || s.Requests == 0 || s.SettleSeconds < 10 || len(s.Warnings) > 0 {
			t.Errorf("%s: %d hits of %d after %g s; %v", runtime, s.Hits, s.Requests, s.SettleSeconds, s.Warnings)
		}
	}
}

func TestAnotherForwarderIsWarmAtTimeZero(t *testing.T) {
	l := newLab(t)
	l.needs("ndnd")
	scenario := l.write("slow.yaml", slowToFill)
	expectWarm(t, l.summary("up", scenario, "--set", "forwarder=ndnd"),
		l.summary("up", scenario, "--runtime", "virtual"))
}
