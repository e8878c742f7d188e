package emulate

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"testbed/results"
	"testbed/schemes"
)

// loggedRequests returns when each consumer asked for what, from time 0 on, in order.
func loggedRequests(t *testing.T, scheme string, sets ...string) (requests []string) {
	t.Helper()
	opt := Options{Schemes: schemes.Builtin(), Dir: t.TempDir()}
	s := loadVirtual(t, "abilene", scheme, append(sets, "output.requests=true", "duration=3s")...)
	if _, err := Run(context.Background(), s, opt); err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(filepath.Join(opt.Dir, "requests.csv"))
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
		requests = append(requests, strings.Join(strings.Split(line, ",")[:3], " "))
	}
	slices.Sort(requests)
	return requests
}

func TestTheSettlingChangesNoLaterRequest(t *testing.T) {
	for _, demand := range []string{
		"seed=1", "workload.arrivals=constant", "workload.daily_cycle={depth: 50%, period: 2s}",
		"workload.alteration=50%", "workload.schedule=[{at: 1s, alpha: 2}]",
		"workload.shot_noise={births: 20, fade: 5s}", "workload.flash_crowds=[{at: 1s, duration: 1s, rate: 20}]",
	} {
		cold := loggedRequests(t, "lce", demand, "warmup=0s")
		for _, settle := range []string{"settle=7s", "settle=100s"} {
			if got := loggedRequests(t, "hr-symmetric", demand, settle); len(cold) < 100 || !slices.Equal(got, cold) {
				t.Errorf("with %s, %s gives %d requests that are not the %d of a cold start",
					demand, settle, len(got), len(cold))
			}
		}
	}
}

// A run that only warms up has one continuous demand, so it shows what settled caches are worth.
func TestCachesSettleOnTheDemandOfTimeZero(t *testing.T) {
	for _, demand := range []string{
		"workload.spatial_skew=100%", "workload.shot_noise={births: 2, fade: 20s, tail: 4}",
	} {
		var settled, warmed float64
		const seeds = 8
		for seed := range seeds {
			sets := []string{demand, "duration=3s", "workload.rate=30", "cache.size=60", fmt.Sprint("seed=", seed)}
			settled += runVirtual(t, "line:4", "lce", append(sets, "settle=60s")...).Summary.HitRate / seeds
			warmed += runVirtual(t, "line:4", "lce", append(sets, "warmup=60s")...).Summary.HitRate / seeds
		}
		if math.Abs(settled-warmed) > 0.04 {
			t.Errorf("with %s the hit rate is %.3f after settling, and %.3f after a warm-up", demand, settled, warmed)
		}
	}
}

func TestResultsCountFromTimeZero(t *testing.T) {
	run := runVirtual(t, "line:2", "no-cache", "consumers.at=0", "producers.at=1", "settle=100s", "warmup=2s",
		"duration=8s", "workload={rate: 10, arrivals: constant}", "events=[{at: 4s, link: [0, 1], delay: 50ms}]")
	s := run.Summary
	if s.SettleSeconds != 100 || s.WarmupSeconds != 102 || s.DurationSeconds != 8 || s.Requests != 80 {
		t.Errorf("%g s of settling, %g s before measuring, %d requests", s.SettleSeconds, s.WarmupSeconds, s.Requests)
	}
	if got := fmt.Sprint(run.Marks[0].At, run.Marks[1].At, run.Series[0].Time, len(run.Series)); got != "2s 4s -1s 12" {
		t.Errorf("the marks, the first sample's end and the samples are %s", got)
	}
	for _, sample := range run.Series {
		if slow := sample.MeanLatencyMs > 50; slow != (sample.Time.Seconds() > 4) {
			t.Errorf("until %s the latency is %.0f ms", sample.Time, sample.MeanLatencyMs)
		}
	}
}

func TestTheSavedScenarioRepeatsWhatSettlingFound(t *testing.T) {
	run := runVirtual(t, "abilene", "replicate")
	again := repeat(t, run)
	if again.Summary.Hits != run.Summary.Hits || again.Summary.Packets != run.Summary.Packets ||
		run.Summary.SettleSeconds == 0 || strings.Contains(string(run.Scenario), "settle: auto") {
		t.Errorf("%d hits, and then %d, from\n%s", run.Summary.Hits, again.Summary.Hits, run.Scenario)
	}
}

