package e2e

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestSequentialReplayAgesCopiesOnTheKernelAsInVirtual(t *testing.T) {
	needNamespaces(t)
	newUser(t).expectSequentialAgreement(t, "--set", "processes=shared")
	newUser(t).expectSequentialAgreement(t, "--set", "processes=per-node")
}

func TestSwarmSequentialReplayAgesCopiesAsInVirtual(t *testing.T) {
	newSwarmUser(t).expectSequentialAgreement(t, "--runtime", "swarm")
}

// expectSequentialAgreement replays rows whose copies expire. A miss takes a round trip
// and a hit at the consumer's router no time, so only misses age the copies.
func (u *user) expectSequentialAgreement(t *testing.T, kernelArgs ...string) {
	t.Helper()
	var trace strings.Builder
	for row := range 60 {
		fmt.Fprintf(&trace, "/popular\n/twice/%d\n", row/2)
	}
	u.write("rows.csv", "content\n"+trace.String())
	args := []string{"line:2", "--scheme", "lce"}
	// No copy expires within a millisecond of a row's start, since the host would decide such a tie.
	for _, set := range []string{
		"consumers.at=0", "producers.at=1", "cache.size=100", "catalog.lifetime=49ms", "workload.trace=rows.csv",
		"warmup=20 requests", "events=[{at: 300ms, link: [0, 1], delay: 8ms}]",
	} {
		args = append(args, "--set", set)
	}
	virtual := u.virtual(args...)
	bestOf(t, 4, func() error {
		kernel := u.summary(append(append([]string{"up"}, args...), kernelArgs...)...)
		text := fmt.Sprintf("%v: %d hits of %d in %.3f s, and in virtual %d in %.3f s", kernelArgs,
			kernel.Hits, kernel.Requests, kernel.DurationSeconds, virtual.Hits, virtual.DurationSeconds)
		// Without expiry, the producer would send each of the 25 new contents once, and nothing else.
		if kernel.Requests != 100 || kernel.Hits != virtual.Hits || kernel.FromProducer <= 25 ||
			math.Abs(kernel.DurationSeconds/virtual.DurationSeconds-1) > 0.02 {
			return errors.New(text)
		}
		t.Log(text)
		return nil
	})
}
