package e2e

import (
	"fmt"
	"math"
	"strings"
	"syscall"
	"testing"
	"time"

	"testbed/results"
)

// faithful checks a kernel run's verdict and latency too.
func faithful(kernel, virtual results.Summary) error {
	if kernel.Fidelity.Verdict != results.Good {
		return fmt.Errorf("%s: %v", kernel.Fidelity.Verdict, kernel.Fidelity.Reasons)
	}
	if math.Abs(kernel.Latency.Mean/virtual.Latency.Mean-1) > 0.1 {
		return fmt.Errorf("called good at %.1f ms, where virtual has %.1f ms", kernel.Latency.Mean, virtual.Latency.Mean)
	}
	return agree(kernel, virtual)
}

// uncachedSecond is a second of Interoute at some requests a second from each consumer.
func uncachedSecond(rate int) []string {
	return []string{"up", "interoute", "--scheme", "no-cache", "--set", fmt.Sprintf("workload={retries: 0, rate: %d}", rate),
		"--set", "warmup=0s", "--duration", "1s"}
}

// overload doubles the load until a run is degraded, since no fixed load is both
// too much for every host and quick on a small one. Each good run on the way must be faithful.
func (u *user) overload() (rate int, fidelity results.Fidelity) {
	const least, most = 10, 1280 // two cores fall behind near 30
	for rate = least; rate <= most; rate *= 2 {
		args := uncachedSecond(rate)
		s := u.summary(args...)
		if u.t.Logf("rate %d: %+v", rate, s.Fidelity); s.Fidelity.Verdict == results.Degraded {
			return rate, s.Fidelity
		}
		if err := faithful(s, u.virtual(args[1:]...)); err != nil {
			u.t.Errorf("rate %d: %v", rate, err)
		}
	}
	u.t.Fatalf("no rate up to %d is degraded", most)
	return 0, fidelity
}

func TestAnOverloadedRunIsDegradedAndAutoTimeScaleCarriesIt(t *testing.T) {
	needNamespaces(t)
	u := newUser(t)
	rate, f := u.overload()
	if len(f.Reasons) == 0 || !strings.Contains(f.Remedy, "time_scale=auto") {
		t.Errorf("no reason or no remedy: %+v", f)
	}

	args := append(uncachedSecond(rate), "--set", "time_scale=auto")
	virtual := u.virtual(args[1:]...)
	bestOf(t, 3, func() error {
		o := u.try(append(args, "--json")...)
		if !strings.Contains(o.stderr, "the run will take") {
			return fmt.Errorf("it did not say how long: %s", o.stderr)
		}
		return faithful(decode[results.Summary](t, o.stdout), virtual)
	})
}

// A starved host is made by stopping the supervisor now and then, which needs no spare core.
func TestAStarvedRunIsDegraded(t *testing.T) {
	needNamespaces(t)
	u := newUser(t)
	command := u.command("up", "smoke", "--json")
	wait := u.start(command)
	supervisor := supervisorOf(t, command)
	for i := 0; i < 500 && running(supervisor); i++ {
		_ = syscall.Kill(supervisor, syscall.SIGSTOP)
		time.Sleep(10 * time.Millisecond)
		_ = syscall.Kill(supervisor, syscall.SIGCONT)
		time.Sleep(10 * time.Millisecond)
	}
	o := wait()
	if s := decode[results.Summary](t, o.stdout); s.Fidelity.Verdict != results.Degraded || o.status != 1 {
		t.Errorf("status %d, and %+v", o.status, s.Fidelity)
	}
}
