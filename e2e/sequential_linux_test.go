package e2e

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// A miss takes a round trip and a hit at the consumer's router no time, so only misses age the copies.
func TestSequentialReplayAgesCopiesOnTheKernelAsInVirtual(t *testing.T) {
	needNamespaces(t)
	var trace strings.Builder
	for row := range 60 {
		fmt.Fprintf(&trace, "/popular\n/once/%d\n", row/2)
	}
	for _, processes := range []string{"processes=shared", "processes=per-node"} {
		u := newUser(t)
		u.write("rows.csv", "content\n"+trace.String())
		args := []string{"line:2", "--scheme", "lce"}
		for _, set := range []string{
			processes, "consumers.at=0", "producers.at=1", "cache.size=100", "catalog.lifetime=55ms",
			"workload.trace=rows.csv", "warmup=20 requests",
			"events=[{at: 300ms, link: [0, 1], delay: 8ms}]",
		} {
			args = append(args, "--set", set)
		}
		virtual := u.virtual(args...)
		bestOf(t, 4, func() error {
			kernel := u.summary(append([]string{"up"}, args...)...)
			if kernel.Requests != 100 || kernel.Hits != virtual.Hits || kernel.FromProducer <= 25 ||
				math.Abs(kernel.DurationSeconds/virtual.DurationSeconds-1) > 0.02 {
				return fmt.Errorf("%s: %d hits of %d in %.3f s, and in virtual %d in %.3f s", processes,
					kernel.Hits, kernel.Requests, kernel.DurationSeconds, virtual.Hits, virtual.DurationSeconds)
			}
			return nil
		})
	}
}
