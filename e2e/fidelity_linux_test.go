package e2e

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"testbed/results"
)

// uncachedSecond is a second of Interoute at some requests a second from each consumer.
func uncachedSecond(rate int) []string {
	return []string{"up", "interoute", "--scheme", "no-cache",
		"--set", fmt.Sprintf("workload={retries: 0, rate: %d}", rate), "--set", "warmup=0s", "--duration", "1s"}
}

// overload doubles the load until a run is degraded, since no fixed load is both
// too much for every host and quick on a small one. Each good run on the way must be right.
func (u *user) overload() (rate int, fidelity results.Fidelity) {
	const least, most = 20, 2560 // two cores fall behind near 60
	for rate = least; rate <= most; rate *= 2 {
		args := uncachedSecond(rate)
		s := u.summary(args...)
		u.t.Logf("rate %d: %+v", rate, s.Fidelity)
		if s.Fidelity.Verdict == results.Degraded {
			return rate, s.Fidelity
		}
		if err := checkVerdict(s, u.virtual(args[1:]...)); err != nil {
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
	expectGood(t, virtual, func() results.Summary {
		o := u.try(append(args, "--json")...)
		if !strings.Contains(o.stderr, "the run will take") {
			t.Errorf("it did not say how long: %s", o.stderr)
		}
		return decode[results.Summary](t, o.stdout)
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
