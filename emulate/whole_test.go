package emulate

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"testbed/internal/input"
	"testbed/results"
	"testbed/scenarios"
	"testbed/schemes"
)

// replayWhole replays rows of "time,content,size" from node 0 of a line, whose producer is 30 ms away at node 3.
// The middle link has 10 Mbit/s, and the others 100.
func replayWhole(t *testing.T, scheme, rows string, sets ...string) *results.Run {
	t.Helper()
	return runVirtual(t, "line:4", scheme, append([]string{
		"workload.trace=" + writeFile(t, "trace.csv", "time,content,size\n"+rows), "catalog.chunk_size=whole",
		"consumers.at=[0]", "producers.at=[3]", "cache.bytes=100GB",
		"links={rate: 100Mbit, delay: 10ms, overrides: [{a: 1, b: 2, rate: 10Mbit}]}",
	}, sets...)...)
}

// wantFigure allows a share for headers, and for the time that each link takes over the first packet.
func wantFigure(t *testing.T, run *results.Run, metric string, want, share float64) {
	t.Helper()
	text, _ := run.Summary.Field(metric)
	if got, err := strconv.ParseFloat(text, 64); err != nil || math.Abs(got-want) > share*want {
		t.Errorf("%s is %q, not %g", metric, text, want)
	}
}

func TestAWholeContentTakesTheDelayPlusItsSizeOverTheSlowestRate(t *testing.T) {
	for _, size := range []float64{500, 1e5, 1e7, 1e10} {
		run := replayWhole(t, "lce", fmt.Sprintf("0,a,%.0f\n", size), "duration=3h")
		wantFigure(t, run, "contents.completion_ms.mean", 60+size*8/1e4, 0.01)
		wantFigure(t, run, "latency_ms.mean", 61, 0.01)
		if s := run.Summary; s.Requests != 1 || s.Failed != 0 || s.Retries != 0 {
			t.Errorf("%g bytes: %d requests, %d failed, %d retries", size, s.Requests, s.Failed, s.Retries)
		}
		loads := []int64{run.Summary.ProducerLoad.Bytes, run.Links[0].Bytes, run.Links[1].Bytes, run.Links[2].Bytes}
		for _, load := range loads {
			if headers := float64(load) - size; headers < 0 || headers > 400 {
				t.Errorf("%g bytes: the producer and the links carry %d", size, loads)
			}
		}
	}
}

func TestWholeContentsTakeTurnsOnALink(t *testing.T) {
	run := replayWhole(t, "no-cache", "0,a,10000000\n0,b,10000000\n0,c,10000000\n", "duration=30s")
	wantFigure(t, run, "contents.completion_ms.mean", 60+(8000+16000+24000)/3, 0.001)
}

func TestAHitIsNotCompleteBeforeItsCopyIs(t *testing.T) {
	// The copy is complete at 8.06 s. The second request waits for that, and the third for nothing.
	run := replayWhole(t, "lce", "0,a,10000000\n2,a,10000000\n10,a,10000000\n10,b,30000000\n")
	wantFigure(t, run, "contents.completion_ms.mean", (8060+6060+0+24060)/4.0, 0.001)
	wantFigure(t, run, "byte_hit_rate", 20.0/60, 0.001)
}

func TestOnlyTheBytesOfTheMeasuredPeriodCount(t *testing.T) {
	// The transfers keep the middle link busy for 160 s.
	run := replayWhole(t, "no-cache", "0,a,100000000\n6,b,100000000\n", "warmup=5s", "duration=10s")
	for _, link := range run.Links[:2] {
		if math.Abs(float64(link.Bytes)-12.5e6) > 1e4 {
			t.Errorf("a link carries %d bytes in 10 s at 10 Mbit/s", link.Bytes)
		}
	}
	wantFigure(t, run, "goodput_bit_per_s", 10e6, 0.001)
}

func TestASequentialReplayWaitsForEachLastByte(t *testing.T) {
	run := replayWhole(t, "no-cache", "0,a,10000000\n0,b,10000000\n", "workload.trace.replay=sequential")
	wantFigure(t, run, "contents.completion_ms.mean", 8060, 0.001)
}

func TestEverySchemeCarriesWholeContents(t *testing.T) {
	for _, scheme := range schemes.Builtin().Names() {
		if scheme == "external" {
			continue
		}
		s := runVirtual(t, "abilene", scheme, "warmup=10s", "duration=5s", "cache.size=5",
			`catalog={contents: 60, size: "lognormal:median=100KB:sigma=1.5", chunk_size: whole}`).Summary
		allCame := s.Failed == 0 && s.Retries == 0 && s.Requests == s.Contents.Requests
		if !allCame || (s.Hits == 0) != (scheme == "no-cache") {
			t.Errorf("%s: %d requests for %d contents; %d hits, %d failed, %d retries",
				scheme, s.Requests, s.Contents.Requests, s.Hits, s.Failed, s.Retries)
		}
	}
}

func TestWholeContentsAreRefusedWithAdvice(t *testing.T) {
	for set, advice := range map[string]string{
		"runtime=netns": "--runtime virtual", "runtime=docker": "--runtime virtual", "catalog.chunks=4": "catalog.size",
	} {
		sets := []string{"runtime=virtual", "catalog.chunk_size=whole", set}
		_, err := scenarios.Load("line:2", scenarios.Options{Sets: sets})
		if !input.IsBad(err) || !strings.Contains(err.Error(), advice) {
			t.Errorf("%s gives %v", set, err)
		}
	}
}