func TestALongTraceSettlesOnItsFirstQuarter(t *testing.T) {
	long, short := writeTrace(t, 10_020), writeTrace(t, 9990)
	for _, c := range []struct {
		trace, replay, warmup string
		requests, misses      int64
	}{
		{long, "timed", "auto", 7520, 0}, // rows that share a second stay together
		{long, "sequential", "auto", 7515, 0},
		{long, "sequential", "0s", 10_020, 3},
		{short, "sequential", "auto", 9990, 3},
	} {
		for _, scheme := range []string{"lce", "hr-symmetric"} {
			run := runVirtual(t, "line:4", scheme, onALine(c.trace, c.replay, c.warmup)...)
			for _, s := range []results.Summary{run.Summary, repeat(t, run).Summary} {
				if s.Requests != c.requests || scheme == "lce" && s.FromProducer != c.misses || len(s.Warnings) > 0 {
					t.Errorf("%+v, %s: %d requests, %d misses, warnings %v",
						c, scheme, s.Requests, s.FromProducer, s.Warnings)
				}
			}
		}
	}
}

func TestAShortTraceIsReplayedFromColdAndWarnsOnlyIfItsCachesKeepFilling(t *testing.T) {
	rows := "time,content\n"
	for row := range 3000 {
		rows += fmt.Sprintf("%d,item%d\n", row, row/2)
	}
	trace := filepath.Join(t.TempDir(), "pairs.csv")
	if err := os.WriteFile(trace, []byte(rows), 0o600); err != nil {
		t.Fatal(err)
	}
	// A cache of 500 is full after a third of the rows, and one of 1,400 only near their end.
	for size, want := range map[int]string{500: "", 1400: results.WarnNotSteady} {
		for _, replay := range []string{"timed", "sequential"} {
			s := runVirtual(t, "line:2", "lce", "consumers.at=0", "producers.at=1", "workload.trace="+trace,
				"workload.trace.replay="+replay, fmt.Sprint("cache.size=", size)).Summary
			noted := strings.Contains(fmt.Sprint(s.Notes), "all 3000 rows of the trace are measured, from empty caches")
			if s.Hits != 1500 || !noted || strings.Join(kinds(s), " ") != want {
				t.Errorf("%s, caches of %d: %d hits, notes %q, warnings %v", replay, size, s.Hits, s.Notes, s.Warnings)
			}
		}
	}
	// A replay that ends within one step of the time series has no second half to judge.
	brief := runVirtual(t, "line:2", "lce", "consumers.at=0", "producers.at=1", "workload.trace="+trace,
		"workload.trace.replay=sequential", "links.delay=10us").Summary
	if brief.DurationSeconds >= 1 || len(brief.Warnings) > 0 {
		t.Errorf("in %g s: %v", brief.DurationSeconds, brief.Warnings)
	}
}

func TestAnEventInASequentialReplayCountsFromItsFirstMeasuredRow(t *testing.T) {
	// Hits at the second node take 10 ms, and misses 30.
	sets := append(onALine(writeTrace(t, 10_000), "sequential", "auto"), "cache.at=1", "duration=20s",
		"events=[{at: 10s, link: [0, 1], delay: 50ms}]")
	if s := runVirtual(t, "line:4", "lce", sets...).Summary; math.Abs(float64(s.Requests)-1100) > 5 {
		t.Errorf("%d requests, for 1000 in the first 10 s and 100 in the next", s.Requests)
	}
}

func TestFullCachesOfBytesAreNotCalledUnsteady(t *testing.T) {
	for seed := range 6 {
		s := runVirtual(t, "tree:4x1", "lce", fmt.Sprint("seed=", seed), "links.rate=100Gbit",
			"consumers={at: bottom, attach: leaf}", "producers={at: top, attach: leaf}",
			"cache={bytes: 50MB, unit: content}",
			`catalog={contents: 5000, size: "lognormal:median=100KB:sigma=1.5:max=40MB", chunk_size: 60000}`,
			"workload={rate: 5, alpha: 0.9}", "warmup=10m", "duration=3m").Summary
		if len(s.Warnings) > 0 {
			t.Errorf("seed %d: %v", seed, s.Warnings)
		}
	}
}
