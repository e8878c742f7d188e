package e2e

import (
	"testing"

	"testbed/results"
)

// emptying places nothing in any cache during the warm-up, so a hit shows that an order was lost.
const emptying = `
  def place(self, interval):
    testbed.count("requests", interval.requests)
    return {node.number: [] for node in self.network.caches}`

func expectControl(t *testing.T, s results.Summary) {
	t.Helper()
	if s.Hits != 0 || s.Requests == 0 || s.SchemeStats["requests"] == 0 || s.Control["report"].Bytes == 0 ||
		s.WarmupControl["assignment"].Bytes == 0 {
		t.Errorf("%d hits of %d; figures %v; control %v, and before that %v",
			s.Hits, s.Requests, s.SchemeStats, s.Control, s.WarmupControl)
	}
}

var controlled = []string{
	"up", "line:3", "--set", "warmup=2s", "--duration", "1s", "--set", "catalog.contents=4",
	"--set", "workload.rate=20",
}

func TestAnExternalControllerRunsOnTheKernel(t *testing.T) {
	needNamespaces(t)
	u := newPythonUser(t)
	for _, processes := range []string{"shared", "per-node"} {
		scheme := u.script("Controller", emptying) + ":interval=200ms"
		expectControl(t, u.summary(append(controlled, "--scheme", scheme, "--set", "processes="+processes)...))
	}
	crashing := u.script("Controller", "  def place(self, interval): return 1 / 0") + ":interval=200ms"
	u.refused(1, []string{`mine.py", line 3`, "ZeroDivisionError"}, append(controlled, "--scheme", crashing)...)
	u.refused(2, []string{"--runtime virtual"}, append(controlled, "--scheme", external("lce.py"))...)
}

func dockerObeysAnExternalController(t *testing.T, u *dockerUser) {
	needPython(t)
	expectControl(t, u.summary(append(controlled, "--runtime", "docker",
		"--scheme", u.script("Controller", emptying)+":interval=200ms")...))
}
