package e2e

import (
	"fmt"
	"math"
	"os"
	"testing"
	"time"

	"testbed/internal/testenv"
	"testbed/results"
)

// agree checks a kernel run's counts against the virtual run of the same scenario and seed.
func agree(kernel, virtual results.Summary) error {
	const hitRate, hops = 0.02, 0.03
	switch {
	case kernel.Requests != virtual.Requests || kernel.Requests == 0 || kernel.Failed != 0:
		return fmt.Errorf("%s: %d requests, %d failed; virtual made %d",
			kernel.Scheme, kernel.Requests, kernel.Failed, virtual.Requests)
	case math.Abs(kernel.HitRate-virtual.HitRate) > hitRate:
		return fmt.Errorf("%s: hit rate %.3f, and %.3f in virtual", kernel.Scheme, kernel.HitRate, virtual.HitRate)
	case math.Abs(kernel.MeanHops/virtual.MeanHops-1) > hops:
		return fmt.Errorf("%s: %.3f hops, and %.3f in virtual", kernel.Scheme, kernel.MeanHops, virtual.MeanHops)
	case math.Abs(float64(kernel.KernelPackets)/float64(kernel.Packets)-1) > 0.01:
		return fmt.Errorf("%s: routers sent %d packets and the kernel counted %d",
			kernel.Scheme, kernel.Packets, kernel.KernelPackets)
	}
	return nil
}

// checkVerdict checks a kernel run's verdict. A good run must be right, and a run that
// blames a late host must be slower than virtual by much of what it says.
func checkVerdict(kernel, virtual results.Summary) error {
	f, excess := kernel.Fidelity, 1-virtual.Latency.Mean/kernel.Latency.Mean
	if f.Verdict == results.Good {
		if math.Abs(kernel.Latency.Mean/virtual.Latency.Mean-1) > 0.05 {
			return fmt.Errorf("called good at %.2f ms, where virtual has %.2f ms",
				kernel.Latency.Mean, virtual.Latency.Mean)
		}
		return agree(kernel, virtual)
	}
	// Lateness also changes which requests hit, so the excess is not exactly the host's.
	if len(f.Reasons) == 0 || (kernel.Failed == 0 && excess < f.LatencyError/2-0.02) {
		return fmt.Errorf("called degraded at %.2f ms, where virtual has %.2f ms: %v",
			kernel.Latency.Mean, virtual.Latency.Mean, f.Reasons)
	}
	return nil
}

// expectGood makes a kernel run until it is good. Only an honest degraded is
// tried again, and as it was, so that neither a false verdict nor a slower program can pass.
func expectGood(t *testing.T, virtual results.Summary, run func() results.Summary) {
	t.Helper()
	retryDegraded(t, virtual, run, func(results.Summary) bool { return false })
}

// expectAgreement is expectGood for a host too crowded to be on time: a degraded run will do if its counts agree.
func expectAgreement(t *testing.T, virtual results.Summary, run func() results.Summary) {
	t.Helper()
	retryDegraded(t, virtual, run, func(s results.Summary) bool { return agree(s, virtual) == nil })
}

func retryDegraded(
	t *testing.T, virtual results.Summary, run func() results.Summary, willDo func(results.Summary) bool,
) {
	t.Helper()
	const tries = 4
	for range tries {
		s := run()
		if err := checkVerdict(s, virtual); err != nil {
			t.Error(err)
			return
		}
		if s.Fidelity.Verdict == results.Good || willDo(s) {
			return
		}
		t.Logf("%s was degraded: %v", s.Scheme, s.Fidelity.Reasons)
	}
	// The product's verdict cannot tell a crowded host from a slower program, but the kernel can.
	testenv.Need(t, "idle", checkIdle())
	t.Errorf("all %d runs were degraded, on a host with nothing else to do", tries)
}

// checkIdle fails if other work takes over a quarter of the host's cores.
func checkIdle() error {
	read := func() (busy, all float64) {
		text, _ := os.ReadFile("/proc/stat") // a host without it counts as idle
		var user, nice, system, idle, wait, irq, softirq, steal float64
		_, _ = fmt.Sscanf(string(text), "cpu %f %f %f %f %f %f %f %f", &user, &nice, &system, &idle, &wait, &irq,
			&softirq, &steal)
		busy = user + nice + system + irq + softirq + steal
		return busy, busy + idle + wait
	}
	busyBefore, allBefore := read()
	time.Sleep(time.Second)
	busy, all := read()
	if share := (busy - busyBefore) / (all - allBefore); share > 0.25 {
		return fmt.Errorf("every run was rightly degraded, while other work took %.0f%% of the cores", 100*share)
	}
	return nil
}

// unlessGood hands bestOf an error to try again for, unless the run called itself good.
func unlessGood(t *testing.T, s results.Summary, err error) error {
	t.Helper()
	if s.Fidelity.Verdict == results.Good {
		t.Fatalf("called good, yet %v", err)
	}
	return err
}
