package emulate

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"testbed/results"
)

func writeFile(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// download replays rows of time, consumer, content and size over the example's 10 Mbit/s link.
func download(t *testing.T, rows string, sets ...string) *results.Run {
	trace := writeFile(t, "downloads.csv", "time,consumer,content,size\n"+rows)
	replay := []string{"workload.trace=" + trace, "catalog.size=trace", "warmup=0s", "duration=20s"}
	return runVirtual(t, "examples/downloads", "", append(replay, sets...)...)
}

func TestAFixedWindowTakesARoundTripForEachWindow(t *testing.T) {
	const chunks, roundTripMs = 120, 30
	for _, window := range []int{1, 4, 12} {
		s := download(t, "0,ann,a,120000\n", fmt.Sprint("workload.window=", window),
			"links.overrides=[{a: edge, b: core, rate: 1Gbit}]").Summary
		if got, want := s.Contents.Completion.Mean, float64(chunks/window*roundTripMs); math.Abs(got/want-1) > 0.01 {
			t.Errorf("a window of %d takes %.1f ms, want %.0f", window, got, want)
		}
	}
}

func TestOneAIMDDownloadFillsItsLink(t *testing.T) {
	for _, set := range []string{"seed=1", "links.delay=20ms", "links.queue=20ms", "links.queue=500ms"} {
		run := download(t, "0,ann,a,10000000\n", set)
		const frameBytes = 1172 // of a chunk's Data
		c := run.Summary.Contents
		used := 10_000 * frameBytes * 8 / (c.Completion.Mean / 1000) / 10e6
		t.Logf("%s: %.1f%%", set, 100*used)
		if c.Failed > 0 || used < 0.85 || used > 1 {
			t.Errorf("%s: the download takes %.1f%% of the link, and %d chunks failed",
				set, 100*used, run.Summary.Failed)
		}
	}
}

func TestTwoAIMDDownloadsShareTheirLink(t *testing.T) {
	for _, set := range []string{"seed=1", "links.delay=1ms", "links.delay=20ms", "links.queue=20ms"} {
		for _, lag := range []float64{0, 0.3, 1, 2.7} {
			// The links' counts cover 12 s, from 5 s after the second download's start.
			run := download(t, fmt.Sprintf("0,ann,a,15000000\n%g,bob,b,15000000\n99,ann,c,1\n", lag), set,
				fmt.Sprintf("warmup=%gs", lag+5), "duration=12s")
			ann, bob := run.Links[0].DataPackets, run.Links[1].DataPackets
			share := float64(ann) / float64(ann+bob)
			t.Logf("%s, %g s apart: %.0f%%", set, lag, 100*share)
			if share < 0.4 || share > 0.6 || run.Summary.Failed > 0 {
				t.Errorf("%s, %g s apart: the first gets %.0f%%, and %d chunks failed",
					set, lag, 100*share, run.Summary.Failed)
			}
		}
	}
}
