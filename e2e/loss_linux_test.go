package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"testbed/results"
)

// Requests come one at a time, so frames enter each link in one order however late the host is.
func TestTheKernelLosesTheFramesThatVirtualDoes(t *testing.T) {
	needNamespaces(t)
	u := newUser(t)
	args := []string{
		"line:3", "--scheme", "no-cache", "--set", "consumers.at=0", "--set", "producers.at=2", "--set", "warmup=0s",
		"--set", "links={delay: 1ms, loss: 10%, loss_burst: 3, backend: delay-line}", "--duration", "2s",
		"--set", "workload={rate: 40, arrivals: constant, retries: 0, alpha: 0}", "--set", "catalog.contents=1M",
	}
	o := u.try(append([]string{"up", "--json"}, args...)...)
	want, got := u.virtual(args...), decode[results.Summary](t, o.stdout)
	if want.Failed < 10 || got.Failed != want.Failed || got.Drops["loss"] != want.Drops["loss"] {
		t.Errorf("%d failed by %d losses, and in virtual %d by %d",
			got.Failed, got.Drops["loss"], want.Failed, want.Drops["loss"])
	}
}

// Independent draws would have a tenth of their failures in common.
func TestTheKernelLosesTheSameRequestsAsVirtualTime(t *testing.T) {
	needNamespaces(t)
	u := newUser(t)
	failures := func(runtime string) (failed map[string]bool) {
		u.run("up", "abilene", "--scheme", "no-cache", "--runtime", runtime, "--out", runtime, "--duration", "1s",
			"--set", "settle=2s", "--set", "links={loss: 2%, loss_burst: 2, delay: 2ms, backend: delay-line}",
			"--set", "catalog={contents: 100000, chunks: 1}", "--set", "output.requests=true",
			"--set", "workload={rate: 100, alpha: 0, retries: 0, timeout: 500ms}")
		failed = map[string]bool{}
		for line := range strings.Lines(u.read(runtime + "/requests.csv")) {
			if request, _, found := strings.Cut(line, ",failed,"); found {
				failed[request] = true
			}
		}
		return failed
	}
	virtual, kernel := failures("virtual"), failures("netns")
	common := 0
	for request := range virtual {
		if kernel[request] {
			common++
		}
	}
	if len(virtual) < 50 || 5*common < 4*max(len(virtual), len(kernel)) {
		t.Errorf("%d requests failed in virtual time and %d on the kernel, but only %d in both",
			len(virtual), len(kernel), common)
	}
	t.Logf("%d of %d failures are in common", common, len(virtual))
}

func TestALiveLinkTakesABurstAndARunItsOwnProcessingDelay(t *testing.T) {
	l := newLab(t)
	l.needs("ping")
	l.up("line:2", "--scheme", "no-cache", "--set", "processing_delay=10ms",
		"--set", "consumers.at=0", "--set", "producers.at=1")
	l.expectRoundTrip("0", "n1", 30*time.Millisecond)
	bestOf(t, 4, func() error {
		o := l.try("run", "lab", "--set", "processing_delay=45ms", "--set", "warmup=0s", "--duration", "500ms", "--json")
		if got := decode[results.Summary](t, o.stdout).Latency.P50; got < 99 || got > 110 {
			return fmt.Errorf("a request takes %.1f ms, want 100", got)
		}
		return nil
	})
	l.expectRoundTrip("0", "n1", 30*time.Millisecond)

	l.run("link", "lab", "0", "1", "--loss-burst", "2.5")
	if said := l.run("link", "lab", "0", "1", "--loss", "5%"); !strings.Contains(said, "loss 5% in bursts of 2.5") {
		t.Errorf("it says: %s", said)
	}
	l.refused(2, []string{"at least 9"}, "link", "lab", "0", "1", "--loss", "90%")
	l.refused(2, []string{"1 to 1000"}, "link", "lab", "0", "1", "--loss-burst", "0.5")
}
