package e2e

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"testbed/results"
)

// With no retries, a packet that the hand-over lost would show as a failed request.
func TestAFastForwardedRunGoesOnWhereVirtualTimeEnded(t *testing.T) {
	needNamespaces(t)
	u := newUser(t)
	var trace strings.Builder
	trace.WriteString("time,content\n")
	for i := range 6100 {
		fmt.Fprintf(&trace, "%.2f,c%d\n", float64(i)/100, i*i%97)
	}
	u.write("trace.csv", trace.String())
	for name, flags := range map[string][]string{
		"shared": {"--scheme", "popdcn",
			"--set", "events=[{at: 30s, link: [0, 1], delay: 30ms}, {at: 59500ms, link: [0, 1], delay: 5ms}]"},
		"per-node": {"--scheme", "lcd", "--set", "processes=per-node"},
		"trace":    {"--scheme", "lce", "--set", "workload.trace=trace.csv"},
	} {
		args := slices.Concat([]string{"up", "abilene", "--duration", "1s", "--set", "warmup=1m",
			"--set", "links.delay=20ms", "--set", "catalog.chunks=2", "--set", "cache.size=40",
			"--set", "workload={rate: 30, retries: 0, timeout: 5s}"}, flags)
		virtual := u.summary(append(slices.Clip(args), "--runtime", "virtual", "--out", name+"-virtual")...)
		expectAgreement(t, virtual, func() results.Summary {
			s := u.summary(append(slices.Clip(args), "--out", name)...)
			if s.FastForwardSeconds != 59 || s.Packets > virtual.Packets/10 {
				t.Errorf("%s: %g s in virtual time, and %d of %d packets in real time",
					name, s.FastForwardSeconds, s.Packets, virtual.Packets)
			}
			return s
		})
		kernelSeries, virtualSeries := u.series(name), u.series(name+"-virtual")
		if !slices.Equal(kernelSeries[:58], virtualSeries[:58]) {
			t.Errorf("%s: the warm-up is not that of the virtual run", name)
		}
		for i, sample := range kernelSeries {
			if sample.Failed > 0 || sample.Requests != virtualSeries[i].Requests {
				t.Errorf("%s: %+v, and %+v in virtual", name, sample, virtualSeries[i])
			}
		}
	}
}

func (u *user) series(dir string) []results.Sample {
	u.t.Helper()
	run, err := results.Open(filepath.Join(u.dir, dir))
	if err != nil {
		u.t.Fatal(err)
	}
	return run.Series
}

func TestFastForwardCanBeSwitchedOnAndOff(t *testing.T) {
	needNamespaces(t)
	u := newUser(t)
	for value, want := range map[string]float64{"auto": 0, "false": 0, "true": 0.2} {
		s := u.summary("up", "line:3", "--scheme", "lce", "--duration", "100ms", "--set", "warmup=400ms",
			"--set", "fast_forward="+value)
		if s.FastForwardSeconds != want {
			t.Errorf("%s: %g s in virtual time, want %g", value, s.FastForwardSeconds, want)
		}
	}
}

// Working out this map's routes takes far longer than a round trip.
func TestAnEventOnALargeMapHappensOnTime(t *testing.T) {
	needNamespaces(t)
	u := newUser(t)
	args := []string{"up", "grid:30x30", "--scheme", "no-cache", "--duration", "2s", "--set", "warmup=500ms",
		"--set", "consumers.at=0", "--set", "producers.at=1", "--set", "links.delay=20ms",
		"--set", "catalog={chunks: 1, contents: 100000}", "--set", "workload={rate: 200, timeout: 300ms}",
		"--set", "events=[{at: 1s, link: [0, 1], state: down}, {at: 2s, link: [0, 1], state: up}]"}
	virtual := u.summary(append(slices.Clip(args), "--runtime", "virtual")...)
	expectGood(t, virtual, func() results.Summary { return u.summary(args...) })
}
